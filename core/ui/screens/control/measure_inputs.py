"""The inputs that make up a list of interventions, and the link entries that set them."""

from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from ....control.levers import LEVERS, lever_in
from ....control.measures import KINDS, STRENGTHS, Given, read_measures
from ....control.projection import Projection
from ....control.trajectories import OUTCOMES
from ....errors import quote
from ....formatting import exact, number, readable
from ....groups.presets import SETTINGS
from ....groups.severity import Severity
from ....model.calendar import Calendar
from ....model.declaration import MAX_VALUE
from ....model.roles import strata
from ....model.stratification import setting_parameter
from ....reports.epidemic import Epidemic
from ....reports.labels import parameter_label
from ....translation import _
from ...runtime import text
from ...runtime.view import View
from ...widgets import inputs, severity_table
from . import anchors, moments

ENTRIES = ("begin", "until", *(f"{kind}." for kind in KINDS))
# Those that are typed as per cent.
_SHARES = ("cut", "efficacy", "on_above", "off_below", "half_at")
# For each kind that has a slider, the key that it sets and what a unit of the slider is worth.
SLIDERS = {kind: (lever.key, 0.01 if lever.key in _SHARES else 1.0) for kind, lever in LEVERS.items()}
_LINK_NAMES = {"on_above": "on", "off_below": "off", "half_at": "half", "periods": "days"}

Entry = dict[str, Any]


def _check(epidemic: Epidemic, given: Given) -> None:
    epidemic.projection.under_any_strength(read_measures(given, epidemic.projection.timeline)[0])


def choose(view: View, epidemic: Epidemic, table_place: DeltaGenerator) -> tuple[Epidemic, Given]:
    """The epidemic with its severity, and the measures that have any strength."""
    entries = settings(view, epidemic.projection)
    names = [name for name, _members in epidemic.projection.model.groups] or [_("Everyone")]
    severity, credit = Severity(()), ""
    if epidemic.projection.are_cases:
        # It is open while the outcome that is shown rests on it.
        is_needed = view.peek("show") in OUTCOMES.keys() - set(epidemic.projection.outcomes)
        with table_place, inputs.section(view, f"severity-{is_needed}", _("Admissions and deaths"), is_needed):
            severity, credit = severity_table.choose(view, names, partial(anchors.matched, view, epidemic))
    given = [entry for entry in entries.values() if _acts(entry)]
    if view.valid:
        with view.checking():
            _check(epidemic, given)
    described = replace(
        epidemic,
        projection=replace(epidemic.projection, severity=severity),
        fingerprint=f"{epidemic.fingerprint} {severity}",
        about=f"{epidemic.about} {credit}".strip(),
        saved=lambda: epidemic.saved() | {"severity": severity.rows},
        levers=entries,
    )
    return described, given


def with_slider(entries: dict[str, Entry], slider: str, value: float) -> Given:
    """The measures that have any strength, once one slider is at this value."""
    kind, _dot, key = slider.partition(".")
    moved = entries | {kind: entries[kind] | {key: _from_link(key, value)}}
    return [entry for entry in moved.values() if _acts(entry)]


def folded_away(view: View) -> str:
    """What has been set where it may not show."""
    in_sight = ["contacts.setting", *(f"{kind}.{key}" for kind, (key, _unit) in SLIDERS.items())]
    parts = []
    for name, typed in view.entries(ENTRIES[2:]).items():
        if name in view.described and name not in in_sight and typed not in ("", view.default(name)):
            label, choices = view.described[name]
            value = choices[typed] if isinstance(choices, dict) else _as_told(typed)
            parts.append(
                f"{_(KINDS[name.partition('.')[0]])}, {label[:1].lower()}{label[1:]}{f': {value}' if value else ''}."
            )
    return " ".join(parts)


def _as_told(typed: str) -> str:
    if typed == "0 -":
        return _("For good").lower()
    return number(int(typed)) if typed.isdecimal() and len(typed) < 13 else readable(typed)


def strength_label(kind: str, calendar: Calendar) -> str:
    """In the unit that the strength has in a model."""
    labels = {
        "contacts": _("Contact cut (share)"),
        "vaccination": _("Vaccinate (% a {unit})"),
        "quarantine": _("Quarantine (1/{unit})"),
        "protection": _("Protection (1/{unit})"),
    }
    return labels[kind].format(**calendar.words)


