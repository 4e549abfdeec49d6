"""The beds in use today, as another way to give the share of cases who are admitted."""

import streamlit as st

from ....errors import InputError
from ....model.values import typed_number
from ....reports.epidemic import Epidemic
from ....translation import _
from ...runtime.view import View
from ...widgets import inputs, severity_table
from . import outcomes


def match_today(view: View, epidemic: Epidemic) -> None:
    """The box shows what the table implies, and what is typed in it changes the table. So it is in no link."""
    label, implied = _("Beds in use at the last row"), outcomes.trajectories(epidemic, []).beds_at_start

    def match(typed: str) -> None:
        try:
            severity = epidemic.projection.matching_beds(typed_number(typed, label))
        except InputError as refusal:
            view.touch()
            view.tell(str(refusal))
        else:
            view.update({"severity": severity_table.entry(severity.rows)})

    st.text_input(
        label,
        help=_("Type the real number, and the share admitted is set to give it."),
        width=260,
        **inputs.text_binding(view, "beds-today", f"{implied:.0f}" if implied else "", match),
    )
