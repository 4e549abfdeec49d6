"""The inputs that every page with a model shares, derived from the model itself."""

from collections.abc import Callable, Iterable
from functools import lru_cache

import streamlit as st

from ...errors import InputError
from ...model.declaration import MAX_VALUE, Model, Parameter
from ...model.editing import with_values
from ...model.formats.printing import symbol
from ...model.formats.reader import parse_model
from ...model.formats.writer import model_text
from ...model.library import GALLERY, TEXTBOOK, built_in
from ...model.roles import (
    corrected,
    has_implicit_susceptibles,
    hosts,
    main_compartment,
    roles,
    why_miscounted,
    with_other_hosts,
)
from ...model.shares import is_in_shares
from ...model.values import fill_population, parameter_values, values_of
from ...packing import pack, unpack
from ...reports.labels import compartment_label, parameter_label
from ...study.links import CUSTOM, MAX_DURATION
from ...translation import _
from ..runtime import text
from ..runtime.view import EVERYTHING, View
from . import inputs

# Where the editor leaves its model for the other pages.
OWN_MODEL = "own-model"
# The link entries that belong to one model.
MODEL_ENTRIES = ("p.", "i.", "N", "days", "dt", "range.", "vary", "period")
_STAGES = (2, 5, 20)
_SLIDERS_IN_SIGHT = 4
# Of the compartments that start with nobody.
_EMPTY_IN_SIGHT = 2


def choose_model(view: View, default: str = "sir") -> tuple[str, Model]:
    if OWN_MODEL in st.session_state and view.was_opened_bare and not view.entries(EVERYTHING):
        view.assume({"model": CUSTOM}, is_linked=True)
    models = available_models(view) | {name: built_in(name) for name in GALLERY}

    def carried(old: str, new: str) -> dict[str, str]:
        """What was entered still holds in another textbook model, unless a rate's unit differs."""
        before, after = ({f"p.{item.name}": item.unit for item in models[name].parameters} for name in (old, new))
        if not {old, new} <= set(TEXTBOOK) or any(before.get(name, unit) != unit for name, unit in after.items()):
            return {}
        shared = {
            *after,
            "N",
            "days",
            "dt",
            *["period"] * ("p.gamma" in after),
            *(f"i.{name}" for name in models[new].compartments),
        }
        return {name: value for name, value in view.entries(MODEL_ENTRIES).items() if name in shared}

    name = inputs.choice(view, "model", _("Model"), titles(models), default, forget=MODEL_ENTRIES, carried=carried)
    offer_correction(view, models[name])
    return name, models[name]


def offer_correction(view: View, model: Model, apply: Callable[[Model], None] | None = None) -> None:
    """Above everything, say if N counts what is not people, and who is taken for the people beside vectors."""

    def use(right: Model) -> None:
        st.session_state[OWN_MODEL] = pack(model_text(right))
        view.update({"spec": st.session_state[OWN_MODEL]})

    with view.notices:
        if right := corrected(model):
            text.warn([why_miscounted(model)])
            label = _("Leave {names} out of N", names=", ".join(right.not_people or ()))
            st.button(text.plain(label), on_click=apply or use, args=(right,), type="primary")
        if len(hosts(model)) < len(model.compartments) and model != built_in("vector"):
            other = with_other_hosts(model)
            wording = _("Cases, peaks and measures are those of {names}, the population that is listed first.")
            with st.container(horizontal=True, vertical_alignment="center"):
                st.markdown(text.plain(wording.format(names=_host_names(model))), width="content")
                label = _("Use {names} instead", names=_host_names(other))
                st.button(text.plain(label), on_click=apply or use, args=(other,))


def _host_names(model: Model) -> str:
    names = [symbol(name) for name in model.compartments if name in hosts(model)]
    return ", ".join(names[:4]) + "…" * (len(names) > 4)


def infectious_period(view: View, name: str, may_be_fixed: bool = True) -> int | None:
    """The stages of a textbook model's infectious period, or None for a fixed length."""
    if name not in TEXTBOOK or "gamma" not in built_in(name).parameter_index:
        return 1
    options = {"1": _("Exponential")} | {str(count): _("{count} stages", count=count) for count in _STAGES}
    options |= {"fixed": _("The same for everyone")} if may_be_fixed else {}
    explanation = _("How much the infectious period varies between people. Its mean stays 1/γ. More stages vary less.")
    chosen = inputs.choice(view, "period", _("Infectious period"), options, explanation=explanation)
    return None if chosen == "fixed" else int(chosen)


