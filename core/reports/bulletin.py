"""The bulletin of all regions in sentences, a table and one document. The page and `brote run` share these."""

import math
from collections import defaultdict
from collections.abc import Sequence

import pandas as pd

from ..errors import quote
from ..formatting import number, rounded
from ..study.bulletin import HIDDEN_TOTAL, PERIODS_SHOWN, Bulletin, Standing
from ..study.hindsight import inside
from ..tables.times import time_label
from ..translation import _, naming_settings
from . import document, usual_level
from .document import Picture, Section
from .now_wording import new_things
from .palette import BLUE, ORANGE, RED
from .thumbnail import thumbnail
from .traces import Axis, Chart, Trace

_NAMED, _ON_FIRST_SHEET, _CHARTED = 3, 8, 4
_LONGEST_NAME = 40
_ARROWS = {"rising": "↑", "probably rising": "↗", "unclear": "", "probably falling": "↘", "falling": "↓"}


def sentence(bulletin: Bulletin) -> str:
    standings = bulletin.standings
    above, count = [own for own in standings if own.periods_above], len(standings)
    rising = [own for own in standings if own.is_rising and not own.periods_above]
    if above:
        message = _("{above} of {count} regions {above:is|are} above the usual level: {names}.")
        said = [message.format(above=len(above), count=count, names=_names([own.name for own in above]))]
    else:
        said = [_("No region is above its usual level.")] * any(own.usual for own in standings)
    if rising:
        message = (
            _("{rising} more {rising:is|are} probably rising: {names}.")
            if above
            else _("{rising} of {count} regions {rising:is|are} probably rising: {names}.")
        )
        said.append(message.format(rising=len(rising), count=count, names=_names([own.name for own in rising])))
    elif not above:
        said.append(_("No region shows a clear rise."))
    # Any of these might be the worst.
    if refused := list(bulletin.refused):
        said.append(_("Left out, also of the total, for a fault in the data: {names}.", names=_names(refused)))
    return " ".join(said)


def on_total(bulletin: Bulletin) -> list[str]:
    """The total's forecast, and who is missing from it."""
    said = []
    if (total := bulletin.total) and all(notice.code != HIDDEN_TOTAL for notice in bulletin.notices):
        low, high = (rounded(end, total.outlook.is_rate) for end in total.bands.iloc[0, [0, -1]])
        by_period = {
            "week": _("In all, expect {low} to {high} next week."),
            "month": _("In all, expect {low} to {high} next month."),
            "row": _("In all, expect {low} to {high} in the next row."),
        }
        said.append(by_period[_period(total)].format(low=low, high=high))
    if stopped := list(bulletin.stopped):
        message = _("{count:One region has|# regions have} stopped reporting: {names}.")
        said.append(message.format(count=len(stopped), names=_names(stopped)))
    return said


def hindsight(bulletin: Bulletin) -> list[str]:
    """How the last forecasts did. A region has missed if most of its rows since lie on one side of the band."""
    if not (last := bulletin.last_forecasts):
        return []
    above = [name for name, rows in last.items() if (rows["reported"] > rows["high"]).mean() > 0.5]
    below = [name for name, rows in last.items() if (rows["reported"] < rows["low"]).mean() > 0.5]
    held = _(
        "The last forecasts' 95% bands held {inside} of the {count} counts since.",
        inside=sum(map(inside, last.values())),
        count=sum(map(len, last.values())),
    )
    return [
        held,
        *([_("Above the band: {names}.", names=_names(above))] if above else []),
        *([_("Below the band: {names}.", names=_names(below))] if below else []),
    ]


def rows(bulletin: Bulletin) -> list[dict[str, str]]:
    """The regions in order, then those that have stopped, and last the total."""
    totals = [bulletin.total] if bulletin.total else []
    shown = [_row(bulletin, own) for own in (*bulletin.standings, *totals)]
    name, *_others, forecast = shown[0]
    widest = _("Against the usual") if _("Against the usual") in shown[0] else forecast
    stopped = [
        dict.fromkeys(shown[0], "") | {name: region, widest: _("no report since {time}", time=time_label(time))}
        for region, time in bulletin.stopped.items()
    ]
    return [*shown[: len(bulletin.standings)], *stopped, *shown[len(bulletin.standings) :]]


def legend(bulletin: Bulletin) -> str:
    said = _(
        "From the column {column}, up to {time}. The forecast is a 95% band. The small charts show {count} periods, "
        "each on its own scale, with the forecast in grey."
    ).format(column=quote(bulletin.column), time=time_label(bulletin.time), count=PERIODS_SHOWN)
    said = f"{said} {_('The trend is an estimate, and may differ from the last change.')}"
    if any(map(_awaits_reports, bulletin.standings)):
        said = f"{said} {_('≈ includes the reports that are still expected.')}"
    if not any(own.usual for own in bulletin.standings):
        return f"{said} {_('The fastest growing come first. A usual level needs four years of dated rows.')}"
    order = _(
        "The usual level is green, and counts above it are red. The furthest above lead, then the fastest rising."
    )
    return f"{said} {order}"


def refusals(bulletin: Bulletin) -> list[str]:
    return [_("{model} is not ranked. {reason}", model=name, reason=why) for name, why in bulletin.refused.items()]


def chart(region: Standing) -> Chart:
    counts, bands = region.counts, region.bands
    counted = _("With missing reports") if _awaits_reports(region) else _("Reported")
    traces = [
        Trace(counted, counts.index, counts, BLUE, "beads"),
        Trace(_("Forecast"), bands.index, bands[0.5], RED),
        Trace(_("50% band"), bands.index, bands[0.25], RED, "band", bands[0.75]),
        Trace(_("95% band"), bands.index, bands[0.025], ORANGE, "band", bands[0.975]),
    ]
    is_dated = isinstance(counts.index, pd.DatetimeIndex)
    x = Axis(_("Date") if is_dated else _("Time"), dates=is_dated, zero=False)
    description = _("The recent counts, and the forecast with its bands")
    return usual_level.behind(Chart("region", description, x, Axis(new_things(region.outlook)), traces), region.channel)


