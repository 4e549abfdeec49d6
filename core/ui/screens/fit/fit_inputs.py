"""The settings of a fit. An empty box means the value shown in grey, which is worked out from the data."""

from typing import Literal

import streamlit as st

from ....engines.simulation import Method
from ....errors import quote
from ....fitting.bayes.driver import Sampling
from ....fitting.diseases import DISEASES
from ....fitting.likelihoods import LIKELIHOODS, Likelihood
from ....fitting.specification import REPORTED, Specification
from ....formatting import exact
from ....model.declaration import Model
from ....model.formats.printing import symbol
from ....model.roles import main_compartment
from ....reports.fit_tables import parameters_of, time_unit, unknown_labels
from ....reports.labels import compartment_label
from ....study.analyses import BEST, Fitting, candidates
from ....study.examples import EXAMPLES
from ....tables.meaning import MEANINGS, time_label
from ....tables.preparation import Moment
from ....translation import _
from ...runtime.view import View
from ...widgets import data_step, inputs, model_inputs
from ...widgets.data_reading import Wants
from ...widgets.data_step import Chosen

_ANY = "any"
# The link entries that belong to one model.
MODEL_SETTINGS = ("p.", "i.", "b.", "o.", "free", "prior.")
ENTRIES = (
    *data_step.DATA_ENTRIES, *MODEL_SETTINGS, "derive", "model", "spec", "method", "N", "transmission", "changes",
    "likelihood", "start", "ahead", "disease", "inference",
)  # fmt: skip


def choose(view: View) -> tuple[Chosen, Fitting, Sampling | None]:
    models = model_inputs.available_models(view)
    data = data_step.choose(view, EXAMPLES, Wants(models.get(view.peek("model"), models["sir"]).wholes))
    options = {**model_inputs.titles(models), BEST: _("Best model")}
    explanation = _("Best model fits SI, SIS, SIR, SIRS and SEIR, and ranks them by AICc.")
    default = data.example.model if data.example else "sir"
    name = inputs.choice(view, "model", _("Model"), options, default, explanation, MODEL_SETTINGS)
    if name != BEST:
        model_inputs.offer_correction(view, models[name])
    return data, *_fitting(view, candidates() if name == BEST else (models[name],), data)


def _fitting(view: View, models: tuple[Model, ...], data: Chosen) -> tuple[Fitting, Sampling | None]:
    """Each input shows what the fitting would choose, given those before it."""
    fitting = Fitting(data.series, models, Specification(), data.example.spec if data.example else None)
    basics = st.container(gap="xsmall")
    with st.expander(_("Fit settings")):
        options = {
            "lmfit": _("Most likely values (lmfit)"),
            "bayes": _("Bayesian"),
            "random": _("Bayesian, with random runs"),
        }
        explanation = _("A Bayesian fit takes a plausible range for each value. Random runs suit small outbreaks.")
        inference = inputs.choice(view, "inference", _("Method"), options, explanation=explanation, forget=("tab",))
        methods: dict[Method, str] = {"ode": _("Continuous"), "discrete": _("Discrete")}
        explanation = _("A discrete model takes one step per row of data.")
        method = inputs.choice(view, "method", _("Time"), methods, explanation=explanation, buttons=True)
        fitting = fitting.with_choices(observe=_observations(view, fitting))
        usual = fitting.specification
        with basics:
            disease = _disease(view, fitting) if not data.example or view.peek("disease") else None
            is_estimated = f"{main_compartment(models[0])}0" in (usual.free or ())
            population = inputs.optional_number(
                view, "N", _("Population N (people)"), _("Everyone at risk, if you know it."), inputs.positive(),
                _("Estimated") if is_estimated else exact(usual.population or 0),
            )  # fmt: skip
            data_step.offer_population(view, data)
            changes = _changes(view, data)
        likelihood = _likelihood(view, fitting, is_by_column=inference != "lmfit")
        explanation = _("When the initial values hold: at or before the first row.")
        proposed = time_label(data.frame.index[0] if usual.start is None else usual.start)
        start = inputs.optional(view, "start", _("Start"), explanation, data.moment, proposed)
        choices = {"population": population, "method": method, "changes": changes, "likelihood": likelihood}
        fitting = _values(
            view, fitting.with_choices(start=start, disease=disease, **choices), time_unit(models[0], data)
        )
        if inference == "lmfit":
            return fitting, None
        return fitting, Sampling(_priors(view, fitting, time_unit(models[0], data)), inference == "random")


