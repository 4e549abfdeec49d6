"""The usual level in sentences, and behind a chart of counts."""

import math
from dataclasses import replace

import pandas as pd

from ..fitting.tracking.now import Forecast, Now
from ..fitting.tracking.outlook import Outlook
from ..fitting.tracking.usual import channel_by_period
from ..formatting import number, rounded
from ..surveillance.usual_level import LEAST_YEARS, UsualLevel
from ..translation import _
from . import now_charts
from .palette import GREEN
from .traces import Axis, Chart, Trace

# A count this many times the median may still be within a wide channel, which a reader must then be told.
_STRIKING = 2
_ROWS_SHOWN = 26


def duration(level: UsualLevel) -> str:
    """For how long the cases have been above it."""
    count = level.periods_above
    return (
        _("{count} {count:month|months}", count=count)
        if level.is_monthly
        else _("{count} {count:week|weeks}", count=count)
    )


def sentence(level: UsualLevel | None) -> str:
    """Empty unless the cases are above it."""
    if not (level and level.periods_above):
        return ""
    if math.isnan(level.ratio):
        return _(
            "Above the usual level for {duration}, at a time of year with hardly a case.", duration=duration(level)
        )
    message = _("Above the usual level for {duration}, and now {times} times the median for the time of year.")
    return message.format(duration=duration(level), times=number(float(f"{level.ratio:.2g}")))


def against(level: UsualLevel | None) -> str:
    """The last period against it, for a cell of a table."""
    if not level or math.isnan(level.last_median):
        return _("too few years")
    if level.periods_above and level.years < LEAST_YEARS:
        return _("above for {duration}, by only {count} years", duration=duration(level), count=level.years)
    times = f"{rounded(level.ratio, is_rate=True)}×" if level.has_telling_ratio else ""
    if level.periods_above:
        return ", ".join(filter(None, [times, _("above for {duration}", duration=duration(level))]))
    if not times and level.ratio >= _STRIKING:
        return _("within a wide usual range")
    return _("{times}, within the usual range", times=times) if level.ratio >= _STRIKING else times or _("as usual")


def source(level: UsualLevel | None) -> str:
    if not level:
        return ""
    said = _(
        "The usual level is the range of nine in ten ordinary years, going by {count} earlier ones.", count=level.years
    )
    if not level.epidemic_seasons:
        return said
    return f"{said} {_('Left out as epidemic: {seasons}.', seasons=', '.join(level.epidemic_seasons))}"


def fan(
    now: Now,
    found: Outlook,
    ahead: Forecast,
    level: UsualLevel | None,
    x: Axis,
    log: bool = False,
    last: pd.DataFrame | None = None,
) -> Chart:
    """The forecast's chart, with the usual level behind it if there is one."""
    if not level:
        return now_charts.fan(found, ahead, x, log, last)
    recent = now.counts.iloc[-max(len(found.recent), _ROWS_SHOWN) :]
    channel = channel_by_period(now, level, recent.index.append(ahead.draws.index), rows=1)
    return behind(now_charts.fan(replace(found, recent=recent), ahead, x, log, last), channel, log * found.unit / 2)


def behind(chart: Chart, channel: pd.DataFrame | None, least: float = 0.0) -> Chart:
    """`least` is the floor of a logarithmic axis."""
    if channel is None:
        return chart
    channel = channel.clip(lower=least)
    band = Trace(_("Usual level"), channel.index, channel["low"], GREEN, "band", channel["high"])
    return chart._replace(
        traces=[band, Trace(band.label, channel.index, channel["median"], GREEN, "faint"), *chart.traces]
    )
