"""SBML for tests in a few words, and its run by libroadrunner."""

import libsbml
import numpy as np
import pandas as pd
import roadrunner

import core
from core.model.library import file_text

roadrunner.Logger.disableLogging()


def sbml(
    species, *reactions, values=None, sizes=None, rules=None, starts=None, events=(), functions=None, level=(3, 2)
):
    """A species is "A" for an amount, "[A]" for a concentration, "$A" at the boundary, and "A@inner" elsewhere.

    A rule for "A'" is a rate rule, and one for "0" algebraic. An event is (trigger, assignments, attributes).
    """
    document = libsbml.SBMLDocument(*level)
    model, rules = document.createModel(), rules or {}
    model.setId("made_up")
    varied = {name.rstrip("'") for name in rules} | {name for event in events for name in event[1]}
    for name, body in (functions or {}).items():
        _made(model.createFunctionDefinition(), Id=name, Math=body)
    for name, size in ({"outer": 1} | (sizes or {})).items():
        _made(model.createCompartment(), Id=name, Size=size, SpatialDimensions=3, Constant=name not in varied)
    for written, start in species.items():
        name, _at, space = written.partition("@")
        is_amount = "[" not in name
        _made(
            model.createSpecies(), Id=name.strip("$[]"), Compartment=space or "outer", Constant=False,
            HasOnlySubstanceUnits=is_amount, BoundaryCondition="$" in name,
            **{"InitialAmount" if is_amount else "InitialConcentration": start},
        )  # fmt: skip
    for name, value in (values or {}).items():
        _made(model.createParameter(), Id=name, Value=value, Constant=name not in varied)
    for name, formula in (starts or {}).items():
        _made(model.createInitialAssignment(), Symbol=name, Math=formula)
    for name, formula in rules.items():
        if name == "0":
            _made(model.createAlgebraicRule(), Math=formula)
        else:
            rule = model.createRateRule() if "'" in name else model.createAssignmentRule()
            _made(rule, Variable=name.rstrip("'"), Math=formula)
    for place, written in enumerate(reactions):
        _reaction(model, f"J{place}", written)
    for place, (trigger, assignments, *more) in enumerate(events):
        attributes = more[0] if more else {}
        event = _made(model.createEvent(), Id=f"E{place}", UseValuesFromTriggerTime=attributes.get("early", True))
        _made(event.createTrigger(), Math=trigger, InitialValue=attributes.get("was_true", True), Persistent=True)
        for kind in {"Delay", "Priority"} & attributes.keys():
            _made(getattr(event, f"create{kind}")(), Math=attributes[kind])
        for name, formula in assignments.items():
            _made(event.createEventAssignment(), Variable=name, Math=formula)
    return libsbml.writeSBMLToString(document)


def opened(text):
    return core.parse_model(file_text(text.encode()))


def peer_run(text, times, names):
    """Amounts."""
    runner = roadrunner.RoadRunner(text)
    runner.integrator.relative_tolerance, runner.integrator.absolute_tolerance = 1e-11, 1e-14
    runner.integrator.maximum_num_steps, runner.integrator.maximum_time_step = 10**7, times[-1] / 2000
    return pd.DataFrame(np.array(runner.simulate(times=list(times), selections=list(names))), times, list(names))


def _reaction(model, name, written):
    route, _colon, rate = written.partition(":")
    reaction = _made(model.createReaction(), Id=name, Reversible="<" in route, Fast="!" in route)
    sides = route.replace("<", "").replace("!", "").split("->")
    for side, create in zip(sides, (reaction.createReactant, reaction.createProduct), strict=True):
        for *count, species in filter(None, map(str.split, side.split("+"))):
            _made(create(), Species=species, Stoichiometry=float(*count or [1]), Constant=True)
    _made(reaction.createKineticLaw(), Math=rate)


def _made(element, **attributes):
    for name, value in attributes.items():
        getattr(element, f"set{name}")(libsbml.parseL3Formula(value) if name == "Math" else value)
    return element
