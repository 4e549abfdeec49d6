"""The Continuous models and Discrete models pages, which differ only in their engine."""

import math
from collections.abc import Callable
from functools import partial
from itertools import combinations

import numpy as np
import streamlit as st

from ....analysis import closed_forms, positivity
from ....analysis.outbreak import Outbreak, outbreak_of
from ....analysis.reproduction import growth_rate
from ....analysis.setup import Setup
from ....analysis.trajectory import effective_along, positive_step
from ....arrays import Floats
from ....formatting import exact, number, percent
from ....model.editing import with_values
from ....model.formats.printing import symbol
from ....model.roles import people_in
from ....model.values import values_of
from ....reports.labels import compartment_label, time_axis
from ....reports.outbreak_charts import Runs, curve_charts, trace_of
from ....reports.palette import PURPLE, RED
from ....reports.traces import Axis, Chart, Guide, Note
from ....translation import _
from ...charts import plot
from ...live.following import follow
from ...live.frames import Frame
from ...runtime import navigation, text, work
from ...runtime.view import View
from ...widgets import inputs, model_facts, model_inputs, onward, outbreak_view
from ...widgets.lessons import LESSONS, OWN_LESSON, usual_days
from ...widgets.model_inputs import MODEL_ENTRIES


def explore(view: View, discrete: bool) -> None:
    results, controls = view.columns()
    with controls:
        name, model = model_inputs.choose_model(view)
        lesson = LESSONS.get(name, OWN_LESSON)
        examples = {**lesson.presets, **(lesson.discrete_presets if discrete else {})}
        titled = {_("Default values"): {}, **{_(title): entries for title, entries in examples.items()}}
        inputs.presets(view, _("Example"), titled, MODEL_ENTRIES)
        params = model_inputs.parameters(view, model.parameters)
        stages = model_inputs.infectious_period(view, name)
        entered = Setup(model, params, model_inputs.initial_values(view, model, params))
        horizon = model_inputs.horizon(view, model, usual_days(name))
        step_place = st.container()
        label = _("Overlay the continuous model") if discrete else _("Overlay the discrete model")
        overlay = inputs.switch(
            view,
            "overlay",
            label,
            default=False,
            explanation=_("Draw the same model in the other kind of time, dashed."),
        )
        dt = None
        if discrete or overlay:
            with step_place:
                explanation = _("Each step moves rate × Δt people along every flow.")
                dt = inputs.number(
                    view,
                    "dt",
                    _("Time step Δt ({units})", **model.calendar.words),
                    default=1,
                    explanation=explanation,
                    check=inputs.positive(),
                )
    view.require_valid()

    def runs_of(setup: Setup, run: Callable[[Setup, float, float | None], Outbreak]) -> Runs:
        own = setup if stages == 1 else setup.with_infectious_period(stages)
        return Runs(
            outbreak=run(own, horizon, dt if discrete else None),
            other=run(own, horizon, None if discrete else dt) if overlay else None,
            exponential=None if stages == 1 else run(setup, horizon, dt if discrete else None),
        )

    with results:
        runs = runs_of(entered, outbreak_view.compute)
        outbreak, other, setup = runs.outbreak, runs.other, runs.outbreak.setup
        # The textbook's formulas and conditions are those of an exponential period.
        name = name if stages == 1 else ""
        text.headline(*outbreak_view.headline(outbreak))
        conditions = positivity.conditions(name, setup.params, setup.population, dt) if dt else []
        _warnings(view, conditions, [run for run in (outbreak, other) if run], horizon)
        tabs = {
            "curves": _("Curves"),
            "incidence": _("New cases"),
            "reproduction": _("R over time"),
            "phase": _("Phase plane"),
            "equilibria": _("Equilibria"),
            "equations": _("How it works"),
        }
        charts_of: Callable[[Runs], list[Chart]] | None = None
        with st.container(), inputs.open_tab(view, tabs) as tab:
            if tab == "curves":
                charts_of = partial(curve_charts, log=outbreak_view.curves(view, runs, live=True))
            elif tab == "incidence":
                charts_of = _incidence(runs)
            elif tab == "reproduction":
                charts_of = _reproduction(outbreak)
            elif tab == "phase":
                charts_of = _phase_plane(view, runs)
            elif tab == "equilibria":
                model_facts.equilibria_table(setup, outbreak.dt)
            else:
                st.markdown(text.plain(f"{_(model.description)} {_(lesson.explanation)}"))
                model_facts.equations_and_diagram(setup.model, discrete)
                _formulas(name, setup, discrete)
        if conditions and all(condition.holds for condition in conditions):
            text.caption(_("No compartment can turn negative, because {reasons}.", reasons=_describe(conditions)))
        if dt and name in ("si", "sis"):
            _link_to_chaos(name, setup, dt)
        with inputs.section(view, "onward", _("Use these values on another page")):
            if not view.is_folded:
                pages = ("continuous" if discrete else "discrete", "stochastic", "chaos", "sensitivity", "control")
                as_set = with_values(setup.model, *values_of(setup.model, setup.params, setup.initial))
                onward.links(pages, as_set, horizon, outbreak.dt)

    def frame_at(slider: str, value: float) -> Frame:
        moved = runs_of(Setup(model, params | {slider.removeprefix("p."): value}, entered.initial), outbreak_of)
        return Frame(outbreak_view.headline(moved.outbreak), charts_of(moved) if charts_of else [])

    # Such a start would move with the slider, unless it was typed.
    if not model.initial_formulas:
        follow(view, frame_at)