# Its reader has neither the page's inputs nor Python's arguments.
@naming_settings(lambda _setting: "")
def html(bulletin: Bulletin, source: str) -> str:
    """`source` names the file and the rows that were chosen from it."""
    table, standings, total = rows(bulletin), bulletin.standings, bulletin.total
    # A notice takes the room of two rows.
    room = max(_ON_FIRST_SHEET - 2 * len(bulletin.notices), _NAMED)
    is_cut = len(table) > room + 1
    first = [*table[: min(room, len(standings))], *table[-1:] * bool(total)] if is_cut else table
    concerned: defaultdict[str, list[str]] = defaultdict(list)
    for own in standings:
        for notice in own.notices:
            concerned[str(notice)].append(own.name)
    cautions = [f"{', '.join(names)}: {caution}" for caution, names in concerned.items()]
    sections = [
        Section(
            _("Summary"),
            [source, sentence(bulletin), *map(str, bulletin.notices), " ".join(on_total(bulletin))],
            rows=first,
        ),
        *([Section(total.name, chart=chart(total), is_low=True)] if total else []),
        Section(
            _("All regions"),
            [" ".join([*hindsight(bulletin), legend(bulletin)])],
            rows=table * is_cut,
            opens_sheet=True,
        ),
        *(
            Section(own.name, [usual_level.sentence(own.usual), usual_level.source(own.usual)], chart(own), is_low=True)
            for own in standings[:_CHARTED]
            if own.periods_above or own.is_rising
        ),
        Section(_("Cautions"), [*refusals(bulletin), *cautions] or [_("The checks found nothing to warn of.")]),
        Section(_("Data and method"), _method(bulletin)),
    ]
    # A weekly row may be dated by its first day.
    is_weekly = _period(standings[0]) == "week" and standings[0].outlook.rows_per_period == 1
    title = _("Bulletin up to the week of {time}") if is_weekly else _("Bulletin up to {time}")
    return document.html(title.format(time=time_label(bulletin.time)), sections)


def _method(bulletin: Bulletin) -> list[str]:
    said = [
        _(
            "The trend is an estimate of today's growth per period, without the noise and allowing for the season. So "
            "it may differ from the last change. Its arrow is slanted if probable, upright if sure."
        ),
    ]
    if any(own.usual for own in bulletin.standings):
        said.append(
            _(
                "The usual level is the range of nine in ten ordinary years at that date, from up to seven earlier "
                "years without the epidemic ones. So by chance alone, about one region in twenty is above it. 2× is "
                "twice its median."
            )
        )
    if bulletin.without_years:
        said.append(_("Left out of the usual level: {years}.", years=", ".join(map(str, bulletin.without_years))))
    if bulletin.is_summed:
        said.append(
            _(
                "The total's forecast is the sum of the regions' that are reporting, and its band allows for how they "
                "have moved together. A region that is a little late counts with its forecast."
            )
        )
    return said


def _row(bulletin: Bulletin, own: Standing) -> dict[str, str]:
    outlook, (lowest, *_inner, highest) = own.outlook, own.bands.iloc[0]
    last, coming = {
        "week": (_("Last week"), _("Next week")),
        "month": (_("Last month"), _("Next month")),
        "row": (_("Last row"), _("Next row")),
    }[_period(bulletin.standings[0])]
    count = (
        ""
        if math.isnan(outlook.last_total)
        else number(outlook.last_total if outlook.is_rate else round(outlook.last_total))
    )
    if count and any(map(_awaits_reports, bulletin.standings if own is bulletin.total else [own])):
        count = f"≈ {count}"
    band = _("{low} to {high}", low=rounded(lowest, outlook.is_rate), high=rounded(highest, outlook.is_rate))
    has_rates = any(not math.isnan(region.per_100k) for region in bulletin.standings)
    has_usual = any(region.usual for region in bulletin.standings)
    return {
        _("Region"): own.name,
        _("Course"): Picture(thumbnail(own)),
        last: count if outlook.last_used == bulletin.time else f"{count} ({time_label(outlook.last_used)})",
        **({_("Per 100,000"): "" if math.isnan(own.per_100k) else number(own.per_100k, 3)} if has_rates else {}),
        **({_("Against the usual"): usual_level.against(own.usual)} if has_usual else {}),
        _("Trend"): _trend(own),
        coming: band,
    }


def _trend(region: Standing) -> str:
    if region.outlook.suspect:
        return _("cannot be told")
    if region.outlook.is_contradicted:
        return _("unclear")
    return f"{region.change:+z.0%}\N{NO-BREAK SPACE}{_ARROWS[region.outlook.trend]}".strip()


def _awaits_reports(region: Standing) -> bool:
    return region.outlook.last_reported not in (None, region.outlook.last_total)


def _period(region: Standing) -> str:
    days = region.outlook.period_days
    return "week" if days == 7 else "month" if 28 <= days <= 31 else "row"


def _names(names: Sequence[str]) -> str:
    listed = ", ".join(
        name if len(name) <= _LONGEST_NAME else f"{name[:_LONGEST_NAME]}…"
        for name in names[: _NAMED + (len(names) == _NAMED + 1)]
    )
    return (
        listed if len(names) <= _NAMED + 1 else _("{names} and {count} more", names=listed, count=len(names) - _NAMED)
    )
