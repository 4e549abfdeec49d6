"""A projection as a problem for the planner: a ceiling on a peak or a total, in a share of the draws."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from ..model.values import checked, checked_positive
from ..translation import _
from .intervening import strength
from .limits import Period
from .measures import STRENGTHS, Given, read_measures
from .projection import LATER_BEDS, Projection
from .reproduction import numbers_on
from .search import Plan, Precision, Problem, Trial, stage_starts
from .trajectories import LEVELS

_SEARCH_DRAWS, USUAL_SHARE = 300, 0.9
# The first ceiling on a total is this share of that with no measure. A peak is worth lowering from so many times today.
_FIRST_TOTAL, _WORTH_LOWERING = 0.75, 1.2


@dataclass(frozen=True)
class Goal:
    """`measures` are the strongest that can be had. Each has a price for a unit of time at that strength."""

    measures: Given
    prices: tuple[float, ...]
    outcome: str
    ceiling: float
    share: float = USUAL_SHARE
    stages: int = 1
    # When they are lifted, on the model's clock, and the measures that hold whatever the plan.
    until: float | None = None
    fixed: Given = ()
    # Whether the ceiling is on the outcome's total over the run, and not on its peak.
    is_total: bool = False


def opening_ceiling(projection: Projection, outcome: str, idle: Floats, is_total: bool) -> float:
    """A ceiling that doing nothing breaks, from the outcome's values with no measure, by (row, draw)."""
    draws = idle.cumsum(axis=0) if is_total else heights(projection, outcome, idle)
    first, highest = (float(np.quantile(values, USUAL_SHARE)) for values in (draws[0], draws.max(axis=0)))
    if is_total:
        ceiling = _FIRST_TOTAL * float(np.median(draws[-1]))
    else:
        # Growth that is seen in data may span decades.
        ceiling = math.sqrt(max(first, 1.0) * highest) if projection.has_data else (first + highest) / 2
    return float(f"{ceiling:.2g}") or 1.0


def has_peak_to_lower(projection: Projection, idle: Floats) -> bool:
    """Whether an outcome still has far to rise with no measure. Its first week is past any measure's reach."""
    middle, days = np.median(idle, axis=1), projection.model.calendar.days * projection.times[-len(idle) :]
    return bool(middle.max() > _WORTH_LOWERING * middle[days < days[0] + 7 * projection.has_data + 1e-9].max())


def heights(projection: Projection, outcome: str, values: Floats) -> Floats:
    """As charts and ceilings have an outcome. Where rows are not those of data, a count is per unit of time."""
    is_rate = outcome not in LEVELS and not outcome.startswith("c:") and not projection.has_data
    return values / float(projection.times[-1] - projection.times[-2]) if is_rate else values


