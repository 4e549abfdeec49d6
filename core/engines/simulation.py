"""`simulate`: one deterministic run of a model."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..errors import InputError, quote, suggest
from ..formatting import number
from ..model.declaration import MAX_VALUE, Model
from ..model.roles import roles
from ..model.values import Floats, Overrides, checked_positive, initial_state, parameter_values
from ..translation import _
from .discrete import negative_values, sample_steps
from .kernels.runge_kutta import TINY
from .ode.integration import MAX_NUMBERS
from .ode.solver import solve

Method = Literal["ode", "discrete"]
METHODS = ("ode", "discrete")


@dataclass(frozen=True, eq=False)
class Run:
    """The result of `simulate`."""

    _model: Model
    _times: Floats
    _states: Floats
    _moved: Floats
    # Times and states at the engine's own steps, where what `times` skips can still be seen.
    _steps: tuple[Floats, Floats]

    @property
    def values(self) -> Floats:
        """People by (time, compartment), as an array."""
        return self._states

    @cached_property
    def frame(self) -> pd.DataFrame:
        """People in each compartment, indexed by time."""
        return pd.DataFrame(self._states, pd.Index(self._times, name="t"), list(self._model.compartments))

    @cached_property
    def flows(self) -> pd.DataFrame:
        """People that each flow moved since the previous time. The first row is zero."""
        return pd.DataFrame(self._moved, pd.Index(self._times, name="t"), list(self._model.flow_index))

    @cached_property
    def warnings(self) -> list[str]:
        times, states = np.append(self._steps[0], self._times[-1]), np.vstack([self._steps[1], self._states[-1]])
        return negative_values(self._model, times, states) + underflow(self._model, times, states)


def simulate(
    model: Model,
    times: ArrayLike,
    params: Overrides = None,
    initial: Overrides = None,
    method: Method = "ode",
    *,
    dt: float | None = None,
) -> Run:
    """Run a model from its initial state at `times[0]`, and report it at `times`."""
    check_model(model)
    check_choice(method, METHODS, "method")
    grid = checked_times(times, len(model.compartments) + len(model.flows))
    parameters, state = parameter_values(model, params), initial_state(model, initial)
    if dt is not None and method == "ode":
        raise InputError(_('dt is the step of method="discrete". Leave it out, or choose that method.'))
    if len(grid) == 1:
        return Run(model, grid, state[None], np.zeros((1, len(model.flows))), (grid, state[None]))
    if method == "discrete":
        step = _spacing(grid) if dt is None else checked_positive(dt, "dt")
        steps, sampled = sample_steps(model, parameters, state, grid, step)
        return Run(model, grid, sampled.states, sampled.moved, (steps.times, steps.states))
    solution = solve(model, parameters, state, grid[0], grid[-1])
    return Run(model, grid, *solution.sample(grid), solution.steps)


def underflow(model: Model, times: Floats, states: Floats) -> list[str]:
    """A sentence on when the infection became too small for floating point, if it did."""
    total = np.abs(states[:, roles(model).infected]).sum(axis=1)
    vanished = np.flatnonzero((total[1:] == 0) & (total[:-1] > 0) & (total[:-1] < 1e20 * TINY))
    message = _("Infected fall below {tiny} at time {time} and count as zero from then on.")
    return [message.format(tiny=number(TINY), time=number(times[row + 1])) for row in vanished[:1]]


def check_model(model: object) -> None:
    if not isinstance(model, Model):
        raise InputError(_("{value} is not a model. Get one from load_model or parse_model.", value=quote(model)))


def check_choice(value: object, choices: tuple[str, ...], what: str) -> None:
    if not isinstance(value, str) or value not in choices:
        remedy = suggest(value, choices)
        raise InputError(_("Unknown {what} {value}. {remedy}", what=what, value=quote(value), remedy=remedy))


def checked_times(times: ArrayLike, numbers_per_time: int) -> Floats:
    limit = MAX_NUMBERS // numbers_per_time
    try:
        count = len(times)  # type: ignore[arg-type]
        given = np.asarray(times) if count <= limit else np.empty(0)
        grid = given.astype(np.float64) if given.dtype.kind in "fiuO" and given.ndim == 1 else np.empty(0)
    except (TypeError, ValueError, OverflowError):
        count, grid = 0, np.empty(0)
    if count > limit:
        raise InputError(_("There are more than {limit:,} times. Ask for fewer.", limit=limit))
    if not len(grid):
        raise InputError(_("times must be a list of numbers, such as [0, 1, 2]."))
    if not (grid[0] >= -MAX_VALUE and grid[-1] <= MAX_VALUE and (grid[1:] > grid[:-1]).all()):
        raise InputError(_("times must rise, with no repeated or missing value, and stay within ±1e15."))
    return grid


def _spacing(times: Floats) -> float:
    spacing = float(times[-1] - times[0]) / (len(times) - 1)
    if np.abs(np.diff(times) - spacing).max() > 1e-7 * spacing:
        raise InputError(_("times are not evenly spaced, so they give no time step. Give dt."))
    return spacing
