"""Where every region stands, the most worrying first, and what comes next in all of them together."""

import contextlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from ..errors import InputError
from ..fitting.tracking.now import Now, follow
from ..fitting.tracking.outlook import Outlook, outlook_of, quantiles
from ..fitting.tracking.periods import draws_on, expected_counts, future_rows, period_totals
from ..fitting.tracking.settings import TrackingSettings
from ..fitting.tracking.usual import channel_by_period, usual_level_of
from ..forecasting.contract import Draws
from ..forecasting.total import PERIODS_BEHIND, total_draws
from ..notices import Notice, caution, grave, of_severity
from ..progress import each, part
from ..surveillance.checks import recent
from ..surveillance.usual_level import UsualLevel
from ..tables.preparation import Time
from ..tables.recipe import Recipe
from ..tables.sense.coverage import FEWER_SOURCES
from ..tables.series import Series
from ..translation import N_, _
from .hindsight import IssuedForecast, Subject, compared
from .regions import Regions, latest_time, stopped_regions

PERIODS_SHOWN = 26
# A bulletin tells of oddities in so many last periods.
_PERIODS_OF_NEWS = 8
# The code of a caution that only concerns R, which a bulletin does not show.
_ON_R_ALONE = "steady"
# Added to a count and to its usual level in ranking them, so that 2 cases for 0.1 do not outrank 900 for 100.
_FEW_CASES = 5
# A file's own total is that of its regions if it is within this share of their sum.
_SAME_TOTAL = 0.1
_MOST_NAMED = 8
HIDDEN_TOTAL = "hidden-total"


@dataclass(frozen=True, eq=False, kw_only=True)
class Standing:
    """One region. Its tables have a row for each period, which is a week of daily rows and otherwise one row."""

    name: str
    time: Time  # of its last row
    outlook: Outlook
    population: float | None
    usual: UsualLevel | None
    counts: "pd.Series[float]"  # of the recent periods
    bands: pd.DataFrame  # the quantiles of the coming ones
    channel: pd.DataFrame | None  # for both
    generation_time: float
    notices: list[Notice]

    @property
    def periods_above(self) -> int:
        return self.usual.periods_above if self.usual else 0

    @property
    def per_100k(self) -> float:
        if not self.population or self.outlook.is_rate:
            return np.nan
        return 1e5 * self.outlook.last_total / self.population

    @property
    def change(self) -> float:
        """From one period to the next, at today's growth. NaN if the last rows are in doubt."""
        return np.nan if self.outlook.suspect else float(np.expm1(self.outlook.growth * self.outlook.period_days))

    @property
    def is_rising(self) -> bool:
        return not self.outlook.suspect and "rising" in self.outlook.trend

    @property
    def worry(self) -> tuple[int, float]:
        """Those above their usual level come first, by how far. Then come the others, by their growth."""
        if self.usual and self.periods_above:
            few = _FEW_CASES * self.usual.unit
            return 2, (self.usual.periods.iloc[-1] + few) / (self.usual.last_median + few)
        if self.outlook.suspect:
            return (1, 0.0) if self.outlook.suspect.kind == "jump" else (0, 0.0)
        return 1, 0.0 if self.outlook.is_contradicted else self.change


@dataclass(frozen=True, eq=False, kw_only=True)
class Bulletin:
    region_column: str
    column: str  # of the counts
    time: Time
    without_years: tuple[int, ...]
    standings: list[Standing]
    total: Standing | None
    # Whether the total's forecast is the sum of the regions'. Otherwise it is that of the file's own total.
    is_summed: bool
    stopped: Mapping[str, Time]  # with the time of their last report
    refused: Mapping[str, str]
    issued: tuple[IssuedForecast, ...]
    # What is in doubt of the file as a whole.
    notices: list[Notice]
    # By region, its last forecast with what was `reported` since.
    last_forecasts: Mapping[str, pd.DataFrame] = field(default_factory=dict)

    def after(self, history: Sequence[IssuedForecast], recipe: Recipe) -> "Bulletin":
        """With how the forecasts in a study's history did. `recipe` chooses no region."""
        rows = {
            region.name: compared(
                history,
                Subject.of(self.column, recipe.of_region(self.region_column, region.name)),
                region.outlook.recent,
            )
            for region in self.standings
        }
        return replace(self, last_forecasts={name: last for name, last in rows.items() if last is not None})

    @property
    def table(self) -> pd.DataFrame:
        """A row for each region, in order, and a last one for the total."""
        rows = [
            *(_row(standing, "reporting") for standing in self.standings),
            *({"region": name, "status": "stopped", "time": time} for name, time in self.stopped.items()),
            *({"region": name, "status": "refused", "warnings": reason} for name, reason in self.refused.items()),
            *([_row(self.total, "total")] if self.total else []),
        ]
        return pd.DataFrame(rows)

    @property
    def forecasts(self) -> pd.DataFrame:
        """The quantiles of each region's coming periods."""
        every = [*self.standings, *filter(None, [self.total])]
        names = [standing.name for standing in every]
        return pd.concat([standing.bands for standing in every], keys=names, names=["region", "time"])


