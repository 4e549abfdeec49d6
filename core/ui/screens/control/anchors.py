"""What is known of today and sets the severity: the beds in use, and the time from a report to death."""

from dataclasses import replace

from ....errors import InputError
from ....formatting import exact
from ....groups.severity import MAX_DELAY, Severity
from ....model.values import checked, typed_number
from ....reports.epidemic import Epidemic
from ....tables.times import time_label
from ....translation import N_, _
from ...runtime import text, work
from ...runtime.view import EVERYTHING, View
from ...widgets import inputs
from ...widgets.severity_table import BEDS_TODAY, DEATH_LAG, DEATH_ROW

_BEDS_ROW = "beds.row"
_ROW_MEANING = N_("The time and the count of the last row, when that was given")


def _matching(epidemic: Epidemic, severity: Severity, count: float) -> Severity:
    return replace(epidemic.projection, severity=severity).matching_beds(count)


_matched = work.cached(_matching, Epidemic)


def matched(view: View, epidemic: Epidemic, severity: Severity) -> Severity:
    return severity if epidemic.data is None else _with_beds(view, epidemic, _with_lag(view, epidemic, severity))


def _is_of_other_data(view: View, epidemic: Epidemic, name: str, mark: str) -> bool:
    """Whether the last row has changed since the entry `name` was given. The entry `mark` holds that row."""
    assert epidemic.data is not None
    row = f"{time_label(epidemic.data.index[-1])}_{exact(epidemic.data.iloc[-1])}" if view.peek(name) else ""
    is_other = bool(row and view.peek(mark)) and view.peek(mark) != row
    if view.peek(mark) != row and not is_other:
        view.assume(view.entries(EVERYTHING) | {mark: row})
    view.entry(mark, "", _(_ROW_MEANING))
    return is_other


def _with_lag(view: View, epidemic: Epidemic, severity: Severity) -> Severity:
    """The table's delays count from infection, so this one follows the delay to report."""
    projection, meaning = epidemic.projection, _("Days from a report to death")
    if _is_of_other_data(view, epidemic, DEATH_LAG, DEATH_ROW):
        wording = _("The share who die was taken from other data. Take it anew from these counts, on Now and next.")
        with view.notices:
            text.warn([wording])
    if typed := view.entry(DEATH_LAG, "", meaning):
        try:
            lag = checked(typed_number(typed, meaning), meaning, 0, MAX_DELAY)
        except InputError as refusal:
            view.refuse(DEATH_LAG, str(refusal))
        else:
            days = round(lag + projection.reporting.delay * projection.model.calendar.days, 6)
            return Severity(tuple(row._replace(death_delay=days) for row in severity.rows))
    return severity


def _with_beds(view: View, epidemic: Epidemic, severity: Severity) -> Severity:
    """Ask for the beds in use, and return the severity that gives them."""
    if _is_of_other_data(view, epidemic, BEDS_TODAY, _BEDS_ROW):
        view.tell(_("The beds in use were given for other data, so only their share admitted is kept. Give them anew."))
        view.assume(view.entries(EVERYTHING) | {BEDS_TODAY: "", _BEDS_ROW: ""}, is_linked=True)
        view.entry(_BEDS_ROW, "", _(_ROW_MEANING))
    label, explanation = _("Beds in use at the last row"), _("The share admitted is then set to give that many.")
    count = inputs.optional_number(view, BEDS_TODAY, label, explanation, inputs.positive(), _("Not stated"))
    if count and view.valid:
        with view.checking():
            return work.run(_("Running the scenario…"), _matched, epidemic, severity, count)
    return severity
