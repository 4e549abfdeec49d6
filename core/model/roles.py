"""What each flow and compartment does in an epidemic, read off the model's structure."""

import re
from collections import defaultdict
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from .declaration import Model
from .editing import substitute
from .expression import Call, Expression, Name, names_in
from .values import Floats


@dataclass(frozen=True)
class Roles:
    """Indices into the model's flows (`infections`) and compartments (the rest)."""

    infections: list[int]
    infected: list[int]
    infectious: list[int]
    susceptible: list[int]
    # For each compartment, the nearest susceptible compartments upstream of it.
    origins: list[list[int]]


@lru_cache(maxsize=64)
def roles(model: Model) -> Roles:
    index = model.compartment_index
    infected = set(model.infected)
    routes = [(flow.source, flow.target) for flow in model.flows if flow.source and flow.target]
    infections = [
        flow for flow in model.flows if flow.source and flow.source not in infected and flow.target in infected
    ]
    upstream: dict[str, set[str]] = defaultdict(set)
    for source, target in routes:
        upstream[target].add(source)

    at_risk = {flow.source for flow in infections if flow.source}
    # Those who can catch it again after recovering are not "wholly susceptible", unless nobody else is.
    never_infected = {name for name in at_risk if not upstream[name] & infected}
    susceptible = never_infected | {name for name in at_risk if not _nearest(name, never_infected, upstream)}
    spreading = _spreaders(model, [flow.rate for flow in infections])
    people = infected - reservoirs(model)
    return Roles(
        infections=[model.flow_index[flow.name] for flow in infections],
        infected=sorted(index[name] for name in infected),
        infectious=sorted(index[name] for name in spreading & people or people),
        susceptible=sorted(index[name] for name in susceptible),
        origins=[sorted(index[origin] for origin in _nearest(name, susceptible, upstream)) for name in index],
    )


def main_compartment(model: Model) -> str:
    """Where people start unless something else is said of them: the largest susceptible compartment."""
    candidates = roles(model).susceptible or range(len(model.compartments))
    return model.compartments[max(candidates, key=lambda index: model.initial[index])]


def watched(model: Model) -> list[int]:
    """The compartments that a run's curve adds up: the infectious, or all where there are none."""
    return roles(model).infectious or list(range(len(model.compartments)))


def seed_compartment(model: Model) -> str:
    """Where first cases go unless something else is said of them."""
    return model.compartments[watched(model)[0]]


def transmission_parameter(model: Model) -> str | None:
    """The parameter that sets how fast infection spreads: beta, or else the first in an infection's rate."""
    used = set().union(*(model.inputs_of(model.flows[flow].rate) for flow in roles(model).infections))
    names = [name for name in model.parameter_index if name in used]
    return next((name for name in names if name.startswith("beta")), names[0] if names else None)


def wholly_susceptible(model: Model, state: Floats) -> Floats:
    """`state` with everyone returned to the susceptible compartment that they came from."""
    role = roles(model)
    result = np.zeros_like(state)
    for compartment, origins in enumerate(role.origins):
        if origins:
            weights = state[origins] if state[origins].any() else np.ones(len(origins))
            result[origins] += state[compartment] * (weights / weights.sum())
        elif compartment not in role.infected:
            result[compartment] += state[compartment]
    return result


def _nearest(start: str, goals: set[str], upstream: dict[str, set[str]]) -> set[str]:
    frontier, seen = {start}, {start}
    while frontier and not frontier & goals:
        frontier = set().union(*(upstream[name] for name in frontier)) - seen
        seen |= frontier
    return frontier & goals


@lru_cache(maxsize=64)
def reservoirs(model: Model) -> frozenset[str]:
    """Compartments that nobody moves into from another or out of into another, such as bacteria in water."""
    joined = {end for flow in model.flows if flow.source and flow.target for end in (flow.source, flow.target)}
    shed = {flow.target for flow in model.flows if flow.target and model.inputs_of(flow.rate) & set(model.infected)}
    return frozenset(shed - joined if joined & set(model.infected) else ())


def without_reservoirs(model: Model, state: Floats) -> Floats:
    """The people in `state`."""
    return state * ~np.isin(model.compartments, list(reservoirs(model)))


def renewals(model: Model) -> list[int]:
    """The flows that bring new susceptible people, who are born or have lost their immunity."""
    susceptible = {model.compartments[index] for index in roles(model).susceptible}
    later: set[str | None] = {None, *model.infected}
    while reached := {flow.target for flow in model.flows if flow.source in later} - later - susceptible:
        later |= reached
    return [index for index, flow in enumerate(model.flows) if flow.source in later and flow.target in susceptible]


@lru_cache(maxsize=64)
def has_vectors(model: Model) -> bool:
    """Whether some population, which no flow joins to the rest, is infected only by others, as mosquitoes are."""
    populations = {name: {name} for name in model.compartments}
    for flow in model.flows:
        if flow.source and flow.target and populations[flow.source] is not populations[flow.target]:
            joined = populations[flow.source] | populations[flow.target]
            populations |= dict.fromkeys(joined, joined)
    sources: dict[frozenset[str], set[str]] = defaultdict(set)
    for flow in (model.flows[index] for index in roles(model).infections):
        sources[frozenset(populations[flow.target or ""])] |= _spreaders(model, [flow.rate]) - reservoirs(model)
    return any(cases and not cases & own for own, cases in sources.items())


def _spreaders(model: Model, rates: list[Expression]) -> set[str]:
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
    if tree.function == "^" and isinstance(last, Call) and last.function == "neg":
        return names_in(last)
    return set().union(*map(_numerator_names, tree.arguments[: 1 if tree.function == "/" else None]))


def death_flows(model: Model) -> list[int]:
    """Those named so, whatever the cause."""
    return [index for index, flow in enumerate(model.flows) if re.search("death|muert", flow.name, re.IGNORECASE)]


def disease_death_flows(model: Model) -> list[int]:
    """The deaths other than those that the susceptible die too, at the same rate a head."""
    susceptible = {model.compartments[index] for index in roles(model).susceptible}
    deaths = {index: model.flows[index] for index in death_flows(model)}
    per_head = {index: substitute(flow.rate, {flow.source or "": Name("")}) for index, flow in deaths.items()}
    background = {per_head[index] for index, flow in deaths.items() if flow.source in susceptible}
    return [index for index, rate in per_head.items() if rate not in background]
