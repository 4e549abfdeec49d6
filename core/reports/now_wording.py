"""The outlook in sentences and tables, for the page and for the report."""

import math
from collections.abc import Mapping, Sequence

import pandas as pd

from ..fitting.tracking import outlook
from ..fitting.tracking.members import MemberForecast
from ..fitting.tracking.now import Forecast, Now
from ..fitting.tracking.outlook import Outlook
from ..forecasting.backtest import Record, recovery_of
from ..formatting import number, rounded
from ..study.hindsight import inside
from ..tables.times import time_label
from ..translation import _

Rows = list[dict[str, str]]
_MUCH_WORSE, _MANY_LATE = 1.25, 0.02


def new_things(found: Outlook) -> str:
    if found.is_rate:
        return _("Rate")
    return {"cases": _("New cases"), "deaths": _("New deaths"), "admissions": _("New admissions")}[found.counted]


def sentence(now: Now, found: Outlook, ahead: Forecast) -> str:
    if found.suspect and found.suspect.kind == "silence":
        return str(found.suspect.notice)
    if found.suspect and found.suspect.kind == "fall":
        message = _(
            "The last {count:row looks|# rows look} incomplete, as with late reporting, so the trend "
            "cannot be told yet."
        )
        return message.format(count=found.suspect.rows)
    if found.suspect:
        return _("The last row may be a backlog of late reports, so the trend cannot be told yet.")
    trends = {
        "rising": _("{things} are rising: R is {r}, for a generation time of {days} {days:day|days}."),
        "probably rising": _(
            "{things} are probably rising: R is {r}, for a generation time of {days} {days:day|days}."
        ),
        "unclear": _("{things} show no clear trend: R is {r}, for a generation time of {days} {days:day|days}."),
        "probably falling": _(
            "{things} are probably falling: R is {r}, for a generation time of {days} {days:day|days}."
        ),
        "falling": _("{things} are falling: R is {r}, for a generation time of {days} {days:day|days}."),
    }
    things = {"cases": _("Cases"), "deaths": _("Deaths"), "admissions": _("Admissions")}[found.counted]
    opening = trends[found.trend].format(
        things=_("Rates") if found.is_rate else things,
        r=_with_band(*(found.r_counted or found.r)),
        days=number(now.generation_time, 3),
    )
    if found.r_counted is not None:
        wording = _("That is for the last infections that have been reported. Carried on to today, R is {r}.")
        opening = f"{opening} {wording.format(r=_with_band(*found.r))}"
    if found.last_reported is not None and abs(found.last_total - found.last_reported) > _MANY_LATE * found.last_total:
        opening = f"{opening} {_('That allows for missing reports.')}"
    imported = now._tracked.incidence.counts.imported
    if imported is not None and imported.any() and found.r.value < 1 and "rising" in found.trend:
        opening = f"{opening} {_('R counts local spread only, and imported cases keep up the rise.')}"
    if found.is_rate:
        # Rates and proportions do not add up.
        low, high = (rounded(end, is_rate=True) for end in outlook.quantiles(ahead.draws).iloc[0, [0, -1]])
        return f"{opening} {_('Expect {low} to {high} in the next row.', low=low, high=high)}"
    low, high = map(rounded, outlook.total_band(ahead, 2))
    if found.period_days == 7:
        return f"{opening} {_('Expect {low} to {high} in the next two weeks.', low=low, high=high)}"
    return f"{opening} {_('Expect {low} to {high} in the next two rows together.', low=low, high=high)}"


def numbers(found: Outlook) -> list[tuple[str, str, str]]:
    if found.suspect:
        return []
    pace = _("Doubles in") if found.growth > 0 else _("Halves in")
    days = _("{count} {count:day|days}", count=number(found.doubling_days, 2))
    return [
        (_("R now"), f"{found.r.value:.2f}", _("Cases caused by one case, at the last row.")),
        (
            _("Chance that R is above 1"),
            chance(found.above_one),
            _("That is, that the epidemic would grow without imported cases."),
        ),
        *([] if found.trend == "unclear" else [(pace, days, _("At the present growth, which seldom lasts."))]),
        *([] if math.isnan(found.last_total) else [_last_total(found)]),
    ]


