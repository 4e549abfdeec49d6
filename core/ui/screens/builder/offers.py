"""The next step for a model that is valid but not yet of use on the other pages, one at a time."""

from functools import partial

import streamlit as st

from ....errors import InputError
from ....model.declaration import Model
from ....model.formats.writer import document_of
from ....model.proposal import proposed_infected, with_infected
from ....model.shares import in_people, is_in_shares
from ....model.terms import as_flows
from ....model.values import checked_whole, typed_number
from ....translation import _
from ...runtime import text
from ...runtime.view import View
from ...widgets import model_facts, model_inputs
from .draft import Draft

_MOST_PEOPLE = 10**11


def show(view: View, draft: Draft, model: Model) -> None:
    def correct(right: Model) -> None:
        document = document_of(right)
        draft.amend(view, **{key: document[key] for key in ("compartments", "not_people") if key in document})

    model_inputs.offer_correction(view, model, correct)
    with view.notices:
        if not model.infected and proposed_infected(model):
            _roles(view, draft, model)
        elif as_flows(model) != model and not model.stages and not model.calls("lag"):
            st.info(
                _("This model is written as one equation per compartment. Random runs and groups need it as flows.")
            )
            flows = document_of(as_flows(model))["flows"]
            st.button(_("Turn it into flows"), on_click=partial(draft.amend, view, flows=flows, deaths=None))
        elif is_in_shares(model) and view.peek("spec"):
            _population(view, draft, model)


def _roles(view: View, draft: Draft, model: Model) -> None:
    with st.container(border=True):
        st.markdown(text.plain(model_facts.summary(model)))
        label = _("Who is infected? The file does not say, and R0 rests on it. These are proposed from the flows.")
        key = f"infected-{model.fingerprint}"
        chosen = st.multiselect(label, model.compartments, proposed_infected(model), key=key)
        model_facts.flows_table(with_infected(model, chosen), only_infections=True)
        with st.container(horizontal=True, vertical_alignment="center"):
            st.button(
                _("Confirm the roles"),
                type="primary",
                disabled=not chosen,
                on_click=lambda: _adopt(view, draft, model, with_infected(model, st.session_state[key])),
            )
            if outside := with_infected(model, chosen).not_people:
                text.caption(_("Not counted as living people: {names}.", names=", ".join(outside[:12])))


def _population(view: View, draft: Draft, model: Model) -> None:
    def apply() -> None:
        what = _("The population")
        try:
            people = checked_whole(typed_number(st.session_state["people"], what), what, 2, _MOST_PEOPLE)
            _adopt(view, draft, model, in_people(model, people))
        except InputError as refusal:
            st.session_state["people-problem"] = str(refusal)

    with st.form("shares"):
        with st.container(horizontal=True, vertical_alignment="bottom"):
            label = _("This model is in shares. Random runs, doses and counts of cases need a population.")
            st.text_input(label, key="people", max_chars=20, placeholder="1000000")
            st.form_submit_button(_("Count people"), on_click=apply)
        if problem := st.session_state.pop("people-problem", ""):
            text.error(problem)


def _adopt(view: View, draft: Draft, model: Model, changed: Model) -> None:
    """Put the changed model in the draft. Only what differs is rewritten, so the file keeps its comments."""
    before = document_of(model)
    draft.amend(view, **{key: value for key, value in document_of(changed).items() if value != before.get(key)})