def lever_label(kind: str, calendar: Calendar) -> str:
    """In the unit of its slider."""
    return _("Contact cut (%)") if kind == "contacts" else strength_label(kind, calendar)


def slider(view: View, kind: str, calendar: Calendar) -> float:
    """A measure's strength, in the unit that it has in a model."""
    explanation, most = {
        "contacts": (_("Every infection is lowered by this share."), 100),
        "vaccination": (_("The share of the people who get a dose in that time."), 100),
        "quarantine": (_("The rate at which the infectious are isolated. 0.2 a day is after five days."), MAX_VALUE),
        "protection": (_("The rate at which the susceptible are shielded for good."), MAX_VALUE),
    }[kind]
    (key, unit), label = SLIDERS[kind], lever_label(kind, calendar)
    reach = 0, lever_in(kind, calendar).reach / unit
    return _from_link(key, inputs.number(view, f"{kind}.{key}", label, 0, explanation, inputs.between(0, most), reach))


def settings(view: View, projection: Projection, cut: float | None = None) -> dict[str, Entry]:
    """Every kind as it is set, also where it has no strength. A `cut` is that of a slider which is drawn elsewhere."""
    entries: dict[str, Entry] = {kind: {"kind": kind} for kind in (*SLIDERS, "parameter")}
    for kind, (key, _unit) in SLIDERS.items():
        entries[kind][key] = cut if key == "cut" and cut is not None else slider(view, kind, projection.model.calendar)
    known = projection.model.parameter_index
    if places := {name: _(title) for name, title in SETTINGS.items() if setting_parameter(name) in known}:
        options, explanation = {"all": _("Everywhere"), **places}, _("To close schools, cut 100% at school.")
        where = inputs.choice(view, "contacts.setting", _("Where contacts are cut"), options, explanation=explanation)
        entries["contacts"]["setting"] = None if where == "all" else where
    left, right = st.columns(2)
    with left:
        hint = moments.hint(projection)
        start = inputs.optional(
            view, "begin", _("From"), hint, partial(moments.read, projection), moments.first(projection)
        )
    with right:
        end = inputs.optional(view, "until", _("Until"), hint, partial(moments.read, projection), _("For good"))
    text.caption(moments.as_understood({view.peek("begin"): start, view.peek("until"): end}))
    if timed := [_(KINDS[kind]) for kind in entries if view.peek(f"{kind}.days").strip()]:
        wording = _("From and Until do not apply to {measures}, whose own periods are under {section}.")
        text.warn([wording.format(measures=", ".join(timed).lower(), section=quote(_("Real-world limits")))])
    with inputs.section(view, "vaccine", _("The vaccine")):
        entries["vaccination"] |= _vaccine(view, projection)
    with inputs.section(view, "parameter", _("Change a parameter")):
        entries["parameter"] |= _parameter(view, projection)
    with inputs.section(view, "limits", _("Real-world limits")):
        titles = [_(KINDS[kind]) for kind in entries]
        for (kind, entry), tab in zip(
            entries.items(), [st.container()] * len(titles) if view.is_folded else st.tabs(titles), strict=True
        ):
            with tab:
                entry |= limits(view, kind, projection)
            entry |= {} if entry["periods"] else {"start": start, "end": end}
    return {kind: {key: value for key, value in entry.items() if value is not None} for kind, entry in entries.items()}


def link_entries(given: Given) -> dict[str, str] | None:
    """The entries that give these measures. None if the page's inputs cannot, as with two of a kind."""
    entries: dict[str, str] = {}
    spans = [(entry.get("start"), entry.get("end")) for entry in given if "periods" not in entry]
    for entry in given:
        kind, own = entry.get("kind"), dict(entry)
        if kind not in list(KINDS) or any(name.startswith(f"{kind}.") for name in entries):
            return None
        span = {"begin": own.pop("start", None), "until": own.pop("end", None)}
        try:
            if all(other == spans[0] for other in spans):
                entries |= {name: _as_typed(name, moment) for name, moment in span.items() if moment is not None}
            elif "periods" not in own:
                own["periods"] = [list(span.values())]
            entries |= {f"{kind}.{_LINK_NAMES.get(key, key)}": _as_typed(key, own[key]) for key in own if key != "kind"}
        except (TypeError, ValueError, AttributeError, OverflowError):
            return None
    return entries


