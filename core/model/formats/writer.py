"""Model files: a `Model` in, TOML text out that reads back as the same model."""

import re
from collections.abc import Mapping
from dataclasses import fields
from datetime import datetime
from typing import Any

from ...formatting import exact
from ..declaration import Model, Parameter
from .printing import source
from .reader import FORMAT

_TABLES = ("parameters", "initial", "definitions", "flows")


def model_text(model: Model) -> str:
    return document_text(document_of(model))


def document_of(model: Model) -> dict[str, Any]:
    """A model as the tables of its file."""
    return {
        "format": FORMAT,
        "name": model.name,
        "description": model.description,
        "time_unit": model.calendar.unit,
        "start_date": model.calendar.start,
        "compartments": list(model.compartments),
        "infected": list(model.infected),
        "labels": dict(model.labels),
        "parameters": {parameter.name: _parameter_entry(parameter) for parameter in model.parameters},
        "initial": {name: value for name, value in zip(model.compartments, model.initial, strict=True) if value},
        "definitions": {item.name: source(item.value) for item in model.definitions},
        "flows": {flow.name: flow_text(flow.source, flow.target, source(flow.rate)) for flow in model.flows},
    }


def flow_text(origin: str | None, target: str | None, rate: str) -> str:
    return f"{origin or ''} -> {target or ''}".strip() + f" : {rate}"


def document_text(document: Mapping[str, Any]) -> str:
    """TOML with one line per entry, in the order given, which general writers do not keep."""
    lines = [_entry(key, value) for key, value in document.items() if key not in _TABLES and (value or key == "name")]
    for table in _TABLES:
        if document.get(table):
            lines += ["", f"[{table}]", *(_entry(key, value) for key, value in document[table].items())]
    return "\n".join(lines) + "\n"


def _parameter_entry(parameter: Parameter) -> float | dict[str, Any]:
    given = {item.name: getattr(parameter, item.name) for item in fields(parameter)[1:]}
    entry = {item.name: given[item.name] for item in fields(parameter)[1:] if given[item.name] != item.default}
    return entry if len(entry) > 1 else parameter.value


def _entry(key: str, value: Any) -> str:
    return f"{key if re.fullmatch(r'[A-Za-z0-9_-]+', key) else _value(key)} = {_value(value)}"


def _value(value: Any) -> str:
    if isinstance(value, str):
        escaped = value.replace("\\", "\\\\").replace('"', '\\"')
        return '"' + re.sub(r"[\x00-\x1f\x7f]", lambda match: f"\\u{ord(match[0]):04x}", escaped) + '"'
    if isinstance(value, datetime):
        return value.isoformat().removesuffix("T00:00:00")
    if isinstance(value, Mapping):
        return "{ " + ", ".join(_entry(key, item) for key, item in value.items()) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(_value, value)) + "]"
    return exact(value)