def own_settings(settings: TrackingSettings, series: Series) -> TrackingSettings:
    """One region's population and imports say nothing of another's, so each takes its own from the file."""
    return replace(settings, population=series.population, imported=None)


def bulletin_of(
    regions: Regions, settings: TrackingSettings, recipe: Recipe, without_years: tuple[int, ...]
) -> Bulletin:
    """Raises InputError if no region can be followed."""
    stopped, refused = stopped_regions(regions.series), dict(regions.refused)
    followed: dict[str, Now] = {}

    def follow_one(name: str) -> None:
        try:
            followed[name] = follow(regions.series[name], own_settings(settings, regions.series[name]))
        except InputError as refusal:
            refused[name] = str(refusal)

    with part(0, 0.6):
        each(follow_one, [name for name in regions.series if name not in stopped])
    if not followed:
        raise InputError(next(iter(refused.values())))
    time = latest_time([now.counts.index[-1] for now in followed.values()])
    leader = next(now for now in followed.values() if now.counts.index[-1] == time)
    future, standings, totals, issued = future_rows(leader), {}, {}, []

    def forecast_one(name: str) -> None:
        now = followed[name]
        outlook = outlook_of(now)
        ahead, draws = draws_on(now, outlook, future)
        issued.append(
            IssuedForecast.of(Subject.of(str(now.counts.name), recipe.of_region(regions.column, name)), ahead)
        )
        periods = ahead.totals if draws is None else draws.totals(outlook.rows_per_period).frame
        standings[name] = _standing(name, now, outlook, periods, regions.series[name].population, without_years)
        if draws is not None:
            totals[name] = periods, expected_counts(now, outlook, ahead, time)

    with part(0.6, 0.95):
        each(forecast_one, list(followed))
    stated = standings.pop(regions.total) if regions.total in standings and len(standings) > 1 else None
    summed = None
    if regions.add_up and len(standings) > 1 and standings.keys() <= totals.keys():
        parts = [totals[name] for name in standings]
        sizes = [standing.population for standing in standings.values()]
        population = sum(filter(None, sizes)) if all(sizes) else None
        summed = _sum(parts, leader, population, settings, without_years)
        if summed and all(standing.time == summed.time for standing in standings.values()):
            # Medians of days do not add up to those of weeks, and a reader will add up the column.
            outlooks = [standing.outlook for standing in standings.values()]
            last = sum(outlook.last_total for outlook in outlooks)
            reported = sum(
                outlook.last_total if outlook.last_reported is None else outlook.last_reported for outlook in outlooks
            )
            summed = replace(summed, outlook=replace(summed.outlook, last_total=last, last_reported=reported))
    if stated and summed:
        ratio = (summed.counts / stated.counts).median()
        summed = replace(stated, bands=summed.bands) if abs(ratio - 1) < _SAME_TOTAL else None
    doubts = _on_fewer_sources(standings) + [notice for notice in regions.questions if notice.code != FEWER_SOURCES]
    doubts += regions.contradictions
    if summed and not stated:
        doubts += _on_hidden_total({name: followed[name].counts for name in standings})
    told = {notice.code for notice in doubts}
    for name, standing in standings.items():
        standings[name] = replace(standing, notices=[notice for notice in standing.notices if notice.code not in told])
    return Bulletin(
        region_column=regions.column,
        column=str(leader.counts.name),
        time=time,
        without_years=without_years,
        standings=sorted(standings.values(), key=lambda standing: standing.worry, reverse=True),
        total=summed or stated,
        is_summed=summed is not None,
        stopped=stopped,
        refused=refused,
        issued=tuple(issued),
        notices=doubts,
    )


