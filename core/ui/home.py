"""The home page: what Brote does, a live example, and a way into each task."""

import streamlit as st

from ..model.library import built_in
from ..translation import _
from . import model_inputs, outbreak_view, shell, text
from .lessons import LESSONS
from .model_inputs import Setup
from .view import View


def live_example(view: View) -> None:
    view.notices.markdown(_("Explore epidemic models, fit them to your data, and share the result as a link."))
    results, controls = view.columns()
    model = built_in("sir")
    with controls:
        st.subheader(_("Try it"), anchor=False)
        st.markdown(_("Ten people in a town of 1,000 fall ill. Lower β until the outbreak no longer takes off."))
        params = model_inputs.parameters(view, model.parameters)
        st.markdown(_("Open a model in full:"))
        for name in LESSONS:
            shell.link_to("continuous", built_in(name).name, {"model": name})
    view.require_valid()
    with results:
        setup = Setup(model, params, dict(zip(model.compartments, model.initial, strict=True)))
        outbreak = outbreak_view.compute(setup, LESSONS["sir"].horizon)
        outbreak_view.headline(outbreak)
        outbreak_view.curves(outbreak, height=300)


def ways_in() -> None:
    grid = st.grid(3, min_column_width=230)
    for name, page in shell.PAGES.items():
        if page.purpose:
            with grid.container(border=True, height="stretch", gap="xxsmall"):
                shell.link_to(name)
                text.caption(_(page.purpose))
