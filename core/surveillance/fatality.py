"""The share of cases who die: crude, and adjusted for the delay to death (Nishiura et al. 2009)."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from ..arrays import Floats
from ..formatting import number
from ..notices import Deferred, Notice, caution, grave, of_severity
from ..translation import N_

MAX_DELAY = 180
# The sd of a delay of which only the mean is given, as a share of that.
USUAL_SPREAD = 0.65
FEWEST_PAIRS, FEWEST_OUTCOMES = 15, 10
# The mean of an assumed delay may be this many times too long or too short.
_ASSUMED_WITHIN = 1.5
# A delay is estimated only if the pairs rule out a mean this many times as long.
_ESTIMATED_WITHIN = 2.0
_LEAST_KNOWN, _MOSTLY_KNOWN = 0.2, 0.8
# The ratio has changed if it is this many times as high in one half of the outcomes as in the other, beyond chance.
_CHANGED = 1.5
_MOST_OVERDUE = 0.1
_TAIL = 0.025
_LOG_SHAPES = (math.log(0.3), math.log(100))


class Ratio(NamedTuple):
    """With its 95% interval."""

    value: float
    low: float
    high: float


class Gamma(NamedTuple):
    """A distribution of days."""

    mean: float
    sd: float

    def within(self, days: Floats) -> Floats:
        """The chance of a delay of at most so many whole days."""
        shape, scale = (self.mean / self.sd) ** 2, self.sd**2 / self.mean
        return np.asarray(special.gammainc(shape, np.maximum(days + 0.5, 0) / scale), np.float64)


@dataclass(frozen=True, kw_only=True)
class Delay:
    """From being counted as a case to death, among those who die."""

    likeliest: Gamma
    shortest: Gamma
    longest: Gamma
    # The deaths that it was estimated from, or else who measured it. A delay that the user gave has neither.
    pairs: int = 0
    credit: str = ""

    @classmethod
    def assumed(cls, mean: float, sd: float | None = None, credit: str = "") -> "Delay":
        sd = USUAL_SPREAD * mean if sd is None else sd
        shortest, longest = (Gamma(mean * factor, sd * factor) for factor in (1 / _ASSUMED_WITHIN, _ASSUMED_WITHIN))
        return cls(likeliest=Gamma(mean, sd), shortest=shortest, longest=longest, credit=credit)

    def after_report(self) -> "Delay":
        """Where tests are scarce, cases are reported only as they die. So the delay may be next to nothing."""
        return replace(self, shortest=Gamma(0.1, 0.1))


@dataclass(frozen=True, eq=False, kw_only=True)
class Outcomes:
    """Running totals of cases and deaths, which start at 0 on the first of `days`. Day 0 is the last one observed."""

    days: Floats
    cases: Floats
    deaths: Floats
    # Only what happened after this day counts, though earlier cases may die after it.
    since: float = -math.inf
    # In a line list, a death stands on the day of its case, and not on its own.
    is_line_list: bool = False
    # A row for each kind of dated death: its delay, the longest that could have been seen, and how many there were.
    pairs: Floats = field(default_factory=lambda: np.empty((0, 3)))
    recovered: float = 0.0
    # Old cases with no outcome, in a list that records recoveries.
    overdue: float = 0.0
    is_from_onset: bool = False
    # Where the numbers come from.
    case_column: str = ""
    columns: tuple[str, ...] = ()
    are_totals: bool = False
    last_day: str = ""

    @cached_property
    def _grid(self) -> Floats:
        return np.arange(math.floor(self.days[0]), 1.0)

    def daily(self, totals: Floats) -> Floats:
        return np.diff(np.interp(self._grid, self.days, totals))

    def counted(self, daily: Floats) -> Floats:
        return daily[self._grid[1:] > self.since]

    def total(self, totals: Floats) -> float:
        return float(totals[-1] - np.interp(self.since, self.days, totals))

    def fixed_delay(self, delay: Gamma) -> float:
        """The one delay that gives as many deaths by now. In growth the quick deaths dominate, so it is short."""
        cases = self.daily(self.cases)
        due, totals = cases @ delay.within(-self._grid[1:]), np.maximum.accumulate(np.append(0.0, cases.cumsum()))
        return min(-float(np.interp(due, totals, self._grid)), delay.mean)

    def known(self, delay: Gamma) -> Floats:
        """For each day that counts, the cases whose deaths would stand on it by now."""
        cases = self.daily(self.cases)
        if self.is_line_list:
            return self.counted(cases * delay.within(-self._grid[1:]))
        chances = np.diff(delay.within(np.arange(-1.0, min(len(cases), 10 * MAX_DELAY))))
        return self.counted(np.convolve(cases, chances)[: len(cases)])


@dataclass(frozen=True, kw_only=True)
class Fatality:
    """A ratio that cannot be trusted is None, and a grave notice says why."""

    cases: float
    deaths: float
    crude: Ratio | None = None
    delay: Delay | None = None
    # The cases whose outcome should be known.
    known: float | None = None
    adjusted: Ratio | None = None
    # Among those who have died or recovered.
    closed: Ratio | None = None
    notices: tuple[Notice, ...] = ()


def fatality(outcomes: Outcomes, delay: Delay | None) -> Fatality:
    cases, deaths = outcomes.total(outcomes.cases), outcomes.total(outcomes.deaths)
    if cases < FEWEST_OUTCOMES or not 0 <= deaths <= cases:
        wording = N_("{deaths} deaths among {cases} cases give no ratio. Check the columns, or widen the window.")
        notice = grave("no-ratio", wording, deaths=Deferred(number, deaths), cases=Deferred(number, cases))
        return Fatality(cases=cases, deaths=deaths, notices=(notice,))
    crude, ended = _binomial(deaths, cases), deaths + outcomes.recovered
    if outcomes.recovered and ended >= cases:
        return Fatality(cases=cases, deaths=deaths, crude=crude, delay=delay, known=cases, adjusted=crude)
    known, adjusted = None, None
    notices = [grave("no-delay-to-death", N_("To allow for that, give the delay to death."))]
    if delay:
        known = float(outcomes.known(delay.likeliest).sum())
        notices = _doubts(cases=cases, deaths=deaths, known=known, halves=_halves_if_changed(outcomes, delay))
        if not of_severity(notices, "grave"):
            # No more can die than have not recovered.
            adjusted = _adjusted(outcomes, delay, most=1 - outcomes.recovered / cases)
    if outcomes.overdue > _MOST_OVERDUE * cases:
        wording = N_("{count} old cases have no outcome. They count as survivors, so the ratio may be too low.")
        notices.append(caution("overdue-outcomes", wording, count=Deferred(number, outcomes.overdue)))
    return Fatality(
        cases=cases,
        deaths=deaths,
        crude=crude,
        delay=delay,
        known=known,
        adjusted=adjusted,
        closed=_binomial(deaths, ended) if outcomes.recovered and ended >= FEWEST_OUTCOMES else None,
        notices=tuple(notices),
    )


def estimated_delay(pairs: Floats) -> Delay | None:
    """By maximum likelihood, given that each death came soon enough to be seen. None if the pairs cannot bound it."""
    delays, limits, counts = pairs.T
    if counts.sum() < FEWEST_PAIRS:
        return None

    def best_of_mean(log_mean: float) -> tuple[float, Gamma]:
        def shaped(log_shape: float) -> Gamma:
            return Gamma(math.exp(log_mean), math.exp(log_mean - log_shape / 2))

        def cost(log_shape: float) -> float:
            before, by, seen = shaped(log_shape).within(np.array([delays - 1, delays, limits]))
            return -float(counts @ np.log(np.maximum((by - before) / np.maximum(seen, 1e-300), 1e-300)))

        optimum = optimize.minimize_scalar(cost, bounds=_LOG_SHAPES, options={"xatol": 1e-3})
        return float(optimum.fun), shaped(optimum.x)

    seen_mean = math.log(max(np.average(delays, weights=counts), 0.25))
    best = optimize.minimize_scalar(lambda log: best_of_mean(log)[0], bounds=(seen_mean - 0.5, seen_mean + 2))

    def excess(log_mean: float) -> float:
        return float(best_of_mean(log_mean)[0] - best.fun - special.chdtri(1, 2 * _TAIL) / 2)

    ends = [best.x + side * math.log(_ESTIMATED_WITHIN) for side in (-1, 1)]
    if min(map(excess, ends)) <= 0:
        return None
    shortest, longest = (best_of_mean(optimize.brentq(excess, best.x, end, xtol=1e-4))[1] for end in ends)
    return Delay(likeliest=best_of_mean(best.x)[1], shortest=shortest, longest=longest, pairs=int(counts.sum()))


def percentage(share: float) -> str:
    return f"{number(100 * share, 3 if share > 0.1 else 2)}%"


def _binomial(deaths: float, cases: float) -> Ratio:
    """With the interval of Clopper and Pearson."""
    low = special.betaincinv(deaths, cases - deaths + 1, _TAIL) if deaths > 0 else 0.0
    high = special.betaincinv(deaths + 1, cases - deaths, 1 - _TAIL) if deaths < cases else 1.0
    return Ratio(deaths / cases, float(low), float(high))


def _among_known(deaths: float, known: float, cases: float) -> Ratio:
    """Each case has died by now with a chance of the ratio times the share of outcomes that are known."""
    # A window that opens on a falling wave sees more outcomes than cases.
    trials = max(cases, known, deaths)
    return Ratio(*(share * trials / known for share in _binomial(deaths, trials)))


def _adjusted(outcomes: Outcomes, delay: Delay, most: float) -> Ratio:
    """Its interval adds the doubt from chance and that from the delay in quadrature, as factors."""
    known, *others = (float(outcomes.known(gamma).sum()) for gamma in (delay.likeliest, delay.shortest, delay.longest))
    value, low, high = _among_known(outcomes.total(outcomes.deaths), known, outcomes.total(outcomes.cases))
    down, up = max(*others, known) / known, known / max(min(*others, known), 1e-9)
    if value:
        low, high = (
            value * math.exp(side * math.hypot(math.log(end / value), math.log(factor)))
            for side, end, factor in ((-1, low, down), (1, high, up))
        )
    else:
        high *= up
    if outcomes.recovered:
        limit = _binomial(most * outcomes.cases[-1], outcomes.cases[-1])
        return Ratio(*map(min, (value, low, high), limit))
    return Ratio(value, low, min(high, 1.0))


def _halves_if_changed(outcomes: Outcomes, delay: Delay) -> tuple[float, float] | None:
    """The ratio in the earlier and the later half of the known outcomes, if they plainly differ."""
    known, deaths = outcomes.known(delay.likeliest), outcomes.counted(outcomes.daily(outcomes.deaths))
    middle = int(np.argmax(known.cumsum() >= known.sum() / 2)) + 1
    halves = [(max(deaths[days].sum(), 0), known[days].sum()) for days in (slice(middle), slice(middle, None))]
    if min(ended for _died, ended in halves) < FEWEST_OUTCOMES:
        return None
    earlier, later = (_among_known(float(died), float(ended), outcomes.cases[-1]) for died, ended in halves)
    lower, higher = sorted((earlier, later))
    if higher.value > _CHANGED * lower.value and higher.low > lower.high:
        return min(earlier.value, 1.0), min(later.value, 1.0)
    return None


def _doubts(*, cases: float, deaths: float, known: float, halves: tuple[float, float] | None) -> list[Notice]:
    facts = {"known": Deferred(number, round(known)), "cases": Deferred(number, round(cases))}
    if known < max(FEWEST_OUTCOMES, _LEAST_KNOWN * cases):
        wording = N_("It is too early to allow for that: only {known} of {cases} cases have had time to die.")
        return [grave("few-outcomes", wording, **facts)]
    if deaths > known:
        wording = N_(
            "More have died than the {known} cases who have had time to. The delay is too long, or cases are missed."
        )
        return [grave("deaths-above-outcomes", wording, known=facts["known"])]
    if halves is None:
        return []
    ratios = {"earlier": Deferred(percentage, halves[0]), "later": Deferred(percentage, halves[1])}
    if known < _MOSTLY_KNOWN * cases:
        wording = N_(
            "Deaths do not follow cases by this delay: it gives {earlier} at first and {later} later. "
            "The delay is wrong, or testing has changed."
        )
        return [grave("delay-misfits", wording, **ratios)]
    wording = N_("The ratio has changed: it was {earlier} at first and {later} later.")
    return [caution("ratio-changed", wording, **ratios)]
