"""`fit`: estimates a model's values from a series."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from ..engines.discrete import negative_values, step_numbers
from ..engines.simulation import METHODS, Method, check_choice, check_model
from ..errors import InputError
from ..model.declaration import MAX_VALUE, Model
from ..model.roles import roles
from ..model.values import Overrides, checked_positive, initial_state, parameter_values
from ..progress import each, part
from ..translation import _
from . import likelihoods
from .diagnostics import diagnose
from .intervals import BetterOptimum, Surface
from .likelihoods import LIKELIHOODS, Likelihood
from .observations import Clock, Moment, bind, checked_frame
from .optimise import Optimum, search
from .problem import REPORTED, Problem, name_unknowns
from .starts import starting_points, with_search_ranges

_RESTARTS = 4


@dataclass(frozen=True, eq=False)
class Fit:
    """The result of `fit`. Intervals are 95% profile-likelihood intervals."""

    estimates: dict[str, float]
    standard_errors: dict[str, float]
    intervals: dict[str, tuple[float, float]]
    log_likelihood: float
    aicc: float
    warnings: list[str]
    _problem: Problem = field(repr=False)
    _best: Optimum = field(repr=False)

    @property
    def size(self) -> float | None:
        """The negative binomial's size: a count's variance is mean + mean²/size."""
        return self._best.size if self._problem.likelihood == "negbin" else None

    @cached_property
    def frame(self) -> pd.DataFrame:
        """A row per observation used, indexed by time: column, observed, fitted, residual."""
        problem = self._problem
        fitted = problem.expected(self._best.point, None)
        times = np.concatenate([item.times[item.used] for item in problem.observations])
        columns = [item.column for item in problem.observations for _row in range(item.used.sum())]
        residuals = likelihoods.residuals(problem.likelihood, problem.observed, fitted, self._best.size)
        data = {"column": columns, "observed": problem.observed, "fitted": fitted, "residual": residuals}
        return pd.DataFrame(data, index=problem.clock.index(times))


def fit(
    model: Model,
    series: object,
    observe: Mapping[str, str],
    free: Sequence[str],
    params: Overrides = None,
    initial: Overrides = None,
    start: Moment | None = None,
    likelihood: Likelihood = "normal",
    *,
    method: Method = "ode",
    dt: float | None = None,
    bounds: Mapping[str, tuple[float, float]] | None = None,
) -> Fit:
    """Estimate the `free` values by maximum likelihood. Starting values are found from the data."""
    problem, warnings = set_up(model, series, observe, free, params, initial, start, likelihood, method, dt, bounds)
    with part(0.0, 0.5):
        best = best_fit(problem)
    with part(0.5, 1.0):
        return conclude(problem, best, warnings)


def set_up(
    model: Model,
    series: object,
    observe: Mapping[str, str],
    free: Sequence[str],
    params: Overrides = None,
    initial: Overrides = None,
    start: Moment | None = None,
    likelihood: Likelihood = "normal",
    method: Method = "ode",
    dt: float | None = None,
    bounds: Mapping[str, tuple[float, float]] | None = None,
) -> tuple[Problem, list[str]]:
    """Check every input. Returns the problem, and warnings on data that it leaves out."""
    check_model(model)
    check_choice(likelihood, tuple(LIKELIHOODS), "likelihood")
    check_choice(method, METHODS, "method")
    frame = checked_frame(series)
    clock = Clock.of(frame.index)
    times = clock.times(frame.index)
    begin = float(times[0]) if start is None else clock.time(start, _("The start"))
    if begin > times[0]:
        raise InputError(_("The start is after the first observation. Start earlier, or leave those rows out."))
    observations, warnings = bind(model, frame, observe, times, begin, likelihood)

    reported = 1.0
    if isinstance(params, Mapping) and REPORTED in params and REPORTED not in model.parameter_index:
        reported = checked_positive(params[REPORTED], _("The reported share"), 1.0)
        params = {name: value for name, value in params.items() if name != REPORTED}
    parameters, state = parameter_values(model, params), initial_state(model, initial)
    unknowns = name_unknowns(model, free, parameters, state, reported, bounds or {})
    count = sum(int(item.used.sum()) for item in observations)
    if count <= len(unknowns) or times[-1] == begin:
        message = _("Too few points: {count} cannot determine {unknowns} unknown(s). Add data or fix some values.")
        raise InputError(message.format(count=count, unknowns=len(unknowns)))

    step = None
    if method == "discrete":
        moments = np.union1d([begin], times)
        step = float(np.diff(moments).min()) if dt is None else checked_positive(dt, "dt")
        step_numbers(moments, step)
    elif dt is not None:
        raise InputError(_('dt is the step of method="discrete". Leave it out, or choose that method.'))
    problem = Problem(model, parameters, state, reported, clock, begin, step, tuple(observations), likelihood, unknowns)
    return with_search_ranges(problem), warnings


def best_fit(problem: Problem) -> Optimum:
    return search(problem, starting_points(problem, 3 + len(problem.unknowns)))


def information(problem: Problem, best: Optimum) -> float:
    """AICc: lower is better, among fits to the same observations."""
    count = len(problem.observed)
    unknowns = len(problem.unknowns) + likelihoods.dispersion_parameters(problem.likelihood)
    spare = count - unknowns - 1
    return 2 * best.negative_log + 2 * unknowns * count / spare if spare > 0 else math.inf


def conclude(problem: Problem, best: Optimum, warnings: list[str]) -> Fit:
    """Add intervals and diagnostics to an optimum."""
    for attempt in range(_RESTARTS + 1):
        surface = Surface(problem, best, may_improve=attempt < _RESTARTS)
        try:
            ends = _profile_unknowns(surface)
            break
        except BetterOptimum as better:
            best = search(problem, [better.point])
    names = [unknown.name for unknown in problem.unknowns]
    intervals = dict(zip(names, ends, strict=True))
    spread = np.sqrt(np.diag(surface.covariance))
    errors = np.where(spread < 1e3, spread * problem.stretch(best.point), np.inf)
    return Fit(
        estimates=dict(zip(names, problem.values(best.point).tolist(), strict=True)),
        standard_errors=dict(zip(names, errors.tolist(), strict=True)),
        intervals=intervals,
        log_likelihood=-best.negative_log,
        aicc=information(problem, best),
        warnings=[*diagnose(surface, intervals), *_validity(problem, best), *warnings],
        _problem=problem,
        _best=best,
    )


def _profile_unknowns(surface: Surface) -> list[tuple[float, float]]:
    problem = surface.problem
    ends = np.array(each(lambda index: surface.interval(lambda point: point[index]), range(len(problem.unknowns))))
    lows, highs = (problem.values(side) for side in ends.T)
    least, most = problem.bounds
    intervals = []
    for index, unknown in enumerate(problem.unknowns):
        # An end at the edge of the search stands for the limit beyond it.
        by_population = unknown.kind == "initial" and unknown.position in problem.donors
        is_capped = by_population or unknown.high == unknown.allowed[1] < MAX_VALUE
        low = unknown.allowed[0] if ends[index, 0] <= least[index] else float(lows[index])
        high = (unknown.high if is_capped else math.inf) if ends[index, 1] >= most[index] else float(highs[index])
        intervals.append((low, high))
    return intervals


def _validity(problem: Problem, best: Optimum) -> list[str]:
    states = problem.run(problem.values(best.point), problem.grid)[0]
    warnings = negative_values(problem.model, problem.grid, states)
    if problem.model.infected and not states[:, roles(problem.model).infected].any():
        warnings.append(_("Nobody is ever infected in this fit. Give some initial cases, or estimate them."))
    return warnings
