"""What a reader of R or of a forecast must be told about the counts behind it."""

import numpy as np

from ...formatting import number
from ...translation import _
from .belief import Doubt
from .reports import Reports

_FEW_CASES = 20
# Counts are steady if six weeks of them stay this close to their mean, apart from chance.
_STEADY_WEEKS, _STEADY_SPREAD = 6, 0.2


def doubted(doubt: Doubt | None) -> list[str]:
    if doubt is None:
        return []
    if doubt.kind == "jump":
        return [_("The last row jumps so suddenly that it may be a backlog of late reports, not new cases.")]
    message = _(
        "The last {count} row(s) fall so suddenly that they look incomplete, as late reporting leaves them. Say how "
        "complete they are (completeness), or leave them out."
    )
    return [message.format(count=doubt.rows)]


def steady(reports: Reports, week: float) -> list[str]:
    """Imports hold counts level under any R below 1, and nothing in the counts themselves shows them."""
    rows = reports.used
    weeks = ((reports.times[rows[-1]] - reports.times[rows]) // week).astype(int)
    cases, days = (
        np.bincount(weeks, values[rows])[:_STEADY_WEEKS] for values in (reports.counts, reports.widths * reports.shares)
    )
    if len(cases) < _STEADY_WEEKS - 2 or not days.all() or not cases.sum():
        return []
    expected = days * cases.sum() / days.sum()
    if (np.abs(cases - expected) > _STEADY_SPREAD * expected + 2 * np.sqrt(expected)).any():
        return []
    return [
        _(
            "The counts have stayed level for weeks, which reads as R near 1. Steady imported cases would do the same "
            "with a far lower R. If some are imported, say how many (imported)."
        )
    ]


def few(reports: Reports, week: float) -> list[str]:
    recent = float(np.nansum(reports.counts[reports.times > reports.times[-1] - 2 * week]))
    message = _(
        "The recent rows hold only {count} cases, so R and the forecast rest mostly on how epidemics usually go."
    )
    return [message.format(count=number(recent))] if recent < _FEW_CASES else []
