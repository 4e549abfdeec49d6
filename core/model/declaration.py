"""The declared model, from which everything else is derived."""

import hashlib
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from .calendar import Calendar
from .expression import Call, Expression, names_in, walk

# No input may be larger. It is far above any population or rate, and keeps products finite.
MAX_VALUE = 1e15


@dataclass(frozen=True)
class Parameter:
    name: str
    value: float
    min: float = 0.0
    max: float = MAX_VALUE
    label: str = ""
    unit: str = ""
    help: str = ""
    slider_max: float | None = None


@dataclass(frozen=True)
class Flow:
    """People moving at `rate` per unit time. A missing end is the outside world."""

    name: str
    source: str | None
    target: str | None
    rate: Expression


@dataclass(frozen=True)
class Definition:
    """A named sub-expression. It may use the definitions before it."""

    name: str
    value: Expression


@dataclass(frozen=True, eq=False)
class Model:
    """A compartmental model, from `load_model`, `parse_model` or a fit. It never changes.

    Attributes
    ----------
    name, description : str
    compartments, infected : tuple of str
    initial : tuple of float
        The people in each compartment at the start.
    parameters : tuple
        Each has a `name`, a `value`, a `min`, a `max`, a `label` and a `unit`.
    flows : tuple
        Each has a `name`, a `source` and a `target`. An end that is None is the outside world.
    calendar : object
        `unit` is "day", "week", "month", "year" or None, and `start` the date of time 0 or None.

    Examples
    --------
    >>> {parameter.name: parameter.value for parameter in core.load_model("sir").parameters}
    {'beta': 0.3, 'gamma': 0.1}
    """

    name: str
    compartments: tuple[str, ...]
    infected: tuple[str, ...]
    parameters: tuple[Parameter, ...]
    initial: tuple[float, ...]
    flows: tuple[Flow, ...]
    definitions: tuple[Definition, ...] = ()
    description: str = ""
    labels: tuple[tuple[str, str], ...] = ()
    calendar: Calendar = field(default_factory=Calendar)

    @cached_property
    def fingerprint(self) -> str:
        """Equal for equal models, so that caches need not walk the trees again."""
        return hashlib.sha256(repr(self).encode(errors="backslashreplace")).hexdigest()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and self.fingerprint == other.fingerprint

    def __hash__(self) -> int:
        return hash(self.fingerprint)

    @cached_property
    def compartment_index(self) -> dict[str, int]:
        return {name: index for index, name in enumerate(self.compartments)}

    @cached_property
    def parameter_index(self) -> dict[str, int]:
        return {parameter.name: index for index, parameter in enumerate(self.parameters)}

    @cached_property
    def flow_index(self) -> dict[str, int]:
        return {flow.name: index for index, flow in enumerate(self.flows)}

    @cached_property
    def stoichiometry(self) -> NDArray[np.float64]:
        """By (flow, compartment): -1 at a flow's source, and 1 at its target."""
        matrix = np.zeros((len(self.flows), len(self.compartments)))
        for row, flow in enumerate(self.flows):
            for end, sign in ((flow.source, -1), (flow.target, 1)):
                if end:
                    matrix[row, self.compartment_index[end]] = sign
        return matrix

    def label(self, compartment: str) -> str:
        return dict(self.labels).get(compartment, compartment)

    def calls(self, function: str) -> list[Call]:
        """Every use of a function in the definitions and the rates."""
        trees = [*(item.value for item in self.definitions), *(flow.rate for flow in self.flows)]
        return [node for tree in trees for node in walk(tree) if isinstance(node, Call) and node.function == function]

    def inputs_of(self, expression: Expression) -> set[str]:
        """The names an expression depends on, seen through its definitions."""
        names = names_in(expression)
        for definition in reversed(self.definitions):
            if definition.name in names:
                names.remove(definition.name)
                names |= names_in(definition.value)
        return names
