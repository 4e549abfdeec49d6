"""Writes a scenario as a model, in the same language as any model file."""

from dataclasses import replace
from functools import lru_cache

from ..formatting import exact
from ..model.declaration import Model
from ..model.editing import substitute
from ..model.formats.reader import parse_model
from ..model.formats.writer import document_of, document_text, flow_text
from ..model.library import built_in
from ..translation import N_
from .scenario import LAWS, Limits, Period, Scenario

_ROUTES = {"protection": ("S", "P"), "quarantine": ("I", "Q"), "vaccination": ("S", "P")}
_parsed = lru_cache(maxsize=32)(parse_model)


def model_of(scenario: Scenario) -> Model:
    """SIRPQ with the scenario's values. `asked(law)` is a definition, and each `strength(law, k)` a parameter."""
    scenario.check()
    document = document_of(built_in("sirpq"))
    parameters, flows = document["parameters"], document["flows"]
    for name, value in scenario.params.items():
        parameters[name] = {**parameters[name], "value": value}
    document["initial"] = {"S": max(scenario.population - scenario.infected, 0.0), "I": scenario.infected}
    document["definitions"] = {}

    def timing(name: str, periods: tuple[Period, ...]) -> str:
        terms = []
        for index, (start, end, level) in enumerate(periods):
            parameters[strength(name, index)] = level
            closing = "" if end is None else f" * (1 - step(t - {exact(end)}))"
            terms.append(f"{strength(name, index)} * step(t - {exact(start)}){closing}")
        return f"({' + '.join(terms)}) * " if terms else ""

    for law in LAWS:
        limits, (source, target) = scenario.limits_of(law), _ROUTES[law]
        document["definitions"][asked(law)] = timing(law, limits.periods) + _demand(law, limits)
        ceilings = [] if scenario.values["unlimited"] else [f"limit * {source}"]
        ceilings += [] if limits.capacity is None else [exact(limits.capacity)]
        flows[law] = flow_text(source, target, f"min({', '.join([asked(law), *ceilings])})" if ceilings else asked(law))

    entry = "E" if scenario.latent_days else "I"
    cut = f"(1 - {timing('contact', scenario.contact_periods)}{exact(scenario.contact_cut)}) * "
    flows["infection"] = flow_text("S", entry, f"{cut if scenario.contact_cut else ''}beta * S * I / N")
    if scenario.latent_days:
        document["compartments"], document["infected"] = ["S", "E", "I", "R", "P", "Q"], ["E", "I"]
        document["labels"] = {**document["labels"], "E": N_("Exposed")}
        parameters["sigma"] = 1 / scenario.latent_days
        flows |= {"onset": "E -> I : sigma * E", "death_E": "E -> : mu * E"}
    if scenario.imported:
        flows["importation"] = flow_text(None, entry, exact(scenario.imported))
    return _parsed(document_text(document))


def textbook_model(scenario: Scenario) -> Model:
    """The scenario's model with its laws in their simplest form: always on, on time and without a ceiling."""
    model = model_of(replace(scenario, params={**scenario.params, "unlimited": 1.0}, limits={}))
    demands = {item.name: item.value for item in model.definitions}
    flows = tuple(replace(flow, rate=substitute(flow.rate, demands)) for flow in model.flows)
    return replace(model, flows=flows, definitions=())


def from_model(model: Model) -> Scenario:
    """An uncontrolled scenario, in days, with the rates of SIR, SIRS, SEIR or Kermack-McKendrick."""
    values = {parameter.name: parameter.value / model.calendar.days for parameter in model.parameters}
    population, gamma = sum(model.initial), values["gamma"]
    beta = values["beta"] * (1 if "N" in model.inputs_of(model.flows[0].rate) else population)
    params = {"beta": beta, "gamma1": gamma, "gamma2": gamma, "mu1": 0.0}
    params |= {rate: values.get(rate, 0.0) for rate in ("phi", "nu", "mu")}
    infected = sum(model.initial[model.compartment_index[ill]] for ill in model.infected)
    return Scenario(params, population, infected, latent_days=1 / values["sigma"] if values.get("sigma") else 0.0)


def asked(law: str) -> str:
    return f"asked_{law}"


def strength(law: str, period: int) -> str:
    return f"{law}_{period + 1}"


def _demand(law: str, limits: Limits) -> str:
    cases, held = (f"lag({name}, {exact(limits.delay)})" if limits.delay else name for name in "IQ")
    # Protection acts on whoever is susceptible now. Only reports of cases are late.
    demand = {"protection": "tau * S", "quarantine": f"delta * {cases}"}.get(law, f"(eps1 * {cases} + eps2 * {held})")
    if limits.on_above is not None and limits.off_below is not None:
        demand += f" * relay({cases} / N, {exact(limits.off_below)}, {exact(limits.on_above)})"
    if limits.half_at is not None:
        demand += f" * {cases} / ({cases} + {exact(limits.half_at)} * N)"
    return demand
