"""The "Find a plan" tab, for any epidemic."""

from typing import Any

import streamlit as st

from ....control import search, storage
from ....control.search import Plan, Trial
from ....control.storage import Saved
from ....formatting import number, percent
from ....reports.palette import BLUE, GREY, RED
from ....reports.traces import Axis, Guide, Note, Trace
from ....translation import _
from ...charts import plot
from ...runtime import text, work
from ...runtime.view import View
from ...widgets import inputs
from . import comparison, results
from .shown import Request, Shown


def _cheapest(request: Request[Any]) -> Plan[Any]:
    return search.cheapest_plan(request.problem())


def _frontier(request: Request[Any]) -> list[Trial]:
    return search.trade_off(request.problem())


_plan, _trials = work.cached(_cheapest, Request), work.cached(_frontier, Request)


def show(view: View, shown: Shown[Saved]) -> None:
    kinds = {"ceiling": _("Keep under a ceiling"), "optimal": _("Optimal control")}
    if (
        "optimal" in shown.tabs
        and inputs.choice(view, "plan.kind", _("Kind of plan"), kinds, buttons=True) == "optimal"
    ):
        shown.tabs["optimal"]()
        return
    request = shown.request()
    if not inputs.is_on(view, "plan"):
        st.button(_("Find the cheapest plan"), type="primary", on_click=view.update, args=({"plan": "1"},))
        return
    plan = work.run(_("Searching for a plan…"), _plan, request)
    _verdict(request, plan)
    if plan.meets_goal and plan.still_grows:
        results.offer_longer_run(view, shown, "plan")
    text.say(filter(None, [request.summary(plan)]))
    rows = [
        {_("From"): request.moment(start)}
        | {label: number(share * most) for (label, most), share in zip(request.strongest.items(), stage, strict=True)}
        for start, stage in zip(plan.starts, plan.strengths.T.tolist(), strict=True)
    ]
    text.table(rows, _("The plan's measures"))
    _buttons(view, shown, request, plan.scenario)
    runs = [(plan.scenario, _("The plan"), RED), (shown.idle(plan.scenario), _("No measure"), GREY)]
    results.draw("plan", _("The plan against no measure"), request.quantity, runs)
    explanation = _("The cheapest constant strengths for each of several ceilings.")
    if inputs.switch(view, "plan.curve", _("Cost against the ceiling"), request.is_quick, explanation):
        _trade_off(request, plan)


def _buttons(view: View, shown: Shown[Saved], request: Request[Saved], scenario: Saved) -> None:
    loaded, kept = {**(shown.entries(scenario) or {}), **request.entries}, shown.kept
    more = storage.merged(kept, {_("The plan"): scenario})
    is_full = len(more) > storage.MAX_SCENARIOS
    compared = (
        loaded | {"tab": "compare", "baseline": comparison.IDLE} | comparison.entry(shown, kept if is_full else more)
    )
    with st.container(horizontal=True):
        label, forget = _("Load this plan into the explorer"), shown.own_entries
        inputs.apply_button(view, "load-plan", label, loaded | {"tab": "curves"}, forget, type="primary")
        label = _("Compare with doing nothing")
        inputs.apply_button(view, "compare-plan", label, compared, forget, disabled=is_full)


def _trade_off(request: Request[Saved], plan: Plan[Saved]) -> None:
    trials = work.run(_("Tracing cost against peak…"), _trials, request)
    heights, costs = [trial.height for trial in trials], [trial.cost for trial in trials]
    plot.draw(
        "trade-off",
        _("The lowest cost for each ceiling"),
        request.limited,
        Axis(_("Cost")),
        # A line between two plans would promise costs that no plan has.
        [Trace(_("Constant strengths"), heights, costs, BLUE, "points")],
        marks=[Guide(_("ceiling"), x=request.ceiling), Note(_("this plan"), plan.peak, plan.cost, RED)],
        height=300,
    )


def _verdict(request: Request[Saved], plan: Plan[Saved]) -> None:
    facts = {
        "ceiling": f"{request.worded(request.ceiling)} ({request.limited.title.lower()})",
        "peak": request.worded(plan.peak),
        "first": request.worded(request.first),
        "held": percent(plan.held),
        "share": percent(request.share),
        "draws": number(plan.draws),
    }
    if plan.meets_goal:
        if plan.strengths.any():
            found = _("The cheapest plan found keeps under {ceiling}.")
        elif plan.still_grows:
            found = _("This run is too short to tell what is needed. With no measure it keeps under {ceiling}.")
        else:
            found = _("No measure is needed to keep under {ceiling}.")
        checked = _("It held in {held} of {draws} fresh futures, which the search never saw.") * (plan.draws > 1)
        verdict = f"{found} {checked}".format(**facts).strip()
        if plan.doubt:
            text.warn([f"{verdict} {plan.doubt}"])
        else:
            st.success(text.plain(verdict))
        return
    if request.first > request.ceiling:
        message = _("No plan stays under {ceiling}: {first} are infected on the first day. Raise the ceiling.")
    elif plan.draws > 1:
        message = _(
            "No plan was found that keeps under {ceiling} in {share} of the futures. The one below did in {held} of "
            "{draws} fresh ones, and would need a ceiling of {peak}. Start earlier, or allow stronger measures."
        )
    else:
        message = _(
            "No plan was found that keeps under {ceiling}. The one below reaches {peak}. "
            "Start earlier, or allow stronger measures."
        )
    text.warn([message.format(**facts)])
