"""R0 and what follows from it. It is given only where the model's own behaviour bears it out."""

import math
from contextlib import suppress

import numpy as np

from ..arrays import Floats
from ..errors import quote
from ..formatting import number
from ..model import guesses
from ..model.declaration import Model
from ..model.periodicity import background
from ..model.proposal import proposed_infected
from ..model.roles import cases_of, has_vectors, roles, set_aside, spreaders
from ..translation import _
from .invasion import few_cases_grow
from .next_generation import delayed_transitions, infection_matrices, numbers_at, population_growth, spectral_radius
from .periodic import periodic_numbers, why_no_periodic_number
from .system import Derived, System
from .unmarked import unmarked_infected, unmarked_warnings

# Within this of 1, a run cannot tell the side.
_AT_THRESHOLD = 1e-6


def basic_number(system: System) -> Derived:
    """R0 for one parameter set, with any caveat on how it was found."""
    if not system.model.infected and (proposed := proposed_infected(system.model)):
        message = _("R0 waits until you confirm who is infected. The flows suggest {names}.")
        return Derived(None, message.format(names=", ".join(proposed[:12]) + "…" * (len(proposed) > 12)))
    if not system.roles.infections:
        return Derived(None, _("R0 does not exist: no flow leads from an uninfected into an infected compartment."))
    if reasons := unmarked_warnings(system.model):
        return Derived(None, reasons[0])
    steady = system.background
    if steady.cycle and (reason := why_no_periodic_number(steady)):
        return Derived(None, reason)
    value = float(numbers_from(steady)[0])
    if math.isnan(value) and steady.cycle:
        return Derived(None, _("R0 cannot be derived: without the disease, the population settles to no cycle."))
    if math.isnan(value):
        return Derived(None, _("R0 cannot be derived: the rates have no usable slope when nobody is infected."))
    if not value and (caught := _caught_by_cases(system)):
        message = _("R0 is withheld: {name} is marked as infected, yet it is whom cases infect. Correct its role.")
        return Derived(None, message.format(name=caught))
    if not value and not background(system.model).is_whole:
        return Derived(
            None, _("R0 cannot be derived: the rates change with time, and at time 0 no case infects anyone.")
        )
    if abs(value - 1) > _AT_THRESHOLD and few_cases_grow(steady) == (value < 1):
        grow = _("R0 is withheld: the flows give a number below 1, yet a few cases grow when the model is run.")
        fade = _("R0 is withheld: the flows give a number above 1, yet a few cases fade when the model is run.")
        remedy = _("Check which flows are infections, and any condition or delay on the infected.")
        return Derived(None, f"{grow if value < 1 else fade} {remedy}")
    return Derived(
        value, " ".join([*_on_timing(system), *_on_the_population(system, value), *_on_cases(system, value)])
    )


def _caught_by_cases(system: System) -> str | None:
    """A compartment that is marked as infected, and that people leave for another such by meeting those in it."""
    model = system.model
    for flow, rate in zip(model.flows, system.rates(system.random_states(1))[0], strict=True):
        if rate > 0 and {flow.source, flow.target} <= model.inputs_of(flow.rate) & set(model.infected):
            return flow.source
    return None


def basic_numbers(system: System) -> Floats:
    """R0 for each of the system's parameter sets, and NaN where there is none.

    So many are checked against the growth of the linearised model. Check one of them with `basic_number`.
    """
    steady = system.background
    if unmarked_infected(system.model):
        return np.full(len(system.parameters), np.nan)
    values = numbers_from(steady)
    if steady.cycle or steady.has_delays or not (rows := np.flatnonzero(~np.isnan(values))).size:
        return values
    new, transitions = infection_matrices(steady, steady.disease_free.states)
    growth = np.linalg.eigvals((new - transitions)[rows]).real.max(axis=1)
    is_clear = np.abs(growth) > _AT_THRESHOLD * np.abs(transitions[rows]).max(axis=(1, 2))
    values[rows[is_clear & ((growth > 0) != (values[rows] > 1))]] = np.nan
    return values


