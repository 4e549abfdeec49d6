"""Models for tests, in a few words."""

import core
from core.model.formats.writer import document_text

SIR = {"S": 990, "I": 10, "R": 0}
INFECTION, RECOVERY = "S -> I : 0.3 * S * I / N", "I -> R : 0.1 * I"


def file_of(initial, infected, /, *flows, **entries):
    """Flows are named f0, f1 and so on."""
    document = {
        "format": 2,
        "name": "M",
        "compartments": list(initial),
        "infected": infected.split(),
        "initial": initial,
    }
    return document_text(document | {"flows": {f"f{n}": flow for n, flow in enumerate(flows)}} | entries)


def declared(*parts, **entries):
    return core.parse_model(file_of(*parts, **entries))


def turnover(names, rate=0.02):
    return [f"{name} -> : {rate} * {name}" for name in names]
