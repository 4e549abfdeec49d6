"""How an outcome of a model depends on its parameters."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Floats
from ..engines.runs import TOLERANCE, Runs, run_many
from ..errors import InputError, quote
from ..model.declaration import Model, Parameter
from ..model.formats.printing import symbol
from ..model.roles import death_flows, disease_death_flows, has_vectors, renewals, roles, watched
from ..model.shares import is_in_shares
from ..model.terms import as_flows
from ..model.values import initial_state, initial_states, parameter_values
from ..progress import each
from ..translation import _
from . import outcomes
from .chance import LEVELS
from .rank_correlation import RankCorrelations, rank_correlations
from .reproduction import basic_number, basic_numbers
from .system import System, parameter_sets
from .thresholds import critical_values

MAX_VARIED = 12
MAX_COMPARTMENTS = 60
SOBOL_SAMPLES = 1024
PRCC_SAMPLES = 1000
# How far a parameter lies from its value, as a share of it, unless it is given a range.
SPREAD = 0.5
# The outcomes that are shares of the population.
SHARES = ("final_size", "attack_rate")
_SIDE = 31
_POINTS = 121
_TOLERANCE = 1e-7
_NUDGE = 1e-4
_R0_BATCH = 256
_TABULATED = ("r0", "peak", "peak_day", "final_size", "attack_rate")
Ranges = dict[str, tuple[float, float]]


def outcomes_of(model: Model) -> dict[str, str]:
    """The outcomes that can be studied, with their titles. Totals are over the run."""
    titles = {
        "peak": _("Peak (share)") if is_in_shares(model) else _("Peak (people)"),
        "peak_day": _("Peak day") if model.calendar.days == 1 else _("Peak time ({units})", **model.calendar.words),
    }
    if roles(model).infections:
        shares = {"final_size": _("Final size (share ever infected)"), "attack_rate": _("Cases per head in this run")}
        titles |= ({} if has_vectors(model) else shares) | {"r0": "R0"}
    if death_flows(model):
        titles["deaths"] = _("Deaths (flows named death)")
    if 0 < len(disease_death_flows(model)) < len(death_flows(model)):
        titles["disease_deaths"] = _("Deaths from the disease")
    others = [name for name, parts in model.wholes.items() if list(parts) != watched(model) or has_vectors(model)]
    titles |= {
        f"peak:{name}": _("Peak of {name}", name=symbol(name))
        for name in others
        if model.starting_places[name] not in roles(model).susceptible
    }
    return titles | {f"flow:{flow.name}": _("Total of {flow}", flow=flow.name) for flow in model.flows}


def default_range(parameter: Parameter, spread: float) -> tuple[float, float]:
    reach = spread * abs(parameter.value)
    return max(parameter.value - reach, parameter.min), min(parameter.value + reach, parameter.max)


@dataclass(frozen=True)
class QuantityOfInterest:
    """A model at its own values, and the outcome that matters."""

    model: Model
    days: float
    outcome: str

    @property
    def fingerprint(self) -> str:
        return f"{self.model.fingerprint} {self.days!r} {self.outcome}"

    @property
    def peaked(self) -> list[int]:
        """The compartments whose peak is found."""
        name = self.outcome.removeprefix("peak:")
        return watched(self.model) if name == self.outcome else list(self.model.wholes[name])

    def sets(self, values: dict[str, Floats]) -> Floats:
        """A parameter set for each entry of the arrays."""
        if len(self.model.compartments) > MAX_COMPARTMENTS:
            raise InputError(_("Sensitivity takes models of up to {limit} compartments.", limit=MAX_COMPARTMENTS))
        for name, column in values.items():
            for end in (column.min(), column.max()):
                parameter_values(self.model, {name: float(end)})
        return parameter_sets(self.model, max(map(np.size, values.values()), default=1), values)

    def run(self, sets: Floats, points: int = 2, tolerance: float = _TOLERANCE) -> Runs:
        times, starts = np.linspace(0, self.days, points), initial_states(self.model, sets)
        return run_many(self.model, sets, starts, times, tolerance=tolerance, watched=self.peaked)

    def r0(self, sets: Floats) -> Floats:
        if not roles(as_flows(self.model)).infections:
            return np.full(len(sets), np.nan)

        def numbers(batch: Floats) -> Floats:
            return basic_numbers(System(self.model, batch, initial_states(self.model, batch)))

        values = np.concatenate(each(numbers, np.array_split(sets, 1 + len(sets) // _R0_BATCH)))
        # The lowest and the highest are run, since they are the clearest on their sides of 1.
        for row in {np.nanargmin(values), np.nanargmax(values)} if not np.isnan(values).all() else ():
            if basic_number(System(self.model, sets[row], initial_state(self.model, None, sets[row]))).value is None:
                return np.full(len(sets), np.nan)
        return values

    def answers(self, sets: Floats, tolerance: float = _TOLERANCE, runs: Runs | None = None) -> Floats:
        """The outcome for each parameter set, and NaN where it does not exist. Their `runs` may be at hand."""
        model, start = self.model, initial_states(self.model, sets)
        if self.outcome == "r0":
            return self.r0(sets)
        if self.outcome == "final_size":
            r0 = self.r0(sets) if renewals(model) else np.full(len(sets), np.nan)
            return outcomes.final_sizes(System(model, sets, start), r0)
        runs = runs or self.run(sets, 2, tolerance)
        moved = runs.moved.sum(axis=1)
        if self.outcome.startswith("flow:"):
            return moved[:, model.flow_index[self.outcome.removeprefix("flow:")]]
        return {
            "peak": runs.peaks[:, 1],
            "peak_day": runs.peaks[:, 0],
            "attack_rate": outcomes.attack_rate(model, start, outcomes.infections(model, moved)),
            "deaths": outcomes.deaths(model, moved),
            "disease_deaths": outcomes.disease_deaths(model, moved),
        }[self.outcome.partition(":")[0]]


def why_undefined(quantity: QuantityOfInterest) -> str:
    """Why the outcome does not exist at the model's own values. Empty if it does."""
    if quantity.outcome not in ("r0", "final_size"):
        return ""
    system = System(quantity.model, quantity.sets({}), initial_state(quantity.model))
    r0 = basic_number(system)
    outcome = r0 if quantity.outcome == "r0" else outcomes.final_size(system, r0)
    return outcome.note if outcome.value is None else ""


