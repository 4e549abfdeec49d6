"""The inputs of a plan for measures on any epidemic."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import streamlit as st

from ....control import plans
from ....control.levers import lever_in
from ....control.measures import KINDS, Given
from ....control.plans import Goal, MeasureProblem
from ....control.search import MAX_STAGES
from ....control.trajectories import LEVELS, Trajectories
from ....errors import InputError
from ....formatting import compact, exact, number
from ....model.values import checked_positive, typed_number
from ....reports.epidemic import Epidemic
from ....reports.traces import Axis, Guide
from ....translation import _
from ...runtime import text
from ...runtime.view import View
from ...widgets import inputs
from . import measure_inputs, outcomes
from .measure_inputs import SLIDERS
from .shown import Request

# Below this, a part of a person is not rounded away.
_FEW = 100


def choose(view: View, paired: outcomes.Paired) -> Request[Given]:
    epidemic = paired.epidemic.held_steady()
    if epidemic is not paired.epidemic:
        text.caption(_("A plan does not count on the forecast's turn. It holds transmission as it is today."))
    projection, idle = epidemic.projection, outcomes.trajectories(epidemic, [])
    begin, end = (next((own[key] for own in epidemic.levers.values() if key in own), None) for key in ("start", "end"))
    start = projection.opening if begin is None else max(projection.timeline.time(begin, _("From")), projection.opening)
    goal = replace(
        _goal(view, epidemic, idle),
        until=None if end is None else projection.timeline.time(end, _("Until")),
        fixed=[entry for entry in paired.given if entry["kind"] not in SLIDERS],
    )

    def moment(time: float) -> str:
        typed = projection.timeline.moment(time)
        return typed if isinstance(typed, str) else number(typed)

    strongest = {}
    for entry in goal.measures:
        key, unit = SLIDERS[entry["kind"]]
        strongest[measure_inputs.lever_label(entry["kind"], projection.model.calendar)] = entry[key] / unit
    drawn = outcomes.quantity(epidemic, goal.outcome, log=epidemic.is_steep(idle))
    in_all = _("{things} in all", things=epidemic.title(goal.outcome))
    steady = {"assume": "steady"} if view.peek("assume") else {}
    capacity = {"beds": view.peek("beds") or exact(goal.ceiling)} if goal.outcome == "beds" else {}
    return Request(
        problem=lambda: MeasureProblem(projection, epidemic.fresh_draws, goal, start),
        fingerprint=repr((epidemic.fingerprint, goal, start)),
        strongest=strongest,
        moment=moment,
        ceiling=goal.ceiling,
        worded=lambda people: compact(people) if people >= _FEW else number(people, 3),
        limited=Axis(in_all if goal.is_total else drawn.y.title),
        share=goal.share,
        quantity=drawn
        if goal.is_total
        else replace(drawn, marks=lambda _scenario: [Guide(_("ceiling"), y=goal.ceiling)]),
        entries={"show": goal.outcome, **view.entries(("begin", "until")), **steady, **capacity},
    )


def _goal(view: View, epidemic: Epidemic, idle: Trajectories) -> Goal:
    projection, (left, right) = epidemic.projection, st.columns(2)
    with left:
        options = {name: epidemic.title(name) for name in projection.outcomes}
        usual = "beds" if "beds" in options else "cases" if projection.has_data else "infectious"
        is_given = view.peek("plan.ceiling") or (usual == "beds" and view.peek("beds"))
        has_peak = bool(is_given) or plans.has_peak_to_lower(projection, idle.values[usual])
        # With no peak ahead, only a total is left to lower.
        if not has_peak and not view.peek("plan.outcome"):
            view.settle("plan.outcome", "cases")
            view.settle("plan.of", "total")
        outcome = inputs.choice(view, "plan.outcome", _("Keep down"), options, usual, forget=("plan.ceiling",))
        is_total = outcome not in LEVELS and _is_total(view)
        default = plans.opening_ceiling(projection, outcome, idle.values[outcome], is_total)
        if outcome == "beds":
            with suppress(InputError):
                default = checked_positive(typed_number(view.peek("beds"), ""), "")
        explanation = _("The most at one time.") if outcome in LEVELS else _("The most in one row of the chart.")
        if outcome == "beds" and projection.days_decided:
            text.caption(
                _(
                    "It also holds for the {days} days after the run, whose beds its cases decide.",
                    days=number(projection.days_decided),
                )
            )
        explanation = _("The most over the whole run.") if is_total else explanation
        label = _("Ceiling (people)") if is_total or outcome in LEVELS else _("Ceiling (people in a row of the chart)")
        if not (is_total or outcome in LEVELS or projection.has_data):
            label = _("Ceiling (people a {unit})", **projection.model.calendar.words)
        ceiling = inputs.number(view, "plan.ceiling", label, default, explanation, inputs.positive())
    with right:
        share = 100 * plans.USUAL_SHARE
        if projection.draws > 1:
            explanation = _("The share of the futures in which the plan must keep under the ceiling.")
            share = inputs.number(view, "plan.share", _("How surely (%)"), share, explanation, inputs.between(50, 99))
        explanation = _("The time to the end is cut into so many equal parts, each with its own strengths.")
        stages = inputs.number(view, "plan.stages", _("Stages"), 1, explanation, inputs.whole(1, MAX_STAGES))
    measures: list[dict[str, Any]] = []
    prices = []
    with st.expander(_("The strongest measures, and their costs")):
        for kind, (key, unit) in SLIDERS.items():
            own = {
                name: value for name, value in epidemic.levers[kind].items() if name not in ("start", "end", "periods")
            }
            usual_most = lever_in(kind, projection.model.calendar).planned / unit
            most_place, price_place = st.columns(2)
            with most_place:
                label, check = measure_inputs.lever_label(kind, projection.model.calendar), inputs.between(0, 100)
                most = inputs.number(
                    view, f"plan.most.{kind}", label, usual_most, _("The search goes no higher."), check
                )
            with price_place:
                label = _("Cost of {measure}", measure=_(KINDS[kind]).lower())
                explanation = _("At that strength, for a unit of time. Only the ratios matter.")
                price = inputs.number(view, f"plan.price.{kind}", label, 1, explanation, inputs.positive())
            if most:
                measures.append(own | {key: float(f"{most * unit:.15g}")})
                prices.append(price)
    view.require_valid()
    return Goal(measures, tuple(prices), outcome, ceiling, share=share / 100, stages=int(stages), is_total=is_total)


def _is_total(view: View) -> bool:
    kinds = {"peak": _("Their peak"), "total": _("Their total")}
    return (
        inputs.choice(view, "plan.of", _("The ceiling is on"), kinds, forget=("plan.ceiling",), buttons=True) == "total"
    )
