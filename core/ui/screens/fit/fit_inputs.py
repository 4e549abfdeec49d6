"""The settings of a fit. An empty box means the value shown in grey, which is worked out from the data."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import streamlit as st

from ....errors import quote
from ....fitting import specification
from ....fitting.likelihood.problem import REPORTED
from ....fitting.likelihoods import LIKELIHOODS
from ....fitting.observations import Moment
from ....fitting.specification import Specification
from ....formatting import exact
from ....model.declaration import Model, Parameter
from ....model.formats.printing import symbol
from ....model.roles import main_compartment
from ....tables.meaning import MEANINGS, time_label
from ....translation import _
from ...runtime.view import View
from ...widgets import inputs
from ...widgets.data_step import Data
from ...widgets.labels import compartment_label, parameter_label

# The link entries that belong to one model.
MODEL_SETTINGS = ("p.", "i.", "b.", "o.", "free")


def choose_specification(view: View, models: Sequence[Model], data: Data) -> Specification:
    """One plan for all of `models`. The first names the compartments and flows."""
    model, remainder = models[0], f"{main_compartment(models[0])}0"
    basics = st.container(gap="xsmall")
    with st.expander(_("Fit settings")):
        observe = _observations(view, model, data)
        spec = specification.propose_for_all(models, data.frame, observe, data.example.spec if data.example else None)
        with basics:
            methods: dict[Literal["ode", "discrete"], str] = {"ode": _("Continuous"), "discrete": _("Discrete")}
            explanation = _("A discrete model takes one step per row of data.")
            method = inputs.choice(view, "method", _("Time"), methods, explanation=explanation, buttons=True)
            population = inputs.optional_number(
                view, "N", _("Population N (people)"), _("Everyone at risk, if you know it."), inputs.positive(),
                _("Estimated") if remainder in spec.free else exact(spec.population),
            )  # fmt: skip
            changes = _changes(view, data)
        if population is not None:
            spec = replace(spec, population=population, free=tuple(name for name in spec.free if name != remainder))
        likelihood = inputs.choice(
            view, "likelihood", _("Noise"), {key: _(label) for key, label in LIKELIHOODS.items()}, spec.likelihood,
            _("Negative binomial suits most counts. Normal suits measurements, and allows negative values."),
        )  # fmt: skip
        explanation = _("When the initial values hold: at or before the first row.")
        start = inputs.optional(view, "start", _("Start"), explanation, data.moment, _start_label(spec, data))
        spec = replace(spec, method=method, likelihood=likelihood, changes=changes)
        return _values(view, models, data, spec if start is None else replace(spec, start=_plain(start)))


def unknown_labels(models: Sequence[Model], time_unit: str) -> dict[str, str]:
    """Everything that a fit could estimate, by its name in `free`."""
    labels = {name: parameter_label(parameter, time_unit) for name, parameter in _parameters(models).items()}
    for model in models:
        for name in model.compartments:
            labels.setdefault(f"{name}0", _("{compartment} at the start", compartment=compartment_label(model, name)))
    return {REPORTED: _("Share of cases reported")} | labels


def _parameters(models: Sequence[Model]) -> dict[str, Parameter]:
    parameters: dict[str, Parameter] = {}
    for parameter in (parameter for model in models for parameter in model.parameters):
        parameters.setdefault(parameter.name, parameter)
    return parameters


def _observations(view: View, model: Model, data: Data) -> dict[str, str]:
    proposed = {name: specification.compartment_named(model, name) or kind for name, kind in data.meanings.items()}
    proposed |= data.example.spec.observe if data.example else {}
    options: dict[str, str] = {key: _(label) for key, label in MEANINGS.items()}
    options |= {name: compartment_label(model, name) for name in model.compartments}
    for flow in model.flows:
        options[flow.name] = _("{flow} per row", flow=flow.name)
        options[f"cumulative({flow.name})"] = _("{flow}, running total", flow=flow.name)
    explanation = _("What in the model this column is compared with. A running total is fitted by its increments.")
    observe = {}
    for name, target in proposed.items():
        label = _("{column} measures", column=quote(name))
        observe[name] = inputs.choice(view, f"o.{name}", label, {target: target} | options, target, explanation)
    return observe


def _changes(view: View, data: Data) -> tuple[Moment, ...] | Literal["auto"]:
    options = {"constant": _("Constant"), "given": _("Changes when I say"), "auto": _("Find its changes")}
    explanation = _("A lockdown or a second wave needs a transmission rate that changes.")
    kind = inputs.choice(view, "transmission", _("Transmission"), options, explanation=explanation)
    if kind != "given":
        return "auto" if kind == "auto" else ()

    def read(typed: str, what: str) -> tuple[Moment, ...]:
        return tuple(_plain(data.moment(part, what)) for part in re.split(r"[;\s]+|,\s+", typed) if part)

    middle = time_label(data.frame.index[len(data.frame) // 2])
    explanation = _("One or more times, with spaces between them.")
    return inputs.optional(view, "changes", _("Times of change"), explanation, read, middle) or ()


def _values(view: View, models: Sequence[Model], data: Data, spec: Specification) -> Specification:
    labels, parameters = unknown_labels(models, data.time_unit), _parameters(models)
    proposed = [name for name in spec.free if name in labels]
    free = inputs.several(
        view, "free", _("Values to estimate"), labels, proposed, _("Everything else is fixed, below.")
    )
    params, initial, bounds = dict(spec.params), dict(spec.initial), {}
    explanation = _("Held at this value during the fit.")
    for name, label in labels.items():
        if name in free or name == f"{main_compartment(models[0])}0":
            continue
        if name in parameters or name == REPORTED:
            known = parameters.get(name)
            check = inputs.between(known.min, known.max) if known else inputs.positive(1.0)
            default = exact(params.get(name, known.value if known else 1.0))
            if (value := inputs.optional_number(view, f"p.{name}", label, explanation, check, default)) is not None:
                params[name] = value
        else:
            default = exact(initial.get(name[:-1], 0.0))
            if (
                value := inputs.optional_number(view, f"i.{name[:-1]}", label, explanation, inputs.between(), default)
            ) is not None:
                initial[name[:-1]] = value
    for name in free:
        label = _("Bounds of {name}", name=symbol(name) if name in parameters else labels[name])
        if limits := inputs.optional(
            view, f"b.{name}", label, _("Two numbers: 0.1 0.5"), inputs.parse_range, _("Automatic")
        ):
            bounds[name] = limits
    return replace(spec, free=tuple(free), params=params, initial=initial, bounds=bounds)


def _plain(moment: object) -> Moment:
    return moment if isinstance(moment, float) else str(moment)


def _start_label(spec: Specification, data: Data) -> str:
    if spec.start is None:
        return time_label(data.frame.index[0])
    return _("One row before the first") if data.dated else time_label(spec.start)
