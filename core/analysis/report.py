"""`analyse`: what can be said of a model without choosing a time span."""

from dataclasses import dataclass

from ..engines.simulation import check_model
from ..model.declaration import Model
from ..model.values import Overrides, checked_positive, initial_state, parameter_values
from .equilibria import Equilibrium, equilibria, why_missing
from .outbreak import final_size
from .reproduction import basic_number, herd_immunity
from .system import System


@dataclass(frozen=True)
class Report:
    """The result of `analyse`. Where a number is None, `notes` gives the reason under the same name."""

    r0: float | None
    equilibria: tuple[Equilibrium, ...]
    final_size: float | None
    herd_immunity: float | None
    notes: dict[str, str]


def analyse(model: Model, params: Overrides = None, initial: Overrides = None, *, dt: float | None = None) -> Report:
    """Derive R0, the equilibria, the final size and the herd-immunity threshold. With `dt`, of the discrete map."""
    check_model(model)
    step = None if dt is None else checked_positive(dt, "dt")
    system = System(model, parameter_values(model, params), initial_state(model, initial))
    r0 = basic_number(system)
    size, herd = final_size(system, r0, step), herd_immunity(system, r0)
    found = equilibria(system, step)
    notes = {
        "r0": r0.note,
        "equilibria": why_missing(system, found),
        "final_size": size.note,
        "herd_immunity": herd.note,
    }
    return Report(r0.value, found, size.value, herd.value, {key: note for key, note in notes.items() if note})
