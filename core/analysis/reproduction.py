"""Reproduction numbers, from the next-generation matrix."""

import math
from contextlib import suppress

import numpy as np

from ..formatting import number
from ..model.roles import has_vectors, reservoirs, wholly_susceptible
from ..model.values import Floats
from ..translation import _
from .system import Derived, System
from .unmarked import unmarked_infected, unmarked_warnings

_NUMBERS_PER_BATCH = 2_000_000


def basic_number(system: System) -> Derived:
    """R0, with any caveat on how it was found."""
    if not system.roles.infections:
        return Derived(None, _("R0 does not exist: no flow leads from an uninfected into an infected compartment."))
    if reasons := unmarked_warnings(system.model):
        return Derived(None, reasons[0])
    value = float(basic_numbers(system)[0])
    if math.isnan(value):
        return Derived(None, _("R0 cannot be derived: the rates have no usable slope when nobody is infected."))
    if not value and system.changes_with_time:
        return Derived(
            None, _("R0 cannot be derived: the rates change with time, and at time 0 no case infects anyone.")
        )
    notes = []
    if math.isinf(value):
        notes.append(_("R0 is infinite: a case never stops being infectious."))
    if system.changes_with_time:
        notes.append(_("The rates change with time. R0 is for the rates at time 0."))
    if not system.disease_free[1][0]:
        notes.append(_("The population settles to no disease-free state. R0 is for the starting population."))
    if (unprotected := _unprotected_number(system, value)) > value:
        message = _(
            "R0 is for the state that the population settles to without the disease. Before any protection it is {r}."
        )
        notes.append(message.format(r=number(unprotected, 3)))
    people = set(system.model.infected) - reservoirs(system.model)
    if any(
        not flow.source and flow.target in people and system.model.inputs_of(flow.rate) & people
        for flow in system.model.flows
    ):
        notes.append(
            _("Those born infected count as prolonging their parent's case. That changes R0, but not its side of 1.")
        )
    if imports_cases(system):
        notes.append(_("Cases arise even when nobody is infected. R0 counts only those caused by other cases."))
    return Derived(value, " ".join(notes))


def basic_numbers(system: System) -> Floats:
    """R0 for each of the system's parameter sets, and NaN where there is none."""
    if unmarked_infected(system.model):
        return np.full(len(system.parameters), np.nan)
    return spectral_radius(*infection_matrices(system, system.disease_free[0]))


def next_generation(system: System, state: Floats) -> Floats | None:
    """The cases that arise in a row's infected compartment from one in a column's. None if a case lasts for ever."""
    new, transitions = (matrices[0] for matrices in infection_matrices(system, state[None]))
    try:
        matrix = new @ np.linalg.inv(transitions)
    except np.linalg.LinAlgError:
        return None
    return matrix if np.isfinite(matrix).all() else None


def infectious_periods(system: System) -> Floats:
    """For each parameter set, the mean time that a typical new case spends infectious. NaN where there is none."""
    periods = np.full(len(system.parameters), np.nan)
    if not system.roles.infections:
        return periods
    infectious = np.isin(system.roles.infected, system.roles.infectious)
    # Infected newborns and what a case sheds add nothing to its own time.
    arrivals = system.stoichiometry[:, system.roles.infected] * (system.stoichiometry.sum(axis=1) > 0)[:, None]
    offspring = np.zeros(len(periods))
    if arrivals.any():
        offspring = arrivals.T @ system.linearise(system.disease_free[0], system.roles.infected, True)[1]
    for row, (new, transitions) in enumerate(zip(*infection_matrices(system, system.disease_free[0]), strict=True)):
        with suppress(np.linalg.LinAlgError):
            values, vectors = np.linalg.eig(new @ np.linalg.inv(transitions))
            entries = np.abs(vectors[:, np.abs(values).argmax()])
            periods[row] = np.linalg.solve(transitions + offspring[row], entries)[infectious].sum() / entries.sum()
    return periods


