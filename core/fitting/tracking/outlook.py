"""What a tracked series comes to, in the few numbers that a sentence or a ranking needs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...analysis.closed_forms import doubling_time
from ...arrays import Floats
from ...forecasting.members.filter.distribution import SuspectRows
from ...surveillance.checks import Counted, what_is_counted
from ...tables.preparation import Time
from ..likelihood.derived import Estimate
from .now import Forecast, Now, recent_finals

Trend = Literal["rising", "probably rising", "unclear", "probably falling", "falling"]
FAN = (0.025, 0.25, 0.5, 0.75, 0.975)
_SURE, _PROBABLE = 0.975, 0.75
_ENOUGH_CASES = 30
# A smaller change from one period to the next contradicts no trend.
_PLAIN = 0.05
# One total is much above another if it is this many times as high.
_MUCH = 2
# A row that lacks less than this share is shown as complete.
_TRIFLE = 0.005
_RECENT_DAYS, _RECENT_ROWS = 42, 16


@dataclass(frozen=True, eq=False, kw_only=True)
class Outlook:
    r: Estimate
    above_one: float
    # With a delay to report, R at the last infections that the counts show.
    r_counted: Estimate | None
    last_used: Time  # the row with which `last_total` ends
    growth: float  # the median, a day
    rising: float  # the chance. With imports, cases may rise under an R below 1
    suspect: SuspectRows | None
    counted: Counted
    is_rate: bool  # and not a count
    unit: float  # what one case adds to a row
    rows_per_period: int
    period_days: float  # a week of daily rows, or one row
    recent: "pd.Series[float]"  # the rows that a chart of the forecast opens with
    unsure_rows: int  # at the end: suspect, or incomplete
    last_total: float  # of the last period, with the reports that are still expected
    total_before: float
    # What has been reported of `last_total`, and its 95% band. None unless reports are missing from it.
    last_reported: float | None = None
    last_band: tuple[float, float] | None = None
    # For the recent rows from the first that is incomplete, the `low`, `median` and `high` of the final count.
    nowcast: pd.DataFrame | None = None

    @property
    def is_contradicted(self) -> bool:
        """Whether the counts went against a trend that is not sure, as when earlier years expect a turn."""
        return self._seen_direction == (-1 if self.rising > 0.5 else 1) and 1 - _SURE < self.rising < _SURE

    @property
    def trend(self) -> Trend:
        if self.is_contradicted or max(self.rising, 1 - self.rising) < _PROBABLE:
            return "unclear"
        if self.rising > 0.5:
            return "rising" if self.rising >= _SURE else "probably rising"
        return "falling" if 1 - self.rising >= _SURE else "probably falling"

    @property
    def _seen_direction(self) -> int:
        """1 or -1 if the last period is above or below the one before by more than chance, and otherwise 0."""
        change, both = self.last_total - self.total_before, max(self.last_total + self.total_before, 0.0)
        is_plain = abs(change) > max(2 * math.sqrt(both * self.unit), _PLAIN * self.total_before)
        return int(np.sign(change)) if is_plain else 0

    @property
    def doubling_days(self) -> float:
        """The days in which cases double or, if they are falling, halve."""
        return doubling_time(self.growth)

    @property
    def weekly_change(self) -> float:
        return math.expm1(7 * self.growth)


def outlook_of(now: Now) -> Outlook:
    filtered, incidence = now._tracked.filtered, now._tracked.incidence
    median, low, high, above_one = now.r.iloc[-1].tolist()
    # With a delay to report, the last rows of `growth` are a projection, and no trend of the counts.
    growth, rising = now._trend.counted_growth[["median", "above_zero"]].tolist()
    edges = incidence.last_report - incidence.period_days * np.arange(2.0, -1, -1)
    if incidence.period_days > 7:
        # Months differ in length.
        edges = incidence.ends[incidence.used[-1] - np.arange(2, -1, -1)]
    before, last = incidence.totals(edges).tolist()
    is_recent = incidence.ends > incidence.ends[-1] - max(_RECENT_DAYS, _RECENT_ROWS * incidence.spacing)
    outlook = Outlook(
        r=Estimate(median, low, high),
        above_one=above_one,
        r_counted=Estimate(*now._trend.counted_r.tolist()[:3]) if now._tracked.settings.delay else None,
        last_used=now.counts.index[incidence.used[-1]],
        growth=growth,
        rising=rising,
        suspect=filtered.distribution.suspect,
        counted=what_is_counted(incidence),
        is_rate=incidence.has_fractions,
        unit=incidence.unit,
        rows_per_period=incidence.rows_per_period,
        period_days=incidence.period_days,
        recent=now.counts[is_recent],
        unsure_rows=filtered.unsure_rows,
        last_total=last,
        total_before=before,
    )
    is_complete = np.allclose(incidence.completeness[is_recent], 1, atol=_TRIFLE)
    return outlook if is_complete else _completed(outlook, now, edges)


def _completed(outlook: Outlook, now: Now, edges: Floats) -> Outlook:
    """With the nowcast's totals, between these edges of the last two periods."""
    incidence, rows = now._tracked.incidence, len(outlook.recent)
    finals = recent_finals(now, rows)
    is_missing = np.logical_or.accumulate(np.abs(incidence.completeness[-rows:] - 1) > _TRIFLE)
    bands = quantiles(pd.DataFrame(finals, outlook.recent.index)[is_missing].dropna(), (0.025, 0.5, 0.975))
    outlook = replace(outlook, nowcast=bands.set_axis(["low", "median", "high"], axis=1))
    periods = np.searchsorted(edges, incidence.ends[-rows:] - 1e-6)
    late = np.nan_to_num(finals - incidence.reported[-rows:, None])
    before = outlook.total_before + late[periods == 1].sum(axis=0)
    last = outlook.last_total + late[periods == 2].sum(axis=0)
    outlook = replace(outlook, total_before=float(np.median(before)))
    if not np.ptp(last) > 0:
        return outlook
    low, median, high = np.quantile(last, (0.025, 0.5, 0.975)).tolist()
    return replace(outlook, last_total=median, last_reported=outlook.last_total, last_band=(low, high))


