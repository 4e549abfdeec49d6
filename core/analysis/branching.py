"""The start of an outbreak as a branching process, with a type of case for each infected compartment."""

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..model.roles import host_flags, wholly_susceptible
from .next_generation import effective_numbers
from .reproduction import imports_cases
from .system import System

_UNLIKELY = 0.01
_NEWTON_STEPS = 100


@dataclass(frozen=True)
class Branching:
    r: float  # the cases that one of the first cases causes
    chain: float  # the chance that the chain from one infectious case ends
    extinction: float  # the chance that those of all the first cases do
    susceptible: float  # at the start
    first_cases: float

    @property
    def takeoff(self) -> float:
        """The further cases from which an outbreak has taken off. One that ends with fewer has died out early.

        It is half of those that would bring R down to 1, so that no outbreak that ran out of people counts. In a large
        population it is less: the size that hardly any chain reaches and still ends.
        """
        if self.chain >= 1:
            return math.inf
        chain = max(self.chain, 1e-9)
        # The sizes of the chains that end have a tail that falls at this rate.
        decay = math.log((1 + chain) ** 2 / (4 * chain))
        turning = self.susceptible * (1 - 1 / self.r) - self.first_cases / self.r
        return max(math.ceil(min(turning / 2, self.first_cases - math.log(_UNLIKELY) / max(decay, 1e-300))), 1)


def branching(system: System, r0: float | None) -> Branching | None:
    """Approximate the start by a branching process, where rates are constant and no cases are imported.

    Those who are immune at the start stay so.
    """
    if r0 is None or system.changes_with_time or imports_cases(system):
        return None
    start, role = system.start[0], system.roles
    if ((system.stoichiometry[:, role.infected] < 0).sum(axis=1) > 1).any() or system.has_delays:
        return None
    cases = np.where(system.is_infected, start, 0.0)
    before = start - cases + wholly_susceptible(system.model, cases)
    r = float(effective_numbers(system, np.zeros(1), before[None])[0])
    # So many first cases may help each other, as when they swamp treatment. Their chains are then not independent.
    if r <= 1 < effective_numbers(system, np.zeros(1), start[None])[0]:
        return None
    rates = system.linearise(before[None], role.infected, True)[1][0]
    if math.isnan(r) or rates[system.stoichiometry[:, role.infected].any(axis=1)].min() < 0:
        return None
    chances = _ending_chances(system, rates) if r > 1 else np.ones(len(role.infected))
    chain = float(chances[role.infected.index(role.infectious[0])])
    return Branching(
        r=r,
        chain=chain,
        extinction=float(np.prod(chances ** start[role.infected])),
        susceptible=float((start * host_flags(system.model))[role.susceptible].sum()) if role.susceptible else math.inf,
        first_cases=float(cases @ system.people),
    )


def _ending_chances(system: System, rates: Floats) -> Floats:
    """The least solution of q = the mean of q^(what the next event leaves), by Newton's method from 0.

    `rates` is by (flow, type): how often one case of that type sets the flow off.
    """
    stoichiometry = system.stoichiometry[:, system.roles.infected]
    arrivals, leaves = stoichiometry.clip(min=0), stoichiometry < 0
    rates = rates * stoichiometry.any(axis=1, keepdims=True)
    kinds, total = np.eye(stoichiometry.shape[1]), rates.sum(axis=0)
    # A case that nothing ever happens to never ends.
    shares = rates / np.where(total > 0, total, 1.0)
    chances = np.zeros(len(kinds))
    for _step in range(_NEWTON_STEPS):
        positive = np.maximum(chances, 1e-30)
        arrived = np.exp(arrivals @ np.log(positive))[:, None]
        parent_chances = np.where(leaves, 1.0, chances)
        jacobian = (shares * parent_chances).T @ (arrivals * arrived / positive) + np.diag(
            (shares * arrived * ~leaves).sum(axis=0)
        )
        shift = np.linalg.lstsq(kinds - jacobian, (shares * parent_chances * arrived).sum(axis=0) - chances)[0]
        chances = (chances + shift).clip(0, 1)
        if np.abs(shift).max() < 1e-13:
            break
    return chances