def _link_to_chaos(name: str, setup: Setup, dt: float) -> None:
    values = {"p.beta": setup.params["beta"], "dt": dt, "share": 100 * setup.initial["I"] / setup.population}
    values |= {"p.gamma": setup.params["gamma"] + setup.params["mu"]} if name == "sis" else {}
    entries = {"model": name, **{key: f"{value:.12g}" for key, value in values.items()}}
    navigation.link_to("chaos", _("Stability and chaos for these values"), entries)


def _describe(conditions: list[positivity.Condition]) -> str:
    wording = _("{formula} (here {value} against {limit})")
    return "; ".join(
        wording.format(formula=c.formula, value=number(c.value), limit=number(c.limit)) for c in conditions
    )


@work.cached
def _positive_step(setup: Setup, horizon: float, dt: float) -> float | None:
    return positive_step(setup.system(), horizon, dt)


def _warnings(view: View, conditions: list[positivity.Condition], runs: list[Outbreak], horizon: float) -> None:
    sentences = [warning for run in runs for warning in run.trajectory.warnings]
    if failed := [condition for condition in conditions if not condition.holds]:
        message = _(
            "The discrete model stays positive from every start only if {reasons}. Shorten Δt or lower the rate."
        )
        sentences.insert(0, message.format(reasons=_describe(failed)))
    step = None
    for run in runs:
        if run.dt and run.turns_negative:
            step = work.run(_("Running the model…"), _positive_step, run.setup, horizon, run.dt)
            sentences.append(
                _("With a shorter time step, such as {dt}, this run stays positive.", dt=exact(step))
                if step
                else _("Try a far shorter time step, and check that each flow stops when its compartment is empty.")
            )
    with st.container():
        text.warn([" ".join(sentences)] if sentences else [])
        if step:
            st.button(_("Use Δt = {dt}", dt=exact(step)), on_click=view.update, args=({"dt": exact(step)},))
        text.caption(runs[0].r0.note)


def _incidence(runs: Runs) -> Callable[[Runs], list[Chart]]:
    outbreak, count = runs.outbreak, runs.outbreak.trajectory.cases
    total = _("{count} new infections in this run.", count=number(count))
    if outbreak.is_in_shares:
        total = _("New infections in this run come to {share} of the population.", share=percent(count))
    plot.draw(*_incidence_chart(runs), live=True)
    text.caption("" if outbreak.turns_negative else total)
    return lambda moved: [_incidence_chart(moved)]


def _incidence_chart(runs: Runs) -> Chart:
    traces = [
        trace_of(run, run is runs.other, _("New infections"), RED, run.trajectory.times, run.trajectory.incidence)
        for run in filter(None, (runs.outbreak, runs.other))
    ]
    calendar = runs.outbreak.setup.model.calendar
    y = Axis(_("New infections per {unit}", **calendar.words))
    if runs.outbreak.is_in_shares:
        y = Axis(_("Share newly infected per {unit}", **calendar.words), percent=True)
    return Chart("incidence", _("New infections over time"), time_axis(calendar), y, traces)


@work.cached
def _effective(setup: Setup, horizon: float, dt: float | None, _outbreak: Outbreak) -> tuple[Floats, Floats]:
    return effective_along(setup.system(), _outbreak.trajectory)


