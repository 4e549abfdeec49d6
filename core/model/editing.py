"""Building blocks for transformations that turn one model into another."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import replace

from .calendar import Calendar
from .declaration import Model
from .expression import Call, Expression, Name, Number


def substitute(tree: Expression, replacements: Mapping[str, Expression]) -> Expression:
    if isinstance(tree, Name):
        return replacements.get(tree.name, tree)
    if isinstance(tree, Call):
        return Call(tree.function, tuple(substitute(argument, replacements) for argument in tree.arguments))
    return tree


def rewritten(model: Model, rewrite: Callable[[Expression], Expression]) -> Model:
    """The model with every definition and rate passed through `rewrite`."""
    return replace(
        model,
        definitions=tuple(replace(item, value=rewrite(item.value)) for item in model.definitions),
        flows=tuple(replace(flow, rate=rewrite(flow.rate)) for flow in model.flows),
    )


def with_values(model: Model, parameters: Iterable[float], state: Iterable[float]) -> Model:
    """The model with these as its own values."""
    pairs = zip(model.parameters, parameters, strict=True)
    return replace(
        model,
        parameters=tuple(replace(parameter, value=float(value)) for parameter, value in pairs),
        initial=tuple(map(float, state)),
    )


def unused_name(model: Model, wanted: str) -> str:
    taken = {*model.compartments, *model.parameter_index, *(item.name for item in model.definitions)}
    while wanted in taken:
        wanted += "_"
    return wanted


def counted_from(model: Model, time: float, kept: Collection[str] = ()) -> Model:
    """The model whose time 0 is `time` of this one. The definitions in `kept` are left as they are."""
    if not time:
        return model
    offset = Number(float(time)) if time > 0 else Call("neg", (Number(-float(time)),))
    moved = rewritten(model, lambda tree: substitute(tree, {"t": Call("+", (Name("t"), offset))}))
    pairs = zip(model.definitions, moved.definitions, strict=True)
    definitions = tuple(old if old.name in kept else new for old, new in pairs)
    return replace(moved, definitions=definitions, calendar=model.calendar.shifted(time))


def with_calendar(model: Model, calendar: Calendar) -> Model:
    """The model read in this calendar's unit. No value changes, so words that speak of days must."""
    if model.calendar.unit is not None or calendar.unit in (None, "day"):
        return replace(model, calendar=calendar)
    parameters = tuple(
        replace(item, unit=item.unit.replace("day", str(calendar.unit)), help="" if "day" in item.help else item.help)
        for item in model.parameters
    )
    return replace(model, parameters=parameters, calendar=calendar)
