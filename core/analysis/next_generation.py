"""The next-generation matrix, and the reproduction number that it gives at a state."""

from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np

from ..arrays import Flags, Floats
from ..model.declaration import Model
from ..model.roles import roles
from .system import System

_NUMBERS_PER_BATCH = 2_000_000
# A discount this much slower than anything in a model leaves an error of about its square.
_SLOW = 1e-4
_TRACE = 1e-12


def infection_matrices(
    system: System,
    states: Floats,
    times: Floats | None = None,
    latches: Floats | None = None,
    discounts: Floats | None = None,
    per_case: bool = False,
) -> tuple[Floats, Floats]:
    """F (new infections) and V (all other changes among the infected), by (point, into, from).

    With `discounts` they are the Laplace transforms at those rates, which tell delays apart.
    With `per_case` they hold what the present cases do on average, and not what one more would add.
    """
    infected, infections, echoes = system.roles.infected, system.roles.infections, echoed_infections(system.model)
    at = partial(system.linearise, along=infected, hold_populations=True, times=times, latches=latches)
    linearise = partial(at, states)
    rates, jacobian = linearise(discounts=discounts)
    if per_case and not system.has_delays:
        jacobian = _per_case(
            rates, jacobian, states[:, infected], lambda: at(states * np.where(system.is_infected, _TRACE, 1.0))
        )
    stoichiometry = system.stoichiometry[:, infected].T
    others = np.ones(len(system.model.flows), dtype=bool)
    others[infections] = False
    with np.errstate(all="ignore"):
        new = stoichiometry[:, infections] @ jacobian[:, infections]
        transitions = -stoichiometry[:, others] @ jacobian[:, others]
        if echoes:
            at_once = linearise(discounts=np.full(len(states), 1e300))[1]
            late = stoichiometry[:, echoes] @ (jacobian - at_once)[:, echoes] * new.any(axis=1, keepdims=True)
            new, transitions = new + late, transitions + late
    losses = np.zeros(len(states)) if discounts is None else discounts
    if system.model.r0_of_shares:
        losses = losses + population_growth(system).repeat(len(states) // len(system.parameters))
    return new, transitions + losses[:, None, None] * np.eye(len(infected))


def _per_case(
    rates: Floats, jacobian: Floats, cases: Floats, with_a_trace: Callable[[], tuple[Floats, Floats]]
) -> Floats:
    """Where a rate is not in proportion to the cases, as when incidence saturates, its slope is not its rate a case.

    Such a rate is shared among the compartments as it is when there is only a trace of cases.
    """
    with np.errstate(all="ignore"):
        is_bent = ~np.isclose((jacobian @ cases[:, :, None])[..., 0], rates, rtol=1e-9, atol=0)
        is_bent &= jacobian.any(axis=2) & cases.any(axis=1, keepdims=True)
        if not is_bent.any():
            return jacobian
        left, slopes = with_a_trace()
        shared = slopes * (rates[..., None] / (slopes @ cases[:, :, None]))
        # What goes on without cases, such as imports, is not theirs.
        is_bent &= (np.abs(left) < _TRACE**0.25 * np.abs(rates)) & np.isfinite(shared).all(axis=2)
    return np.where(is_bent[..., None], shared, jacobian)


def population_growth(system: System) -> Floats:
    """For each parameter set, the rate a head at which a population without the disease grows for ever."""
    return np.nan_to_num(system.field(system.disease_free.states).growth)


def delayed_transitions(model: Model) -> list[int]:
    """The flows besides infections that move the infected on after a delay."""
    infections, infected = roles(model).infections, set(model.infected)
    return [
        index
        for index, flow in enumerate(model.flows if model.calls("lag") else ())
        if index not in infections
        and infected & flow.changes.keys()
        and any(model.inputs_of(lag.arguments[0]) & infected for lag in model.uses(flow.rate, "lag"))
    ]


@lru_cache(maxsize=64)
def echoed_infections(model: Model) -> list[int]:
    """Return the delayed flows that repeat an earlier infection, as the end of a fixed period does. They are in F."""
    infections = [model.flows[index] for index in roles(model).infections]
    marks = {flow.source for flow in infections if flow.source}
    marks = marks or set(model.parameter_index) & set().union(*(model.inputs_of(flow.rate) for flow in infections))
    return [index for index in delayed_transitions(model) if marks & model.inputs_of(model.flows[index].rate)]


def numbers_at(system: System, states: Floats, times: Floats | None = None, latches: Floats | None = None) -> Floats:
    """The cases that a case would cause on average, if the state stayed as it is."""
    new, transitions = infection_matrices(system, states, times, latches, per_case=True)
    if not delayed_transitions(system.model) or not system.has_delays:
        return spectral_radius(new, transitions)
    # A stay that ends only by a delay gives 0/0, whose limit is found from two small discounts.
    paces = np.diagonal(transitions, axis1=1, axis2=2)
    longest = max(system.delays(row).max(initial=0.0) for row in range(len(system.parameters)))
    slow = _SLOW * np.where(paces > 1e-9 / longest, paces, np.inf).min(axis=1, initial=1 / longest)
    coarse, fine = (
        spectral_radius(*infection_matrices(system, states, times, latches, discounts))
        for discounts in (slow, slow / 2)
    )
    with np.errstate(invalid="ignore"):
        return np.where((fine > 1.5 * coarse) | np.isinf(fine), np.inf, 2 * fine - coarse)


def effective_numbers(system: System, times: Floats, states: Floats, latches: Floats | None = None) -> Floats:
    """Return the effective reproduction number at each time of a run."""
    batch = max(1, _NUMBERS_PER_BATCH // (len(system.model.flows) * max(1, len(system.roles.infected))))
    parts = [slice(first, first + batch) for first in range(0, len(times), batch)]
    return np.concatenate(
        [numbers_at(system, states[part], times[part], None if latches is None else latches[part]) for part in parts]
    )


def next_generation(system: System, state: Floats) -> Floats | None:
    """The cases that arise in a row's infected compartment from one in a column's. None if a case lasts for ever."""
    new, transitions = (matrices[0] for matrices in infection_matrices(system, state[None]))
    try:
        matrix = new @ np.linalg.inv(transitions + np.diag(system.vacant[system.roles.infected]))
    except np.linalg.LinAlgError:
        return None
    return matrix if np.isfinite(matrix).all() else None


def leads_to_infection(new: Floats, transitions: Floats) -> Flags:
    """Whether a compartment leads to new infections, by (point, compartment).

    A stage that does not, such as a chronic one, may last for ever without harm.
    """
    spreads = np.asarray(new.any(axis=1))
    while (wider := spreads | (spreads[:, :, None] & (transitions != 0)).any(axis=1)).sum() > spreads.sum():
        spreads = wider
    return spreads


def spectral_radius(new: Floats, transitions: Floats) -> Floats:
    radii = np.full(len(new), np.nan)
    size = new.shape[1]
    usable = np.isfinite(new).all(axis=(1, 2)) & np.isfinite(transitions).all(axis=(1, 2))
    if not size or not usable.any():
        return radii
    new, transitions = new[usable], transitions[usable]

    spreads = leads_to_infection(new, transitions)
    pace = np.abs(transitions).max(axis=(1, 2))
    scale = np.where(pace > 0, pace, 1.0)[:, None, None]
    transitions = np.where(spreads[:, :, None] & spreads[:, None, :], transitions, scale * np.eye(size))

    finite = np.linalg.eigvals(transitions).real.min(axis=1) > 1e-14 * pace
    values = np.full(len(new), np.inf)
    values[finite] = np.abs(np.linalg.eigvals(np.linalg.solve(transitions[finite], new[finite]))).max(axis=1)
    radii[usable] = values
    return radii