def _as_typed(key: str, value: Any) -> str:
    if key == "periods":
        return moments.periods_text(value)
    if key == "groups":
        return inputs.joined([value] if isinstance(value, str) else value)
    if isinstance(value, bool | str):
        return str(int(value)) if isinstance(value, bool) else value
    return f"{100 * value:.15g}" if key in _SHARES else exact(value)


def _from_link(key: str, value: float) -> float:
    return float(f"{value / 100:.15g}") if key in _SHARES else value


def _acts(entry: Entry) -> bool:
    if entry["kind"] == "parameter":
        return bool(entry.keys() & {"value", "factor"})
    return any(entry.get(key) for key in STRENGTHS[entry["kind"]])


def _optional(view: View, kind: str, key: str, label: str, explanation: str, usual: str = "") -> Entry:
    check = inputs.between(-MAX_VALUE * (key == "value"), 100 if key in _SHARES else MAX_VALUE)
    value = inputs.optional_number(
        view, f"{kind}.{_LINK_NAMES.get(key, key)}", label, explanation, check, usual or _("None")
    )
    return {key: None if value is None else _from_link(key, value)}


def _vaccine(view: View, projection: Projection) -> Entry:
    words, optional = projection.model.calendar.words, partial(_optional, view, "vaccination")
    entry = optional("efficacy", _("Efficacy (%)"), _("The share of the vaccinated who become immune."), "100")
    explanation = _("Everyone vaccinated is then that much less at risk, and nobody is fully immune.")
    entry["leaky"] = inputs.switch(view, "vaccination.leaky", _("Leaky"), False, explanation) or None
    entry |= optional("onset", _("Time until it protects ({units})", **words), _("On average."))
    entry |= optional("waning", _("Waning (1/{unit})", **words), _("One over how long it protects, such as 1/180."))
    entry |= optional("stock", _("Doses in all"), _("The most that can be given over the whole run."))
    explanation = _("Those who had the disease then get their share, which protects nobody more.")
    entry["also_immune"] = (
        inputs.switch(view, "vaccination.also_immune", _("Doses also go to the immune"), False, explanation) or None
    )
    entry |= optional("doses", _("Doses a {unit}", **words), _("These add to the share on the slider."))
    entry |= optional(
        "per_case", _("Doses a {unit} for each case", **words), _("The feedback law: doses follow the infectious.")
    )
    return entry | optional("per_quarantined", _("And for each in quarantine"), _("The same for those in quarantine."))


def _parameter(view: View, projection: Projection) -> Entry:
    options = {item.name: parameter_label(item) for item in projection.model.parameters}
    if not options:
        return {}
    entry: Entry = {"name": inputs.choice(view, "parameter.name", _("Parameter"), options)}
    entry |= _optional(view, "parameter", "factor", _("Multiply it by"), _("Or leave this empty, and give a value."))
    return entry | _optional(view, "parameter", "value", _("Or set it to"), _("In its own unit."))


def periods(view: View, name: str, projection: Projection) -> list[list[Any]] | None:
    example = moments.example_periods(projection)
    explanation = _("In place of any From and Until. Put ; between periods, and x0.5 after one for half strength.")
    read, placeholder = partial(moments.read_periods, projection), _("Such as {example}", example=example)
    return inputs.optional(view, name, _("Active periods"), explanation, read, placeholder)


def limits(view: View, kind: str, projection: Projection) -> Entry:
    model, optional = projection.model, partial(_optional, view, kind)
    words = model.calendar.words
    entry: Entry = {"periods": periods(view, f"{kind}.days", projection)}
    groups = {name: name for name, _members in model.groups}
    if not groups and len(strata(model)) > 1:
        groups = {name: " ".join(members) for name, members in strata(model).items()}
    if groups and kind != "parameter":
        entry["groups"] = (
            inputs.several(
                view, f"{kind}.groups", _("Only these groups"), groups, [], _("With none, it is all the people.")
            )
            or None
        )
    if kind not in ("contacts", "parameter"):
        entry |= optional("capacity", _("Capacity (people a {unit})", **words), _("The most that can be delivered."))
    entry |= optional("delay", _("Reporting delay ({units})", **words), _("The law sees the cases of this long ago."))
    entry |= optional("on_above", _("Switch on above (% infected)"), _("The law waits for this prevalence."))
    entry |= optional("off_below", _("Switch off below (% infected)"), _("Then it waits again."))
    return entry | optional(
        "half_at", _("Half strength at (% infected)"), _("The gain rises smoothly with prevalence.")
    )
