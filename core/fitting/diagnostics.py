"""What a reader of a fit must be warned of, in plain words."""

import math
from collections.abc import Iterator, Mapping

import numpy as np
from scipy.special import chdtrc

from ..formatting import number
from ..translation import _
from .intervals import Surface
from .problem import Unknown

Intervals = Mapping[str, tuple[float, float]]

# An interval whose ends differ by more than this factor says little.
_WIDE = 10.0
_UNLIKELY = 1e-3


def diagnose(surface: Surface, intervals: Intervals) -> list[str]:
    return [*_search(surface), *_unknowns(surface, intervals), *_residuals(surface), *_coverage(surface)]


def at_bound(surface: Surface, index: int) -> float | None:
    """The allowed limit that an estimate has run into, if any."""
    unknown, point = surface.problem.unknowns[index], surface.best.point[index]
    low, high = (ends[index] for ends in surface.problem.bounds)
    # On a log scale the search stalls long before it reaches zero.
    vanishing = unknown.unit is None and unknown.allowed[0] == 0 and point < low + math.log(1e3)
    if point <= low + 1e-6 or vanishing:
        return unknown.allowed[0]
    return unknown.high if point >= high - 1e-6 and surface.problem.has_ceiling(unknown) else None


def _search(surface: Surface) -> Iterator[str]:
    if not surface.best.converged:
        yield _("The fit has not converged, so better values may exist. Fix some values or narrow their bounds.")
    unknowns = len(surface.problem.unknowns)
    if surface.count < 3 * unknowns + 2:
        message = _("Too few points: {count} for {unknowns} unknown(s). Add data or fix some values.")
        yield message.format(count=surface.count, unknowns=unknowns)


def _unknowns(surface: Surface, intervals: Intervals) -> Iterator[str]:
    vague = []
    for index, unknown in enumerate(surface.problem.unknowns):
        if unknown.kind == "moment":
            continue
        limit = at_bound(surface, index)
        if limit is not None:
            message = _(
                "{name} is at a bound, {limit}. Widen the bound if you set it; otherwise the model may not suit."
            )
            yield message.format(name=unknown.label, limit=number(limit))
        if _is_vague(unknown, intervals[unknown.name], limit is not None):
            vague.append(unknown)
    if vague:
        # The rate of recovery and the like are known from clinical studies, unlike transmission.
        easiest = max(vague, key=lambda u: (u.name != "beta", u.kind != "initial"))
        message = _(
            "Not identifiable: these data fit about as well with very different values of {names}. "
            "Fix {easiest} at a value known from elsewhere, or add data."
        )
        yield message.format(names=", ".join(unknown.label for unknown in vague), easiest=easiest.label)


def _is_vague(unknown: Unknown, interval: tuple[float, float], is_at_bound: bool) -> bool:
    low, high = interval
    if math.isinf(high) or (low <= unknown.allowed[0] and high >= unknown.high * (1 - 1e-9)):
        return True
    # A few first cases are often known only to an order of magnitude, which harms nothing.
    wide = _WIDE**2 if unknown.kind == "initial" else _WIDE
    return unknown.unit is None and not is_at_bound and high > wide * low


def _residuals(surface: Surface) -> Iterator[str]:
    problem = surface.problem
    expected = problem.expected(surface.best.point)
    if problem.likelihood == "poisson" and surface.freedom > 0:
        pearson = float(np.sum((problem.observed - expected) ** 2 / np.maximum(expected, 0.5)))
        if chdtrc(surface.freedom, pearson) < 10 * _UNLIKELY:
            message = _(
                "Overdispersed: the counts scatter {ratio} times as much as Poisson counts would, "
                "so the intervals are too narrow. Use the negative binomial."
            )
            yield message.format(ratio=number(pearson / surface.freedom, 2))
    if np.abs(problem.observed - expected).max() <= 1e-5 * np.abs(problem.observed).max():
        return
    parts = zip(problem.observations, problem.split(surface.residuals), problem.split(expected), strict=True)
    for item, residuals, curve in parts:
        if problem.likelihood != "normal":
            # Where nothing is expected and nothing seen, residuals are all alike without any fault.
            residuals = residuals[(curve > 1) | (residuals > 0)]
        if len(residuals) < 8 or not residuals.any():
            continue
        correlation = float(residuals[1:] @ residuals[:-1] / (residuals @ residuals))
        if correlation > max(0.3, 2.5 / math.sqrt(len(residuals))):
            message = _(
                "Correlated residuals in {column} ({value}): the curve is a poor fit to some pattern in the data, "
                "and the intervals are too narrow. Try another model, or transmission that changes."
            )
            yield message.format(column=item.column, value=number(correlation, 2))


def _coverage(surface: Surface) -> Iterator[str]:
    problem = surface.problem
    curves = problem.split(problem.expected(surface.best.point))
    for item, curve in zip(problem.observations, curves, strict=True):
        if item.kind != "compartment":
            curve = curve / np.diff(item.edges)[item.used]
        elif item.target not in problem.model.infected:
            continue
        steps = np.diff(curve)
        if len(steps) > 1 and curve[-1] == curve.max() and steps[-1] > 0.3 * steps.max():
            yield _(
                "The data end before the peak. Its height and time, and the final size, "
                "rest on the model and the population you assumed, not on the data."
            )
            return