def effective_numbers(system: System, times: Floats, states: Floats, latches: Floats | None = None) -> Floats:
    """The cases that one more case would cause if the state stayed as it is at each time."""
    batch = max(1, _NUMBERS_PER_BATCH // (len(system.model.flows) * max(1, len(system.roles.infected))))
    parts = [slice(first, first + batch) for first in range(0, len(times), batch)]
    return np.concatenate(
        [
            spectral_radius(
                *infection_matrices(system, states[part], times[part], None if latches is None else latches[part])
            )
            for part in parts
        ]
    )


def growth_rate(system: System) -> Derived:
    """The exponential rate at which the first few cases grow."""
    if not system.roles.infections or system.has_delays:
        return Derived(None, _("The early growth rate is derived only for infections without delays."))
    new, transitions = infection_matrices(system, system.disease_free[0])
    if not np.isfinite(new - transitions).all():
        return Derived(None, _("The rates have no usable slope when nobody is infected."))
    return Derived(float(np.linalg.eigvals(new[0] - transitions[0]).real.max()))


def herd_immunity(system: System, r0: Derived) -> Derived:
    """The immune share above which cases decline. Whoever the model itself vaccinates counts towards it."""
    if r0.value is None:
        return Derived(None, _("Without R0 there is no herd-immunity threshold."))
    value = _unprotected_number(system, r0.value)
    if math.isinf(value):
        return Derived(None, _("With an infinite R0, no level of immunity short of everyone stops the spread."))
    if value <= 1:
        return Derived(None, _("With R0 at most 1, a few cases start no outbreak, even without any immunity."))
    if has_vectors(system.model):
        return Derived(
            None, _("One population infects another here, so the threshold depends on which is made immune.")
        )
    return Derived(1 - 1 / value)


def _unprotected_number(system: System, r0: float) -> float:
    """The reproduction number before any flow such as vaccination protects people. `r0`, unless it is clearly more."""
    resting, start = system.disease_free[0][0], wholly_susceptible(system.model, system.start[0])
    state = start * resting.sum() / (start.sum() or 1.0)
    value = float(spectral_radius(*infection_matrices(system, state[None]))[0])
    return value if value > 1.01 * r0 else r0


def imports_cases(system: System) -> bool:
    return bool((system.rates(system.disease_free[0]) @ system.stoichiometry)[:, system.roles.infected].any())


def infection_matrices(
    system: System, states: Floats, times: Floats | None = None, latches: Floats | None = None
) -> tuple[Floats, Floats]:
    """F (new infections) and V (all other changes among the infected), by (point, into, from)."""
    infected, infections = system.roles.infected, system.roles.infections
    jacobian = system.linearise(states, infected, True, times, latches)[1]
    stoichiometry = system.stoichiometry[:, infected].T
    others = np.ones(len(system.model.flows), dtype=bool)
    others[infections] = False
    with np.errstate(all="ignore"):
        dilution = np.nan_to_num(system.field(system.disease_free[0]).growth)[:, None, None] * np.eye(len(infected))
        return stoichiometry[:, infections] @ jacobian[:, infections], dilution - stoichiometry[:, others] @ jacobian[
            :, others
        ]


def spectral_radius(new: Floats, transitions: Floats) -> Floats:
    radii = np.full(len(new), np.nan)
    size = new.shape[1]
    usable = np.isfinite(new).all(axis=(1, 2)) & np.isfinite(transitions).all(axis=(1, 2))
    if not size or not usable.any():
        return radii
    new, transitions = new[usable], transitions[usable]

    # A stage that never leads to an infection, such as a chronic one, may last for ever without harm.
    spreads = np.asarray(new.any(axis=1))
    while (wider := spreads | (spreads[:, :, None] & (transitions != 0)).any(axis=1)).sum() > spreads.sum():
        spreads = wider
    pace = np.abs(transitions).max(axis=(1, 2))
    scale = np.where(pace > 0, pace, 1.0)[:, None, None]
    transitions = np.where(spreads[:, :, None] & spreads[:, None, :], transitions, scale * np.eye(size))

    finite = np.linalg.eigvals(transitions).real.min(axis=1) > 1e-14 * pace
    values = np.full(len(new), np.inf)
    values[finite] = np.abs(np.linalg.eigvals(np.linalg.solve(transitions[finite], new[finite]))).max(axis=1)
    radii[usable] = values
    return radii
