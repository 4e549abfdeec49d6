"""What each flow and compartment does in an epidemic: as the model states it, or else as its flows suggest."""

import re
from collections import defaultdict
from dataclasses import dataclass, replace
from functools import lru_cache, partial

import numpy as np

from ..arrays import Flags, Floats
from ..translation import _
from . import guesses
from .declaration import Model
from .editing import replaced, rewritten, substitute
from .expression import Call, Expression, Name, calls_in, is_call, names_in
from .guesses import nearest, populations, routes
from .operators import FUNCTIONS
from .terms import as_flows


@dataclass(frozen=True)
class Roles:
    """Indices into the model's flows (`infections`) and compartments (the rest)."""

    infections: list[int]
    infected: list[int]
    infectious: list[int]
    susceptible: list[int]
    # All but counters, reservoirs and the dead.
    people: list[int]


@lru_cache(maxsize=64)
def roles(model: Model) -> Roles:
    index, infected = model.compartment_index, set(model.infected)
    stated = [flow for flow in model.flows if flow.name in (model.infections or ())]
    infections = guesses.infections(model) if model.infections is None else stated
    susceptible = guesses.susceptible(model, infections) if model.susceptible is None else model.susceptible
    people = set(index).difference(
        guesses.tallies_and_reservoirs(model) if model.not_people is None else model.not_people
    )
    spreading, cases = spreaders(model, [flow.rate for flow in infections]), infected & people
    return Roles(
        infections=[model.flow_index[flow.name] for flow in infections],
        infected=sorted(index[name] for name in infected),
        infectious=sorted(index[name] for name in spreading & cases or cases or infected),
        susceptible=sorted(index[name] for name in susceptible),
        people=sorted(index[name] for name in people),
    )


def susceptible_names(model: Model) -> set[str]:
    return {model.compartments[index] for index in roles(model).susceptible}


@lru_cache(maxsize=64)
def origins(model: Model) -> list[list[int]]:
    """For each compartment, the susceptible ones that its people would be in, had nothing ever happened to them."""
    role, index, susceptible = roles(model), model.compartment_index, susceptible_names(model)
    upstream, onward = routes(model.flows, is_upstream=True), routes(model.flows)
    homes = {name: nearest(name, susceptible, upstream) for name in index}
    home = {name: members for members in populations(model) for name in members}
    for name in (name for name in index if not homes[name]):
        homes[name] = (
            nearest(name, susceptible, onward) or susceptible & home[name] or set_aside(model).get(name, set())
        )
    return [sorted(index[origin] for origin in homes[name]) if index[name] in role.people else [] for name in index]


def strata(model: Model) -> dict[str, list[str]]:
    """For each susceptible compartment, those whose people come from it."""
    homes = list(zip(model.compartments, origins(model), strict=True))
    return {
        model.compartments[home]: [name for name, its_homes in homes if home in its_homes]
        for home in roles(model).susceptible
    }


@lru_cache(maxsize=64)
def set_aside(model: Model) -> dict[str, set[str]]:
    """People whom no flow joins to the rest and who only live and die, with the susceptible that they are counted with.

    They are taken for the vaccinated. What has a life of its own, as a predator or another host has, is not among them.
    """
    susceptible = susceptible_names(model)
    alone = {name for members in populations(model) if len(members) == 1 for name in members} - set(model.infected)
    alone &= {model.compartments[place] for place in roles(model).people}
    if not alone or not susceptible or has_vectors(model):
        return {}
    sums = {node: {term.name for term in node.arguments if isinstance(term, Name)} for node in model.calls("+")}
    counts = {node: names for node, names in sums.items() if names & susceptible and len(names) == len(node.arguments)}
    plain = rewritten(model, partial(replaced, dict.fromkeys(counts, Name("N"))))
    births = set().union(
        *(model.inputs_of(flow.rate) for flow in model.flows if not flow.source and flow.target in susceptible)
    )
    aside, read = {}, [(flow, plain.inputs_of(flow.rate)) for flow in plain.flows]
    for name in alone - susceptible:
        inflows = [inputs for flow, inputs in read if flow.target == name or name in dict(flow.others)]
        is_read = any(name in inputs for flow, inputs in read if flow.source != name)
        if not is_read and all(inputs & births & model.parameter_index.keys() for inputs in inflows):
            aside[name] = (
                min((names for names in counts.values() if name in names), key=len, default=susceptible) & susceptible
            )
    return aside