def last_days(now: Now, rows: int) -> pd.Index:
    """The last day of the last row of the data, and then of each of so many rows to come."""
    incidence = now._tracked.incidence
    return incidence.intervals.last_days[-1:].append(incidence.following(rows).last_days)


def totals_until(now: Now, last_rows: NDArray[np.intp], rows_each: int) -> Floats:
    """By (period, draw): the totals of so many rows up to each of these future ones, which are counted from 1.

    The first period may have begun among the rows that are reported.
    """
    incidence, draws = now._tracked.incidence, now.forecast(int(last_rows[-1])).draws.to_numpy()
    totals = np.array([draws[max(last - rows_each, 0) : last].sum(axis=0) for last in last_rows])
    days_begun = max(rows_each - last_rows[0], 0) * incidence.spacing
    totals[0] += max(np.diff(incidence.completed.running_total(incidence.ends[-1] - np.array([days_begun, 0])))[0], 0)
    return totals


def since_cases_began(now: Now) -> pd.DataFrame:
    """R from when there had been enough cases for it to say anything."""
    begun = now.counts.fillna(0).clip(lower=0).cumsum()
    return now.r[begun >= min(_ENOUGH_CASES, begun.iloc[-1] / 2)]


def quantiles(draws: pd.DataFrame, levels: Sequence[float] = FAN) -> pd.DataFrame:
    """The quantiles of each row, with a column for each level."""
    return pd.DataFrame(np.quantile(draws, levels, axis=1).T, draws.index, list(levels))


def total_band(ahead: Forecast, periods: int) -> tuple[float, float]:
    """The 95% band of the first periods together."""
    low, high = np.quantile(ahead.totals.iloc[:periods].sum(), [FAN[0], FAN[-1]]).tolist()
    return low, high


def chances_of_passing(ahead: Forecast, threshold: float) -> tuple["pd.Series[float]", float]:
    """The chance that each period's total is above the threshold, and the chance that any is."""
    passes = ahead.totals > threshold
    return passes.mean(axis=1), float(passes.any().mean())


def unchecked_total(outlook: Outlook, ahead: Forecast) -> float | None:
    """If a rise is forecast to slow by much: what the last total would be, were growth to go on as it is."""
    medians = ahead.totals.median(axis=1).to_numpy()
    if outlook.suspect or "rising" not in outlook.trend:
        return None
    total = float(medians[0] * math.exp(min(outlook.growth * outlook.period_days * (len(medians) - 1), 30)))
    return total if total > _MUCH * medians[-1] else None


def rises_against_the_trend(outlook: Outlook, ahead: Forecast) -> bool:
    medians = ahead.totals.median(axis=1).to_numpy()
    return not outlook.suspect and "rising" not in outlook.trend and medians.max() > _MUCH * (medians[0] + outlook.unit)
