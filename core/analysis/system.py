"""A model with its values filled in, seen as a vector field."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..engines.rates import Rates
from ..errors import InputError
from ..model.declaration import Model
from ..model.roles import roles, wholly_susceptible
from ..model.values import Flags, Floats
from ..translation import _

_SETTLING_STEPS = 400


@dataclass(frozen=True)
class Derived:
    """A number, or in its place the reason why there is none. A number may carry a caveat too."""

    value: float | None
    note: str = ""


class Field(NamedTuple):
    """By point: each compartment's net change, its derivatives, and the traffic that the net change is made of."""

    change: Floats
    jacobian: Floats
    traffic: Floats
    growth: Floats


class System:
    """One set of parameters and initial state, or a stack of sets that are worked on together.

    Where doubling every compartment doubles every rate, the model is scale-free: its population may
    grow or shrink for ever, and equilibria are states of the fractions X/N. The field then has the
    population's growth taken out.
    """

    def __init__(self, model: Model, parameters: Floats, state: Floats) -> None:
        self.model = model
        self._rates = Rates(model)
        self.roles = roles(model)
        self.parameters = np.array(parameters, ndmin=2, order="C")
        self.start = np.array(np.broadcast_to(state, (len(self.parameters), len(model.compartments))))
        self.population = self.start.sum(axis=1)
        if not self.population.all():
            raise InputError(_("The population is empty. Put some people in a compartment."))
        self.size = len(model.compartments)
        self.uninfected = [index for index in range(self.size) if index not in self.roles.infected]
        self.stoichiometry = model.stoichiometry

    @property
    def changes_with_time(self) -> bool:
        return self._rates.change_with_time

    @cached_property
    def has_delays(self) -> bool:
        return bool(len(self._rates.delays(self.parameters[0])))

    def linearise(
        self,
        states: Floats,
        along: list[int],
        hold_populations: bool = False,
        times: Floats | None = None,
        latches: Floats | None = None,
    ) -> tuple[Floats, Floats]:
        """The rates by (point, flow), and their Jacobian by (point, flow, compartment in `along`)."""
        return self._rates.linearise(self.parameters, states, along, hold_populations, times, latches)

    def rates(self, states: Floats) -> Floats:
        return self.linearise(states, [])[0]

    def random_states(self, count: int) -> Floats:
        """The same few states every time, each with everyone spread over all compartments."""
        return self.population[0] * np.random.default_rng(0).dirichlet(np.ones(self.size), count)

    @cached_property
    def present(self) -> Flags:
        """False for a compartment that starts empty and that nothing can fill, such as P without any control."""
        present = (self.start[0] > 0) | np.isin(np.arange(self.size), self.roles.infected)
        while True:
            rates = self.rates(self.random_states(4) * present)
            wider = present | ((rates != 0) @ (self.stoichiometry > 0)).any(axis=0)
            if (wider == present).all():
                return np.asarray(present)
            present = wider

    @cached_property
    def scale_free(self) -> Flags:
        states = self.population[:, None] * self.random_states(1) / self.population[0]
        rates = self.rates(states)
        scaled = [self.rates(states * factor) / factor for factor in (2.0**-30, 2.0**30)]
        return np.asarray(np.isclose(scaled, rates, rtol=1e-10, atol=0).all(axis=(0, 2)))

    def field(self, states: Floats) -> Field:
        rates, jacobian = self.linearise(states, list(range(self.size)))
        arrivals, total = self.stoichiometry.sum(axis=1), states.sum(axis=1)
        with np.errstate(all="ignore"):
            growth = np.where(self.scale_free, rates @ arrivals / total, 0.0)
            growth_gradient = (
                np.where(self.scale_free[:, None], arrivals @ jacobian - growth[:, None], 0.0) / total[:, None]
            )
            dilution = growth[:, None, None] * np.eye(self.size) + states[:, :, None] * growth_gradient[:, None, :]
            gross_growth = np.where(self.scale_free, np.abs(rates) @ np.abs(arrivals) / total, 0.0)
            return Field(
                change=rates @ self.stoichiometry - growth[:, None] * states,
                jacobian=self.stoichiometry.T @ jacobian - dilution,
                traffic=np.abs(rates) @ np.abs(self.stoichiometry) + gross_growth[:, None] * np.abs(states),
                growth=growth,
            )

    @cached_property
    def disease_free(self) -> tuple[Floats, Flags]:
        """Where a wholly susceptible population settles, and whether it does. If not, that population itself."""
        start = np.array([wholly_susceptible(self.model, state) for state in self._distinct_starts])
        start = np.array(np.broadcast_to(start, self.start.shape))
        settled, converged = self.settle(start, self.uninfected)
        converged &= settled.any(axis=1)
        return np.where(converged[:, None], settled, start), converged

    @property
    def _distinct_starts(self) -> Floats:
        return self.start[:1] if (self.start == self.start[0]).all() else self.start

    def settle(self, states: Floats, moving: list[int]) -> tuple[Floats, Flags]:
        """Follow the field in the `moving` compartments to rest, by ever longer implicit steps.

        Unlike Newton's method this keeps what the model conserves, and unlike a simulation it is
        not slowed by rates that differ by a factor of a million.
        """
        states, steps = states.copy(), np.zeros(len(states))
        resting: Flags = np.ones(len(states), dtype=bool)
        for _step in range(_SETTLING_STEPS if moving else 0):
            field = self.field(states)
            change, jacobian = field.change[:, moving], field.jacobian[:, moving][:, :, moving]
            resting = np.asarray((np.abs(change) <= 1e-12 * field.traffic[:, moving]).all(axis=1))
            rows = np.flatnonzero(~resting & np.isfinite(jacobian).all(axis=(1, 2)) & (steps < 1e100))
            if not len(rows):
                break
            change, jacobian, old = change[rows], jacobian[rows], states[rows[:, None], moving]
            pace = np.abs(jacobian).max(axis=(1, 2)) + np.abs(change).max(axis=1) / self.population[rows]
            steps[rows] = np.where(steps[rows] == 0, 0.3 / pace, np.minimum(steps[rows], 1e14 / pace))
            matrices = np.eye(len(moving)) / steps[rows, None, None] - jacobian
            try:
                shift = np.linalg.solve(matrices, change[:, :, None])[:, :, 0]
            except np.linalg.LinAlgError:
                steps[rows] *= 0.7
                continue
            # A step that outruns a growing population jumps backwards, towards an unstable state.
            negligible = 1e-17 * self.population[rows, None]
            good = ((shift * change).sum(axis=1) > 0) & (old + shift > -1e4 * negligible).all(axis=1)
            states[rows[good, None], moving] = np.where(old + shift < negligible, 0.0, old + shift)[good]
            steps[rows] *= np.where(good, 8.0, 0.2)
        return states, resting & (states.sum(axis=1) < 1e12 * self.population)
