"""An outbreak among groups, and what the matrix says about it beforehand."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from ..analysis.outbreak import Peak, peak_of_steps
from ..analysis.positivity import Condition
from ..analysis.reproduction import basic_number, next_generation
from ..analysis.system import System
from ..engines.discrete import step_count
from ..engines.simulation import simulate
from ..engines.stochastic.ensemble import expected_events, simulate_ensemble
from ..errors import InputError
from ..model.declaration import Model
from ..model.editing import unused_name
from ..model.formats.reader import MAX_COMPARTMENTS
from ..model.roles import has_vectors, main_compartment, roles
from ..model.stratification import grouped
from ..model.values import Floats, initial_state, parameter_values
from ..translation import _
from .population import Population

Time = Literal["ode", "discrete", "random"]
_POINTS = 401
_EXACT_EVENTS = 3e6


@dataclass(frozen=True, eq=False)
class Community:
    """A model in a population. The matrix, times `scale`, takes the place of the model's transmission rate."""

    base: Model
    population: Population
    scale: float = 1.0

    @cached_property
    def alpha(self) -> Floats:
        return self.scale * self.population.rates()

    @cached_property
    def model(self) -> Model:
        """The grouped model. Each group ends with a compartment for those vaccinated beforehand."""
        self.population.check()
        base = self.base
        if not roles(base).infections:
            raise InputError(_("No flow of this model infects anyone, so groups cannot mix. Choose another model."))
        if has_vectors(base):
            raise InputError(_("Groups need a model in which people infect each other directly. Choose another model."))
        if len(self.population.groups) * (len(base.compartments) + 1) > MAX_COMPARTMENTS:
            raise InputError(_("Groups × compartments is over {limit}. Use fewer groups.", limit=MAX_COMPARTMENTS))
        base = replace(base, compartments=(*base.compartments, unused_name(base, "V")), initial=(*base.initial, 0.0))
        own = {"gamma": self.population.column("recovery").tolist()} if "gamma" in base.parameter_index else {}
        return grouped(base, self.alpha / self._own_rates(own)[:, None], self.start(self.vaccinated), own)

    def _own_rates(self, own: dict[str, list[float]]) -> Floats:
        """For each group, the rate at which one case would infect it by the model alone, however that is spelled."""
        base, role, sizes = self.base, roles(self.base), self.population.column("size")
        sets = np.tile(parameter_values(base), (len(sizes), 1))
        for name, values in own.items():
            sets[:, base.parameter_index[name]] = values
        states = np.outer(sizes, np.array(base.compartments) == main_compartment(base))
        jacobian = System(base, sets, states).linearise(states, role.infectious[:1], True)[1]
        rates = jacobian[:, role.infections, 0].sum(axis=1)
        if not (np.isfinite(rates) & (rates > 0)).all():
            message = _(
                "A case in {name} infects nobody directly at the start, so the matrix has no rate to replace. "
                "Choose another model."
            )
            raise InputError(message.format(name=base.compartments[role.infectious[0]]))
        return rates

    @property
    def uninfected(self) -> Floats:
        return self.population.column("size") - self.population.column("infected")

    @property
    def vaccinated(self) -> Floats:
        return self.uninfected * self.population.column("vaccinated") / 100

    def start(self, vaccinated: Floats) -> Floats:
        """People by (group, compartment)."""
        state = np.zeros((len(vaccinated), len(self.base.compartments) + 1))
        state[:, self.base.compartment_index[main_compartment(self.base)]] = (self.uninfected - vaccinated).clip(min=0)
        state[:, roles(self.base).infectious[0]], state[:, -1] = self.population.column("infected"), vaccinated
        return state

    def system(self, vaccinated: Floats) -> System:
        return System(self.model, parameter_values(self.model), self.start(vaccinated).ravel())

    @cached_property
    def r0(self) -> float | None:
        """With nobody vaccinated."""
        return basic_number(self.system(np.zeros(len(self.population.groups)))).value

    def with_r0(self, wanted: float) -> "Community":
        if not self.r0 or math.isinf(self.r0):
            raise InputError(_("R0 is zero or infinite here, whatever the matrix is multiplied by. Leave R0 empty."))
        return replace(self, scale=self.scale * wanted / self.r0)


