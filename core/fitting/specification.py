"""The choices that make up a fit, and sensible ones for a series that comes with none."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from ..engines.simulation import Method
from ..model.declaration import Model
from ..model.roles import main_compartment, roles, seed_compartment, transmission_parameter
from ..model.values import fill_population
from ..tables.meaning import DAYS_IN, time_unit
from .likelihood.driver import set_up
from .likelihood.problem import Problem
from .likelihoods import Likelihood
from .observations import Clock, Moment, parse_target

# Counts of new cases cannot tell fast recovery from slow, so a five-day infectious period is proposed.
_ASSUMED_RECOVERY = 0.2
_DAILY_UNITS = ("1/day", "1/(person·day)")


@dataclass(frozen=True)
class Specification:
    """A fit's settings. Names that a model lacks are passed over, so that one plan serves several models."""

    # What each column measures: a target as in `fit`, or "new", "cumulative" or "current".
    observe: dict[str, str]
    population: float
    free: tuple[str, ...]
    params: dict[str, float] = field(default_factory=dict)
    initial: dict[str, float] = field(default_factory=dict)
    start: Moment | None = None
    likelihood: Likelihood = "normal"
    method: Method = "ode"
    bounds: dict[str, tuple[float, float]] = field(default_factory=dict)
    changes: tuple[Moment, ...] | Literal["auto"] = ()

    def problem(self, model: Model, frame: pd.DataFrame) -> tuple[Problem, list[str]]:
        remainder = main_compartment(model)
        others = {name: self.initial.get(name, 0.0) for name in model.compartments if name != remainder}
        shared = {"reported", *model.parameter_index}
        free = [name for name in self.free if name in shared or name[:-1] in model.compartments]
        return set_up(
            model,
            frame,
            observe={column: target_for(model, meaning) for column, meaning in self.observe.items()},
            free=free,
            params={name: value for name, value in self.params.items() if name in shared},
            initial=fill_population(self.population, others, remainder),
            start=self.start,
            likelihood=self.likelihood,
            method=self.method,
            bounds={name: limits for name, limits in self.bounds.items() if name in free},
            changes=self.changes,
        )


def target_for(model: Model, meaning: str) -> str:
    """The compartment or flow that a column of this meaning measures in this model."""
    role = roles(model)
    if meaning not in ("new", "cumulative", "current") or not role.infectious:
        return meaning
    ill = model.compartments[role.infectious[0]]
    onsets = [flow.name for flow in model.flows if flow.target == ill]
    if meaning == "current" or not onsets:
        return ill
    return onsets[0] if meaning == "new" else f"cumulative({onsets[0]})"


def compartment_named(model: Model, column: str) -> str | None:
    """The compartment that a column's name refers to, even if it is a usual one that this model lacks."""
    return {name.casefold(): name for name in ("S", "E", "I", "R", *model.compartments)}.get(column.casefold())


def propose_for_all(
    models: Sequence[Model], frame: pd.DataFrame, observe: Mapping[str, str], known: Specification | None = None
) -> Specification:
    """One plan for several models: the `known` one for these data, or else the first model's with all their rates."""
    if known:
        # Its first cases go to whichever compartment is infectious, and an unknown model still gets its β fitted.
        seed, beta = seed_compartment(models[0]), transmission_parameter(models[0])
        initial = {seed if name == "I" else name: size for name, size in known.initial.items()}
        names = {"I0": f"{seed}0", "S0": f"{main_compartment(models[0])}0", "beta": beta or "beta"}
        return replace(
            known, observe=dict(observe), initial=initial, free=tuple(names.get(name, name) for name in known.free)
        )
    proposals = [propose(model, frame, observe) for model in models if can_observe(model, observe)]
    proposals = proposals or [propose(models[0], frame, observe)]
    params = {name: value for plan in reversed(proposals) for name, value in plan.params.items()}
    free = tuple(dict.fromkeys(name for plan in proposals for name in plan.free))
    return replace(proposals[0], free=free, params=params)


def propose(model: Model, frame: pd.DataFrame, observe: Mapping[str, str]) -> Specification:
    """Settings under which a first fit is likely to be meaningful."""
    targets = {column: target_for(model, meaning) for column, meaning in observe.items()}
    levels = {target: frame[column] for column, target in targets.items() if target in (*model.compartments, "R")}
    remainder, values = main_compartment(model), frame[list(observe)]
    seed = seed_compartment(model)

    if remainder in levels:
        population, free = _population_from_sums(pd.DataFrame(levels)), []
    else:
        is_total = [meaning.startswith("cumulative") for meaning in targets.values()]
        cases = np.where(is_total, values.max(), values.clip(lower=0).sum())
        population, free = max(float(f"{2 * cases.max():.2g}"), 10.0), [f"{remainder}0"]
    initial = {
        name: max(float(column.dropna().iloc[0]), 0.0) for name, column in levels.items() if column.notna().any()
    }
    initial.pop(remainder, None)
    initial[seed] = min(initial.get(seed) or 1.0, population)
    free += [f"{name}0" for name, value in initial.items() if value > 0]

    counts_only = not levels
    rates = [parameter.name for parameter in model.parameters if parameter.value]
    params = _in_unit_of(frame.index, model, {"gamma": _ASSUMED_RECOVERY} if counts_only and "gamma" in rates else {})
    free = (rates[:1] if counts_only else rates) + free
    start = None
    times = Clock.of(frame.index).times(frame.index)
    if len(times) > 1 and any(target in model.flow_index for target in targets.values()):
        start = float(times[0] - np.median(np.diff(times)))
    is_whole = bool((values.fillna(0) % 1 == 0).all(axis=None))
    is_counts = is_whole and remainder not in levels and (counts_only or not (values < 0).any(axis=None))
    return Specification(
        dict(observe), population, tuple(free), params, initial, start, "negbin" if is_counts else "normal"
    )


def _in_unit_of(index: pd.Index, model: Model, assumed: dict[str, float]) -> dict[str, float]:
    """The assumed values, and where rows are numbered in weeks or longer, every daily rate in that unit."""
    days = DAYS_IN[time_unit(index) or "day"]
    daily = [item for item in model.parameters if days > 1 and item.unit in _DAILY_UNITS]
    return assumed | {
        item.name: min(float(f"{assumed.get(item.name, item.value) * days:.4g}"), item.max) for item in daily
    }


def can_observe(model: Model, observe: Mapping[str, str]) -> bool:
    try:
        return all(parse_target(model, target_for(model, meaning)) for meaning in observe.values())
    except ValueError:
        return False


def _population_from_sums(levels: pd.DataFrame) -> float:
    """The mean of S+I+R where that is constant but for noise, and otherwise its first value."""
    sums = levels.dropna().sum(axis=1).to_numpy()
    if len(sums) == 0:
        return max(float(levels.max().sum()), 1.0)
    early, late = np.array_split(sums, 2)
    noise = float(np.median(np.abs(np.diff(sums)))) * 1.05 if len(sums) > 3 else 0.0
    drifts = (
        len(sums) > 3 and abs(early.mean() - late.mean()) > stdtrit(len(sums), 0.9999) * noise * 2 / len(sums) ** 0.5
    )
    return max(float(f"{sums[0] if drifts or len(sums) <= 3 else sums.mean():.10g}"), 1e-9)
