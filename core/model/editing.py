"""Building blocks for transformations that turn one model into another."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace

from .declaration import Model
from .expression import Call, Expression, Name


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
