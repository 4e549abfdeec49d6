"""Compartmental epidemic models: declare one as flows, then simulate, analyse and fit it."""

from importlib import import_module
from typing import TYPE_CHECKING

from .errors import InputError
from .model.declaration import Model
from .model.formats.reader import parse_model
from .model.library import load_model, save_model
from .version import VERSION

if TYPE_CHECKING:
    from .analysis.bifurcation.diagram import Bifurcations, bifurcations
    from .analysis.equilibria import Equilibrium
    from .api.analysis import Report, analyse
    from .api.bulletin import Bulletin, bulletin
    from .api.cases import fatality, infectious_period
    from .api.exhibit import Exhibit
    from .api.groups import Groups, in_groups
    from .api.logistic import LogisticMap, logistic_map
    from .api.scenarios import Scenario, project
    from .api.sensitivity import Sensitivity, sensitivity
    from .api.sirpq import LawPlan, plan_laws
    from .api.transmission import Transmission, transmission
    from .control.intervening import intervene
    from .control.optimal.optimum import OptimalControl, optimal_control
    from .engines.simulation import Run, simulate
    from .engines.stochastic.ensemble import Ensemble, simulate_ensemble
    from .fitting.bayes.posterior import Posterior
    from .fitting.likelihood.backtest import Backtest
    from .fitting.likelihood.derived import Estimate
    from .fitting.likelihood.result import Fit
    from .fitting.tracking.now import Forecast, Now, track
    from .fitting.tracking.usual import endemic_channel
    from .forecasting.backtest import Record
    from .model.formats.equations.reading import parse_equations
    from .study.analyses import fit
    from .study.sampling import log_likelihood, sample
    from .study.study import Findings, Study, load_study
    from .tables.series import Series
    from .tables.sources import read_series

__version__ = VERSION
__all__ = [
    "Backtest",
    "Bifurcations",
    "Bulletin",
    "Ensemble",
    "Equilibrium",
    "Estimate",
    "Exhibit",
    "Findings",
    "Fit",
    "Forecast",
    "Groups",
    "InputError",
    "LawPlan",
    "LogisticMap",
    "Model",
    "Now",
    "OptimalControl",
    "Posterior",
    "Record",
    "Report",
    "Run",
    "Scenario",
    "Sensitivity",
    "Series",
    "Study",
    "Transmission",
    "analyse",
    "bifurcations",
    "bulletin",
    "endemic_channel",
    "fatality",
    "fit",
    "in_groups",
    "infectious_period",
    "intervene",
    "load_model",
    "load_study",
    "log_likelihood",
    "logistic_map",
    "optimal_control",
    "parse_equations",
    "parse_model",
    "plan_laws",
    "project",
    "read_series",
    "sample",
    "save_model",
    "sensitivity",
    "simulate",
    "simulate_ensemble",
    "track",
    "transmission",
]

# These bring heavy packages with them, so each is imported when first used.
_NAMES_IN = {
    ".analysis.bifurcation.diagram": ("Bifurcations", "bifurcations"),
    ".analysis.equilibria": ("Equilibrium",),
    ".api.analysis": ("Report", "analyse"),
    ".api.bulletin": ("Bulletin", "bulletin"),
    ".api.cases": ("fatality", "infectious_period"),
    ".api.exhibit": ("Exhibit",),
    ".api.groups": ("Groups", "in_groups"),
    ".api.logistic": ("LogisticMap", "logistic_map"),
    ".api.scenarios": ("Scenario", "project"),
    ".api.sensitivity": ("Sensitivity", "sensitivity"),
    ".api.sirpq": ("LawPlan", "plan_laws"),
    ".api.transmission": ("Transmission", "transmission"),
    ".control.intervening": ("intervene",),
    ".control.optimal.optimum": ("OptimalControl", "optimal_control"),
    ".engines.simulation": ("Run", "simulate"),
    ".engines.stochastic.ensemble": ("Ensemble", "simulate_ensemble"),
    ".fitting.bayes.posterior": ("Posterior",),
    ".fitting.likelihood.backtest": ("Backtest",),
    ".fitting.likelihood.derived": ("Estimate",),
    ".fitting.likelihood.result": ("Fit",),
    ".fitting.tracking.now": ("Forecast", "Now", "track"),
    ".fitting.tracking.usual": ("endemic_channel",),
    ".forecasting.backtest": ("Record",),
    ".model.formats.equations.reading": ("parse_equations",),
    ".study.analyses": ("fit",),
    ".study.sampling": ("log_likelihood", "sample"),
    ".study.study": ("Findings", "Study", "load_study"),
    ".tables.series": ("Series",),
    ".tables.sources": ("read_series",),
}
_HOMES = {name: module for module, names in _NAMES_IN.items() for name in names}


def __getattr__(name: str) -> object:
    """`brote` has its names from this too."""
    if name not in __all__:
        raise AttributeError(f"module 'brote' has no attribute {name!r}")
    if name not in globals():
        globals()[name] = getattr(import_module(_HOMES[name], __name__), name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted([*__all__, "__version__"])
