"""One run from time 0, continuous or discrete, sampled for drawing."""

import math
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..engines import discrete
from ..engines.runs import Solution, solve
from ..engines.simulation import underflow
from ..errors import InputError
from ..model.roles import host_infections, infectious_hosts
from ..translation import _
from . import outcomes
from .next_generation import effective_numbers
from .outcomes import Peak, peak, peak_of_steps
from .system import System

_EVEN_POINTS = 1000
_MOST_POINTS = 20_000


@dataclass(frozen=True, eq=False, kw_only=True)
class Trajectory:
    times: Floats
    states: Floats
    incidence: Floats  # new infections per unit time
    infections: Floats  # in the whole run, by flow that infects
    cases: float  # those of them that are of hosts
    peak: Peak
    latches: Floats
    warnings: tuple[str, ...]


def continuous_trajectory(system: System, horizon: float) -> Trajectory:
    model, roles = system.model, system.roles
    solution = solve(model, system.parameters[0], system.start[0], 0.0, horizon)
    top = peak(solution, infectious_hosts(model))
    times = drawing_times(solution, [top.time])
    states, moved = solution.sample(times)
    knot_states = solution.states(solution.knots)
    warnings = discrete.negative_values(model, times, states) + underflow(model, solution.knots, knot_states)
    incidence = solution.rates(times)[:, host_infections(model)].sum(axis=1)
    infections = moved[:, roles.infections].sum(axis=0)
    return Trajectory(
        times=times,
        states=states,
        incidence=incidence,
        infections=infections,
        cases=float(outcomes.infections(model, moved).sum()),
        peak=top,
        latches=solution.latches(times),
        warnings=tuple(warnings),
    )


def turns_negative(states: Floats, population: float) -> bool:
    """Whether a run has left what people can be by more than rounding, so that no number of it may be shown."""
    return bool(states.min() < -1e-9 * population)


def drawn_steps(system: System, horizon: float, dt: float) -> tuple[discrete.Steps, int, list[str]]:
    """The steps to one past the horizon, how many of them to draw, and warnings.

    A run that leaves the valid range is kept until it is far outside, to show how it fails.
    """
    model, count = system.model, discrete.step_count(horizon, dt)
    if count < 1:
        raise InputError(_("The time step is longer than the run. Shorten the step or lengthen the run."))
    steps = discrete.run_steps(model, system.parameters[0], system.start[0], start=0.0, dt=dt, count=count + 1)
    times, states = steps.times[: count + 1], steps.states[: count + 1]
    warnings = discrete.negative_values(model, times, states)
    if len(runaway := np.flatnonzero(states.min(axis=1) < -2 * system.population[0])):
        return steps, int(runaway[0]) + 1, [*warnings, _("The values then run away, so the run is cut short.")]
    if len(times) <= count:
        raise InputError(steps.failure)
    return steps, len(times), warnings


def positive_step(system: System, horizon: float, dt: float) -> float | None:
    """The longest round step below `dt` with which the run stays positive, if there is one within three decades."""
    top = math.floor(math.log10(dt))
    for step in (float(f"{digit}e{power}") for power in range(top, top - 4, -1) for digit in (5, 2, 1)):
        with suppress(InputError):
            if step < dt and not drawn_steps(system, horizon, step)[2]:
                return step
    return None


def discrete_trajectory(system: System, horizon: float, dt: float) -> Trajectory:
    roles, (steps, rows, warnings) = system.roles, drawn_steps(system, horizon, dt)
    times, states = steps.times[:rows], steps.states[:rows]
    new = steps.moved[1 : len(times) + 1, host_infections(system.model)].sum(axis=1)
    incidence = np.append(new, np.full(len(times) - len(new), np.nan)) / dt
    top = peak_of_steps(times, states[:, infectious_hosts(system.model)].sum(axis=1))
    infections = steps.moved[1 : len(times), roles.infections].sum(axis=0)
    return Trajectory(
        times=times,
        states=states,
        incidence=incidence,
        infections=infections,
        cases=float(outcomes.infections(system.model, steps.moved[1 : len(times)]).sum()),
        peak=top,
        latches=steps.latches[: len(times)],
        warnings=tuple(warnings),
    )


def drawing_times(solution: Solution, landmarks: list[float]) -> Floats:
    """Round, evenly spaced times, with the solver's own steps added wherever those are closer together."""
    start, end = solution.knots[[0, -1]]
    spacing = 10 ** np.floor(np.log10((end - start) / (_EVEN_POINTS / 10)))
    even = discrete.step_times(start, spacing, int((end - start) / spacing))
    fine = solution.fine_times(3)
    fine = fine[:-1][(np.diff(fine) < spacing) & (fine[:-1] > start + 1e-3 * spacing)]
    # An event is a step of no length, and is drawn upright.
    jumps = solution.knots[1:][np.diff(solution.knots) < 1e-9 * spacing] if solution.model.events else []
    return np.unique(
        np.concatenate([even[even < end], fine[:: 1 + len(fine) // _MOST_POINTS], jumps, landmarks, [end]])
    )


def effective_along(system: System, trajectory: Trajectory) -> tuple[Floats, Floats]:
    """Times, and the effective reproduction number at each."""
    rows = slice(None, None, 1 + len(trajectory.times) * len(system.roles.infected) ** 2 // _MOST_POINTS)
    latches = np.ascontiguousarray(trajectory.latches[rows])
    return trajectory.times[rows], effective_numbers(system, trajectory.times[rows], trajectory.states[rows], latches)
