"""A model with the values that a page or a caller gives it."""

from dataclasses import dataclass

from ..model.declaration import Model
from ..model.values import initial_state, parameter_values
from .system import System


@dataclass(frozen=True)
class Setup:
    model: Model
    params: dict[str, float]
    initial: dict[str, float]

    @classmethod
    def of(cls, model: Model) -> "Setup":
        params = {parameter.name: parameter.value for parameter in model.parameters}
        return cls(model, params, dict(zip(model.compartments, model.initial, strict=True)))

    @property
    def population(self) -> float:
        return sum(self.initial.values())

    def system(self) -> System:
        return System(self.model, parameter_values(self.model, self.params), initial_state(self.model, self.initial))
