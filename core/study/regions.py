"""The regions of a long table, each read as a series of its own."""

import contextlib
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from ..arrays import Floats
from ..errors import InputError, quote
from ..fitting.tracking.settings import TrackingSettings
from ..forecasting.members.learned import network
from ..forecasting.members.learned.history import histories_of
from ..forecasting.members.learned.peers import helpful_trends
from ..notices import Notice, grave, of_severity
from ..progress import each
from ..surveillance.screening import screened
from ..tables import words
from ..tables.intervals import days_per_unit, elapsed_days
from ..tables.meaning import Meaning
from ..tables.preparation import Time, usual_gap
from ..tables.recipe import Recipe
from ..tables.selection import listed, matching_rows, regions
from ..tables.sense.revisions import contradictions, going_back
from ..tables.series import Series
from ..tables.table import Table
from ..tables.updates import with_earlier
from ..translation import N_, _

MAX_REGIONS = 300
# The regions that say what a column counts.
_VOTERS = 25
# A region may be so many periods late before it is taken to have stopped reporting.
_LATE_PERIODS = 3


@dataclass(frozen=True, eq=False, kw_only=True)
class Regions:
    column: str  # that names them
    series: Mapping[str, Series]
    # Those that could not be read, each with the reason.
    refused: Mapping[str, str] = field(default_factory=dict)
    # The one that holds all the others' cases, if the file has it.
    total: str | None = None
    # Whether they count the same thing, so that their sum means something.
    add_up: bool = True
    # If most of them contradict the counts that they replace, the first that does. Or why else it seems another file.
    contradictions: tuple[Notice, ...] = ()

    @property
    def questions(self) -> list[Notice]:
        """What is in doubt in most regions, and so in the file."""
        asked = [[*of_severity(series.notices, "grave"), *series.questions.values()] for series in self.series.values()]
        votes = Counter(code for notices in asked for code in {notice.code for notice in notices})
        first = {notice.code: notice for notices in asked[::-1] for notice in notices}
        return [notice for code, notice in first.items() if 2 * votes[code] > len(asked)]

    def with_earlier(self, before: "Regions") -> "Regions":
        """Each region remembers how its counts stood `before`, unless this seems to be another file."""
        if contradicted := self.contradicting(before):
            return replace(self, contradictions=contradicted)
        newer = {
            name: with_earlier(before.series[old], self.series[name]) for name, old in self.names_in(before).items()
        }
        if not newer:
            wording = N_("This file has none of the study's regions. Check that it is the right file.")
            return replace(self, contradictions=(grave("other-regions", wording),))
        ends = (latest_time([own.frame.index[-1] for own in regions.series.values()]) for regions in (before, self))
        return replace(self, series={**self.series, **newer}, contradictions=tuple(going_back(*ends)))

    def contradicting(self, before: "Regions") -> tuple[Notice, ...]:
        """A notice on the first region whose past has changed much, if that of most regions has."""
        known = self.names_in(before)
        changed = [
            grave(notice.code, "{name}: {notice}", name=name, notice=notice)
            for name, old in known.items()
            for notice in contradictions(before.series[old], self.series[name])
        ]
        return tuple(changed[: 2 * len(changed) > len(known)])

    def names_in(self, before: "Regions") -> dict[str, str]:
        """How these regions were spelt `before`, for those that were there."""
        folded = {words.fold(name): name for name in before.series}
        spellings = {name: name if name in before.series else folded.get(words.fold(name)) for name in self.series}
        return {name: old for name, old in spellings.items() if old is not None}

    def chosen_by(self, recipe: Recipe) -> str | None:
        names, is_excluded = listed(recipe.where.get(self.column, ()))
        return str(names[0]) if len(names) == 1 and not is_excluded and names[0] in self.series else None


def region_column(recipe: Recipe, others: Sequence[str]) -> str | None:
    """Of the columns that rows are chosen by, and these `others`, the one that names places."""
    return max(
        (name for name in (*others, *recipe.where) if name not in recipe.time),
        key=lambda name: "place" in words.said_by(name),
        default=None,
    )