def titles(models: dict[str, Model]) -> dict[str, str]:
    custom_title = _("{name} (your model)")
    return {
        name: custom_title.format(name=model.name) if name == CUSTOM else _(model.name)
        for name, model in models.items()
    }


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
                st.session_state.setdefault(OWN_MODEL, packed)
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
    """Of many sliders, all but the first few unfold on request."""
    listed = list(chosen)
    if not sliders or view.is_in_section or len(listed) <= _SLIDERS_IN_SIGHT + 1:
        return _parameters(view, listed, sliders)
    first, rest = _parameters(view, listed[:_SLIDERS_IN_SIGHT], sliders), listed[_SLIDERS_IN_SIGHT:]
    with inputs.section(view, "parameters", _("{count} more parameters", count=len(rest))):
        return first | _parameters(view, rest, sliders)


def _parameters(view: View, chosen: Iterable[Parameter], sliders: bool) -> dict[str, float]:
    return {
        parameter.name: inputs.number(
            view,
            f"p.{parameter.name}",
            parameter_label(parameter),
            default=parameter.value,
            explanation=_(parameter.help) if parameter.help else _("A parameter of the model: see its equations."),
            check=inputs.between(parameter.min, parameter.max),
            slider=slider_range(parameter) if sliders else None,
        )
        for parameter in chosen
    }


def initial_values(
    view: View, model: Model, params: dict[str, float], check: inputs.Check | None = None
) -> dict[str, float]:
    """The population and who is where at the start. Everyone else is susceptible."""
    sizes = dict(zip(model.compartments, model.initial, strict=True))
    if model.initial_formulas and view.valid:
        with view.checking():
            sizes = dict(zip(model.compartments, values_of(model, params)[1].tolist(), strict=True))
    people = [model.compartments[index] for index in roles(model).people]
    in_shares = is_in_shares(model)
    # A total of people and vectors is of no use to set, but released links have it.
    is_mixed = len(hosts(model)) < len(model.compartments)
    has_total = not has_implicit_susceptibles(model) and (not is_mixed or view.peek("N"))
    remainder = main_compartment(model) if has_total else None
    if remainder:
        explanation = _("Everyone at the start. Those not counted below start in {name}.", name=remainder)
        everyone = sum(sizes[name] for name in people)
        label = _("Population N (as a share)") if in_shares else _("Population N (people)")
        population = inputs.number(
            view,
            "N",
            _("Hosts and vectors together") if is_mixed else label,
            default=everyone,
            explanation=explanation,
            check=check or inputs.positive(),
        )
    # A first stage goes by the name of the whole, and the later ones are not asked about while they are empty.
    asked = {model.compartments[parts[0]]: whole for whole, parts in model.wholes.items()}
    held = (
        _("The share in this compartment at the start.") if in_shares else _("People in this compartment at the start.")
    )

    def ask(names: Iterable[str]) -> None:
        for name in names:
            label = _("{compartment} at the start", compartment=compartment_label(model, asked.get(name, name)))
            explanation = held if name in people else _("It is not part of N.")
            sizes[name] = inputs.number(view, f"i.{asked.get(name, name)}", label, sizes[name], explanation, check)

    listed = [name for name, value in sizes.items() if name != remainder and (value or name in asked)]
    empty = [name for name in listed if not sizes[name]]
    if view.is_in_section or len(empty) <= _EMPTY_IN_SIGHT:
        ask(listed)
    else:
        ask([name for name in listed if name not in empty])
        with inputs.section(view, "start", _("Others at the start")):
            ask(empty)
    with view.checking():
        others = {name: sizes[name] for name in people if name != remainder}
        return sizes | fill_population(population, others, remainder) if remainder else sizes
    return {}


def horizon(view: View, model: Model, default: float) -> float:
    return inputs.number(
        view,
        "days",
        _("Duration ({units})", **model.calendar.words),
        default=default,
        explanation=_("How long to run."),
        check=inputs.positive(MAX_DURATION),
    )


def step_in_days(view: View) -> float:
    return inputs.number(view, "dt", _("Time step Δt (days)"), 1, _("The length of one step."), inputs.positive())


def optional_step(view: View, model: Model) -> float | None:
    label = _("Time step Δt ({units})", **model.calendar.words)
    explanation = _("With one, the model takes whole steps.")
    return inputs.optional_number(view, "dt", label, explanation, inputs.positive(), _("Continuous time"))
