"""The numbers that sum up a model's own run: peak, infections, attack rate, final size and deaths.

`moved` is what each flow moved in the whole run, along its last axis. Other axes, such as runs or groups, are kept.
"""

from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ..arrays import Flags, Floats
from ..engines import discrete
from ..engines.runs import Solution, run_many
from ..errors import InputError
from ..model.declaration import Model
from ..model.roles import (
    death_flows,
    disease_death_flows,
    has_vectors,
    host_flags,
    host_infections,
    hosts,
    people_in,
    renewals,
    roles,
)
from ..translation import _
from .system import Derived, System

# Times the span in which the fastest flow would act thirty times over.
_LONGEST_RUN = 4e6
# As a share of the population.
_FEW = 1e-6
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


def infections(model: Model, moved: Floats) -> Floats:
    """New ones, without the first cases."""
    return moved[..., host_infections(model)].sum(axis=-1)


def attack_rate(model: Model, start: Floats, new_cases: Floats) -> Floats:
    """First cases and new ones, per head of the starting population. Whoever is infected again counts again."""
    people = people_in(model, start) * host_flags(model)
    return (people[..., roles(model).infected].sum(axis=-1) + new_cases) / np.maximum(people.sum(axis=-1), 1e-300)


def deaths(model: Model, moved: Floats) -> Floats:
    """Sum the hosts' deaths from all causes, given what each flow moved."""
    of_vectors = {index for index, flow in enumerate(model.flows) if flow.source and flow.source not in hosts(model)}
    return moved[..., [index for index in death_flows(model) if index not in of_vectors]].sum(axis=-1)


def disease_deaths(model: Model, moved: Floats) -> Floats:
    return moved[..., disease_death_flows(model)].sum(axis=-1)


def is_renewed(system: System) -> Flags:
    """For each parameter set, whether births or waning immunity bring new susceptible people."""
    model = system.model
    susceptible = {model.compartments[index] for index in system.roles.susceptible}
    departures = [index for index, flow in enumerate(model.flows) if flow.source in susceptible and not flow.target]
    is_born = runs_backwards(system)[:, departures].any(axis=1)
    return np.asarray(is_born | (typical_rates(system)[:, renewals(model)] > 0).any(axis=1))


def runs_backwards(system: System) -> Flags:
    """By (parameter set, flow): whether its rate is negative among few people, as deaths net of births may be."""
    few = (_FEW * system.random_states(1)).repeat(len(system.parameters), axis=0)
    return np.asarray((system.rates(few) < 0) | (typical_rates(system) < 0))


def final_size(system: System, r0: Derived, dt: float | None = None) -> Derived:
    """The attack rate once the outbreak is over."""
    if reason := _why_no_final_size(system):
        return Derived(None, reason)
    numbers = np.array([r0.value], dtype=float)
    if _never_ends(system, numbers)[0]:
        return Derived(None, _("There is no final size: people become susceptible anew, so infections never end."))
    if np.isnan(size := final_sizes(system, numbers, dt)[0]):
        return Derived(None, _("The final size could not be derived: the run does not come to a valid end."))
    note = _("People can be infected more than once, and count each time.") if is_renewed(system)[0] else ""
    return Derived(float(size), note)


def final_sizes(system: System, r0: Floats, dt: float | None = None) -> Floats:
    """Return each parameter set's final size, or NaN. `r0` matters only where people become susceptible anew."""
    sizes = np.full(len(system.parameters), np.nan)
    if _why_no_final_size(system):
        return sizes
    paces = np.nanmax(np.abs(typical_rates(system)), axis=1, initial=0.0) / system.population
    horizons = np.maximum(30 / np.where(paces > 0, paces, 30.0), 4 * (dt or 0))
    rows, horizon = np.flatnonzero(~_never_ends(system, r0)), 0.0
    while len(rows):
        horizon = max(4 * horizon, horizons[rows].min())
        early, late = _infections_by_half(system, rows, horizon, dt).T
        # After a delay, the solver's own error is left behind as a trace of cases.
        is_over = (late <= (1e-7 if system.has_delays else 1e-12) * early) & (horizon >= horizons[rows])
        sizes[rows[is_over]] = attack_rate(system.model, system.start[rows], early + late)[is_over]
        rows = rows[~is_over & ~np.isnan(late) & (horizon < _LONGEST_RUN * horizons[rows])]
    return sizes


def _why_no_final_size(system: System) -> str:
    if not system.roles.infections:
        return _("There is no final size: no flow infects anyone.")
    if system.changes_with_time:
        return _("The final size is not derived for rates that change with time, or with events.")
    if has_vectors(system.model):
        return _("One population infects another here, so there is no single final size.")
    if system.is_implicit:
        return _("The final size is not derived where the susceptible have no compartment of their own.")
    return ""


def _never_ends(system: System, r0: Floats) -> Flags:
    return np.asarray(is_renewed(system) & system.start[:, system.roles.infected].any(axis=1) & ~(r0 <= 1))


def typical_rates(system: System) -> Floats:
    """Each flow's rate with people in every compartment, by (parameter set, flow)."""
    return system.rates(system.random_states(1).repeat(len(system.parameters), axis=0))


def _infections_by_half(system: System, rows: NDArray[np.intp], horizon: float, dt: float | None) -> Floats:
    """Count the infections by (row, half of the run), with NaN for a run that fails."""
    model, sets, states = system.model, system.parameters[rows], system.start[rows]
    if dt is None:
        moved = run_many(model, sets, states, np.linspace(0.0, horizon, 3), max_steps=_FINAL_SIZE_STEPS).moved
        return infections(model, moved[:, 1:])
    by_half = np.full((len(rows), 2), np.nan)
    for row, (parameters, state) in enumerate(zip(sets, states, strict=True)):
        with suppress(InputError):
            times = np.arange(3.0) * dt * discrete.step_count(horizon / 2, dt)
            steps, halves = discrete.sample_steps(model, parameters, state, times, dt)
            if not discrete.negative_values(model, steps.times, steps.states):
                by_half[row] = infections(model, halves.moved[1:])
    return by_half