def _last_total(found: Outlook) -> tuple[str, str, str]:
    is_week = found.period_days == 7
    if found.last_reported is None or found.last_band is None:
        total = number(found.last_total if found.is_rate else round(found.last_total))
        return _("Last week") if is_week else _("Last row"), total, _("As reported, up to the last row that is used.")
    explanation = _("{count} reported so far. With what is missing, {band}.").format(
        count=number(found.last_reported), band=_band(*found.last_band, found.is_rate)
    )
    label = _("Last week, estimated") if is_week else _("Last row, estimated")
    return label, number(found.last_total if found.is_rate else round(found.last_total)), explanation


def completeness(stated: str | Sequence[float] | None, found: Outlook) -> str:
    if stated is None:
        return _("Not stated") if found.nowcast is None else _("From earlier versions")
    return stated if isinstance(stated, str) else " ".join(number(100 * share) for share in stated)


def chance(share: float) -> str:
    """No surer than a few thousand draws of a rough model allow."""
    return "< 1%" if share < 0.01 else "> 99%" if share > 0.99 else f"{share:.0%}"


def totals(found: Outlook, ahead: Forecast, threshold: float | None = None) -> Rows:
    heading = _("Week to") if found.rows_per_period > 1 else _("Week") if found.period_days == 7 else _("Time")
    passing = None if threshold is None else outlook.chances_of_passing(ahead, threshold)[0]
    return [
        {
            heading: time_label(time),
            new_things(found): rounded(median, found.is_rate),
            _("50% band"): _band(low, high, found.is_rate),
            _("95% band"): _band(lowest, highest, found.is_rate),
            **(
                {}
                if passing is None
                else {_("Chance of more than {count}", count=number(threshold or 0)): chance(passing[time])}
            ),
        }
        for time, lowest, low, median, high, highest in outlook.quantiles(ahead.totals).itertuples()
    ]


def passing(ahead: Forecast, threshold: float | None) -> list[str]:
    if threshold is None:
        return []
    message = _("The chance that any of these totals passes {count} is {chance}.")
    return [message.format(count=number(threshold), chance=chance(outlook.chances_of_passing(ahead, threshold)[1]))]


def assumption(found: Outlook, ahead: Forecast) -> list[str]:
    if outlook.rises_against_the_trend(found, ahead):
        return [
            _("The forecast rises although the counts do not, since earlier years or like epidemics rose from here.")
        ]
    if (total := outlook.unchecked_total(found, ahead)) is None:
        return []
    message = _(
        "The forecast expects the rise to slow, as most do, often because measures are taken. "
        "If today's growth went on, the count for the forecast's last period would be {count}."
    )
    return [message.format(count=rounded(total, found.is_rate))]


def verdict(record: Record) -> str:
    if record.relative_score is None or record.coverage is None:
        return _("This series is too short to show how well these forecasts do on it.")
    facts = {"count": len(record.table), "held": f"{record.coverage:.0%}", "gain": f"{1 - record.relative_score:.0%}"}
    if record.beats_baseline:
        message = _(
            "On this series, {count} past forecasts scored {gain} better than repeating the last total. "
            "Their 95% band held {held} of what followed."
        )
    elif record.relative_score > _MUCH_WORSE:
        message = _(
            "On this series, {count} past forecasts had {times} times the error of repeating the last total. "
            "Their 95% band held {held} of what followed."
        )
    else:
        message = _(
            "On this series, {count} past forecasts did no better than repeating the last total. "
            "Their 95% band held {held} of what followed."
        )
    sentence = message.format(times=number(record.relative_score, 2), **facts)
    if later := recovery_of(record):
        since = _("Those made since {time} did better than that rule, and their band held {held}.")
        return (
            f"{sentence} {since.format(time=time_label(later.table['origin'].iloc[0]), held=f'{later.coverage:.0%}')}"
        )
    return sentence if record.has_sound_bands else f"{sentence} {_('So its bands are too narrow.')}"