def _disease(view: View, fitting: Fitting) -> str | None:
    model, is_held = fitting.models[0], "gamma" not in (fitting.specification.free or ())
    if not view.peek("disease") and not (is_held and len(fitting.models) == 1 and "gamma" in model.parameter_index):
        return None
    options = {_ANY: _("Not stated")} | {key: _(disease.title) for key, disease in DISEASES.items()}
    explanation = _("New cases cannot tell how long people are infectious, and R0 depends on it.")

    def with_latency(_old: str, new: str) -> dict[str, str]:
        return {"model": "seir"} if new != _ANY and view.peek("model", "sir") == "sir" else {}

    forget = ("p.gamma", "p.sigma", "free")
    chosen = inputs.choice(
        view, "disease", _("Which disease?"), options, None, explanation, forget, carried=with_latency
    )
    return None if chosen == _ANY else chosen


def _likelihood(view: View, fitting: Fitting, is_by_column: bool) -> Likelihood | dict[str, Likelihood]:
    options, (first, *others) = {key: _(label) for key, label in LIKELIHOODS.items()}, fitting.observe
    explanation = _("Negative binomial suits most counts. Normal suits measurements, and allows negative values.")
    chosen = inputs.choice(
        view, "likelihood", _("Noise"), options, fitting.specification.likelihood_of(first), explanation
    )
    own = {
        name: inputs.choice(view, f"likelihood.{name}", _("Noise in {column}", column=quote(name)), options, chosen)
        for name in (others if is_by_column else ())
    }
    return {first: chosen} | own if set(own.values()) - {chosen} else chosen


def _priors(view: View, fitting: Fitting, unit: str) -> dict[str, tuple[float, float]]:
    if not view.valid:
        return {}
    spec, labels = fitting.specification, unknown_labels(fitting.models, unit, list(fitting.observe))
    explanation = _("Two numbers between which you are 95% sure that it lies, such as 0.1 0.5.")
    ranges = {
        name: inputs.optional(
            view,
            f"prior.{name}",
            _("Plausible range: {name}", name=labels[name]),
            explanation,
            inputs.parse_range,
            _("Wide"),
        )
        for name in [*(spec.free or ()), *[REPORTED] * spec.tests_share]
    }
    return {name: ends for name, ends in ranges.items() if ends}


def _observations(view: View, fitting: Fitting) -> dict[str, str]:
    model = fitting.models[0]
    options: dict[str, str] = {key: _(label) for key, label in MEANINGS.items()}
    options |= {name: compartment_label(model, name) for name in model.wholes}
    for flow in map(model.whole_of, model.flow_index):
        options[flow] = _("{flow} per row", flow=flow)
        options[f"cumulative({flow})"] = _("{flow}, running total", flow=flow)
    explanation = _("What in the model this column is compared with. A running total is fitted by its increments.")
    observe = {}
    for name, target in fitting.observe.items():
        label = _("{column} measures", column=quote(name))
        observe[name] = inputs.choice(view, f"o.{name}", label, {target: target} | options, target, explanation)
    return observe


def _changes(view: View, data: Chosen) -> tuple[Moment, ...] | Literal["auto"]:
    options = {"constant": _("Constant"), "given": _("Changes when I say"), "auto": _("Find its changes")}
    explanation = _("A lockdown or a second wave needs a transmission rate that changes.")
    known = tuple(data.example.spec.changes) if data.example else ()
    kind = inputs.choice(view, "transmission", _("Transmission"), options, "given" if known else None, explanation)
    if kind != "given":
        return "auto" if kind == "auto" else ()

    def read(typed: str, what: str) -> tuple[Moment, ...]:
        return tuple(data.moment(part, what) for part in inputs.parts(typed))

    hint = " ".join(map(str, known)) or time_label(data.frame.index[len(data.frame) // 2])
    explanation = _("One or more times, with spaces between them.")
    return inputs.optional(view, "changes", _("Times of change"), explanation, read, hint) or known


def _values(view: View, fitting: Fitting, unit: str) -> Fitting:
    models, usual = fitting.models, fitting.specification
    labels, parameters = unknown_labels(models, unit, list(fitting.observe)[1:]), parameters_of(models)
    free = inputs.several(
        view, "free", _("Values to estimate"), labels, usual.free or (), _("Everything else is fixed, below.")
    )
    params, initial, bounds = {}, {}, {}
    explanation = _("Held at this value during the fit.")
    for name, label in labels.items():
        if name in free or name == f"{main_compartment(models[0])}0":
            continue
        if name in parameters or name.startswith(REPORTED):
            known = parameters.get(name)
            check = inputs.between(known.min, known.max) if known else inputs.positive(1.0)
            default = exact(usual.params.get(name, known.value if known else 1.0))
            default = _("Automatic") if name == REPORTED and usual.tests_share else default
            if (value := inputs.optional_number(view, f"p.{name}", label, explanation, check, default)) is not None:
                params[name] = value
        else:
            default = exact(usual.initial.get(name[:-1], 0.0))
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
    # Left as proposed, the reported share may join them.
    chosen = None if free == list(usual.free or ()) else tuple(free)
    return fitting.with_choices(free=chosen, params=params, initial=initial, bounds=bounds)