def unchecked_numbers(system: System) -> Floats:
    """Return R0 without its checks, for a search among values around some that `basic_number` has passed."""
    return numbers_from(system.background)


def numbers_from(steady: System, states: Floats | None = None) -> Floats:
    """The reproduction number of a system that is its own background, at `states` or else without disease."""
    if steady.cycle:
        return periodic_numbers(steady, states)
    return numbers_at(steady, steady.disease_free.states if states is None else states)


def _on_timing(system: System) -> list[str]:
    timing, notes = background(system.model), []
    if cycle := system.cycle:
        message = _("The rates repeat every {period} {units}. R0 is for a whole cycle.")
        notes.append(message.format(period=number(cycle[1]), **system.model.calendar.words))
    if not timing.is_whole:
        once = _("What changes only once is taken as at time 0.")
        notes.append(once if cycle else _("The rates change with time. R0 is for the rates at time 0."))
    if timing.has_campaign:
        notes.append(_("It is taken before the campaign protects anyone."))
    return notes


def _on_the_population(system: System, r0: float) -> list[str]:
    model, steady, notes = system.model, system.background, []
    if not steady.disease_free.is_settled[0]:
        notes.append(_("The population settles to no disease-free state. R0 is for the starting population."))
    if (before := unprotected(system, r0)[0]) > r0:
        message = _(
            "R0 is for the state that the population settles to without the disease. Before any protection it is {r}."
        )
        notes.append(message.format(r=number(before, 3)))
    if not (model.r0_of_shares or steady.cycle) and (growth := population_growth(steady)).any():
        of_shares = spectral_radius(*infection_matrices(steady, steady.disease_free.states, discounts=growth))[0]
        if 0 < of_shares < math.inf and not math.isclose(of_shares, r0, rel_tol=1e-3):
            message = _(
                "The population changes in size. R0 counts cases; for the infected share of it, the number is {r}."
            )
            notes.append(message.format(r=number(of_shares, 3)))
    if aside := [name for name in sorted(set_aside(model)) if system.start[0, model.compartment_index[name]]]:
        message = _(
            "{names} is taken for people who would be susceptible had they not been protected. If it is another "
            "species, list it under not_people."
        )
        notes.append(message.format(names=", ".join(aside[:6])))
    present = {model.compartments[index] for index in system.roles.susceptible if system.untouched[0, index]}
    sources = guesses.routes([model.flows[index] for index in system.roles.infections], is_upstream=True)
    if model.susceptible is None and (
        mixed := next((present_ill for ill in sources.values() if len(present_ill := ill & present) > 1), None)
    ):
        message = _(
            "{names} are all taken as susceptible, in their starting shares. If some are protected, state their role."
        )
        notes.append(message.format(names=", ".join(sorted(mixed)[:6])))
    return notes


def _on_cases(system: System, r0: float) -> list[str]:
    model, notes = system.model, []
    people = {model.compartments[index] for index in cases_of(model)}
    others = [flow for index, flow in enumerate(model.steady_flows) if index not in system.roles.infections]
    if math.isinf(r0):
        notes.append(_("R0 is infinite: a case never stops being infectious."))
    if any(not flow.source and flow.target in people and model.inputs_of(flow.rate) & people for flow in others):
        notes.append(
            _("Those born infected count as prolonging their parent's case. That changes R0, but not its side of 1.")
        )
    if unlisted := [flow for flow in others if flow.source not in (None, *model.infected) and flow.target in people]:
        notes.append(
            _(
                "Flow {name} leads to infection but is not listed as one, which changes R0.",
                name=quote(unlisted[0].name),
            )
        )
    if carriers := _unlisted_vectors(model):
        message = _(
            "R0 counts from host to host, through {names}. Papers that count each step of transmission give its "
            "square root, {root}."
        )
        notes.append(message.format(names=", ".join(carriers[:6]), root=number(math.sqrt(r0), 3)))
    if imports_cases(system):
        notes.append(_("Cases arise even when nobody is infected. R0 counts only those caused by other cases."))
    return notes


