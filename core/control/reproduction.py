"""The effective R of a projection, under measures and once they are lifted."""

from collections.abc import Sequence

import numpy as np

from ..analysis.next_generation import numbers_at
from ..analysis.system import System
from ..arrays import Floats
from ..engines.runs import run_many
from ..model.roles import roles
from .intervening import Intervened
from .measures import Given, Measure, read_measures
from .projection import Projection

_DRAWS = 400
_TOLERANCE = 1e-6


def latest_start(projection: Projection, measures: Sequence[Measure]) -> float:
    """When the last of the measures starts."""
    acting = [measure for measure in measures if not measure.is_idle]
    return max([projection.opening, *(own.limits.periods[0].start for own in acting if own.limits.periods)])


def number_under(projection: Projection, given: Given) -> Floats | None:
    """By draw, R when the last of the measures has just started.

    None where no one number says what they do: if one waits for a prevalence or a report, or acts outside the run.
    """
    measures = [measure for measure in read_measures(given, projection.timeline)[0] if not measure.is_idle]
    time = latest_start(projection, measures)
    waits = any(measure.limits.on_above is not None or measure.limits.delay for measure in measures)
    if waits or time >= projection.times[-1]:
        return None
    changed, settings = projection.under_any_strength(measures)
    return numbers_on(projection, changed, time, running=settings, then=settings)


def numbers_on(
    projection: Projection, changed: Intervened, time: float, running: dict[str, float], then: dict[str, float]
) -> Floats | None:
    """By draw, R at a time. The measures have the values `running` until that time, and those of `then` at it."""
    few, model = projection.thinned(_DRAWS), changed.model
    if not roles(model).infections or model.calls("relay") or not projection.transmission.is_known:
        return None
    (sets, states), tables = few.starts(changed, running), few.transmission.tables
    if time > few.times[0]:
        times = np.append(few.times[few.times < time], time)
        states = run_many(model, sets, states, times, _TOLERANCE, is_brief=bool(tables), tables=tables).states[:, -1]
    # Just after it, so that rounding cannot leave a measure that starts then switched off.
    after = time + 1e-9 * max(abs(time), 1.0)
    system = System(model, few.starts(changed, then)[0], states.clip(min=0))
    numbers = numbers_at(system, system.start, np.full(few.draws, after))
    # The model's own copy of each table is 1, and R is in proportion to it.
    for table in (table for table in model.tables if table.name in tables):
        numbers = numbers * tables[table.name][:, np.searchsorted(table.times, after, "right") - 1]
    return numbers if np.isfinite(numbers).all() else None
