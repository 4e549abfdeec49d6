"""A small, slow engine in plain Python, for a first chart while the compiled one is not ready.

It takes fixed steps, so it suits gentle rates only, and it knows neither time nor the past.
"""

import math
from collections.abc import Callable

import numpy as np

from ..model.declaration import Model
from ..model.evaluation import Scope, evaluate
from ..model.values import Floats


def run(model: Model, params: Scope, days: float, steps: int) -> tuple[Floats, Floats]:
    """Times and states, by the classical Runge-Kutta method."""
    rates = _rates(model, params)
    stoichiometry = model.stoichiometry
    dt, states = days / steps, [np.array(model.initial)]
    for _step in range(steps):
        now = states[-1]
        a = rates(now) @ stoichiometry
        b = rates(now + dt / 2 * a) @ stoichiometry
        c = rates(now + dt / 2 * b) @ stoichiometry
        states.append(now + dt / 6 * (a + 2 * (b + c) + rates(now + dt * c) @ stoichiometry))
    return np.linspace(0, days, steps + 1), np.array(states)


def basic_number(model: Model, params: Scope) -> float:
    """For a model with one infected compartment, whose first is the susceptible one."""
    [ill] = model.infected
    state = np.zeros(len(model.compartments))
    state[0], state[model.compartment_index[ill]] = sum(model.initial), 1e-9
    rates = _rates(model, params)(state)
    gain, loss = (
        sum(rate for rate, flow in zip(rates, model.flows, strict=True) if getattr(flow, end) == ill)
        for end in ("target", "source")
    )
    return float(gain / loss) if loss else math.inf if gain else 0.0


def _rates(model: Model, params: Scope) -> Callable[[Floats], Floats]:
    trees, scope = [flow.rate for flow in model.flows], dict(params)

    def rates(state: Floats) -> Floats:
        sizes = state.tolist()
        scope.update(zip(model.compartments, sizes, strict=True), N=sum(sizes))
        return np.array([evaluate(tree, scope) for tree in trees])

    return rates
