"""Compartmental epidemic models: declare one as flows, then simulate, analyse and fit it."""

from importlib import import_module
from typing import TYPE_CHECKING

from .errors import InputError
from .model.formats.reader import parse_model
from .model.library import load_model

if TYPE_CHECKING:
    from .analysis.report import analyse
    from .engines.simulation import simulate
    from .engines.stochastic.ensemble import simulate_ensemble
    from .fitting.likelihood.driver import fit
    from .tables.series import read_series

__all__ = ["InputError", "analyse", "fit", "load_model", "parse_model", "read_series", "simulate", "simulate_ensemble"]

# These bring heavy packages with them, so each is imported when first used.
_HOMES = {
    "analyse": ".analysis.report",
    "fit": ".fitting.likelihood.driver",
    "read_series": ".tables.series",
    "simulate_ensemble": ".engines.stochastic.ensemble",
    "simulate": ".engines.simulation",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = getattr(import_module(_HOMES[name], __name__), name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
