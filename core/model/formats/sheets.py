"""A model as four tables of cells, and back."""

import re
from collections.abc import Mapping
from typing import Any

from ...errors import InputError, quote
from ...translation import _
from ..declaration import Model
from .printing import source
from .writer import document_of, document_text, flow_text

Rows = list[list[Any]]
Sheets = dict[str, Rows]


def sheets_of(model: Model) -> Sheets:
    labels = dict(model.labels)
    return {
        "compartments": [
            [name, labels.get(name, ""), size, name in model.infected]
            for name, size in zip(model.compartments, model.initial, strict=True)
        ],
        "parameters": [[item.name, item.value, item.label, item.unit] for item in model.parameters],
        "flows": [[flow.name, flow.source or "", flow.target or "", source(flow.rate)] for flow in model.flows],
        "definitions": [[item.name, source(item.value)] for item in model.definitions],
    }


def text_of(sheets: Sheets, original: Model) -> str:
    """The model file for these tables. What they have no column for is kept from `original`."""
    document = document_of(original)
    rows = {sheet: _by_name(cells) for sheet, cells in sheets.items()}
    compartments, extras = rows["compartments"], document["parameters"]
    document["compartments"] = list(compartments)
    document["infected"] = [name for name, (_label, _size, is_infected) in compartments.items() if is_infected]
    document["labels"] = {name: label for name, (label, *_rest) in compartments.items() if label}
    document["initial"] = {name: size for name, (_label, size, _infected) in compartments.items() if size}
    document["parameters"] = {}
    for name, (value, label, unit) in rows["parameters"].items():
        entry = {
            **(extras[name] if isinstance(extras.get(name), Mapping) else {}),
            "value": value,
            "label": label,
            "unit": unit,
        }
        document["parameters"][name] = {key: cell for key, cell in entry.items() if cell not in (None, "")} or {
            "min": 0
        }
    document["definitions"] = {name: value or "" for name, (value,) in rows["definitions"].items()}
    document["flows"] = {
        name: flow_text(origin, target, rate or "") for name, (origin, target, rate) in rows["flows"].items()
    }
    return document_text(document)


def locate(message: str, sheets: Sheets) -> tuple[str, int] | None:
    """The table and row that a refusal is about: those of the first name that it quotes."""
    for quoted in re.findall(r'"([^"]*)"', message):
        for sheet, rows in sheets.items():
            for row, cells in enumerate(rows):
                if (cells[0] or "").strip() == quoted:
                    return sheet, row + 1
    return None


def locate_line(message: str, text: str) -> tuple[int, str] | None:
    """The line of a model file that a refusal is about, and its number."""
    lines = text.splitlines()
    if (stated := re.search(r"at line ([0-9]+)", message)) and int(stated[1]) <= len(lines):
        return int(stated[1]), lines[int(stated[1]) - 1]
    for quoted in re.findall(r'"([^"]+)"', message):
        for number, line in enumerate(lines, 1):
            if re.match(rf'\s*(\[parameters\.)?"?{re.escape(quoted)}"?\s*[=\]]', line):
                return number, line
    return None


def _by_name(rows: Rows) -> dict[str, list[Any]]:
    named: dict[str, list[Any]] = {}
    for name, *cells in ([cell.strip() if isinstance(cell, str) else cell for cell in row] for row in rows):
        if name in named:
            raise InputError(_("{name} is declared twice. Rename one of them.", name=quote(name)))
        if name:
            named[name] = cells
        elif any(cells):
            raise InputError(_("A row has no name yet. Name it, or delete it."))
    return named
