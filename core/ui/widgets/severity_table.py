"""Admissions and deaths as shares of the cases. The table travels in the link as `severity`."""

from collections.abc import Callable, Sequence

import streamlit as st

from ...errors import InputError
from ...formatting import exact
from ...groups.severity import COVID_CREDIT, Risks, Severity, covid
from ...model.formats.sheets import Rows
from ...model.values import typed_number
from ...translation import _
from ..runtime import text
from ..runtime.view import EVERYTHING, View
from . import editor

_NONE = "none"
# The entries that set a column of the table, until that column is edited.
BEDS_TODAY, DEATH_LAG = "beds.today", "fatality.lag"
# The last row of the data that gave the lag.
DEATH_ROW = "fatality.row"
_SETTERS = {"admitted": BEDS_TODAY, "dying": DEATH_ROW, "death_delay": DEATH_LAG}


def choose(
    view: View, names: Sequence[str], matched: Callable[[Severity], Severity] = lambda own: own
) -> tuple[Severity, str]:
    """Ask for the severity, and return it with the credit for its figures. Age groups start with those of COVID-19.

    `matched` may set columns of the table from other entries.
    """
    preset, blank = covid(names), Severity((Risks(),) * len(names))
    typed, severity = view.entry("severity", "", _("Admissions and deaths")), preset or blank
    if typed:
        try:
            severity = blank if typed == _NONE else _read(typed, len(names))
        except InputError as refusal:
            view.refuse("severity", str(refusal))
    with view.checking():
        severity.check(len(names))
    if (wanted := matched(severity)) != severity:
        view.assume(view.entries(EVERYTHING) | {"severity": entry(wanted.rows)})
        view.entry("severity", "", _("Admissions and deaths"))
    severity = wanted
    credit = _(COVID_CREDIT) if severity == preset else ""
    if not view.is_folded:
        _edit(view, names, severity, preset)
        text.caption(_("Shares of the cases, each so many days after infection. At 0, the model's own flows count."))
    return severity, credit


def entry(rows: Sequence[Sequence[float]]) -> str:
    return "~".join("_".join(exact(cell or 0) for cell in row) for row in rows)


def with_deaths(typed: str, *, dying: float) -> str:
    """The entry of one group with these deaths, rounded. It keeps the admissions of the entry that was `typed`."""
    try:
        [before] = _read(typed, 1).rows
    except InputError:
        before = Risks()
    return entry([before._replace(dying=float(f"{dying:.3g}"))])


def _read(typed: str, count: int) -> Severity:
    rows = [[typed_number(cell, _("Admissions and deaths")) for cell in row.split("_")] for row in typed.split("~")]
    if len(rows) != count or any(len(row) != len(Risks._fields) for row in rows):
        raise InputError(_("The severity table needs a row for each group: {count} in all.", count=count))
    return Severity(tuple(Risks(*row) for row in rows))


def _edit(view: View, names: Sequence[str], severity: Severity, preset: Severity | None) -> None:
    def keep(rows: Rows, _origins: object) -> None:
        edited = [Risks(*row[1:]) for row in rows]
        overruled = (
            name
            for field, name in _SETTERS.items()
            if [getattr(row, field) for row in edited] != [getattr(row, field) for row in severity.rows]
        )
        view.update({"severity": entry(edited)}, tuple(overruled))

    titles = _("Admitted (%)"), _("After (days)"), _("Stay (days)"), _("Die (%)"), _("Die after (days)")
    columns = {"name": st.column_config.TextColumn(_("Group"), disabled=True, pinned=True)}
    columns |= {field: st.column_config.NumberColumn(title) for field, title in zip(Risks._fields, titles, strict=True)}
    rows = [[name, *row] for name, row in zip(names, severity.rows, strict=True)]
    editor.table("severity", rows, columns, keep, _("Admissions and deaths"), growable=False)
    if preset:
        label, typed = (_("Clear the table"), _NONE) if severity == preset else (_("Use those of COVID-19"), "")
        st.button(label, on_click=view.update, args=({"severity": typed},), type="tertiary")