def miscounted(model: Model) -> tuple[str, ...]:
    """The counters and reservoirs that the rates of a model of format 1 take for people, through N."""
    if model.not_people is not None or not guesses.tallies_and_reservoirs(model) or not model.uses_total:
        return ()
    return guesses.not_people(model, with_the_dead=False)


def corrected(model: Model) -> Model | None:
    """The model with only people in N, if it has others there."""
    return replace(model, not_people=miscounted(model)) if miscounted(model) else None


def why_miscounted(model: Model) -> str:
    message = _(
        "N counts {names} as people, but nobody moves there: it is a counter or a reservoir. That distorts every rate "
        "that uses N, and so the results."
    )
    return message.format(names=", ".join(miscounted(model))) if miscounted(model) else ""


def population_warnings(model: Model) -> list[str]:
    """Warn of compartments that N miscounts, with the remedy for someone who has the model file."""
    line = "not_people = [" + ", ".join(f'"{name}"' for name in miscounted(model)) + "]"
    remedy = _("To correct it, add this line below the list of compartments: {line}", line=line)
    return [f"{why_miscounted(model)} {remedy}"] if miscounted(model) else []


def has_implicit_susceptibles(model: Model) -> bool:
    """Whether the susceptible have no compartment, as where a rate has 1 - x for them."""
    role = roles(model := as_flows(model))
    return bool(role.infections) and not any(model.flows[flow].source for flow in role.infections)


def main_compartment(model: Model) -> str:
    """Where people start unless something else is said of them: the largest susceptible compartment."""
    candidates = roles(as_flows(model)).susceptible or roles(model).people
    return model.compartments[max(candidates, key=lambda index: model.initial[index])]


def watched(model: Model) -> list[int]:
    """The compartments that a run's curve adds up: the infectious hosts, or all where there are none."""
    return infectious_hosts(model) or list(range(len(model.compartments)))


def seed_compartment(model: Model) -> str:
    """Where first cases go unless something else is said of them."""
    return model.whole_of(model.compartments[watched(model)[0]])


def transmission_parameter(model: Model) -> str | None:
    """The parameter that sets how fast infection spreads: beta, or else the first in an infection's rate."""
    used = set().union(*(model.inputs_of(model.flows[flow].rate) for flow in roles(model).infections))
    names = [name for name in model.parameter_index if name in used]
    return next((name for name in names if name.startswith("beta")), names[0] if names else None)


def wholly_susceptible(model: Model, state: Floats) -> Floats:
    """`state` with everyone returned to the susceptible compartment that they came from."""
    result, cleared = np.zeros_like(state), _left_by_infection(model)
    for compartment, homes in enumerate(origins(model)):
        if homes:
            weights = state[homes] if state[homes].any() else np.ones(len(homes))
            result[homes] += state[compartment] * (weights / weights.sum())
        elif model.compartments[compartment] not in cleared:
            result[compartment] += state[compartment]
    return result


@lru_cache(maxsize=64)
def _left_by_infection(model: Model) -> set[str]:
    return guesses.reached(model.infected, routes(model.flows)) | guesses.tallies_and_reservoirs(model)


def people_in(model: Model, state: Floats) -> Floats:
    """`state` without its counters, reservoirs and dead."""
    return state * np.isin(np.arange(len(model.compartments)), roles(model).people)


def is_reservoir(model: Model, name: str) -> bool:
    """Whether a compartment is infected and not people, so that it has a unit of its own."""
    role, index = roles(model), model.starting_places[name]
    return index in role.infected and index not in role.people and index not in role.infectious


def cases_of(model: Model) -> list[int]:
    """The infected compartments that hold people."""
    role = roles(model)
    return [index for index in role.infected if index in role.people] or role.infected


