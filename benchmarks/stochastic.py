"""Exact SIR runs with N = 10,000, beside rebop and libroadrunner. Run: python -m benchmarks.stochastic"""

from collections.abc import Callable
from functools import partial

import numpy as np
import rebop
import roadrunner

import core
from core.model.values import Floats

from .ode import BETA, GAMMA, TIMES, sbml
from .timing import machine, race, verdict

RUNS, START = 1000, {"S": 9990, "I": 10, "R": 0}


def with_brote(runs: int, threads: int) -> Floats:
    params = {"beta": BETA, "gamma": GAMMA}
    return core.simulate_ensemble(core.load_model("sir"), TIMES, params, START, runs, threads=threads).values[:, -1, 2]


def with_rebop() -> Floats:
    model = rebop.Gillespie()
    model.add_reaction(BETA / sum(START.values()), ["S", "I"], ["I", "I"])
    model.add_reaction(GAMMA, ["I"], ["R"])
    return np.array([model.run(START, TIMES[-1], len(TIMES) - 1, rng=seed)["R"].values[-1] for seed in range(RUNS)])


def with_roadrunner() -> Floats:
    runner = roadrunner.RoadRunner(sbml(list(START.values())))
    runner.setIntegrator("gillespie")
    runner.integrator.seed, runner.integrator.variable_step_size = 1, False
    sizes = []
    for _run in range(RUNS):
        runner.reset()
        sizes.append(runner.simulate(0, TIMES[-1], len(TIMES))[-1, 3])
    return np.array(sizes)


def main() -> None:
    contenders: dict[str, Callable[[], Floats]] = {
        "one core": partial(with_brote, RUNS, 1),
        "two cores": partial(with_brote, RUNS, 2),
        "ten times": partial(with_brote, 10 * RUNS, 1),
        "rebop": with_rebop,
        "roadrunner": with_roadrunner,
    }
    seconds = race(contenders, rounds=5)
    print(machine())
    for name, contender in contenders.items():
        print(f"  {name:12} {seconds[name]:6.2f} s   mean recovered {contender().mean():.1f}")
    print("one core:", verdict(min(seconds["rebop"], seconds["roadrunner"]) / seconds["one core"], 3.5))
    print("two cores:", verdict(seconds["one core"] / seconds["two cores"], 1.7))
    print("ten times the runs:", verdict(seconds["ten times"] / seconds["one core"], 11, at_least=False))


if __name__ == "__main__":
    main()
