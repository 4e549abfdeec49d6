"""What a model's parts are called on every page."""

from typing import TYPE_CHECKING

from ...formatting import number
from ...model.declaration import Model, Parameter
from ...model.formats.printing import symbol
from ...translation import _
from ..charts.specs import Axis

# The home page uses this module, and must not wait for the solvers.
if TYPE_CHECKING:
    from ...analysis.outbreak import Peak


def parameter_label(parameter: Parameter, time_unit: str = "") -> str:
    label = f"{_(parameter.label)} {symbol(parameter.name)}" if parameter.label else symbol(parameter.name)
    unit = _(parameter.unit).replace(_("day"), time_unit or _("day")) if parameter.unit else ""
    return f"{label} ({unit})" if unit else label


def compartment_label(model: Model, name: str) -> str:
    label = model.label(name)
    return symbol(name) if label == name else f"{_(label)} {symbol(name)}"


def day_axis() -> Axis:
    return Axis(_("Time (days)"))


def fading(r0: float) -> str:
    """The sentence for an outbreak that does not take off, with places for {r0}, {start} and {share}."""
    if r0 > 1 + 1e-9:
        return _(
            "R0 = {r0}, but so few are susceptible that R starts at {start}: the outbreak fades with {share} infected."
        )
    if r0 > 1 - 1e-9:
        return _("R0 = {r0}: at best a case only replaces itself, so the outbreak fades with {share} infected.")
    return _("R0 = {r0}: a case does not replace itself, so the outbreak fades with {share} infected.")


def peak_label(peak: "Peak") -> str:
    if peak.where == "inside":
        return _("{people} on day {day}", people=number(peak.size, 3), day=number(peak.time, 3))
    return _("at the start") if peak.where == "start" else _("not reached")
