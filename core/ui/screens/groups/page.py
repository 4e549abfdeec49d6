"""The groups page's inputs and layout."""

import streamlit as st

from ....groups import outbreak
from ....groups.outbreak import Community, Time
from ....groups.population import Population
from ....model.declaration import Model
from ....model.roles import transmission_parameter
from ....model.terms import as_flows
from ....translation import _
from ...runtime import text, work
from ...runtime.view import View
from ...widgets import inputs, model_inputs
from . import results, setup


def _scale_of(model: Model, population: Population, chance: float, r0: float | None) -> float:
    return chance if r0 is None else Community(model, population).with_r0(r0).scale


_group_outbreak = work.cached(outbreak.group_outbreak, Community)
_scale = work.cached(_scale_of, Population)


def show(view: View) -> None:
    main, controls = view.columns()
    view.kept = ("doses", "units")
    with controls:
        population, credit = setup.choose(view)
        name, model = _model(view)
        chance, r0, kept = _strength(view, population)
        days = model_inputs.horizon(view, model, {"line": 300, "country": 300}.get(view.peek("example"), 160))
        time, dt, seed = _time(view)
    view.require_valid()
    with main:
        top, community, run = st.container(), None, None
        with top, view.attempting():
            population.check()
            scale = work.run(_("Running the groups…"), _scale, model, population, chance, r0)
            community = Community(model, population, scale * kept)
            run = work.run(_("Running the groups…"), _group_outbreak, community, days, time, dt, seed)
            results.headline(community, run)
        tabs = {
            "curves": _("Curves"),
            "wave": _("Heat map"),
            "table": _("By group"),
            "matrix": _("Matrix"),
            "vaccinate": _("Whom to vaccinate"),
            "edit": _("Edit groups"),
            "equations": _("How it works"),
        }
        with st.container(), inputs.open_tab(view, tabs) as tab:
            if tab == "edit" or not (community and run):
                setup.edit(view, population)
            elif tab == "curves":
                results.curves(view, community, run)
            elif tab == "wave":
                results.wave(community, run)
            elif tab == "table":
                results.by_group(name, community, run)
            elif tab == "matrix":
                results.matrix(community)
            elif tab == "equations":
                results.explanation(community)
            else:
                results.whom_to_vaccinate(view, community, days)
        if community and run:
            text.warn(run.warnings)
            if time == "discrete":
                results.positivity(name, community, dt)
            setup.reciprocity(view, population)
        text.caption(credit)


def _model(view: View) -> tuple[str, Model]:
    models = model_inputs.available_models(view)
    options = {name: title for name, title in model_inputs.titles(models).items() if name != "kermack-mckendrick"}
    name = inputs.choice(view, "model", _("Model"), options, "sir", forget=("p.",))
    model_inputs.offer_correction(view, models[name])
    model = as_flows(models[name])
    shared = [item for item in model.parameters if item.name not in ("gamma", transmission_parameter(model))]
    params = model_inputs.parameters(view, shared)
    return name, model_inputs.with_defaults(model, params) if view.valid else model


def _strength(view: View, population: Population) -> tuple[float, float | None, float]:
    """The chance of infection per contact, the R0 asked for, and the share of contacts that are kept."""
    explanation = _("Scales the whole matrix so that R0, before any contact cut, is this.")
    r0 = inputs.optional_number(view, "r0", _("Set R0"), explanation, inputs.positive(1000), _("From the matrix"))
    chance = 1.0
    if population.is_survey and not view.peek("r0"):
        label, explanation = _("Chance per contact q"), _("The chance that one contact with a case infects.")
        chance = inputs.number(view, "q", label, 0.035, explanation, inputs.between(0, 1), (0, 0.2))
    cut = inputs.number(
        view, "cut", _("Contact cut (%)"), 0, _("Lowers every contact."), inputs.between(0, 100), (0, 100)
    )
    return chance, r0, 1 - cut / 100


def _time(view: View) -> tuple[Time, float, int]:
    kinds: dict[Time, str] = {"ode": _("Continuous"), "discrete": _("Discrete"), "random": _("Stochastic: one run")}
    time, dt, seed = inputs.choice(view, "time", _("Time"), kinds), 1.0, 1.0
    if time == "discrete":
        dt = inputs.number(view, "dt", _("Time step Δt (days)"), 1, _("The length of one step."), inputs.positive())
    if time == "random":
        seed = inputs.seed(view)
        inputs.new_draw(view)
    view.require_valid()
    return time, dt, int(seed)
