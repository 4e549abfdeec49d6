"""What a fit returns."""

from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd

from ...model.declaration import Model
from ...model.editing import with_values
from .. import likelihoods
from . import forecast
from .derived import Estimate, derived_estimates
from .intervals import LikelihoodProfile


@dataclass(frozen=True, eq=False)
class Fit:
    """The result of `fit`. Intervals are 95% profile-likelihood intervals; an end that the data leave open is inf."""

    estimates: dict[str, float]
    standard_errors: dict[str, float]
    intervals: dict[str, tuple[float, float]]
    log_likelihood: float
    aicc: float
    warnings: list[str]
    _profile: LikelihoodProfile = field(repr=False)

    @property
    def size(self) -> float | None:
        """The negative binomial's size: a count's variance is mean + mean²/size."""
        return self._profile.best.size if self._profile.problem.likelihood == "negbin" else None

    @cached_property
    def derived(self) -> dict[str, Estimate]:
        """(value, low, high) of "r0", of "r0_2" and so on after each change, and of "infectious_period"."""
        return derived_estimates(self._profile)

    @cached_property
    def model(self) -> Model:
        """The model with the fitted values as its own. Its times of change count from the fit's start."""
        problem = self._profile.problem
        parameters, state, _reported = problem.fill(problem.values(self._profile.best.point))
        for name in problem.changes.times if problem.changes else ():
            parameters[problem.model.parameter_index[name]] -= problem.start
        return with_values(problem.model, parameters, state.clip(min=0))

    @cached_property
    def frame(self) -> pd.DataFrame:
        """A row per observation used, indexed by time: column, observed, fitted, residual."""
        problem, best = self._profile.problem, self._profile.best
        fitted = problem.expected(best.point, None)
        residuals = likelihoods.residuals(problem.likelihood, problem.observed, fitted, best.size)
        data = {"column": problem.columns, "observed": problem.observed, "fitted": fitted, "residual": residuals}
        return pd.DataFrame(data, index=problem.clock.index(problem.times))

    def forecast(self, rows: int = 0, *, refits: int = 200, seed: int = 1) -> pd.DataFrame:
        """The fit and `rows` more, with 95% bootstrap bands for the curve and for an observation."""
        return forecast.forecast(self._profile, rows, refits, seed)


def profile_of(result: Fit) -> LikelihoodProfile:
    """The inside of a fit, for the rest of `core`."""
    return result._profile


def completed(result: Fit) -> Fit:
    """The fit with its slow parts computed, so that a cache keeps them."""
    _ = result.derived, result.model, result.frame
    return result
