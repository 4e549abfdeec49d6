"""A fitted epidemic as a projection, under its own transmission: the best fit, and then its bootstrap's refits."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...arrays import Floats
from ...control.measures import Timeline
from ...control.projection import Projection, States
from ...control.reporting import Reporting
from ...errors import InputError
from ...model.declaration import Model
from ...model.editing import with_calendar
from ...model.roles import roles
from ...model.terms import as_flows
from ...model.values import checked_whole
from ...notices import Notice, grave
from ...translation import N_, _
from .. import likelihoods
from .forecast import MAX_AHEAD, Prediction
from .problem import Problem
from .result import Fit

_NOISE_REPEATS = 20


@dataclass(frozen=True, eq=False, kw_only=True)
class _Observer:
    """The first column of the data. `forecast` is the fit's own for it: low, centre and high by row."""

    seen: tuple[str, ...]
    forecast: Floats
    likelihood: likelihoods.Likelihood
    spreads: Floats  # by refit
    seed: int
    floor: float

    def band(self, expected: Floats | None) -> Floats:
        if expected is None:
            return self.forecast
        curves = np.tile(expected[-self.forecast.shape[1] :, 1:].T, (_NOISE_REPEATS, 1))
        spreads = np.tile(self.spreads[:, None], (_NOISE_REPEATS, 1))
        observed = likelihoods.draw(self.likelihood, curves, spreads, np.random.default_rng(self.seed))
        low, high = np.quantile(observed, [0.025, 0.975], axis=0).clip(min=self.floor)
        return np.array([low, expected[-len(low) :, 0], high])


def projection_of(fit: Fit, rows: int, seed: int = 1) -> tuple[Projection, "pd.Series[float]"]:
    """The projection, and the observations of the first column."""
    check_rows(fit._profile.problem, rows)
    return projection_from(fit._predicted(rows, seed), rows, fit._profile.best.point, seed)


def check_rows(problem: Problem, rows: int) -> None:
    if problem.dt:
        raise InputError(_("Measures act in continuous time, where these rates give another epidemic. Fit that."))
    checked_whole(rows, _("The number of rows to forecast"), 1, MAX_AHEAD)


def projection_from(
    prediction: Prediction, rows: int, best: Floats, seed: int
) -> tuple[Projection, "pd.Series[float]"]:
    """For a prediction that goes `rows` past the data. The `best` point is the first draw."""
    problem, table = prediction.shown, prediction.table
    item, clock = problem.observations[0], problem.clock
    table = table[table["column"] == item.column]
    names = problem.model.compartments if item.kind == "compartment" else list(problem.model.flow_index)
    model = as_flows(with_calendar(problem.model, clock.calendar))
    seen = tuple(names[place] for place in item.positions)
    if not set(seen) <= {*model.compartments, *model.flow_index}:
        raise InputError(_("This model is written as one equation per compartment. Turn it into flows in the builder."))
    points = np.vstack([best, prediction.points])[:, : len(problem.unknowns)]
    parameters, states = map(np.array, zip(*map(problem.fill, points), strict=True))
    shares = np.array([problem.reported(point)[0] for point in points])
    observer = _Observer(
        seen=seen,
        forecast=table[["predicted_low", "fitted", "predicted_high"]].to_numpy()[-rows:].T,
        likelihood=item.likelihood,
        spreads=prediction.spreads[:, 0],
        seed=seed,
        floor=item.floor,
    )
    projection = Projection(
        model=model,
        states=States(parameters=parameters, initial=states.clip(min=0)),
        timeline=Timeline(
            calendar=clock.calendar,
            scale=clock.scale,
            lead=clock.lead(float(np.diff(problem.grid)[-1])),
            today=float(problem.grid[-1 - rows]),
        ),
        times=problem.grid,
        index=table.index[-rows:],
        reporting=Reporting(share=shares, observer=observer, on_severity=_unreported(model, seen, table, rows)),
    )
    return projection, table["observed"].iloc[:-rows]


def _unreported(model: Model, seen: tuple[str, ...], table: pd.DataFrame, rows: int) -> tuple[Notice, ...]:
    """In growth, most of those who will need a bed are infected and not yet counted."""
    infections = {model.flows[index].name for index in roles(model).infections}
    last, following = table["fitted"].iloc[-rows - 1 :].iloc[:2]
    wording = N_(
        "This fit counts each case on the day of its infection. While cases grow, that makes beds and deaths too low, "
        "and measures act too soon. Plan from Now and next, which takes a delay to report."
    )
    return (grave("uncounted-infections", wording),) if set(seen) <= infections and following > last else ()
