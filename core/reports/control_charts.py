"""The curves of scenarios and of optimal control."""

from collections.abc import Callable
from typing import TypeVar

from ..arrays import Floats
from ..control.optimal.optimum import OptimalControl
from ..control.sirpq.results import ScenarioResult
from ..engines.simulation import Run
from ..translation import _
from .palette import BLUE, GREY, RED
from .traces import Axis, Chart, Trace

Shown = TypeVar("Shown")


def compared(own: Shown | None, idle: Shown) -> list[tuple[Shown, str, str]]:
    """A scenario, if there is one, and doing nothing. Each has its name and its colour."""
    if own is None:
        return [(idle, _("No measure"), RED)]
    return [(own, _("With measures"), RED), (idle, _("No measure"), GREY)]


def comparison_title(y: Axis) -> str:
    return _("{things} over time, with and without measures", things=y.title)


def best_course(best: OptimalControl, name: str, x: Axis, label: str) -> Chart:
    times, place = best.controls.index, list(best.constant_controls).index(name) + 1
    traces = [
        Trace(_("Best controls"), times, best.controls[name], BLUE),
        Trace(_("Best constant"), times, [best.constant_controls[name]] * len(times), GREY, "dashed"),
    ]
    return Chart(f"optimal-control-{place}", _("The best course of a control over time"), x, Axis(label), traces)


def best_curves(best: OptimalControl, x: Axis, infectious_in: Callable[[Run], Floats]) -> Chart:
    traces = [
        Trace(_("Best controls"), best.controls.index, infectious_in(best.run), RED),
        Trace(_("Doing nothing"), best.controls.index, infectious_in(best.idle_run), GREY, "dashed"),
    ]
    description = _("The infectious under the best controls, against doing nothing")
    return Chart("optimal-curves", description, x, Axis(_("Infectious people")), traces)


def law_trace(run: ScenarioResult, name: str, as_share: bool, label: str, colour: str, is_dashed: bool) -> Trace:
    sizes = (run.shares if as_share else run.states)[:, run.model.compartment_index[name]]
    return Trace(label, run.times, sizes, colour, "dashed" if is_dashed else "line")
