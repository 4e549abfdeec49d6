"""Finds the most likely values: lmfit from several starts, and quick refits from a point nearby."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.optimize import leastsq

from ...errors import InputError
from ...model.values import Floats
from ...progress import checkpoint, each
from .. import likelihoods
from .problem import Problem

# MINPACK sizes its difference steps and its first stride by |x|, so each search starts at x = _ORIGIN.
_ORIGIN = 10.0
_OPTIONS: dict[str, Any] = {"epsfcn": 1e-14, "factor": 0.1, "xtol": 1e-9, "gtol": 0.0}
_EVALUATIONS_PER_UNKNOWN = 150
_FIRST_SIZE = 5.0
_SIZE_ROUNDS = 12

Penalty = Callable[[Floats], float]


@dataclass(frozen=True, eq=False)
class Optimum:
    point: Floats
    size: float
    negative_log: float
    converged: bool


@dataclass(frozen=True, eq=False)
class Misfit:
    """The residuals to be minimised, as a function of a point in the search's coordinates."""

    problem: Problem
    observed: Floats
    size: float
    # One more residual, with which a profile holds a quantity near a value.
    penalty: Penalty | None = None

    def __call__(self, point: Floats) -> Floats:
        inside = self.clip(point)
        count = len(self.observed)
        residuals = np.empty(count + 2)
        try:
            expected = self.problem.expected(inside)
            residuals[:count] = likelihoods.residuals(self.problem.likelihood, self.observed, expected, self.size)
            residuals[count] = self.penalty(inside) if self.penalty else 0.0
        except InputError:
            return np.full(count + 2, 1e50)
        # Outside the bounds the curve no longer changes, so this alone leads back.
        residuals[-1] = np.abs(point - inside).sum()
        return residuals if np.abs(residuals).max() < 1e50 else np.full(count + 2, 1e50)

    def clip(self, point: Floats) -> Floats:
        low, high = self.problem.bounds
        return np.minimum(np.maximum(point, low), high)


def search(problem: Problem, starts: Sequence[Floats]) -> Optimum:
    """The best of lmfit's fits from `starts`."""
    misfit = Misfit(problem, problem.observed, _FIRST_SIZE)
    found = each(lambda start: _at(misfit, *_with_lmfit(misfit, start, 1e-7)), starts)
    best = min(found, key=lambda optimum: optimum.negative_log)
    if math.isinf(best.negative_log):
        problem.expected(best.point, None)  # raises the reason why the model cannot be run
    return _with_best_size(replace(misfit, size=best.size), best.point, _with_lmfit, 1e-12, 1e-8)


def refit(misfit: Misfit, start: Floats) -> Optimum:
    """A fit from nearby. It calls lmfit's own MINPACK routine directly, since there are hundreds of these."""
    return _with_best_size(misfit, start, with_minpack, 1e-6, 1e-2)


def with_minpack(misfit: Misfit, start: Floats, tolerance: float) -> tuple[Floats, bool]:
    checkpoint()
    shift, size = start - _ORIGIN, len(start)
    found, _covariance, _details, _message, status = leastsq(
        lambda x, *_args: misfit(x + shift),
        np.full(size, _ORIGIN),
        full_output=True,
        ftol=tolerance,
        maxfev=_EVALUATIONS_PER_UNKNOWN * (size + 1),
        diag=np.ones(size),
        **_OPTIONS,
    )
    return misfit.clip(found + shift), status != 5


def _with_lmfit(misfit: Misfit, start: Floats, tolerance: float) -> tuple[Floats, bool]:
    import lmfit

    checkpoint()
    shift, size = start - _ORIGIN, len(start)
    parameters = lmfit.Parameters()
    # Users' names stay out of lmfit, whose parameters are also symbols of an interpreter.
    parameters.add_many(*((f"x{index}", _ORIGIN) for index in range(size)))
    best, least = start, math.inf

    def residuals(trial: lmfit.Parameters) -> Floats:
        nonlocal best, least
        point = np.array([parameter.value for parameter in trial.values()]) + shift
        values = misfit(point)
        if (cost := float(values @ values)) < least:
            best, least = point, cost
        return values

    minimizer = lmfit.Minimizer(residuals, parameters, max_nfev=_EVALUATIONS_PER_UNKNOWN * (size + 1))
    with np.errstate(all="ignore"):
        result = minimizer.leastsq(ftol=tolerance, diag=np.ones(size), **_OPTIONS)
    # When it runs out of evaluations, lmfit reports its last trial and not its best.
    return misfit.clip(best), not result.aborted


def _with_best_size(
    misfit: Misfit,
    start: Floats,
    minimise: Callable[[Misfit, Floats, float], tuple[Floats, bool]],
    tolerance: float,
    enough: float,
) -> Optimum:
    """Fit the curve and the negative binomial's size in turn. They hardly interact, so few rounds are needed."""
    for _round in range(_SIZE_ROUNDS):
        optimum = _at(misfit, *minimise(misfit, start, tolerance))
        if misfit.problem.likelihood != "negbin" or math.isinf(optimum.negative_log):
            break
        expected = misfit.problem.expected(optimum.point)
        if likelihoods.negative_log("negbin", misfit.observed, expected, misfit.size) - optimum.negative_log < enough:
            break
        misfit, start = replace(misfit, size=optimum.size), optimum.point
    return optimum


def _at(misfit: Misfit, point: Floats, converged: bool) -> Optimum:
    likelihood = misfit.problem.likelihood
    try:
        expected = misfit.problem.expected(point)
    except InputError:
        return Optimum(point, misfit.size, math.inf, False)
    with np.errstate(over="ignore"):
        size = likelihoods.best_size(likelihood, misfit.observed, expected)
        return Optimum(point, size, likelihoods.negative_log(likelihood, misfit.observed, expected, size), converged)
