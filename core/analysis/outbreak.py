"""The shape of one outbreak: its peak and its final size."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..engines import discrete
from ..engines.runs import Solution, solve
from ..errors import InputError
from ..model.roles import has_vectors, renewals, without_reservoirs
from ..model.values import Floats
from ..translation import _
from .system import Derived, System

_LONGER_RUNS = 12
_FINAL_SIZE_STEPS = 30_000


@dataclass(frozen=True)
class Peak:
    """The highest point of a run. Only one that is `where="inside"` is a turning point."""

    time: float
    size: float
    where: Literal["start", "inside", "end"]


def peak(solution: Solution, compartments: list[int], as_share: bool = False) -> Peak:
    """Where the sum of some compartments is largest, located between the solver's steps."""
    weights = np.zeros(len(solution.model.compartments))
    weights[compartments] = 1.0
    time, size = solution.highest(weights, as_share)
    ends = solution.knots[[0, -1]]
    states = solution.states(ends)
    heights = states @ weights / (np.maximum(states.sum(axis=1), 1e-300) if as_share else 1.0)
    return _classify(time, size, ends, heights)


def peak_of_steps(times: Floats, heights: Floats) -> Peak:
    top = int(heights.argmax())
    return _classify(float(times[top]), float(heights[top]), times[[0, -1]], heights[[0, -1]])


def _classify(time: float, size: float, ends: Floats, heights: Floats) -> Peak:
    # On a plateau, rounding alone would put the top anywhere.
    level = size - 1e-8 * abs(size)
    if heights[0] >= level:
        return Peak(float(ends[0]), float(heights[0]), "start")
    if heights[1] >= level:
        return Peak(float(ends[1]), float(heights[1]), "end")
    return Peak(time, size, "inside")


def is_renewed(system: System) -> bool:
    """Whether births or waning immunity bring new susceptible people."""
    return bool((system.rates(system.random_states(1))[0, renewals(system.model)] > 0).any())


def final_size(system: System, r0: Derived, dt: float | None = None) -> Derived:
    """Everyone ever infected, first cases included, as a share of the starting population."""
    roles = system.roles
    if not roles.infections:
        return Derived(None, _("There is no final size: no flow infects anyone."))
    if system.changes_with_time:
        return Derived(None, _("The final size is not derived for rates that change with time."))
    if has_vectors(system.model):
        return Derived(None, _("One population infects another here, so there is no single final size."))
    people, renews = without_reservoirs(system.model, system.start[0]), is_renewed(system)
    if renews and system.start[0, roles.infected].any() and (r0.value is None or r0.value > 1):
        return Derived(None, _("There is no final size: people become susceptible anew, so infections never end."))

    seeds = float(people[roles.infected].sum())
    pace = np.nanmax(np.abs(system.rates(system.random_states(1))), initial=0.0) / system.population[0]
    horizon = max(30 / pace if pace else 1.0, 4 * (dt or 0))
    for _attempt in range(_LONGER_RUNS):
        try:
            early, late = _infections_by_half(system, horizon, dt)
        except InputError:
            break
        if late <= 1e-12 * early:
            note = _("People can be infected more than once, and count each time.") if renews else ""
            return Derived(float((seeds + early + late) / (people.sum() or 1.0)), note)
        horizon *= 4
    return Derived(None, _("The final size could not be derived: the run does not come to a valid end."))


def _infections_by_half(system: System, horizon: float, dt: float | None) -> Floats:
    model, parameters, state = system.model, system.parameters[0], system.start[0]
    if dt is None:
        solution = solve(model, parameters, state, 0.0, horizon, max_steps=_FINAL_SIZE_STEPS)
        moved = solution.sample(np.linspace(0.0, horizon, 3))[1]
    else:
        times = np.arange(3.0) * dt * discrete.step_count(horizon / 2, dt)
        steps, halves = discrete.sample_steps(model, parameters, state, times, dt)
        if problems := discrete.negative_values(model, steps.times, steps.states):
            raise InputError(problems[0])
        moved = halves.moved
    return np.asarray(moved[1:, system.roles.infections].sum(axis=1))
