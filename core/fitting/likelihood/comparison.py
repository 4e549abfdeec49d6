"""Ranks models by AICc, among fits to the very same observations."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...errors import InputError
from ...model.declaration import Model
from ...progress import each, part
from ...translation import _
from ..specification import Specification
from .driver import conclude, information, optimum, solve
from .optimise import Optimum
from .problem import Problem
from .result import Fit

CANDIDATES = ("si", "sis", "sir", "sirs", "seir")
# Models within this much AICc of the best have substantial support (Burnham and Anderson).
_CLOSE = 2.0


@dataclass(frozen=True)
class Standing:
    model: str
    unknowns: int
    aicc: float
    difference: float
    weight: float


@dataclass(frozen=True, eq=False)
class Comparison:
    best: Fit
    standings: tuple[Standing, ...]
    # Models that could not be ranked, each with the reason.
    excluded: dict[str, str]

    @property
    def close_rivals(self) -> list[str]:
        return [standing.model for standing in self.standings[1:] if standing.difference < _CLOSE]


def fit_specified(model: Model, frame: pd.DataFrame, spec: Specification) -> Fit:
    problem, warnings = spec.problem(model, frame)
    return solve(problem, spec.changes == "auto", warnings)


def compare(models: Sequence[Model], frame: pd.DataFrame, spec: Specification) -> Comparison:
    fits: list[tuple[float, Problem, Optimum, list[str]]] = []
    excluded = {}

    def attempt(model: Model) -> None:
        try:
            problem, warnings = spec.problem(model, frame)
            if fits and not np.array_equal(problem.observed, fits[0][1].observed):
                raise InputError(_("It would be fitted to other observations than the rest."))
            problem, best = optimum(problem, spec.changes == "auto")
            if not np.isfinite(aicc := information(problem, best)):
                raise InputError(_("There are too few points to score it. Add data or fix some values."))
            fits.append((aicc, problem, best, warnings))
        except InputError as error:
            excluded[model.name] = str(error)

    with part(0.0, 0.8):
        each(attempt, models)
    if not fits:
        raise InputError(_("No model could be fitted. {reason}", reason=list(excluded.values())[-1]))
    fits.sort(key=lambda found: found[0])
    differences = np.array([found[0] for found in fits]) - fits[0][0]
    weights = np.exp(-differences / 2) / np.exp(-differences / 2).sum()
    standings = tuple(
        Standing(problem.model.name, len(problem.unknowns), aicc, float(difference), float(weight))
        for (aicc, problem, _best, _warnings), difference, weight in zip(fits, differences, weights, strict=True)
    )
    with part(0.8, 1.0):
        return Comparison(conclude(*fits[0][1:]), standings, excluded)