def _unlisted_vectors(model: Model) -> list[str]:
    """Vectors whose healthy have no compartment, as in (M - I_v) * I_h, if all infection passes through them."""
    infections, infected = [model.flows[index] for index in roles(model).infections], set(model.infected)
    carriers = {
        flow.target
        for flow in model.steady_flows
        if not flow.source and flow.target in infected and flow not in infections
        if flow.target in (inputs := model.inputs_of(flow.rate)) and inputs & infected - {flow.target}
    }
    apart = set().union(*(members for members in guesses.populations(model) if members & carriers))
    if not carriers or any(flow.target in apart or not model.inputs_of(flow.rate) & apart for flow in infections):
        return []
    return [] if spreaders(model, [flow.rate for flow in infections]) - apart else sorted(apart & infected)


def infectious_periods(system: System) -> Floats:
    """For each parameter set, the mean time that a typical new case spends infectious. NaN where there is none."""
    periods = np.full(len(system.parameters), np.nan)
    if not system.roles.infections or delayed_transitions(system.model):
        return periods
    infectious = np.isin(system.roles.infected, system.roles.infectious)
    # Infected newborns and what a case sheds add nothing to its own time.
    is_birth = [
        not flow.source and index not in system.roles.infections for index, flow in enumerate(system.model.flows)
    ]
    arrivals = system.stoichiometry[:, system.roles.infected] * np.array(is_birth)[:, None]
    offspring = np.zeros(len(periods))
    if arrivals.any():
        offspring = arrivals.T @ system.linearise(system.disease_free.states, system.roles.infected, True)[1]
    for row, (new, transitions) in enumerate(zip(*infection_matrices(system, system.disease_free.states), strict=True)):
        with suppress(np.linalg.LinAlgError):
            values, vectors = np.linalg.eig(new @ np.linalg.inv(transitions))
            entries = np.abs(vectors[:, np.abs(values).argmax()])
            periods[row] = np.linalg.solve(transitions + offspring[row], entries)[infectious].sum() / entries.sum()
    return periods


def growth_rate(system: System) -> Derived:
    """The exponential rate at which the first few cases grow."""
    if not system.roles.infections or system.has_delays or system.background.cycle:
        return Derived(None, _("The early growth rate is derived only for infections without delays or cycles."))
    new, transitions = infection_matrices(system, system.disease_free.states)
    if not np.isfinite(new - transitions).all():
        return Derived(None, _("The rates have no usable slope when nobody is infected."))
    return Derived(float(np.linalg.eigvals(new[0] - transitions[0]).real.max()))


def unprotected(system: System, r0: float) -> tuple[float, Floats | None]:
    """The reproduction number before any flow such as vaccination protects people, and the state that has it.

    Unless that number is clearly more than `r0`, they are `r0` and None.
    """
    steady = system.background
    resting, start = steady.disease_free.states[0], steady.untouched[0]
    state = start * (resting @ steady.people) / (start @ steady.people or 1.0)
    # Hosts and vectors each settle to their own size.
    for members in guesses.populations(steady.model) if has_vectors(steady.model) else ():
        own = np.isin(steady.model.compartments, list(members)) & (steady.people > 0)
        state[own] = start[own] * resting[own].sum() / (start[own].sum() or 1.0)
    if not steady.model.events and np.allclose(state, resting, rtol=1e-9, atol=0):
        return r0, None
    value = float(numbers_from(steady, state[None])[0])
    return (value, state[None]) if value > 1.01 * r0 else (r0, None)


def imports_cases(system: System) -> bool:
    return bool((system.rates(system.disease_free.states) @ system.stoichiometry)[:, system.roles.infected].any())