def horizons(record: Record, found: Outlook) -> Rows:
    return [
        {
            _("Weeks ahead") if found.period_days == 7 else _("Rows ahead"): str(horizon),
            _("Forecasts"): number(count),
            _("Score against the baseline"): "" if math.isnan(score) else f"{score:.2f}",
            _("Within the 50% band"): f"{half:.0%}",
            _("Within the 95% band"): f"{most:.0%}",
        }
        for horizon, count, score, half, most in record.by_horizon().itertuples()
    ]


def members(forecasts: Mapping[str, MemberForecast], record: Record, found: Outlook, ahead: Forecast) -> Rows:
    """A row for each member, and one for the forecast that they make together."""
    names = {
        "filter": _("Filter: today's trend, fading"),
        "learned": _("Learned: what followed in many epidemics"),
        "seasonal": _("Seasonal: this series' earlier years"),
        "silence": _("Silence: the weeks without a case"),
    }
    rows = [(names[name], member.weight, member.medians, member.record) for name, member in forecasts.items()]
    return [
        {
            _("Member"): name,
            _("Weight"): f"{weight:.0%}",
            _("First total"): rounded(medians.iloc[0], found.is_rate),
            _("Last total"): "" if math.isnan(medians.iloc[-1]) else rounded(medians.iloc[-1], found.is_rate),
            _("Score against the baseline"): "" if past.relative_score is None else f"{past.relative_score:.2f}",
            _("Within the 95% band"): "" if past.coverage is None else f"{past.coverage:.0%}",
        }
        for name, weight, medians, past in [*rows, (_("Together"), 1.0, ahead.totals.median(axis=1), record)]
    ]


def generation_assumed(days: float) -> str:
    return _("R is for a generation time of {days} {days:day|days}.", days=number(days, 3))


def _band(low: float, high: float, is_rate: bool) -> str:
    return _("{low} to {high}", low=rounded(low, is_rate), high=rounded(high, is_rate))


def _with_band(value: float, low: float, high: float) -> str:
    band = _("{low} to {high}", low=f"{low:.2f}", high=f"{high:.2f}")
    return f"{value:.2f} ({band})"


def hindsight(last: pd.DataFrame | None) -> list[str]:
    if last is None:
        return []
    message = _(
        "The last forecast began at {time}. For the {rows:row|# rows} since, "
        "{rows:its median was|its medians add up to} {expected}, and {reported} were reported. "
        "Its 95% band held {inside} of {rows}."
    )
    totals = {"expected": rounded(last["median"].sum()), "reported": number(last["reported"].sum())}
    return [message.format(time=time_label(last.index[0]), rows=len(last), inside=inside(last), **totals)]


def history(scored: pd.DataFrame, found: Outlook) -> Rows:
    """The newest first."""
    return [
        {
            _("Issued"): _("Not stated") if pd.isna(row["issued"]) else str(row["issued"]),
            _("Counts"): "; ".join(filter(None, [row["column"], row["region"]])),
            _("From"): time_label(row["first"]),
            _("Expected"): rounded(row["expected"], found.is_rate) if row["rows"] else "",
            _("Reported"): number(row["reported"]) if row["rows"] else "",
            _("Within the 95% band"): f"{row['inside']:.0f} / {row['rows']}" if row["rows"] else "",
            _("Score"): number(row["score"], 3) if row["rows"] else "",
        }
        for row in scored.to_dict("records")[::-1]
    ]


def about_history() -> str:
    return _(
        "A forecast enters here when it is saved, shared with its counts, or reported. Those of the counts shown are "
        "scored on the rows since, by the weighted interval score of their median and 95% band: lower is better."
    )
