"""The control page: an epidemic, four sliders, one chart and one sentence. The rest unfolds on request."""

from functools import partial
from typing import Any

import streamlit as st

from ....errors import quote
from ....translation import N_, _
from ...runtime import text
from ...runtime.view import View
from ...widgets import inputs, notices
from . import comparison, epidemics, measures, planner, results
from .shown import Shown
from .sirpq import laws

_TABS = {
    "curves": N_("Curves"),
    "compare": N_("Compare"),
    "plan": N_("Find a plan"),
    "effort": N_("Effort"),
    "long-run": N_("Long run"),
    "map": N_("Map"),
    "equations": N_("How it works"),
}


def show(view: View) -> None:
    main, controls = view.columns()
    view.main, below = main.container(), main.container()
    with controls:
        source = epidemics.choose(view)
        shown: Shown[Any] = laws.choose(view) if source == epidemics.SIRPQ else measures.choose(view, source, below)
    view.kept += ("plan", "log", "show", "baseline")
    drawers = {"curves": results.curves, "compare": comparison.show, "plan": planner.show}
    tabs = {name: partial(draw, view, shown) for name, draw in drawers.items()} | dict(shown.tabs)
    with view.main:
        text.headline(*shown.headline)
        text.caption(shown.caveat)
        notices.above_chart(view, shown.notices, *shown.settings_classes)
        if any(notice.code == "population-needed" for notice in shown.notices):
            text.caption(_("That input is under {section}.", section=quote(_("The epidemic"))))
        if any(notice.code in ("beds-filling", "starts-too-late") for notice in shown.notices):
            results.offer_longer_run(view, shown, "notices")
        titles = {name: _(title) for name, title in _TABS.items() if name in tabs}
        with st.container(), inputs.open_tab(view, titles) as tab, view.attempting():
            tabs[tab]()
        notices.below_chart(shown.notices)
        shown.closing()
