"""How R0, the peak and the endemic level depend on the strengths of measures."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..analysis.equilibria import equilibria
from ..analysis.reproduction import basic_number, basic_numbers
from ..analysis.system import System, parameter_sets
from ..analysis.thresholds import critical_values
from ..arrays import Floats
from ..engines.runs import run_many
from ..model.declaration import Model
from ..model.guesses import tallies_and_reservoirs
from ..model.roles import has_vectors, host_flags, hosts, people_in
from ..model.values import initial_state
from ..progress import each
from .controlled import Controlled
from .levers import usual_most

# Doses that use up the susceptible make a run slow, and the sliders allow that.
_USUAL_POINTS = 21
# A colour cannot show more, and peaks still come out within 1e-5.
_TOLERANCE = 1e-5
# Below this, R0 is the rounding error of a state in which nobody is susceptible.
_LEAST_R0 = 1e-12


class Sweep(NamedTuple):
    """The values of a parameter along one side of a map."""

    name: str
    low: float
    high: float
    is_log: bool = False
    points: int = 41
    unit: float = 1.0  # in which it is drawn

    @property
    def values(self) -> Floats:
        return (np.geomspace if self.is_log else np.linspace)(self.low, self.high, self.points)


@dataclass(frozen=True, eq=False, kw_only=True)
class StrengthMap:
    """By (y, x). R0 is that of the ideal measures, and the peak share of the infectious that under their limits."""

    r0: Floats | None  # None unless it is above 0 throughout
    peaks: Floats
    r0_line: tuple[Floats, Floats]  # the x and y at which R0 is 1


def usual_sweep(controlled: Controlled, name: str) -> Sweep:
    """From 0 to somewhat past a measure's usual strongest, or past the strength that it has."""
    model = controlled.ideal.model
    parameter = model.parameters[model.parameter_index[name]]
    high = min(max(1.5 * usual_most(model, name), 1.2 * parameter.value), parameter.max)
    return Sweep(name, 0.0, high, points=_USUAL_POINTS)


def thresholds(controlled: Controlled, names: Sequence[str]) -> tuple[float | None, dict[str, float]]:
    """R0 under the ideal measures and, unless that is 0, the value of each of these parameters at which it is 1."""
    system = controlled.ideal_system()
    if (r0 := basic_number(system).value) is not None and r0 < _LEAST_R0:
        return 0.0, {}
    return r0, {name: float(critical_values(system, name)[0]) for name in names}


def strength_map(controlled: Controlled, x: Sweep, y: Sweep) -> StrengthMap:
    ideal, peaks = controlled.ideal.model, peak_map(controlled, x, y)
    if (basic_number(controlled.ideal_system(**{x.name: x.high, y.name: y.high})).value or 0) < _LEAST_R0:
        return StrengthMap(r0=None, peaks=peaks, r0_line=(np.empty(0), np.empty(0)))
    sets, start = _grid_sets(ideal, x, y), initial_state(ideal)
    critical = critical_values(System(ideal, sets[:: x.points], start), x.name)
    on_map = (critical >= x.low) & (critical <= x.high)
    return StrengthMap(
        r0=basic_numbers(System(ideal, sets, start)).reshape(y.points, x.points),
        peaks=peaks,
        r0_line=(critical[on_map][::-1], y.values[on_map][::-1]),
    )


def peak_map(controlled: Controlled, x: Sweep, y: Sweep) -> Floats:
    model, ends = controlled.actual.model, np.array([0.0, controlled.horizon])
    ill = [model.compartment_index[name] for name in controlled.actual.infectious]
    sets = _grid_sets(model, x, y)
    start, is_host = initial_state(model), host_flags(model)
    # A run can divide only by all its compartments. Where some hold vectors or bacteria, the start's people serve.
    are_all_people = is_host.all() and not tallies_and_reservoirs(model)
    runs = run_many(model, sets, start, ends, tolerance=_TOLERANCE, watched=ill, as_share=bool(are_all_people))
    people = 1.0 if are_all_people else people_in(model, start) @ is_host
    return np.asarray(runs.peaks[:, 1] / people).reshape(y.points, x.points)


def endemic_levels(controlled: Controlled, name: str, values: Floats) -> list[tuple[float, float, bool]]:
    """(value, infectious share, stable) for every equilibrium of the ideal measures, as one parameter varies."""

    model = controlled.ideal.model

    def share(state: Mapping[str, float]) -> float:
        people = sum(state[part] for part in hosts(model)) if has_vectors(model) else 1.0
        return sum(state[part] for part in controlled.ideal.infectious) / (people or 1.0)

    def at(value: float) -> list[tuple[float, float, bool]]:
        points = equilibria(controlled.ideal_system(**{name: value}))
        return [(value, share(point.state), bool(point.stable)) for point in points]

    return [level for levels in each(at, values.tolist()) for level in levels]


def _grid_sets(model: Model, x: Sweep, y: Sweep) -> Floats:
    xs, ys = np.meshgrid(x.values, y.values)
    return parameter_sets(model, xs.size, {x.name: xs, y.name: ys})
