"""The beds in use today, which set the share of cases who are admitted."""

from dataclasses import replace

from ....formatting import exact
from ....groups.severity import Severity
from ....reports.epidemic import Epidemic
from ....tables.times import time_label
from ....translation import _
from ...runtime import work
from ...runtime.view import EVERYTHING, View
from ...widgets import inputs

TODAY, _ROW = "beds.today", "beds.row"


def _matching(epidemic: Epidemic, severity: Severity, count: float) -> Severity:
    return replace(epidemic.projection, severity=severity).matching_beds(count)


_matched = work.cached(_matching, Epidemic)


def matched(view: View, epidemic: Epidemic, severity: Severity) -> Severity:
    """Ask for the beds in use, and return the severity that gives them."""
    if epidemic.data is None:
        return severity
    row = f"{time_label(epidemic.data.index[-1])}_{exact(epidemic.data.iloc[-1])}"
    others = {name: typed for name, typed in view.entries(EVERYTHING).items() if name not in (TODAY, _ROW)}
    if view.peek(TODAY) and view.peek(_ROW, row) != row:
        view.tell(_("The beds in use were given for other data, so only their share admitted is kept. Give them anew."))
        view.assume(others, is_linked=True)
    elif view.peek(TODAY) or view.peek(_ROW):
        view.assume(others | ({TODAY: view.peek(TODAY), _ROW: row} if view.peek(TODAY) else {}))
    view.entry(_ROW, "", _("The time and the count of the row for which the beds in use were given"))
    label, explanation = _("Beds in use at the last row"), _("The share admitted is then set to give that many.")
    count = inputs.optional_number(view, TODAY, label, explanation, inputs.positive(), _("Not stated"))
    if count and view.valid:
        with view.checking():
            return work.run(_("Running the scenario…"), _matched, epidemic, severity, count)
    return severity
