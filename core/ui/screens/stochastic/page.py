"""The stochastic page's inputs and headline."""

import numpy as np
import streamlit as st

from ....analysis.chance import summarise_ensemble
from ....analysis.ensemble_results import StochasticResults, stochastic_results
from ....analysis.setup import Setup
from ....arrays import Floats
from ....engines.stochastic import ensemble
from ....engines.stochastic.ensemble import Method
from ....engines.stochastic.master import Chain
from ....formatting import number, percent
from ....model.declaration import Model
from ....model.editing import with_values
from ....model.formats.writer import model_text
from ....model.shares import is_in_shares
from ....model.values import initial_state, parameter_values, values_of
from ....packing import pack
from ....progress import part
from ....translation import N_, _
from ...runtime import navigation, text, work
from ...runtime.view import View
from ...widgets import inputs, model_facts, model_inputs, onward
from ...widgets.lessons import usual_days
from ...widgets.model_inputs import MODEL_ENTRIES
from . import tabs

MAX_RUNS = 20_000
_POINTS = 101
_PRESETS = {
    N_("SIS with R0 = 2"): {"model": "sis"},
    N_("SIS with R0 = 1"): {"model": "sis", "p.gamma": "0.5", "p.mu": "0.5"},
    N_("SIR: small or large"): {"model": "sir", "p.beta": "2", "p.gamma": "1", "N": "100", "i.I": "1", "days": "30"},
    N_("SIR in a country"): {
        "model": "sir",
        "N": "47000000",
        "i.I": "3",
        "days": "250",
        "method": "tau",
        "runs": "200",
    },
}
_expected_events = work.cached(ensemble.expected_events)
_longest_step = work.cached(ensemble.longest_step)


@work.cached
def _distribution(chain: Chain, times: Floats, dt: float | None) -> Floats:
    return chain.distribution(times, dt)


@work.cached
def _results(setup: Setup, times: Floats, runs: int, seed: int, method: Method, dt: float | None) -> StochasticResults:
    with part(0.0, 0.7):
        summary = summarise_ensemble(
            setup.model, times, setup.params, setup.initial, runs=runs, seed=seed, method=method, dt=dt
        )
    return stochastic_results(setup, summary, _distribution)


def show(view: View) -> None:
    main, controls = view.columns()
    view.kept = ("show",)
    with controls:
        options = {_(title): entries for title, entries in _PRESETS.items()}
        inputs.presets(view, _("Example"), options, (*MODEL_ENTRIES, "model", "method", "runs"))
        name, model = model_inputs.choose_model(view, "sis")
        if name == "sis":
            model = with_values(model, parameter_values(model, {"beta": 1, "gamma": 0.25, "mu": 0.25}), (98, 2))
        params = model_inputs.parameters(view, model.parameters)
        setup = Setup(model, params, model_inputs.initial_values(view, model, params, inputs.whole(0, 10**12)))
        inputs.new_draw(view)
        with inputs.section(view, "runs", _("Duration, method and runs")):
            days = model_inputs.horizon(view, model, 25 if name == "sis" else usual_days(name))
            stages = model_inputs.infectious_period(view, name, may_be_fixed=False)
            setup = setup.with_infectious_period(stages) if stages != 1 and view.valid else setup
            method, dt, typed_runs, typed_seed = _engine(view, setup, days)
        _offer_whole_people(view, model, days)
    view.require_valid()
    runs, seed = int(typed_runs), int(typed_seed)
    with main:
        values = (setup.model, *values_of(setup.model, params, setup.initial))
        with st.container():
            events = work.run(_("Running the model…"), _expected_events, *values, start=0.0, end=days)
            if method != "tau" and runs * events > ensemble.SLOW_EVENTS:
                st.info(_("Exact runs are slow for so many people. Tau-leaping is approximate, and far quicker."))
                st.button(_("Use tau-leaping"), on_click=view.update, args=({"method": "tau"},))
        times = np.linspace(0, days, _POINTS)
        results = work.run(_("Drawing runs…"), _results, setup, times=times, runs=runs, seed=seed, method=method, dt=dt)
        _headline(results, method)
        _tabs(view, results, seed)


def _offer_whole_people(view: View, model: Model, days: float) -> None:
    """Offer the same epidemic in whole people, while the start is the model's own and has parts of people."""
    if not any(size % 1 for size in model.initial) or view.entries(("N", "i.", "p.")) or not days > 0:
        return
    with view.notices:
        if is_in_shares(model):
            st.info(_("This model is in shares. Random runs, doses and counts of cases need a population."))
            navigation.link_to("builder", _("Count people"), {"spec": pack(model_text(model))})
        else:
            st.info(_("This model starts with parts of people. Open the same epidemic in whole people:"))
            onward.links(("stochastic",), model, days, is_own=True)