def _standing(
    name: str, now: Now, outlook: Outlook, ahead: pd.DataFrame, population: float | None, without_years: tuple[int, ...]
) -> Standing:
    usual, counts = usual_level_of(now, outlook, without_years), period_totals(now, outlook, PERIODS_SHOWN)
    news = recent(now.notices, now.counts.index, _PERIODS_OF_NEWS * outlook.period_days)
    return Standing(
        name=name,
        time=now.counts.index[-1],
        outlook=outlook,
        population=population,
        usual=usual,
        counts=counts,
        bands=quantiles(ahead),
        channel=channel_by_period(now, usual, counts.index.union(ahead.index)) if usual else None,
        generation_time=now.generation_time,
        notices=[notice for notice in of_severity(news, "grave", "caution") if notice.code != _ON_R_ALONE],
    )


def _sum(
    parts: list[tuple[pd.DataFrame, "pd.Series[float]"]],
    leader: Now,
    population: float | None,
    settings: TrackingSettings,
    without_years: tuple[int, ...],
) -> Standing | None:
    """From each region's draws by period and its counts by row. None for rates, which do not add up."""
    incidence = leader._tracked.incidence
    if incidence.has_fractions:
        return None
    counts, size = pd.concat([counts for _draws, counts in parts], axis=1, sort=True), incidence.rows_per_period
    history = counts.rolling(size).sum().iloc[::-size][:PERIODS_BEHIND][::-1].to_numpy().T
    random = np.random.default_rng(settings.seed)
    ahead = Draws(parts[0][0].index, total_draws(np.array([draws for draws, _counts in parts]), history, random))
    column = str(leader.counts.name)
    frame = counts.sum(axis=1, skipna=False).round().to_frame(column)
    series = Series(frame=frame, meanings={column: "new"}, dating=incidence.counts.dating)
    with contextlib.suppress(InputError):
        now = follow(series, replace(own_settings(settings, series), column=column, completeness=None))
        return _standing(_("Total"), now, outlook_of(now), ahead.frame, population, without_years)
    return None


def _on_fewer_sources(standings: Mapping[str, Standing]) -> list[Notice]:
    """Such a region ranks too low, and its remedy is a setting that all regions share."""
    by_region = {
        name: notice
        for name, standing in standings.items()
        for notice in standing.notices
        if notice.code == FEWER_SOURCES
    }
    if not by_region:
        return []
    first = next(iter(by_region.values()))
    wording = N_(
        "{column} has fallen in {names}, so an outbreak there may be missed. Name that column as the completeness "
        "(completeness)."
    )
    names = ", ".join(list(by_region)[:_MOST_NAMED]) + "…" * (len(by_region) > _MOST_NAMED)
    return [grave(FEWER_SOURCES, wording, column=first.values["column"], names=names).offering(*first.remedies)]


def _on_hidden_total(by_region: Mapping[str, "pd.Series[float]"]) -> list[Notice]:
    """A country beside only some of its regions looks just like a capital that has most of the cases."""
    counts = pd.DataFrame(dict(by_region))
    largest = counts.sum().idxmax()
    counts = counts[counts[largest] > 0]
    if counts.empty or (2 * counts[largest] < counts.sum(axis=1)).any():
        return []
    wording = N_(
        "{name} always has at least as many cases as all the others together. If it includes them, the total counts "
        "them twice: go by its own row."
    )
    return [caution(HIDDEN_TOTAL, wording, name=largest)]


def _row(standing: Standing, status: str) -> dict[str, object]:
    usual, is_told = standing.usual, not standing.outlook.suspect
    limits = usual.at(usual.periods.index[-1:]).iloc[0].to_dict() if usual else {}
    lowest, _low, median, _high, highest = standing.bands.iloc[0]
    return {
        "region": standing.name,
        "status": status,
        "time": standing.time,
        "last_total": standing.outlook.last_total,
        "per_100k": standing.per_100k,
        "usual_median": limits.get("median", np.nan),
        "usual_high": limits.get("high", np.nan),
        "periods_above": standing.periods_above if usual else np.nan,
        "change": standing.change,
        **{
            key: value if is_told else np.nan
            for key, value in zip(("r", "r_low", "r_high"), standing.outlook.r, strict=True)
        },
        "generation_time": standing.generation_time,
        "next_median": median,
        "next_low": lowest,
        "next_high": highest,
        "warnings": " ".join(map(str, standing.notices)),
    }
