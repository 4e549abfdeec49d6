"""When the discrete SI, SIS and SIR models stay positive from every start (Allen 1994)."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

# A condition that holds with equality must not fail by rounding.
_SLACK = 1e-12


@dataclass(frozen=True)
class Condition:
    """`formula` compares `value` with `limit`."""

    formula: str
    value: float
    limit: float
    strict: bool = False

    @property
    def holds(self) -> bool:
        return self.value < self.limit if self.strict else self.value <= self.limit + _SLACK


def conditions(name: str, params: Mapping[str, float], population: float, dt: float) -> list[Condition]:
    """The conditions of a built-in model; none where no closed form is known."""
    if name not in ("si", "sis", "sir", "kermack-mckendrick"):
        return []
    infection = Condition("βΔt ≤ 1", params["beta"] * dt, 1.0)
    if name == "si":
        return [infection]
    gamma = "(γ+μ)" if params.get("mu") else "γ"
    recovery = Condition(f"{gamma}Δt ≤ 1", (params["gamma"] + params.get("mu", 0.0)) * dt, 1.0)
    if name == "sis":
        limit = (1 + math.sqrt(recovery.value)) ** 2
        infection = Condition(f"βΔt < (1 + √({gamma}Δt))²", infection.value, limit, strict=True)
    elif name == "kermack-mckendrick":
        infection = Condition("βNΔt ≤ 1", infection.value * population, 1.0)
    return [infection, recovery]
