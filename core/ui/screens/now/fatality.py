"""The fatality ratio on Now and next: one sentence, and under it the details and the way to scenarios."""

import streamlit as st

from ....errors import InputError
from ....reports import fatality as wording
from ....reports.document import Section
from ....study import deaths
from ....study.entry_names import TRACKING_ENTRIES
from ....surveillance.deaths import death_columns
from ....surveillance.fatality import Fatality, Outcomes, percentage
from ....translation import _
from ...runtime import navigation, text
from ...runtime.view import View
from ...widgets import data_source, generation, inputs, severity_table
from ...widgets.data_chosen import Chosen

_AUTO = "auto"


def show(view: View, data: Chosen) -> list[Section]:
    """Draw nothing for data without deaths. Return the sections for the report."""
    view.kept += (deaths.COLUMN,)
    outcomes = _outcomes(view, data)
    if outcomes is None:
        return []
    top, found = st.container(), None
    with inputs.section(view, "fatality", _("Fatality in detail")):
        details, is_valid = st.container(gap="xsmall"), _choose(view, data)
        if isinstance(outcomes, Outcomes) and is_valid:
            found = deaths.fatality_of(outcomes, generation.stated(view)[0], view.entries((deaths.COLUMN,)))
            if not view.is_folded:
                with details:
                    _details(view, outcomes, found)
    with top:
        if isinstance(outcomes, str):
            text.say(refusal := [_("There is no fatality ratio."), outcomes])
            return [Section(_("Fatality"), [" ".join(refusal)])]
        text.say(wording.sentences(found) if found else [])
    return [wording.section(outcomes, found)] if found else []


def to_save(view: View, data: Chosen) -> Outcomes | None:
    """The deaths that a study of these counts keeps, whichever page it is saved from."""
    outcomes = _outcomes(view, data)
    return outcomes if isinstance(outcomes, Outcomes) else None


def _outcomes(view: View, data: Chosen) -> Outcomes | str | None:
    """Or the reason why the file's deaths cannot be used."""
    if not (file := data.file):
        stored = data.stored and data.stored.outcomes
        return stored if stored and stored.case_column == data.frame.columns[0] else None
    entries = view.study.entries("now", data=(view.peek("data"),))

    def read() -> Outcomes | str | None:
        try:
            return deaths.read(file.table, data.recipe, data.series, entries)
        except InputError as refusal:
            return str(refusal)

    key = file.digest, repr(data.recipe), entries.get(deaths.COLUMN), entries.get(deaths.MEANING)
    return data_source.remembered("deaths", key, read)


def _choose(view: View, data: Chosen) -> bool:
    """Draw the inputs, and return whether they are valid."""
    was_valid, view.valid = view.valid, True
    left, right = (st.container(), st.container()) if view.is_folded else st.columns(2)
    check = inputs.between(*deaths.DELAY_LIMITS)
    with left:
        explanation = _("The mean time from being counted as a case to death, among those who die.")
        placeholder = _("The list's or the disease's")
        inputs.optional_number(view, deaths.DELAY, _("Delay to death (days)"), explanation, check, placeholder)
    with right:
        explanation = _("It counts only with a delay that you type.")
        inputs.optional_number(view, deaths.DELAY_SD, _("Its sd (days)"), explanation, check, _("Automatic"))
    if data.file and data.recipe.aggregate != "count":
        columns = {name: name for name in death_columns(data.file.table, data.recipe, data.series)}
        meanings = {_AUTO: _("Automatic"), "new": _("New deaths"), "cumulative": _("Running total")}
        with left:
            inputs.choice(view, deaths.COLUMN, _("Column of deaths"), columns, forget=(deaths.MEANING,))
        with right:
            inputs.choice(view, deaths.MEANING, _("It holds"), meanings)
    is_valid, view.valid = view.valid, view.valid and was_valid
    return is_valid


def _details(view: View, outcomes: Outcomes, found: Fatality) -> None:
    if rows := wording.rows(found):
        text.table(rows, _("Fatality ratio"))
    text.caption(" ".join(wording.basis(outcomes, found)))
    if (ratio := found.adjusted) and ratio.value:
        before = view.study.entries("control", source=("now",), data=(view.peek("data"),)).get("severity", "")
        severity = severity_table.with_deaths(before, dying=100 * ratio.value)
        entries = view.entries(TRACKING_ENTRIES) | {"source": "now", "severity": severity, "show": "deaths"}
        lag = f"{outcomes.fixed_delay(found.delay.likeliest):.1f}" if found.delay else ""
        entries |= {severity_table.DEATH_LAG: lag, severity_table.DEATH_ROW: ""}
        label = _("Use {ratio} for the deaths in scenarios", ratio=percentage(ratio.value))
        navigation.link_to("control", label, entries)