class MeasureProblem(Problem[Given]):
    """Each measure is a lever, and acts from `start` on. Its own periods are not used."""

    precision = Precision(digits=3, margin=1e-3, step=1e-3, tolerance=1e-4, iterations=15, starts=2)

    def __init__(self, projection: Projection, fresh: Callable[[], Projection], goal: Goal, start: float) -> None:
        self.ceiling, self.levers = checked_positive(goal.ceiling, _("The ceiling")), len(goal.measures)
        checked(goal.share, _("The share of draws"), 0.5, 0.99)
        if not goal.measures or not all(price > 0 for price in goal.prices):
            raise InputError(_("A plan needs a measure to use, and a price above 0 for each."))
        end = float(projection.times[-1])
        if start < end and goal.until is not None and (end := min(end, goal.until)) <= start:
            raise InputError(_("{what}: a period must end after it starts.", what=_("The plan")))
        self.starts, self.length = stage_starts(start, end, goal.stages), (end - start) / goal.stages
        self.goal = goal
        self.fresh = fresh if projection.draws > 1 else lambda: projection
        periods = tuple(map(Period, self.starts, [*self.starts[1:], goal.until]))
        self.untimed = [
            {key: value for key, value in entry.items() if key not in ("start", "end", "periods")}
            for entry in goal.measures
        ]
        measures = [
            replace(measure, limits=replace(measure.limits, periods=periods), label=f"lever{place}")
            for place, measure in enumerate(read_measures(self.untimed, projection.timeline)[0])
        ]
        self.changed = projection.under([*measures, *read_measures(goal.fixed, projection.timeline)[0]])
        self.names = [strength(measure.label, stage) for measure in measures for stage in range(goal.stages)]
        # Draws from mild to severe stand for them all better than draws picked by chance.
        nothing = np.zeros(len(self.names))
        idle = self._peaks(projection, nothing, is_smooth=True) if projection.draws > _SEARCH_DRAWS else None
        self.projection = projection.thinned(_SEARCH_DRAWS, by=idle)
        # The search aims higher, by what so few draws could be off, so that the check on fresh ones is usually passed.
        self.aim = min(goal.share + 2 * math.sqrt(goal.share * (1 - goal.share) / self.projection.draws), 1.0)

    def trial(self, strengths: Floats) -> Trial:
        peaks = self._peaks(self.projection, strengths, is_smooth=True)
        return Trial(self._cost(strengths), float(np.quantile(peaks, self.aim)))

    def checked(self, strengths: Floats) -> Plan[Given]:
        peaks, end = self._peaks(self._unseen, strengths, is_smooth=False), float(self._unseen.times[-1])
        held, running = float(np.mean(peaks <= self.ceiling)), self._settings(strengths)
        after, kept = (
            numbers_on(self._unseen, self.changed, end, running=running, then=then)
            for then in (self._settings(0 * strengths), running)
        )
        return Plan(
            scenario=self._scenario(strengths),
            starts=self.starts,
            strengths=strengths,
            cost=self._cost(strengths),
            held=held,
            draws=len(peaks),
            peak=float(np.quantile(peaks, self.goal.share, method="inverted_cdf")),
            meets_goal=held >= self.goal.share,
            r_after=None if after is None else float(np.median(after)),
            r_kept=None if kept is None else float(np.median(kept)),
        )

    @cached_property
    def _unseen(self) -> Projection:
        return self.fresh()

    def _scenario(self, strengths: Floats) -> Given:
        moment, until, given = self.projection.timeline.moment, self.goal.until, []
        edges = [*map(moment, self.starts), None if until is None else moment(until)]
        # After data, a plan without its date would move with each new row.
        is_dated = self.projection.has_data or self.starts[0] > self.projection.opening
        span = {"start": edges[0] if is_dated else None, "end": edges[1]}
        for entry, levels in zip(self.untimed, strengths.tolist(), strict=True):
            if highest := max(levels):
                scaled = {key: float(f"{highest * entry[key]:.12g}") for key in entry.keys() & STRENGTHS[entry["kind"]]}
                periods = [[*edges[stage : stage + 2], level / highest] for stage, level in enumerate(levels)]
                planned = entry | scaled | ({"periods": periods} if levels[1:] else span)
                given.append({name: value for name, value in planned.items() if value is not None})
        return [*given, *self.goal.fixed]

    def _settings(self, strengths: Floats) -> dict[str, float]:
        return dict(zip(self.names, strengths.ravel().tolist(), strict=True))

    def _cost(self, strengths: Floats) -> float:
        return float(self.length * strengths.sum(axis=1) @ self.goal.prices)

    def _peaks(self, projection: Projection, strengths: Floats, *, is_smooth: bool) -> Floats:
        """By draw, what the ceiling is on. A search needs reports that change smoothly, and are not drawn anew."""
        values = projection.run(self.changed, self._settings(strengths))
        if reporter := projection.reporting.reporter:
            reported = reporter.scaled if is_smooth else reporter.reports
            values["cases"] = reported(values["expected"])
        if self.goal.outcome == "beds" and LATER_BEDS in values:
            return np.vstack([values["beds"], values[LATER_BEDS]]).max(axis=0)
        if self.goal.is_total:
            return np.asarray(values[self.goal.outcome].sum(axis=0))
        return np.asarray(heights(projection, self.goal.outcome, values[self.goal.outcome]).max(axis=0))