@dataclass(frozen=True, eq=False)
class GroupOutbreak:
    times: Floats
    infectious: Floats  # by (time, group)
    attack_rates: Floats  # cases per head; NaN where a random run cannot tell
    arrivals: Floats  # when a group first has one person infected; NaN if never
    r0: float | None
    r_start: float | None
    own_numbers: Floats
    column_sums: Floats
    warnings: tuple[str, ...]

    @property
    def peak(self) -> Peak:
        """Of all groups together."""
        return peak_of_steps(self.times, self.infectious.sum(axis=1))

    @property
    def has_repeats(self) -> bool:
        """Whether some group has more cases than people."""
        return bool((self.attack_rates > 1 + 1e-9).any())


def group_outbreak(
    community: Community, days: float, time: Time = "ode", dt: float = 1.0, seed: int = 1
) -> GroupOutbreak:
    model, base, sizes = community.model, community.base, community.population.column("size")
    role, count = roles(base), len(sizes)
    times, warnings = np.linspace(0, days, _POINTS), []
    if time == "random":
        start = initial_state(model).round()
        is_quick = expected_events(model, parameter_values(model), start, 0.0, days) * count < _EXACT_EVENTS
        initial = dict(zip(model.compartments, start.tolist(), strict=True))
        states = simulate_ensemble(model, times, None, initial, 1, seed, "ctmc" if is_quick else "tau").values[0]
        warnings += [] if is_quick else [_("This run uses tau-leaping, which is approximate.")]
        susceptible = states.reshape(len(times), count, -1)[:, :, role.susceptible].sum(axis=2)
        exits = [flow for flow in base.flows if main_compartment(base) in (flow.source, flow.target)]
        cases = susceptible[0] - susceptible[-1] if len(exits) == len(role.infections) else np.full(count, np.nan)
    else:
        if time == "discrete":
            steps = step_count(days, dt)
            times = dt * np.unique(np.linspace(0, steps, min(steps + 1, _POINTS)).round())
        run = simulate(model, times, method=time, dt=dt if time == "discrete" else None)
        states, warnings = run.values, run.warnings
        cases = run.flows.to_numpy().sum(axis=0).reshape(count, -1)[:, role.infections].sum(axis=1)
    states = states.reshape(len(times), count, -1)
    infected = states[:, :, role.infected].sum(axis=2)
    r_start, own, sums = starting_numbers(community, community.vaccinated)
    return GroupOutbreak(
        times, states[:, :, role.infectious].sum(axis=2), (infected[0] + cases) / sizes,
        np.array([_arrival(times, column, time == "ode") for column in infected.T]),
        community.r0, r_start, own, sums, tuple(warnings),
    )  # fmt: skip


def starting_numbers(community: Community, vaccinated: Floats) -> tuple[float | None, Floats, Floats]:
    """At the start: the reproduction number, each group's own, and the cases that one case of each group causes."""
    system, count = community.system(vaccinated), len(vaccinated)
    matrix = next_generation(system, system.start[0])
    if matrix is None:
        return None, np.full(count, np.nan), np.full(count, np.nan)
    blocks = matrix.reshape(count, len(matrix) // count, count, -1)
    own = [np.abs(np.linalg.eigvals(blocks[group, :, group])).max() for group in range(count)]
    return float(np.abs(np.linalg.eigvals(matrix)).max()), np.array(own), blocks.sum(axis=(0, 1))[:, 0]


def positivity(name: str, community: Community, dt: float) -> list[list[Condition]]:
    """For each group, what keeps discrete SI, SIS or SIR positive from every start (Allen, 1994)."""
    sizes, recoveries = community.population.column("size"), community.population.column("recovery") * dt
    recoveries += dt * sum(p.value for p in community.base.parameters if p.name == "mu")
    pressures, selves = dt * community.alpha @ sizes / sizes, dt * np.diag(community.alpha)

    def conditions(a: float, own: float, g: float) -> list[Condition]:
        if name == "sis":
            limit = (math.sqrt(max(1 - a + own, 0)) + math.sqrt(g)) ** 2
            return [
                Condition("b ≤ 1", a - own, 1), Condition("γΔt ≤ 1", g, 1),
                Condition("αΔt ≤ (√(1−b) + √(γΔt))²", own, limit),
            ]  # fmt: skip
        return [Condition("a ≤ 1", a, 1), Condition("γΔt ≤ 1", g, 1)][: {"si": 1, "sir": 2}.get(name, 0)]

    return list(map(conditions, pressures.tolist(), selves.tolist(), recoveries.tolist()))


def _arrival(times: Floats, infected: Floats, is_smooth: bool) -> float:
    row = int((infected >= 1).argmax())
    if infected[row] < 1:
        return math.nan
    return float(
        np.interp(1, infected[row - 1 : row + 1], times[row - 1 : row + 1]) if row and is_smooth else times[row]
    )
