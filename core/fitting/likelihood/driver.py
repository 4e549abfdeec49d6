"""`fit`: estimates a model's values from a series."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Literal

import numpy as np

from ...engines.discrete import step_numbers
from ...engines.simulation import METHODS, Method, check_choice, check_model
from ...errors import InputError
from ...model.declaration import Model
from ...model.values import Overrides, checked_positive, initial_state, parameter_values
from ...progress import each, part
from ...translation import _
from .. import likelihoods
from ..likelihoods import LIKELIHOODS, Likelihood
from ..observations import Clock, Moment, bind, checked_frame
from .changes import with_changes, with_found_changes
from .diagnostics import diagnose
from .intervals import BetterOptimum, LikelihoodProfile
from .optimise import Optimum, search
from .problem import REPORTED, Problem, name_unknowns
from .result import Fit
from .starts import starting_points, with_search_ranges

_RESTARTS = 4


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
    changes: Sequence[Moment] | Literal["auto"] = (),
) -> Fit:
    """Estimate the `free` values by maximum likelihood. Starting values are found from the data.

    Transmission takes a new value at each of `changes`, or with "auto" wherever the data call for one.
    """
    settings = (params, initial, start, likelihood, method, dt, bounds, changes)
    problem, warnings = set_up(model, series, observe, free, *settings)
    return solve(problem, isinstance(changes, str), warnings)


def solve(problem: Problem, find_changes: bool, warnings: list[str]) -> Fit:
    with part(0.0, 0.5):
        problem, best = optimum(problem, find_changes)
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
    changes: Sequence[Moment] | Literal["auto"] = (),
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
    if not (changes == "auto" if isinstance(changes, str) else isinstance(changes, Iterable)):
        raise InputError(_('changes must be a list of times or dates, or "auto".'))
    switches = [] if isinstance(changes, str) else sorted(clock.time(moment, _("A change")) for moment in changes)
    count = sum(int(item.used.sum()) for item in observations)
    if count <= len(unknowns) + len(switches) or times[-1] == begin:
        message = _("Too few points: {count} cannot determine {unknowns} unknown(s). Add data or fix some values.")
        raise InputError(message.format(count=count, unknowns=len(unknowns) + len(switches)))

    step = None
    if method == "discrete":
        moments = np.union1d([begin], times)
        step = float(np.diff(moments).min()) if dt is None else checked_positive(dt, "dt")
        step_numbers(moments, step)
    elif dt is not None:
        raise InputError(_('dt is the step of method="discrete". Leave it out, or choose that method.'))
    problem = Problem(model, parameters, state, reported, clock, begin, step, tuple(observations), likelihood, unknowns)
    return with_changes(with_search_ranges(problem), switches), warnings


def optimum(problem: Problem, find_changes: bool = False) -> tuple[Problem, Optimum]:
    """The best fit, and the problem that it belongs to, which has more unknowns if changes were found."""
    with part(0.0, 0.1 if find_changes else 1.0):
        best = search(problem, starting_points(problem, 3 + len(problem.unknowns)))
    with part(0.1 if find_changes else 1.0, 1.0):
        return with_found_changes(problem, best) if find_changes else (problem, best)


def information(problem: Problem, best: Optimum) -> float:
    """AICc: lower is better, among fits to the same observations."""
    count = len(problem.observed)
    unknowns = len(problem.unknowns) + likelihoods.dispersion_parameters(problem.likelihood)
    spare = count - unknowns - 1
    return 2 * best.negative_log + 2 * unknowns * count / spare if spare > 0 else math.inf


def conclude(problem: Problem, best: Optimum, warnings: list[str]) -> Fit:
    """Add intervals and diagnostics to an optimum."""
    for attempt in range(_RESTARTS + 1):
        profile = LikelihoodProfile(problem, best, may_improve=attempt < _RESTARTS)
        try:
            ends = _profile_unknowns(profile)
            break
        except BetterOptimum as better:
            best = search(problem, [better.point])
    names = [unknown.name for unknown in problem.unknowns]
    intervals = dict(zip(names, ends, strict=True))
    spread = np.sqrt(np.diag(profile.covariance))
    errors = np.where((spread < 1e3) & np.isfinite(ends).all(axis=1), spread * problem.stretch(best.point), np.inf)
    return Fit(
        estimates=dict(zip(names, problem.values(best.point).tolist(), strict=True)),
        standard_errors=dict(zip(names, errors.tolist(), strict=True)),
        intervals=intervals,
        log_likelihood=-best.negative_log,
        aicc=information(problem, best),
        warnings=[*diagnose(profile, intervals), *warnings],
        _profile=LikelihoodProfile(problem, best),
    )


def _profile_unknowns(profile: LikelihoodProfile) -> list[tuple[float, float]]:
    problem = profile.problem
    ends = np.array(each(lambda index: profile.interval(lambda point: point[index]), range(len(problem.unknowns))))
    lows, highs = (problem.values(side) for side in ends.T)
    least, most = problem.bounds
    intervals = []
    for index, unknown in enumerate(problem.unknowns):
        # An end at the edge of the search stands for the limit beyond it.
        is_capped = problem.has_ceiling(unknown)
        low = unknown.allowed[0] if ends[index, 0] <= least[index] else float(lows[index])
        high = (unknown.high if is_capped else math.inf) if ends[index, 1] >= most[index] else float(highs[index])
        intervals.append((low, high))
    return intervals
