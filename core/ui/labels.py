"""What a model's parts are called on every page."""

from ..model.declaration import Model, Parameter
from ..model.notation import symbol
from ..translation import _
from .specs import Axis


def parameter_label(parameter: Parameter, time_unit: str = "") -> str:
    label = f"{_(parameter.label)} {symbol(parameter.name)}" if parameter.label else symbol(parameter.name)
    unit = _(parameter.unit).replace(_("day"), time_unit or _("day")) if parameter.unit else ""
    return f"{label} ({unit})" if unit else label


def compartment_label(model: Model, name: str) -> str:
    label = model.label(name)
    return symbol(name) if label == name else f"{_(label)} {symbol(name)}"


def day_axis() -> Axis:
    return Axis(_("Time (days)"))