def table(model: Model, days: float, values: dict[str, Floats]) -> dict[str, Floats]:
    """The main outcomes, for each entry of the arrays of parameter values."""
    quantities = {name: QuantityOfInterest(model, days, name) for name in _TABULATED}
    sets = quantities["peak"].sets(values)
    runs = quantities["peak"].run(sets, tolerance=TOLERANCE)
    return {name: quantity.answers(sets, runs=runs) for name, quantity in quantities.items()}


def elasticities(quantity: QuantityOfInterest) -> tuple[float, dict[str, float]]:
    """The outcome, and its change in per cent for 1% more of each parameter. None are given if it is 0 or infinite."""
    parameters, centre = quantity.model.parameters, quantity.sets({})
    limits = [parameter.min for parameter in parameters], [parameter.max for parameter in parameters]
    down, up = (np.clip(centre * (1 + side * _NUDGE * np.eye(len(parameters))), *limits) for side in (-1, 1))
    answers = quantity.answers(np.vstack([centre, down, up]), TOLERANCE / 10)
    base, (lower, upper), gaps = float(answers[0]), answers[1:].reshape(2, -1), np.diag(up - down)
    if not base or not np.isfinite(answers).all():
        return base, {}
    return base, {
        parameter.name: float((high - low) / base * parameter.value / gap)
        for parameter, low, high, gap in zip(parameters, lower, upper, gaps, strict=True)
        if gap
    }


