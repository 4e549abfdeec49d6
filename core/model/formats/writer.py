"""Model files: a `Model` in, TOML text out that reads back as the same model."""

import re
from collections.abc import Mapping
from dataclasses import fields
from datetime import date
from typing import Any

from ...formatting import exact
from .. import guesses
from ..declaration import Event, Flow, Model, Parameter, Table
from ..expression import Expression, Number
from .printing import source
from .reader import FORMAT, SECTIONS


def model_text(model: Model) -> str:
    return document_text(document_of(model))


def document_of(model: Model) -> dict[str, Any]:
    """A model as the tables of its file. One of format 1 stays so, since its N takes in every compartment."""
    sizes = {name: value for name, value in zip(model.compartments, model.initial, strict=True) if value}
    not_people = model.not_people if model.not_people is None or model.not_people or guesses.not_people(model) else None
    stated = {
        "susceptible": model.susceptible,
        "not_people": not_people,
        "infections": model.infections,
        "deaths": model.deaths,
    }
    return {
        "format": 1 if model.not_people is None else FORMAT,
        "name": model.name,
        "description": model.description,
        "time_unit": model.calendar.unit,
        "start_date": model.calendar.start,
        "compartments": list(model.compartments),
        "infected": list(model.infected),
        **{key: list(names) for key, names in stated.items() if names is not None},
        "r0_of_shares": model.r0_of_shares,
        "outputs": list(model.outputs) or None,
        "labels": dict(model.labels),
        "stages": {name: list(parts) for name, parts in model.stages},
        "groups": {name: list(members) for name, members in model.groups},
        "parameters": {parameter.name: _parameter_entry(parameter) for parameter in model.parameters},
        "initial": sizes | {item.name: source(item.value) for item in model.initial_formulas},
        "definitions": {item.name: source(item.value) for item in model.definitions},
        "flows": {flow.name: flow_text(*sides(flow), source(flow.rate)) for flow in model.steady_flows},
        "events": {event.name: _event_entry(model, event) for event in model.events},
        "tables": {table.name: _table_entry(table) for table in model.tables},
    }


def sides(flow: Flow) -> tuple[str, str]:
    """What a move takes and what it gives, each as in "I + 2 W"."""
    counts = [
        (change > 0, f"{exact(abs(change))} " * (abs(change) != 1) + name) for name, change in flow.changes.items()
    ]
    taken, given = (" + ".join(part for is_gain, part in counts if is_gain == side) for side in (False, True))
    return taken, given


def flow_text(origin: str | None, target: str | None, rate: str) -> str:
    return f"{origin or ''} -> {target or ''}".strip() + f" : {rate}"


def document_text(document: Mapping[str, Any]) -> str:
    """TOML with one line per entry, in the order given, which general writers do not keep."""
    lines = [
        _entry(key, value)
        for key, value in document.items()
        if key not in SECTIONS and (value or key == "name" or isinstance(value, list))
    ]
    for table in SECTIONS:
        if document.get(table):
            lines += ["", f"[{table}]", *(_entry(key, value) for key, value in document[table].items())]
    return "\n".join(lines) + "\n"


def _event_entry(model: Model, event: Event) -> dict[str, Any]:
    def shown(tree: Expression) -> float | str:
        return tree.value if isinstance(tree, Number) else source(tree)

    entry: dict[str, Any] = {"at": list(map(shown, event.at))} if event.at else {}
    entry |= {key: shown(tree) for key in ("every", "until", "when") if (tree := getattr(event, key))}
    entry |= {"once": True} if event.once else {}
    if event.sets:
        return entry | {"do": f"{event.sets} = {source(event.amount)}"}
    return entry | {"do": flow_text(*sides(model.flows[model.flow_index[event.name]]), source(event.amount))}


def _table_entry(table: Table) -> dict[str, Any]:
    first, spacing = table.times[0], table.times[1] - table.times[0]
    is_even = all(time == first + row * spacing for row, time in enumerate(table.times))
    entry: dict[str, Any] = {"at": first, "every": spacing} if is_even else {"at": list(table.times)}
    entry |= {"between": "lines" if table.is_interpolated else None, "outside": table.outside, "repeat": table.period}
    return {key: value for key, value in entry.items() if value is not None} | {"values": list(table.values)}


def _parameter_entry(parameter: Parameter) -> float | dict[str, Any]:
    given = {item.name: getattr(parameter, item.name) for item in fields(parameter)[1:]}
    entry = {item.name: given[item.name] for item in fields(parameter)[1:] if given[item.name] != item.default}
    return entry if len(entry) > 1 else parameter.value


def _entry(key: str, value: Any) -> str:
    return f"{key if re.fullmatch(r'[A-Za-z0-9_-]+', key) else value_text(key)} = {value_text(value)}"


def value_text(value: Any) -> str:
    if isinstance(value, str):
        escaped = value.replace("\\", "\\\\").replace('"', '\\"')
        return '"' + re.sub(r"[\x00-\x1f\x7f]", lambda match: f"\\u{ord(match[0]):04x}", escaped) + '"'
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, date):
        return value.isoformat().removesuffix("T00:00:00")
    if isinstance(value, Mapping):
        return "{ " + ", ".join(_entry(key, item) for key, item in value.items()) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(value_text, value)) + "]"
    return exact(value)
