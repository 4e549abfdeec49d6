"""The inputs that every page with a model shares, derived from the model itself."""

from collections.abc import Iterable
from functools import lru_cache

import streamlit as st

from ...errors import InputError
from ...model.declaration import MAX_VALUE, Model, Parameter
from ...model.editing import with_values
from ...model.formats.reader import parse_model
from ...model.library import GALLERY, TEXTBOOK, built_in, from_gallery
from ...model.roles import main_compartment
from ...model.values import fill_population, parameter_values
from ...packing import unpack
from ...study.links import CUSTOM, MAX_DURATION
from ...translation import _
from ..runtime.view import View
from . import inputs
from .labels import compartment_label, parameter_label

# Where the editor leaves its model for the other pages.
OWN_MODEL = "own-model"
# The link entries that belong to one model.
MODEL_ENTRIES = ("p.", "i.", "N", "days", "dt", "range.", "vary")


def choose_model(view: View, default: str = "sir", gallery: bool = False) -> tuple[str, Model]:
    models = available_models(view) | ({name: from_gallery(name) for name in GALLERY} if gallery else {})

    def carried(old: str, new: str) -> dict[str, str]:
        """What was entered still holds in another textbook model, unless a rate's unit differs."""
        before, after = ({f"p.{item.name}": item.unit for item in models[name].parameters} for name in (old, new))
        if not {old, new} <= set(TEXTBOOK) or any(before.get(name, unit) != unit for name, unit in after.items()):
            return {}
        shared = {*after, "N", "days", "dt", *(f"i.{name}" for name in models[new].compartments)}
        return {name: value for name, value in view.entries(MODEL_ENTRIES).items() if name in shared}

    name = inputs.choice(view, "model", _("Model"), titles(models), default, forget=MODEL_ENTRIES, carried=carried)
    return name, models[name]


def titles(models: dict[str, Model]) -> dict[str, str]:
    own = _("{name} (your model)")
    return {name: own.format(name=model.name) if name == CUSTOM else _(model.name) for name, model in models.items()}


def available_models(view: View) -> dict[str, Model]:
    """The built-in models, and the one that the link holds or else the one last written in the editor."""
    models = {name: built_in(name) for name in TEXTBOOK}
    if packed := view.peek("spec") or st.session_state.get(OWN_MODEL, ""):
        try:
            models[CUSTOM] = _unpacked_model(packed)
        except InputError as refusal:
            view.refuse("spec", str(refusal))
        else:
            if view.peek("model") == CUSTOM or view.peek("spec"):
                view.entry("spec", packed)
    return models


@lru_cache(maxsize=32)
def _unpacked_model(packed: str) -> Model:
    return parse_model(unpack(packed))


def with_defaults(model: Model, params: dict[str, float]) -> Model:
    return with_values(model, parameter_values(model, params), model.initial)


def slider_range(parameter: Parameter) -> tuple[float, float]:
    reach = 4 * abs(parameter.value) or 1.0
    low = parameter.min if parameter.min > -MAX_VALUE / 1e3 else -reach
    high = parameter.slider_max or (parameter.max if parameter.max < MAX_VALUE else low + 2 * reach if low else reach)
    return low, max(high, low + 1e-6 * reach)


def parameters(view: View, chosen: Iterable[Parameter], sliders: bool = True) -> dict[str, float]:
    return {
        parameter.name: inputs.number(
            view,
            f"p.{parameter.name}",
            parameter_label(parameter),
            parameter.value,
            _(parameter.help) if parameter.help else _("A parameter of the model: see its equations."),
            inputs.between(parameter.min, parameter.max),
            slider_range(parameter) if sliders else None,
        )
        for parameter in chosen
    }


def initial_values(view: View, model: Model, check: inputs.Check | None = None) -> dict[str, float]:
    """The population and who is where at the start. Everyone else is susceptible."""
    remainder = main_compartment(model)
    explanation = _("Everyone at the start. Those not counted below start in {name}.", name=remainder)
    population = inputs.number(
        view, "N", _("Population N (people)"), sum(model.initial), explanation, check or inputs.positive()
    )
    others = {
        name: inputs.number(
            view,
            f"i.{name}",
            _("{compartment} at the start", compartment=compartment_label(model, name)),
            value,
            _("People in this compartment at the start."),
            check,
        )
        for name, value in zip(model.compartments, model.initial, strict=True)
        if name != remainder
    }
    with view.checking():
        return fill_population(population, others, remainder)
    return {}


def horizon(view: View, model: Model, default: float) -> float:
    return inputs.number(
        view,
        "days",
        _("Duration ({units})", **model.calendar.words),
        default,
        _("How long to run."),
        inputs.positive(MAX_DURATION),
    )