def along(quantity: QuantityOfInterest, name: str, values: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """Times, then for each value: the run, the outcome and R0."""
    sets = quantity.sets({name: values})
    times = np.linspace(0, quantity.days, _POINTS)
    runs, r0 = quantity.run(sets, _POINTS), quantity.r0(sets)
    return times, runs.states, r0 if quantity.outcome == "r0" else quantity.answers(sets, runs=runs), r0


def plane(quantity: QuantityOfInterest, ranges: Ranges) -> tuple[Floats, Floats, Floats, tuple[Floats, Floats]]:
    """For two parameters: their values, the outcome by (second, first), and the line on which R0 is 1."""
    (across, xs), (upward, ys) = ((name, np.linspace(*ends, _SIDE)) for name, ends in ranges.items())
    grid = quantity.answers(quantity.sets(dict(zip((across, upward), np.meshgrid(xs, ys), strict=True))))
    line = np.empty((0, 2))
    if roles(quantity.model).infections:
        state = initial_state(quantity.model)
        at_xs = critical_values(System(quantity.model, quantity.sets({across: xs}), state), upward)
        at_ys = critical_values(System(quantity.model, quantity.sets({upward: ys}), state), across)
        line = np.vstack([np.column_stack([xs, at_xs]), np.column_stack([at_ys, ys])])
        line = np.unique(line[((line >= (xs[0], ys[0])) & (line <= (xs[-1], ys[-1]))).all(axis=1)], axis=0)
    return xs, ys, grid.reshape(_SIDE, _SIDE), (line[:, 0], line[:, 1])


def sobol(quantity: QuantityOfInterest, ranges: Ranges, samples: int = SOBOL_SAMPLES) -> dict[str, Floats]:
    """For each parameter: first-order and total index, each as (value, low, high) at 95%. Ranges are uniform."""
    from scipy import stats

    _check(ranges)

    count = len(ranges)
    lows, highs = np.array(list(ranges.values())).T
    a, b = (lows + half * (highs - lows) for half in np.hsplit(stats.qmc.Sobol(2 * count, rng=1).random(samples), 2))
    points = np.vstack([a, b, *(np.where(np.arange(count) == index, b, a) for index in range(count))])
    values = quantity.answers(quantity.sets(dict(zip(ranges, points.T, strict=True)))).reshape(count + 2, samples)
    _check_varies(values)

    def indices(rows: np.ndarray) -> Floats:
        # SciPy fails on a single parameter, so it is given one more that changes nothing.
        runs: Any = {
            "f_A": values[:1, rows],
            "f_B": values[1:2, rows],
            "f_AB": values[[*range(2, count + 2), 0]][:, None, rows],
        }
        estimates = stats.sobol_indices(func=runs, n=samples)
        return np.array([estimates.first_order, estimates.total_order])[:, :count]

    # Resampled here because SciPy's own bootstrap takes no seed.
    draws = [indices(rows) for rows in np.random.default_rng(1).integers(samples, size=(300, samples))]
    table = np.array([indices(np.arange(samples)), *np.quantile(draws, [0.025, 0.975], axis=0)])
    return dict(zip(ranges, table.T, strict=True))


def prcc(quantity: QuantityOfInterest, ranges: Ranges, samples: int = PRCC_SAMPLES) -> RankCorrelations:
    """Partial rank correlations of the outcome with each parameter, over a Latin hypercube of the uniform ranges."""
    from scipy.stats import qmc

    _check(ranges)
    points = qmc.scale(qmc.LatinHypercube(len(ranges), rng=1).random(samples), *zip(*ranges.values(), strict=True))
    values = quantity.answers(quantity.sets(dict(zip(ranges, points.T, strict=True))))
    _check_varies(values)
    return rank_correlations(dict(zip(ranges, points.T, strict=True)), values)


def band(quantity: QuantityOfInterest, ranges: Ranges) -> tuple[Floats, Floats]:
    """Times, and the 2.5, 25, 50, 75 and 97.5% points of the infectious over the ranges."""
    from scipy.stats import qmc

    _check(ranges)
    points = qmc.scale(qmc.Sobol(len(ranges), rng=1).random(256), *zip(*ranges.values(), strict=True))
    states = quantity.run(quantity.sets(dict(zip(ranges, points.T, strict=True))), _POINTS).states
    levels = np.quantile(states[:, :, watched(quantity.model)].sum(axis=2), LEVELS, axis=0)
    return np.linspace(0, quantity.days, _POINTS), levels


def _check_varies(values: Floats) -> None:
    if not np.isfinite(values).all():
        raise InputError(_("The outcome is undefined or infinite within these ranges. Narrow them."))
    if np.ptp(values) <= 1e-6 * np.abs(values).max():
        raise InputError(_("The outcome does not change within these ranges. Widen them, or choose another."))


def _check(ranges: Ranges) -> None:
    if not 0 < len(ranges) <= MAX_VARIED:
        raise InputError(_("Vary between 1 and {limit} parameters.", limit=MAX_VARIED))
    for name, (low, high) in ranges.items():
        if not low < high:
            raise InputError(_("{name} has no range. Give it a lower and a higher end.", name=quote(name)))
