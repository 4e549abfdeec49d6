"""The epidemics that measures can be tried on. Each is set by the inputs of the page that it comes from."""

from collections.abc import Callable
from dataclasses import replace

import streamlit as st

from ....control.projection import Projection
from ....control.sirpq.presets import FIRST_SHOWN
from ....formatting import exact
from ....model.editing import with_values
from ....model.values import values_of
from ....reports.epidemic import Epidemic, compartments_of
from ....reports.labels import time_axis
from ....study import scenarios
from ....study.links import MAX_DURATION, scenario_entries
from ....translation import _
from ...runtime import work
from ...runtime.view import EVERYTHING, View
from ...widgets import inputs, model_inputs
from ...widgets.lessons import usual_days
from ..groups import choices as group_choices
from ..groups import handover
from ..groups.measures import projection_and_parts
from . import measure_inputs

SIRPQ = "sirpq"
_Inputs = Callable[[View], Callable[[], Epidemic]]


def choose(view: View) -> str:
    options = {
        SIRPQ: _("SIRPQ and its laws"),
        "model": _("Any model"),
        "groups": _("Groups and places"),
        "now": _("Now and next"),
        "fit": _("A fit to data"),
    }

    first_shown = scenario_entries(FIRST_SHOWN.scenario, FIRST_SHOWN.days)

    def at_home(name: str) -> tuple[tuple[str, ...], dict[str, str]]:
        page, own, _inputs = _home(name) if name != SIRPQ else ("", (), None)
        left = {
            key: value for key, value in view.study.entries(page).items() if not key.startswith(measure_inputs.ENTRIES)
        }
        return own, {key: value for key, value in left.items() if key.startswith(own)}

    def carried(old: str, new: str) -> dict[str, str]:
        """Each epidemic keeps its measures and scenarios, and its settings too unless its own page has newer ones."""
        view.visitor.study = study = view.study.setting_aside(("at home", old), at_home(old)[1])
        entries = study.entries(view.page, source=(new, *[""] * (new == SIRPQ)))
        earlier, (own, latest) = study.aside.get(("at home", new), {}), at_home(new)
        others = {key: value for key, value in entries.items() if not key.startswith(own)}
        others |= {key: value for key, value in entries.items() if key.startswith(measure_inputs.ENTRIES)}
        if new == SIRPQ:
            return dict(entries) or first_shown
        entries = dict(entries) if latest == earlier else others | latest
        return handover.caught_up(view.page, entries) if new == "groups" else entries

    view.pinned = ("source",)
    if not view.entries(EVERYTHING) and view.was_opened_bare:
        name = "fit" if (latest := view.study.latest) and latest.page == "fit" else "now"
        if view.study.has_counts(view.study.entries(name)):
            view.assume({"source": name, **at_home(name)[1]}, is_linked=True)
        elif handover.has_measures_for_control():
            view.assume({"source": "groups"}, is_linked=True)
    if view.peek("source") == "groups":
        handover.follow(view)
    view.open_on(first_shown)
    explanation = _("It opens as you left it on its own page.")
    return inputs.choice(
        view, "source", _("Epidemic"), options, explanation=explanation, forget=EVERYTHING, carried=carried
    )


def read(view: View, name: str) -> Epidemic:
    (_page, entries, read_inputs), data = _home(name), view.peek("data")
    if data in ("upload", "paste") and data not in view.study.files:
        # It stays open after the file has come, since the rows may still have to be chosen.
        st.session_state["control-awaited-data"] = True
    with inputs.section(view, "epidemic", _("The epidemic"), "control-awaited-data" in st.session_state):
        make = read_inputs(view)
    view.require_valid()
    with view.main:
        epidemic = make()
    link = {"source": name, **view.entries((*entries, "severity"))}
    return replace(epidemic, saved=lambda: epidemic.saved() | {"link": link})


def settings_classes(name: str) -> tuple[type, ...]:
    """The settings that this epidemic has inputs for, as far as a remedy may change them."""
    if name != "now":
        return ()
    from ....fitting.tracking.settings import TrackingSettings

    return (TrackingSettings,)


def _home(name: str) -> tuple[str, tuple[str, ...], _Inputs]:
    """The page that an epidemic comes from, the link entries that are its own, and what reads them."""
    if name == "model":
        return "continuous", ("model", "spec", "p.", "i.", "N", "days"), _model
    if name == "groups":
        return name, group_choices.ENTRIES, _groups
    from . import data_epidemics

    return (
        name,
        data_epidemics.ENTRIES[name],
        data_epidemics.tracked if name == "now" else data_epidemics.fitted_to_data,
    )


def _model(view: View) -> Callable[[], Epidemic]:
    name, model = model_inputs.choose_model(view)
    params = model_inputs.parameters(view, model.parameters, sliders=False)
    initial = model_inputs.initial_values(view, model, params)
    days = model_inputs.horizon(view, model, usual_days(name))

    def make() -> Epidemic:
        own = with_values(model, *values_of(model, params, initial))
        projection = Projection.of(own, days)
        return Epidemic(
            projection=projection,
            fingerprint=f"{own.fingerprint} {days}",
            x=time_axis(own.calendar),
            saved=lambda: scenarios.of_model(own, days),
            compartments=compartments_of(projection.model),
            further={"days": exact(2 * days)} if 2 * days <= MAX_DURATION else {},
        )

    return make


def _groups(view: View) -> Callable[[], Epidemic]:
    chosen = group_choices.choose(view)

    def make() -> Epidemic:
        projection, parts = work.run(_("Running the groups…"), projection_and_parts, chosen.community(), chosen.days)
        model, key = projection.model, f"{projection.model.fingerprint} {chosen.days}"
        return Epidemic(
            projection=projection,
            fingerprint=key,
            x=time_axis(model.calendar),
            compartments=parts,
            saved=lambda: scenarios.of_model(model, chosen.days),
            about=chosen.credit,
        )

    return make
