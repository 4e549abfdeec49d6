"""The usual level: what each week or month of the year had in earlier years, leaving out the epidemic ones.

Weeks and months lie on one unbroken line of `slots`, so nothing happens at New Year. The last twelve months are what is
compared with the channel, and so are no part of it.
"""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import special

from ..arrays import Floats
from ..time_units import DAYS_IN
from .incidence import Incidence

LEAST_YEARS, MOST_YEARS = 3, 7
# Years further back than this say little of today's reporting.
_YEARS_BACK = 15
# An ordinary week is above `high` with this chance, and below `low` with the same.
_TAIL = 0.05
# A season is epidemic if it had so many times the usual cases: the second, or down to the first if the others agree.
_EPIDEMIC_RATIOS, _EPIDEMIC_SDS = (1.3, 2.0), 3.0
_SD_PER_DEVIATION = 1.4826
# The spread is learnt over this share of a year on either side.
_POOLED_SHARE = 1 / 8
# The limit is at most so many times the highest count of an ordinary year, within this share of a year.
_MOST_ABOVE_RECORD, _NEAR_SHARE = 2.0, 1 / 26
_LONGEST_WEEKLY_DAYS, _MONTH_DAYS = 16, (27, 32)
_LEAST_COVERED = 0.55
# A channel is very wide if its top is so many times its median.
_WIDEST = 10


@dataclass(frozen=True, eq=False, kw_only=True)
class UsualLevel:
    """A period is a week or a month."""

    # By period of the year, from 1: `low`, `median` and `high`. NaN where too few years have that period.
    channel: pd.DataFrame
    # By the period's middle day, its cases. Incomplete rows are scaled up.
    periods: "pd.Series[float]"
    years: int  # that the channel rests on, at most dates
    epidemic_seasons: tuple[str, ...]  # that were left out unasked
    unit: float  # what one case adds to a period

    @property
    def is_monthly(self) -> bool:
        return len(self.channel) == 12

    def at(self, middles: pd.Index) -> pd.DataFrame:
        """The channel for the periods around these days."""
        a_year = 12 if self.is_monthly else 52
        return self.channel.iloc[_slots(pd.DatetimeIndex(middles), a_year) % a_year].set_axis(middles)

    @property
    def last_median(self) -> float:
        """The usual cases of the last period. NaN if too few years have it."""
        return float(self.at(self.periods.index[-1:])["median"].iloc[0])

    @property
    def ratio(self) -> float:
        """The last period over its median. NaN if that is unknown, or under one case."""
        return float(self.periods.iloc[-1] / self.last_median) if self.last_median >= self.unit else np.nan

    @property
    def has_telling_ratio(self) -> bool:
        """Where earlier years differ very widely, a ratio to their median says more of them than of this one."""
        high = float(self.at(self.periods.index[-1:])["high"].iloc[0])
        return not np.isnan(self.ratio) and high <= _WIDEST * self.last_median

    @property
    def periods_above(self) -> int:
        """For how many periods in a row, up to the last, the cases have been above the channel."""
        is_above = (self.periods > self.at(self.periods.index)["high"]).to_numpy()
        days = np.diff(self.periods.index.to_numpy()) / np.timedelta64(1, "D")
        follows = np.append(days < 2.5 * np.median(days), True)
        return int((is_above & follows)[::-1].cumprod().sum())