def of_all(recipe: Recipe, column: str) -> Recipe:
    """Without its choice of regions."""
    return replace(recipe, where={name: kept for name, kept in recipe.where.items() if name != column})


def read_regions(table: Table, recipe: Recipe, column: str) -> Regions:
    """Raises InputError if there are too many, or if none can be read."""
    recipe = of_all(recipe, column)
    names, series, refused = list(filter(None, regions(table, column, recipe.where))), {}, {}
    if len(names) > MAX_REGIONS:
        message = _(
            "A bulletin takes up to {limit} regions. Choose rows by a broader column, or use brote forecast --by."
        )
        raise InputError(message.format(limit=MAX_REGIONS))
    recipe = read_alike(table, recipe, column, names)
    whole = None
    with contextlib.suppress(InputError):
        whole = replace(recipe, aggregate=recipe.aggregate or "sum").extract(table)

    def read(name: str) -> None:
        try:
            series[name] = recipe.of_region(column, name).read(table)
        except InputError as refusal:
            # A lone row that cannot be read is a footnote.
            if matching_rows(table, {column: name}).sum() > 1:
                refused[name] = str(refusal)

    each(read, names)
    if not series:
        raise InputError(
            next(
                iter(refused.values()),
                _(
                    "No value of {column} has counts over time. Choose rows by another column (where).",
                    column=quote(column),
                ),
            )
        )
    doubts = {notice.code: notice for notice in whole.notices} if whole else {}
    total = doubts["total-included"].values["value"] if "total-included" in doubts else None
    return Regions(
        column=column,
        series=series,
        refused=refused,
        total=next((name for name in series if quote(name) == total), None),
        add_up=not doubts.keys() & {"rates-summed", "unlike-parts"},
    )


def latest_time(last_times: Sequence[Time]) -> Time:
    """The latest that a quarter of the regions have reached, so that one mistyped date does not set it."""
    return sorted(last_times)[-1 - (len(last_times) - 1) // 4]


def stopped_regions(series: Mapping[str, Series]) -> dict[str, Time]:
    """Those whose last report is over three weeks, or three longer rows, before the others'. Each has its time."""
    times = {name: region.frame.dropna(how="all").index for name, region in series.items()}
    times = {name: index for name, index in times.items() if len(index)}
    if not times:
        return {}
    latest, stopped = latest_time([index[-1] for index in times.values()]), {}
    period = max(np.median([usual_gap(index) * days_per_unit(index) for index in times.values()]), 7)
    for name, index in times.items():
        if elapsed_days(index[-1:].append(pd.Index([latest], name=index.name)))[-1] > (_LATE_PERIODS + 0.2) * period:
            stopped[name] = index[-1]
    return stopped


def read_alike(table: Table, recipe: Recipe, column: str, names: Sequence[str]) -> Recipe:
    """A column counts the same in every region, so where the guesses differ, the commonest holds."""
    votes: defaultdict[str, Counter[Meaning]] = defaultdict(Counter)
    for name in names[:: len(names) // _VOTERS + 1]:
        with contextlib.suppress(InputError):
            for counted, meaning in recipe.of_region(column, name).extract(table).meanings.items():
                votes[counted][meaning] += 1
    agreed = {counted: kinds.most_common(1)[0][0] for counted, kinds in votes.items() if len(kinds) > 1}
    return replace(recipe, meanings={**agreed, **recipe.meanings})


def peer_trends(series: Mapping[str, Series], settings: TrackingSettings) -> dict[str, Floats]:
    """For each region, the trend of the others. Empty unless a backtest shows that it improves their forecasts."""
    incidence = {}
    for name, region in series.items():
        with contextlib.suppress(InputError):
            if (counts := settings.counts(region)[0]).values.count() > 1:
                incidence[name] = screened(counts)
    return helpful_trends(histories_of(incidence), network.load())
