"""Fits without the last rows, and scores the forecast of them."""

from dataclasses import dataclass, replace

import pandas as pd

from ...errors import InputError
from ...model.declaration import Model
from ...model.values import checked_whole
from ...progress import part
from ...translation import _
from ..specification import Specification
from .driver import optimum
from .forecast import Score, bands, score
from .intervals import LikelihoodProfile


@dataclass(frozen=True, eq=False)
class Backtest:
    table: pd.DataFrame  # as a forecast's
    last_seen: object
    score: Score


def backtest(
    model: Model, frame: pd.DataFrame, spec: Specification, held_out: int, refits: int = 200, seed: int = 1
) -> Backtest:
    held_out = checked_whole(held_out, _("The number of rows to hold out"), 1, max(len(frame) - 4, 1))
    seen = frame.iloc[:-held_out]
    if len(seen) < 2:
        raise InputError(_("Too few points are left to fit. Hold out fewer rows."))
    whole = replace(spec, changes=()).problem(model, frame)[0]
    if spec.changes != "auto":
        # A change that had not happened yet cannot be known to the forecast.
        last = whole.clock.times(seen.index)[-1]
        spec = replace(spec, changes=tuple(t for t in spec.changes if whole.clock.time(t, _("A change")) < last))
    with part(0.0, 0.5):
        problem, best = optimum(spec.problem(model, seen)[0], spec.changes == "auto")
    with part(0.5, 1.0):
        table = bands(LikelihoodProfile(problem, best), replace(problem, observations=whole.observations), refits, seed)
    return Backtest(table, seen.index[-1], score(table, seen.index[-1]))
