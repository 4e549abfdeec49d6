"""Checks on the numbers that users give, and their overrides of a model's own."""

import math
from collections.abc import Mapping
from numbers import Real

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError, quote, suggest
from ..formatting import exact
from ..translation import _
from .declaration import MAX_VALUE, Model

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Overrides = Mapping[str, float] | None


def checked(value: object, what: str, low: float = 0.0, high: float = MAX_VALUE) -> float:
    """`value` as a float from `low` to `high`, or a refusal that names `what`."""
    if isinstance(value, float | int) and not isinstance(value, bool) and low <= value <= high:
        return float(value)
    if isinstance(value, bool) or not isinstance(value, Real) or value != value:
        raise InputError(_("{what} must be a number, not {value}.", what=what, value=quote(value)))
    if value < low:
        if low == 0:
            raise InputError(_("{what} cannot be negative. Use 0 or more.", what=what))
        raise InputError(_("{what} is too small. Use {low} or more.", what=what, low=_limit(low)))
    if not value <= high:
        raise InputError(_("{what} is too large. Use {high} or less.", what=what, high=_limit(high)))
    return float(value)


def checked_positive(value: object, what: str, high: float = MAX_VALUE) -> float:
    number = checked(value, what, -math.inf, high)
    if number <= 0:
        raise InputError(_("{what} must be greater than 0.", what=what))
    return number


def checked_whole(value: object, what: str, low: int, high: int) -> int:
    number = checked(value, what, low, high)
    if not number.is_integer():
        raise InputError(_("{what} must be a whole number, not {value}.", what=what, value=exact(number)))
    return int(number)


def parameter_values(model: Model, params: Overrides = None) -> Floats:
    values = [parameter.value for parameter in model.parameters]
    for name, value in _as_mapping(params, "params").items():
        index = model.parameter_index.get(name)
        if index is None:
            remedy = suggest(name, model.parameter_index)
            raise InputError(_("The model has no parameter {name}. {remedy}", name=quote(name), remedy=remedy))
        values[index] = checked(value, name, model.parameters[index].min, model.parameters[index].max)
    return np.array(values, dtype=np.float64)


def initial_state(model: Model, initial: Overrides = None) -> Floats:
    state = list(model.initial)
    for name, value in _as_mapping(initial, "initial").items():
        index = model.compartment_index.get(name)
        if index is None:
            remedy = suggest(name, model.compartments)
            raise InputError(_("The model has no compartment {name}. {remedy}", name=quote(name), remedy=remedy))
        state[index] = checked(value, f"{name}(0)")
    return np.array(state, dtype=np.float64)


def fill_population(population: float, others: Mapping[str, float], remainder: str) -> dict[str, float]:
    """An initial state in which everyone not counted in `others` is in `remainder`."""
    counted = math.fsum(others.values())
    if counted > population * (1 + 1e-12):
        message = _(
            "{names} at the start: {counted} people, more than the population of {population}. "
            "Lower this number or raise the population."
        )
        names = " + ".join(name for name, value in others.items() if value)
        raise InputError(message.format(names=names, counted=exact(counted), population=exact(population)))
    return {remainder: max(population - counted, 0.0), **others}


def _as_mapping(overrides: Overrides, argument: str) -> Mapping[str, float]:
    if overrides is None:
        return {}
    if not hasattr(overrides, "items"):
        raise InputError(_("{argument} must be a dictionary from names to numbers.", argument=argument))
    return overrides


def _limit(value: float) -> str:
    return exact(value) if abs(value) < 1e7 else f"{value:.10g}".replace("e+", "e")
