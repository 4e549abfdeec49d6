"""What a reader of a fit must be warned of, in plain words."""

import math
from collections.abc import Iterator, Mapping

import numpy as np
from scipy.special import chdtrc

from ...engines.discrete import negative_values
from ...formatting import number, percent
from ...model.formats.printing import symbol
from ...model.roles import main_compartment, population_warnings, roles
from ...model.values import Floats
from ...translation import _
from .derived import why_r0_is_withheld
from .intervals import LikelihoodProfile
from .problem import Problem, Unknown

Intervals = Mapping[str, tuple[float, float]]

# An interval whose ends differ by more than this factor says little.
_WIDE = 10.0
_UNLIKELY = 1e-3
# The share of the susceptible left, below which their running out shapes the curve.
_DEPLETED = 0.7
# First cases above both of these are no longer the start of an outbreak.
_LATE_SHARE, _LATE_CASES = 0.015, 30


def diagnose(profile: LikelihoodProfile, intervals: Intervals) -> list[str]:
    """The gravest first, since a page shows only the first above its chart."""
    problem = profile.problem
    states = problem.run(problem.values(profile.best.point), problem.grid)[0]
    return [
        *population_warnings(problem.model),
        *_population(profile, states),
        *_search(profile),
        *_unknowns(profile, intervals),
        *_late_start(problem, states[0]),
        *_residuals(profile),
        *(list(_coverage(profile)) or _depletion(problem, states)),
        *negative_values(problem.model, problem.grid, states),
        *why_r0_is_withheld(profile),
    ]


def misses_data(profile: LikelihoodProfile) -> bool:
    """Whether the curve strays from the data, or would carry a rise on into a peak that they do not show."""
    return any(_residuals(profile)) or any(_coverage(profile))


def at_bound(profile: LikelihoodProfile, index: int) -> float | None:
    """The allowed limit that an estimate has run into, if any."""
    unknown, point = profile.problem.unknowns[index], profile.best.point[index]
    low, high = (ends[index] for ends in profile.problem.bounds)
    # On a log scale the search stalls long before it reaches zero.
    vanishing = unknown.unit is None and unknown.allowed[0] == 0 and point < low + math.log(1e3)
    if point <= low + 1e-6 or vanishing:
        return unknown.allowed[0]
    return unknown.high if point >= high - 1e-6 and profile.problem.has_ceiling(unknown) else None


def _search(profile: LikelihoodProfile) -> Iterator[str]:
    if not profile.best.converged:
        yield _("The fit has not converged, so better values may exist. Fix some values or narrow their bounds.")
    unknowns = len(profile.problem.unknowns)
    if profile.count < 3 * unknowns + 2:
        message = _("Too few points: {count} for {unknowns} unknown(s). Add data or fix some values.")
        yield message.format(count=profile.count, unknowns=unknowns)


def _unknowns(profile: LikelihoodProfile, intervals: Intervals) -> Iterator[str]:
    vague = []
    for index, unknown in enumerate(profile.problem.unknowns):
        if unknown.kind == "moment":
            continue
        limit = at_bound(profile, index)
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


def _residuals(profile: LikelihoodProfile) -> Iterator[str]:
    problem = profile.problem
    expected = profile.expected
    if problem.likelihood == "poisson" and profile.freedom > 0:
        pearson = float(np.sum((problem.observed - expected) ** 2 / np.maximum(expected, 0.5)))
        if chdtrc(profile.freedom, pearson) < 10 * _UNLIKELY:
            message = _(
                "Overdispersed: the counts scatter {ratio} times as much as Poisson counts would, "
                "so the intervals are too narrow. Use the negative binomial."
            )
            yield message.format(ratio=number(pearson / profile.freedom, 2))
    if np.abs(problem.observed - expected).max() <= 1e-5 * np.abs(problem.observed).max():
        return
    parts = zip(problem.observations, problem.split(profile.residuals), problem.split(expected), strict=True)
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


def _coverage(profile: LikelihoodProfile) -> Iterator[str]:
    problem = profile.problem
    curves = problem.split(profile.expected)
    for item, curve, seen in zip(problem.observations, curves, problem.split(problem.observed), strict=True):
        if item.kind != "compartment":
            curve, seen = np.array([curve, seen]) / np.diff(item.edges)[item.used]
        elif problem.model.parts_of(item.target)[0] not in problem.model.infected:
            continue
        steps = np.diff(curve)
        if len(steps) > 1 and curve[-1] == curve.max() and steps[-1] > 0.3 * steps.max():
            three_rows = np.convolve(seen, np.ones(3), "valid")
            if len(seen) > 5 and three_rows[-1] < 0.5 * three_rows.max():
                message = _(
                    "{column} has peaked and fallen, but the fitted curve only rises, so the model misses these data. "
                    "Check the population, or let transmission change."
                )
                yield message.format(column=item.column)
                return
            yield _(
                "The data end before the peak. Its height and time, and the final size, "
                "rest on the model and the population you assumed, not on the data."
            )
            return


def _population(profile: LikelihoodProfile, states: Floats) -> Iterator[str]:
    problem, population = profile.problem, states.sum(axis=1).max()
    if problem.model.infected and not states[:, roles(problem.model).infected].any():
        yield _("Nobody is ever infected in this fit. Give some initial cases, or estimate them.")
    curves = problem.split(profile.expected)
    for item, seen, curve in zip(problem.observations, problem.split(problem.observed), curves, strict=True):
        people, fitted = (values.max() if item.kind == "compartment" else values.sum() for values in (seen, curve))
        # Noise can pass the population a little, and people who fall ill twice count twice.
        if people > 1.2 * max(population, fitted):
            message = _(
                "{column} counts {people} people, but the population is {population}. "
                "Correct the population, or check what the column counts."
            )
            yield message.format(column=item.column, people=number(people), population=number(population))


def _late_start(problem: Problem, state: Floats) -> Iterator[str]:
    """Many first cases imply earlier ones, who have recovered. Leaving those out lowers R0."""
    model, role = problem.model, roles(problem.model)
    removed = [index for index in role.people if index not in (*role.infected, *role.susceptible)]
    estimated = {unknown.position for unknown in problem.unknowns if unknown.kind == "initial"}
    seen = {index for item in problem.observations if item.kind == "compartment" for index in item.positions}
    if not removed or state[removed].any() or (estimated | seen) & set(removed) or seen & set(role.susceptible):
        return
    infected = state[role.infected].sum()
    if estimated & set(role.infected) and infected > max(_LATE_SHARE * state.sum(), _LATE_CASES):
        message = _(
            "The fit starts with {share} infected and nobody recovered. If the outbreak began earlier, R0 is too low: "
            "use the earlier rows too, or give or estimate {name}(0)."
        )
        yield message.format(share=percent(infected / state.sum()), name=symbol(model.compartments[removed[0]]))


def _depletion(problem: Problem, states: Floats) -> Iterator[str]:
    main = main_compartment(problem.model)
    first, last = states[[0, -1], problem.model.compartment_index[main]]
    if any(unknown.name == f"{main}0" for unknown in problem.unknowns) and last < _DEPLETED * first:
        message = _(
            "In this fit cases fall because an estimated {count} susceptible people run out. If many more are at "
            "risk, R0 and the forecast are unreliable: give the population, and let transmission change."
        )
        yield message.format(count=number(first, 3))
