"""The charts of scenarios, for any epidemic."""

from collections.abc import Sequence

import streamlit as st

from ....control.storage import Saved
from ....reports import control_charts
from ....reports.traces import Chart
from ....translation import _
from ...charts import plot
from ...live.following import follow
from ...live.frames import Frame
from ...runtime import text
from ...runtime.view import View
from .shown import Quantity, Shown

_HEIGHT = 300


def curves(view: View, shown: Shown[Saved]) -> None:
    above, place = st.container(), st.container()
    with st.container(horizontal=True, vertical_alignment="bottom"):
        quantity = shown.quantity(above, False)
    if quantity is None:
        return

    def chart_of(scenario: Saved) -> Chart:
        idle = shown.idle(scenario)
        runs = control_charts.compared(scenario if scenario != idle else None, idle)
        return chart("control", control_charts.comparison_title(quantity.y), quantity, runs)

    with place:
        plot.draw(*chart_of(shown.current), height=_HEIGHT, live=shown.moved is not None)
        text.say(filter(None, [quantity.remark]))
    if moved := shown.moved:

        def frame_at(slider: str, value: float) -> Frame:
            scenario, headline = moved(slider, value)
            return Frame(headline, [chart_of(scenario)])

        follow(view, frame_at)


def offer_longer_run(view: View, shown: Shown[Saved], place: str) -> None:
    if shown.further:
        st.button(_("Look further ahead"), f"further-{place}", on_click=view.update, args=(shown.further,))


def chart(name: str, description: str, quantity: Quantity[Saved], runs: Sequence[tuple[Saved, str, str]]) -> Chart:
    """Each run is a scenario, its name and its colour. The marks are those of the first."""
    traces = [*quantity.data, *(trace for run in runs for trace in quantity.traces(*run))]
    return Chart(name, description, quantity.x, quantity.y, traces, quantity.marks(runs[0][0]))


def draw(name: str, description: str, quantity: Quantity[Saved], runs: Sequence[tuple[Saved, str, str]]) -> None:
    plot.draw(*chart(name, description, quantity, runs), height=_HEIGHT)