def usual_level(incidence: Incidence, without: Collection[int] = (), unsure_rows: int = 0) -> UsualLevel | None:
    """None unless the rows are dated, are at most a month long, and have enough earlier years for half of the year.

    `without` are calendar years. The last `unsure_rows` are left out.
    """
    is_monthly = _MONTH_DAYS[0] < incidence.spacing < _MONTH_DAYS[1]
    if not (isinstance(incidence.index, pd.DatetimeIndex) and (is_monthly or incidence.spacing < _LONGEST_WEEKLY_DAYS)):
        return None
    periods, a_year = _periods(incidence, is_monthly, unsure_rows), 12 if is_monthly else 52
    if len(periods) < 2:
        return None
    slots = _slots(pd.DatetimeIndex(periods.index), a_year)
    first = (slots[-1] // a_year - _YEARS_BACK) * a_year
    is_earlier = (slots <= slots[-1] - a_year) & ~pd.DatetimeIndex(periods.index).year.isin(list(without))
    line = (periods / incidence.unit)[is_earlier].groupby(slots[is_earlier]).mean()
    # By (year, period of the year).
    counts = line.reindex(range(first, first + (_YEARS_BACK + 1) * a_year)).to_numpy().reshape(-1, a_year)
    smooth = _smoothed(counts)
    is_used = ~np.isnan(smooth) & ((~np.isnan(smooth))[::-1].cumsum(axis=0)[::-1] <= MOST_YEARS)
    is_known = is_used.sum(axis=0) >= LEAST_YEARS
    if is_known.mean() < 0.5:
        return None
    counts, smooth = (np.where(is_used & is_known, values, np.nan) for values in (counts, smooth))
    is_epidemic, labels = _epidemic_seasons(smooth, first // a_year)
    counts = np.where(is_epidemic, np.nan, counts)
    smooth = np.where(is_used & is_known & ~is_epidemic, _smoothed(counts), np.nan)
    channel = pd.DataFrame(_limits(counts, smooth)) * incidence.unit
    if not is_monthly:
        # Week 53 lies between week 52 and week 1.
        channel.loc[52] = (channel.loc[51] + channel.loc[0]) / 2
    return UsualLevel(
        channel=channel.set_axis(pd.RangeIndex(1, len(channel) + 1, name="month" if is_monthly else "week")),
        periods=periods,
        years=round(np.median((~np.isnan(smooth)).sum(axis=0)[is_known])),
        epidemic_seasons=labels,
        unit=incidence.unit,
    )


def years_to_choose(times: pd.Index) -> list[int]:
    """Those that a usual level could rest on. Empty if they are too few."""
    if not isinstance(times, pd.DatetimeIndex):
        return []
    years = times[times <= times[-1] - pd.Timedelta(weeks=52)].year.unique()
    years = years[years >= times[-1].year - _YEARS_BACK]
    return years.tolist() if len(years) >= LEAST_YEARS else []


def _periods(incidence: Incidence, is_monthly: bool, unsure_rows: int) -> "pd.Series[float]":
    """Shorter rows are added up to weeks that end with the last row."""
    rows = incidence.used[incidence.used < len(incidence.index) - unsure_rows]
    if not len(rows):
        return pd.Series(dtype=float)
    last_days, lengths = incidence.intervals.last_days[rows], incidence.intervals.lengths[rows]
    cases, widths = incidence.cases[rows] / incidence.completeness[rows], incidence.widths[rows]
    if incidence.spacing >= 7:
        middles = last_days - pd.to_timedelta((lengths - 1) // 2, "D")
        return pd.Series(cases * (lengths if is_monthly else 7) / widths, middles)
    weeks = (incidence.ends[rows[-1]] - incidence.ends[rows]) // 7
    sums = pd.DataFrame({"cases": cases, "days": widths}).groupby(weeks).sum().iloc[::-1]
    days_counted = 7 if incidence.carries_over else 7 - len(incidence.silent_weekdays)
    sums = sums[sums["days"] >= _LEAST_COVERED * days_counted]
    middles = last_days[-1] - pd.to_timedelta(7 * sums.index + 3, "D")
    return (sums["cases"] * days_counted / sums["days"]).set_axis(middles)


def _slots(middles: pd.DatetimeIndex, a_year: int) -> NDArray[np.intp]:
    weeks = np.minimum((middles.day_of_year - 0.5) * 52 // DAYS_IN["year"], 51)
    return np.asarray(middles.year * a_year + (middles.month - 1 if a_year == 12 else weeks), np.intp)


def _smoothed(counts: Floats) -> Floats:
    """Each week with half a share for each of its neighbours, in the logarithm. Months stay as they are."""
    if counts.shape[1] == 12:
        return counts
    logs = np.pad(np.log1p(counts.ravel()), 1, constant_values=np.nan)
    sums, weights = (np.convolve(values, [1, 2, 1], "valid") for values in (np.nan_to_num(logs), ~np.isnan(logs)))
    return np.expm1(sums / np.where(weights > 0, weights, np.nan)).reshape(counts.shape)


def _medians(values: Floats) -> Floats:
    """Of each column, and NaN for an empty one."""
    is_empty = np.isnan(values).all(axis=0)
    return np.where(is_empty, np.nan, np.nanmedian(np.where(is_empty, 0, values), axis=0))


def _around(values: Floats, share: float = _POOLED_SHARE) -> Floats:
    """With the values of the periods within this share of a year stacked under each period's own."""
    reach = round(share * values.shape[1])
    return np.vstack([np.roll(values, shift, axis=1) for shift in range(-reach, reach + 1)])


def _epidemic_seasons(counts: Floats, first_year: int) -> tuple[NDArray[np.bool_], tuple[str, ...]]:
    """Which of the counts belong to one, and their names. A season runs from one quietest time of year to the next."""
    a_year, usual = counts.shape[1], _medians(counts)
    opening = int(np.nanargmin(_medians(_around(usual[None])) + 0 * usual))
    seasons = (np.arange(counts.size).reshape(counts.shape) - opening) // a_year
    is_seen = ~np.isnan(counts)
    rows = pd.DataFrame({"seen": counts[is_seen], "usual": np.broadcast_to(usual, counts.shape)[is_seen]})
    by_season = rows.groupby(seasons[is_seen])
    sums = by_season.sum()[by_season.size() >= a_year / 4]
    excess = np.log((sums["seen"] + 1) / (sums["usual"] + 1))
    excess -= excess.median()
    limit = np.clip(_EPIDEMIC_SDS * _SD_PER_DEVIATION * excess.abs().median(), *np.log(_EPIDEMIC_RATIOS))
    is_beyond_chance = sums["seen"] > sums["usual"] + _EPIDEMIC_SDS * np.sqrt(sums["seen"] + 1)
    epidemics = sums.index[(excess > limit) & is_beyond_chance]
    # An epidemic seldom ends on the very week that its season does.
    margin = np.ones(2 * round(_NEAR_SHARE * a_year) + 1)
    is_epidemic = np.convolve(np.isin(seasons, epidemics).ravel(), margin, "same").reshape(counts.shape) > 0
    # Where nearly every year is unusual, none is.
    is_epidemic &= (is_seen & ~is_epidemic).sum(axis=0) >= LEAST_YEARS - 1
    years = [first_year + season for season in epidemics if (is_epidemic & is_seen & (seasons == season)).any()]
    if opening < a_year / 6 or opening > 5 * a_year / 6:
        return is_epidemic, tuple(str(year + (opening > a_year / 2)) for year in years)
    return is_epidemic, tuple(f"{year}/{(year + 1) % 100:02}" for year in years)


def _limits(counts: Floats, smooth: Floats) -> dict[str, Floats]:
    """A prediction interval in the logarithm, which is never narrower than Poisson noise alone would make it."""
    years = (~np.isnan(smooth)).sum(axis=0).clip(min=LEAST_YEARS - 1)
    median = _medians(smooth)
    # Each year against the others alone, since it is a new year that is compared with the channel.
    others = np.array([_medians(np.delete(smooth, year, axis=0)) for year in range(len(smooth))])
    sd = _SD_PER_DEVIATION * _medians(_around(np.abs(np.log1p(counts) - np.log1p(others))))
    spread = special.stdtrit(2 * years, 1 - _TAIL) * sd
    # Where most weeks have no case, the median is 0 but the mean is not.
    nearby = _around(np.minimum(counts, median + 2))
    rare = (np.nansum(nearby, axis=0) + 0.5) / (~np.isnan(nearby)).sum(axis=0).clip(min=1)
    mean = np.where(median < 1, np.maximum(median, rare), median)
    fewest, most = (np.ceil(special.pdtrik(level, mean)).clip(min=0) for level in (_TAIL, 1 - _TAIL))
    low, high = (np.expm1(np.log1p(median) + side * spread).clip(min=0) for side in (-1, 1))
    # Years with next to no cases widen the interval upward too, though they say nothing of how high a year can go.
    high = np.minimum(high, _MOST_ABOVE_RECORD * np.fmax.reduce(_around(counts, _NEAR_SHARE)))
    return {"low": np.fmin(low, fewest).clip(max=median), "median": median, "high": np.fmax(high, most).clip(median)}
