"""One SIR solve, beside odeint and libroadrunner at the same achieved error. Run: python -m benchmarks.ode"""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
import roadrunner
from scipy.integrate import odeint, solve_ivp

import core
from core.engines.ode.solver import solve
from core.model.values import Floats

from .timing import machine, race, verdict

BETA, GAMMA, START = 0.3, 0.1, [990.0, 10.0, 0.0]
TIMES = np.linspace(0, 160, 161)
TARGET = 5
Solver = Callable[[float], Floats]


def change(state: Floats, _time: float) -> list[float]:
    s, i, r = state.tolist()
    infection = BETA * s * i / (s + i + r)
    return [-infection, infection - GAMMA * i, GAMMA * i]


def sbml(start: Sequence[float]) -> str:
    def reaction(source: str, target: str, rate: str) -> str:
        return (
            f'<reaction name="{source}{target}" reversible="false">'
            f'<listOfReactants><speciesReference species="{source}"/></listOfReactants>'
            f'<listOfProducts><speciesReference species="{target}"/></listOfProducts>'
            f'<kineticLaw formula="{rate}"/></reaction>'
        )

    species = "".join(
        f'<species name="{name}" compartment="c" initialAmount="{size}"/>'
        for name, size in zip("SIR", start, strict=True)
    )
    reactions = reaction("S", "I", f"{BETA} * S * I / (S + I + R)") + reaction("I", "R", f"{GAMMA} * I")
    return (
        '<sbml xmlns="http://www.sbml.org/sbml/level1" level="1" version="2"><model name="sir">'
        f'<listOfCompartments><compartment name="c" volume="1"/></listOfCompartments>'
        f"<listOfSpecies>{species}</listOfSpecies>"
        f"<listOfReactions>{reactions}</listOfReactions></model></sbml>"
    )


def with_odeint(tolerance: float) -> Floats:
    return np.asarray(odeint(change, START, TIMES, rtol=tolerance, atol=tolerance * 1e-3))


def with_roadrunner(stiff: bool) -> Solver:
    runner = roadrunner.RoadRunner(sbml(START))
    runner.integrator.stiff = stiff
    settings: list[float] = []

    def run(tolerance: float) -> Floats:
        if settings[-1:] != [tolerance]:
            runner.integrator.relative_tolerance, runner.integrator.absolute_tolerance = tolerance, tolerance * 1e-6
            settings.append(tolerance)
        runner.reset()
        return np.asarray(runner.simulate(0, TIMES[-1], len(TIMES)))[:, 1:]

    return run


def main() -> None:
    exact = solve_ivp(lambda t, y: change(y, t), (0, 160), START, "DOP853", TIMES, rtol=3e-14, atol=1e-20).y.T

    def error(states: Floats) -> float:
        return float(np.abs(states[1:] / exact[1:] - 1).max())

    def loosest(solver: Solver, allowed: float) -> Callable[[], Floats]:
        return partial(solver, next(float(t) for t in np.logspace(-4, -14, 61) if error(solver(t)) <= allowed))

    model, params = core.load_model("sir"), {"beta": BETA, "gamma": GAMMA}
    values, state = np.array([params[parameter.name] for parameter in model.parameters]), np.array(START)
    peers = {"odeint": with_odeint, "roadrunner BDF": with_roadrunner(True), "roadrunner Adams": with_roadrunner(False)}
    cases: dict[str, Callable[[], Floats]] = {
        "core.simulate": lambda: core.simulate(model, TIMES, params, {"S": 990, "I": 10}).values,
        "engine at 1e-6": loosest(lambda t: solve(model, values, state, 0, 160, t).sample(TIMES)[0], 1e-6),
    }
    print(machine())
    for case, ours in cases.items():
        contenders = {case: ours} | {name: loosest(peer, error(ours())) for name, peer in peers.items()}
        seconds = race(contenders, calls=50)
        for name, contender in contenders.items():
            print(f"  {name:18} {seconds[name] * 1e6:7.0f} µs   error {error(contender()):.1e}")
        print(f"{case}: {verdict(min(seconds[name] for name in peers) / seconds[case], TARGET)}")


if __name__ == "__main__":
    main()