def _engine(view: View, setup: Setup, days: float) -> tuple[Method, float | None, float, float]:
    methods: dict[Method, str] = {
        "ctmc": _("Exact (Gillespie)"),
        "dtmc": _("One move per step (DTMC)"),
        "tau": _("Tau-leaping (approximate)"),
    }
    method, dt = inputs.choice(view, "method", _("Method"), methods, forget=("dt",)), None
    if method == "dtmc" and view.valid:
        values = (parameter_values(setup.model, setup.params), initial_state(setup.model, setup.initial))
        step = work.run(_("Running the model…"), _longest_step, setup.model, *values, start=0.0, end=days)
        longest = _("{dt}, the longest valid", dt=number(step, 6))
        explanation = _("The chance of a move in one step is its rate × Δt, which must not pass 1.")
        dt = inputs.optional_number(
            view,
            "dt",
            _("Time step Δt ({units})", **setup.model.calendar.words),
            explanation=explanation,
            check=inputs.positive(),
            placeholder=longest,
        )
    runs = inputs.number(
        view,
        "runs",
        _("Runs"),
        default=ensemble.RUNS,
        explanation=_("More runs, less Monte Carlo error."),
        check=inputs.whole(1, MAX_RUNS),
    )
    seed = inputs.seed(view)
    return method, dt, runs, seed


def _headline(results: StochasticResults, method: Method) -> None:
    summary = results.summary
    facts = {
        "share": percent(summary.extinct[-1]),
        "runs": number(len(summary.peaks)),
        "moment": results.setup.model.calendar.moment(summary.times[-1], 4),
    }
    if not results.setup.model.infected:
        text.headline(_("{runs} random runs of a model with no infected compartment.", **facts), [])
        return
    opening = "" if results.r0 is None else f"R0 = {number(results.r0, 3)}. "
    sentence = opening + _("In {share} of {runs} runs the infection has died out by {moment}.", **facts)
    error = _("The Monte Carlo standard error is {error}.", error=percent(summary.extinct_error[-1]))
    numbers = [(_("Died out"), facts["share"], error)]
    if results.branching and results.ended_early is not None:
        early, takeoff = percent(results.ended_early.mean()), number(results.branching.takeoff)
        wording = _("In {early} of {runs} runs the infection dies out early. In the others it takes off.")
        wording = wording if results.ended_early.any() else _("The infection takes off in all {runs} runs.")
        sentence = opening + wording.format(early=early, **facts)
        if results.is_unlike_branching:
            sentence += " " + _("The branching value is for a large population, and does not hold here.")
        numbers = [
            (_("Died out early"), early, _("Runs that ended with fewer further cases than {count}.", count=takeoff)),
            (_("Over by the end"), facts["share"], error),
        ]
    if results.exact is not None:
        numbers.append((_("Exact chance"), percent(results.exact[-1, 0]), _("Computed without sampling.")))
    if results.branching:
        explanation = _("The chance that the chain of infections from every first case ends. In SIR it is (1/R) each.")
        numbers.append((_("Early, by branching"), percent(round(results.branching.extinction, 6)), explanation))
    numbers.append((_("Median peak"), number(results.median_peak), _("The most people infectious at once.")))
    approximate = " " + _("Tau-leaping is approximate.") if method == "tau" else ""
    if approximate and results.branching and 0.01 < results.branching.extinction < 1:
        approximate += " " + _("For the chance of dying out early, go by branching or by exact runs.")
    text.headline(sentence + approximate, numbers)


def _tabs(view: View, results: StochasticResults, seed: int) -> None:
    titles = {
        "paths": _("Runs"),
        "bands": _("Bands"),
        "extinction": _("Dying out"),
        "outcomes": _("Outcomes"),
        "distribution": _("Distribution"),
        "size": _("Larger N"),
        "equations": _("How it works"),
    }
    with st.container(), inputs.open_tab(view, titles) as tab:
        if tab == "paths":
            tabs.paths(view, results)
        elif tab == "outcomes":
            tabs.outcomes(view, results)
        elif tab == "size":
            tabs.larger(results, seed)
        elif tab == "equations":
            tabs.transitions(results)
            model_facts.equations_and_diagram(results.setup.model)
        else:
            {"bands": tabs.bands, "extinction": tabs.extinction, "distribution": tabs.distribution}[tab](results)