def renewals(model: Model) -> list[int]:
    """The flows that bring new susceptible people, who are born or have lost their immunity."""
    susceptible = susceptible_names(model)
    later: set[str | None] = {None, *model.infected}
    while reached := {flow.target for flow in model.flows if flow.source in later} - later - susceptible:
        later |= reached
    return [index for index, flow in enumerate(model.flows) if flow.source in later and flow.target in susceptible]


@lru_cache(maxsize=64)
def has_vectors(model: Model) -> bool:
    """Whether some population, which no flow joins to the rest, is infected only by others, as mosquitoes are."""
    home = {name: members for members in populations(model) for name in members}
    people = {model.compartments[index] for index in roles(model).people}
    sources: dict[frozenset[str], set[str]] = defaultdict(set)
    for flow in (model.flows[index] for index in roles(model).infections):
        if flow.target in people:
            sources[home[flow.target]] |= spreaders(model, [flow.rate]) & people
    return any(cases and not cases & population for population, cases in sources.items())


def hosts(model: Model) -> frozenset[str]:
    """The compartments that outcomes and measures are about: with vectors, the first population listed."""
    return populations(model)[0] if has_vectors(model) and not model.groups else frozenset(model.compartments)


def host_flags(model: Model) -> Flags:
    """For each compartment, whether it is among the `hosts`."""
    return np.isin(model.compartments, list(hosts(model)))


def infectious_hosts(model: Model) -> list[int]:
    """The compartments whose sum is the number infectious. Vectors are not added to people."""
    infectious, people = roles(model).infectious, hosts(model)
    return [index for index in infectious if model.compartments[index] in people] or infectious


def host_infections(model: Model) -> list[int]:
    """The flows whose sum is the new cases."""
    infections, people = roles(model).infections, hosts(model)
    return [index for index in infections if model.flows[index].target in people] or infections


def with_other_hosts(model: Model) -> Model:
    """The same model with its first population listed last, so that outcomes are about the next."""
    sizes, first = dict(zip(model.compartments, model.initial, strict=True)), hosts(model)
    names = tuple(sorted(sizes, key=lambda name: name in first or name in guesses.tallies_and_reservoirs(model)))
    return replace(model, compartments=names, initial=tuple(sizes[name] for name in names))


def spreaders(model: Model, rates: list[Expression]) -> set[str]:
    """The infected compartments that rates use outside their divisors, where they are only heads counted."""
    names = set().union(*map(_numerator_names, rates))
    for definition in reversed(model.definitions):
        if definition.name in names:
            names |= _numerator_names(definition.value)
    return names & set(model.infected)


def _numerator_names(tree: Expression) -> set[str]:
    if not isinstance(tree, Call):
        return names_in(tree)
    last = tree.arguments[-1]
    if tree.function == "+" and _is_remainder(tree):
        return names_in(tree.arguments[0])
    if tree.function == "^" and is_call(last, "neg"):
        return names_in(last)
    return set().union(*map(_numerator_names, tree.arguments[: 1 if tree.function == "/" else None]))


def _is_remainder(tree: Call) -> bool:
    """Whether `tree` counts those who are not cases, as 1 - x - y or 1 - I / K does."""
    first, *rest = tree.arguments
    return not isinstance(first, Call) and all(
        is_call(term, "neg") and not calls_in(term, *FUNCTIONS, "^", "*") for term in rest
    )


def death_flows(model: Model) -> list[int]:
    """Return the indices of the flows of deaths, whatever the cause."""
    return [model.flow_index[flow.name] for flow in guesses.deaths(model)]


def admission_flows(model: Model) -> list[int]:
    """Return the indices of the flows whose names say admission. The compartments that they lead to are the beds."""
    return [
        index
        for index, flow in enumerate(model.flows)
        if re.search("admi[st]|hospitali|ingres", flow.name, re.IGNORECASE)
    ]


def disease_death_flows(model: Model) -> list[int]:
    """The deaths other than those that the susceptible die too, at the same rate a head."""
    susceptible = susceptible_names(model)
    deaths = {index: model.flows[index] for index in death_flows(model)}
    per_head = {index: substitute(flow.rate, {flow.source or "": Name("")}) for index, flow in deaths.items()}
    background = {per_head[index] for index, flow in deaths.items() if flow.source in susceptible}
    return [index for index, rate in per_head.items() if rate not in background]