def _reproduction_charts(outbreak: Outbreak) -> list[Chart]:
    """None without a finite R0."""
    if outbreak.r0.value is None or math.isinf(outbreak.r0.value):
        return []
    times, values = _effective(outbreak.setup, float(outbreak.trajectory.times[-1]), outbreak.dt, outbreak)
    description = _("Cases rise while the effective reproduction number is above 1, and fall while it is below.")
    trace = trace_of(outbreak, is_overlay=False, label=_("Effective R"), colour=PURPLE, x=times, y=values)
    x = time_axis(outbreak.setup.model.calendar)
    return [Chart("reproduction", description, x, Axis(_("Effective R")), [trace], [Guide("R = 1", y=1)])]


def _reproduction(outbreak: Outbreak) -> Callable[[Runs], list[Chart]] | None:
    if not (charts := _reproduction_charts(outbreak)):
        st.info(text.plain(outbreak.r0.note))
        return None
    plot.draw(*charts[0], live=True)
    description, calendar = charts[0].description, outbreak.setup.model.calendar
    rate = growth_rate(outbreak.setup.system()).value if outbreak.dt is None else None
    if rate and abs(rate) > 1e-12:
        pace = _("Among the wholly susceptible, cases grow at r = {rate} per {unit} and double every {time} {units}.")
        if rate < 0:
            pace = _(
                "Even among the wholly susceptible, cases shrink at r = {rate} per {unit} "
                "and halve every {time} {units}."
            )
        description += " " + pace.format(
            rate=number(rate, 3), time=number(closed_forms.doubling_time(rate), 3), **calendar.words
        )
    text.caption(description)
    return lambda moved: _reproduction_charts(moved.outbreak)


def _phase_plane(view: View, runs: Runs) -> Callable[[Runs], list[Chart]] | None:
    model, place = runs.outbreak.setup.model, st.container()
    pairs = {f"{a}-{b}": (a, b) for a, b in combinations(list(model.wholes)[:12], 2)}
    if not pairs:
        st.info(_("A phase plane needs two compartments."))
        return None
    options = {key: f"{symbol(a)}-{symbol(b)}" for key, (a, b) in pairs.items()}
    default = "S-I" if "S-I" in pairs else None
    across, up = pairs[inputs.choice(view, "plane", _("Plane"), options, default, buttons=len(pairs) <= 6)]
    with place:
        plot.draw(*_phase_chart(runs, across, up), height=330, live=True)
    return lambda moved: [_phase_chart(moved, across, up)]


def _phase_chart(runs: Runs, across: str, up: str) -> Chart:
    outbreak, other, model = runs.outbreak, runs.other, runs.outbreak.setup.model
    columns = np.array([np.isin(np.arange(len(model.compartments)), model.wholes[name]) for name in (across, up)]).T
    traces = [
        trace_of(run, run is other, _("Path"), PURPLE, *(run.trajectory.states @ columns).T)
        for run in filter(None, (outbreak, other))
    ]
    states, people = outbreak.trajectory.states, outbreak.setup.population
    marks = [Note(_("start"), *states[0] @ columns)]
    # Equilibria are fractions, so they have a place among people only while the population is constant.
    if math.isclose(people_in(model, states[-1]).sum(), people, rel_tol=1e-6):
        marks += [
            Note(_("endemic"), place[0], place[1], RED)
            for equilibrium in model_facts.find_equilibria(outbreak.setup, outbreak.dt)[0]
            if equilibrium.endemic
            for place in [people * np.array(list(equilibrium.state.values())) @ columns]
        ]
    title = _("{name} (share)") if outbreak.is_in_shares else _("{name} (people)")
    x, y = (
        Axis(title.format(name=compartment_label(model, name)), percent=outbreak.is_in_shares) for name in (across, up)
    )
    return Chart("phase", _("The run's path: {y} against {x}", y=y.title, x=x.title), x, y, traces, marks)


def _formulas(name: str, setup: Setup, discrete: bool) -> None:
    formulas = closed_forms.formulas(name, setup.params, setup.initial)
    if formulas and discrete:
        text.caption(_("These formulas are those of the continuous model. R0 and the threshold hold in steps too."))
    for formula in formulas:
        value = "" if formula.value is None else rf" = \text{{{number(formula.value)}}}"
        st.markdown(rf"{text.plain(formula.meaning)}: $\displaystyle {formula.latex}{value}$")
