"""The search for the cheapest strengths, by lever and stage, that keep something under a ceiling."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any, Generic, NamedTuple

import numpy as np
from scipy.optimize import NonlinearConstraint, minimize

from ..arrays import Floats
from ..errors import InputError
from ..model.values import checked_positive, checked_whole
from ..notices import Notice, grave
from ..progress import checkpoint, each, part
from ..translation import N_, _
from .storage import Saved

MAX_STAGES = 6
_RAY_POINTS, _BISECTIONS, _TRADE_OFF_POINTS = 6, 7, 9


class Trial(NamedTuple):
    """What some strengths lead to."""

    cost: float
    height: float  # what the ceiling is on
    # The highest point of each stage, if known. The highest of all has a kink where two are level, and these have none.
    tops: Sequence[float] = ()
    used: float = 0.0  # the share of a limited supply


@dataclass(frozen=True, kw_only=True)
class Precision:
    """How fine a search is, which depends on how smooth and how quick its trials are."""

    digits: int  # of a strength
    # The search aims this share under the ceiling, so that a plan still meets it once it is rounded.
    margin: float
    step: float  # of a finite difference
    tolerance: float
    iterations: int
    starts: int


@dataclass(frozen=True, kw_only=True)
class Plan(Generic[Saved]):
    """The cheapest found or, if none keeps under the ceiling, the one that comes nearest."""

    scenario: Saved
    starts: tuple[float, ...]  # of the stages, on the model's clock
    strengths: Floats  # by (lever, stage), from 0 to 1
    cost: float
    meets_goal: bool
    # On draws that the search never saw: what the wanted share stays under, and the share under the ceiling.
    peak: float
    held: float
    draws: int = 1
    # R at the end of the run if the plan is lifted there. Above 1, the wave is only postponed.
    r_after: float | None = None
    # The same if its last stage goes on.
    r_kept: float | None = None

    @property
    def only_postpones(self) -> bool:
        return self.r_after is not None and self.r_after > 1

    @property
    def still_grows(self) -> bool:
        return self.r_kept is not None and self.r_kept > 1

    @property
    def doubt(self) -> Notice | None:
        """Why keeping under the ceiling within the run may not be enough."""
        if self.still_grows:
            wording = N_(
                "That holds only within this run: at its end R is still {r}, so the wave may pass the ceiling "
                "later. Look further ahead (ahead)."
            )
            return grave("still-growing", wording, r=f"{self.r_kept:.2f}")
        wording = N_(
            "That holds only within this run: at its end R is {r} without these measures, so the wave is only "
            "postponed."
        )
        return grave("lifted", wording, r=f"{self.r_after:.2f}") if self.only_postpones else None


class Problem(ABC, Generic[Saved]):
    """An epidemic with some levers. Strengths are by (lever, stage), as shares of each lever's strongest."""

    precision: Precision
    ceiling: float
    levers: int
    starts: tuple[float, ...]

    @abstractmethod
    def trial(self, strengths: Floats) -> Trial:
        """Run the epidemic as the search does."""

    @abstractmethod
    def checked(self, strengths: Floats) -> Plan[Saved]:
        """Run it again, on fresh draws or at full accuracy."""

    def rounded(self, strengths: Floats) -> Floats:
        """The nearest strengths that can be read and typed, and are no weaker."""
        unit = 10.0 ** (np.floor(np.log10(strengths.clip(1e-9, 1))) + 1 - self.precision.digits)
        rounded = np.round(np.ceil(strengths.clip(0, 1) / unit - 1e-6) * unit, 14)
        return np.where(strengths < self.precision.step / 10, 0.0, rounded)


def stage_starts(start: float, end: float, stages: int, length: float | None = None) -> tuple[float, ...]:
    """Without a `length`, the stages are equal parts of the time to the end."""
    checked_whole(stages, _("The number of stages"), 1, MAX_STAGES)
    length = (end - start) / stages if length is None else checked_positive(length, _("A stage"))
    if max(start, start + length * (stages - 1)) >= end:
        raise InputError(_("The plan would start or change after the run ends. Lengthen the run, or act earlier."))
    return tuple(start + length * stage for stage in range(stages))


def cheapest_plan(problem: Problem[Saved]) -> Plan[Saved]:
    search, stages = _Search(problem), len(problem.starts)
    # The search aims past the goal, and so would act where the goal is met already.
    with part(0.0, 0.05):
        if (idle := problem.checked(np.zeros((problem.levers, stages)))).meets_goal:
            return idle
    with part(0.05, 0.9 if stages == 1 else 0.3):
        best = search.cheapest(problem.ceiling)
    with part(0.9 if stages == 1 else 0.3, 0.9):
        best = best if stages == 1 else search.cheapest(problem.ceiling, stages, known=best.repeat(stages))
    with part(0.9, 1.0):
        return problem.checked(search.strengths(best))


def trade_off(problem: Problem[Any]) -> list[Trial]:
    """The cheapest constant strengths, for ceilings from the lowest that can be met to that of doing nothing."""
    search, idle = _Search(problem), np.zeros(problem.levers)
    with part(0.0, 0.1):
        points = [search.cheapest(0.0)]
    lowest = search.trial(points[-1]).height * (1 + 10 * problem.precision.margin)

    def cheapest(ceiling: float) -> Trial:
        points.append(idle if search.height(idle) <= ceiling else search.cheapest(ceiling, known=points[-1]))
        return search.trial(points[-1])

    with part(0.1, 1.0):
        return each(cheapest, np.linspace(lowest, search.trial(idle).height, _TRADE_OFF_POINTS).tolist())


class _Search:
    """A point holds each lever's strength in each stage, or one for all its stages."""

    def __init__(self, problem: Problem[Any]) -> None:
        self.problem, self.precision = problem, problem.precision
        self.seen: dict[bytes, Trial] = {}

    def strengths(self, point: Floats) -> Floats:
        return point.clip(0, 1).reshape(self.problem.levers, -1) * np.ones(len(self.problem.starts))

    def trial(self, point: Floats) -> Trial:
        if (key := (strengths := self.strengths(point)).tobytes()) not in self.seen:
            checkpoint()
            self.seen[key] = self.problem.trial(strengths)
        return self.seen[key]

    def cost(self, point: Floats) -> float:
        return self.trial(point).cost

    def height(self, point: Floats) -> float:
        """Above any ceiling, for strengths that need more than the supply."""
        trial = self.trial(point)
        return trial.height if trial.used <= 1 else np.inf

    def cheapest(self, ceiling: float, stages: int = 1, known: Floats | None = None) -> Floats:
        """No dearer than the `known` point, if that holds."""
        given = [] if known is None else [known]
        with part(0.0, 0.3):
            constant, early = self._survey(ceiling, stages)
            points = [*constant, *early, *given]
            if all(self.height(point) > ceiling for point in points):
                given = [0 * points[0], self._refined(min(points, key=self.height), None)]
                points += given
        if (lowest := min(map(self.height, points))) > ceiling:
            near = lowest * (1 + self.precision.margin)
            return min((point for point in points if self.height(point) <= near), key=self.cost)

        def allowed(listed: list[Floats]) -> list[Floats]:
            distinct = {point.tobytes(): point for point in listed}.values()
            return sorted((point for point in distinct if self.height(point) <= ceiling), key=self.cost)

        count = self.precision.starts
        starts = allowed([*allowed(constant)[:count], *allowed(early)[: count // 2], *given])
        with part(0.3, 1.0):
            refined = each(lambda point: self._refined(point, ceiling), starts)
        return self._tidied(allowed([*refined, *starts])[0], ceiling)

    def _survey(self, ceiling: float, stages: int) -> tuple[list[Floats], list[Floats]]:
        """Points with constant strengths, and some that work at full strength in the first stages only."""
        count = self.problem.levers
        # Cheap plans tend to use few levers, so each alone, each pair and all together are tried.
        used = dict.fromkeys(levers for size in (1, 2, count) for levers in combinations(range(count), size))
        rays = [np.isin(np.arange(count), levers).repeat(stages).astype(np.float64) for levers in used]
        least = each(lambda ray: self._along(ray, ceiling), rays)
        # Where the cost follows the cases, it can be cheaper to end the outbreak at once.
        full = [ray for ray, point in zip(rays, least, strict=True) if self.cost(ray) < self.cost(point)]
        early = [ray * np.tile(np.arange(stages) < last, count) for ray in rays for last in range(1, stages)]
        return [*least, *full], early

    def _rounded(self, point: Floats) -> Floats:
        return self.problem.rounded(point.reshape(self.problem.levers, -1)).ravel()

    def _along(self, ray: Floats, ceiling: float) -> Floats:
        """The least multiple that holds, or else the best. More is not always better: it can delay a wave."""

        def holds(level: float) -> bool:
            return self.height(self._rounded(level * ray)) <= ceiling

        levels = np.arange(1, _RAY_POINTS + 1) / _RAY_POINTS
        if (high := next(filter(holds, levels), None)) is None:
            return min((self._rounded(level * ray) for level in levels), key=self.height)
        low = high - 1 / _RAY_POINTS
        for _step in range(_BISECTIONS):
            middle = (low + high) / 2
            low, high = (low, middle) if holds(middle) else (middle, high)
        return self._rounded(high * ray)

    def _refined(self, point: Floats, ceiling: float | None) -> Floats:
        """The cheapest point nearby that keeps under the ceiling. Without one, the lowest."""
        precision, first = self.precision, self.trial(point)

        def excess(other: Floats) -> Floats:
            trial = self.trial(other)
            heights = np.log(np.maximum([trial.height, *trial.tops], 1e-300) / ceiling) if ceiling else []
            return np.append(heights, trial.used - 1)

        def objective(other: Floats) -> float:
            trial = self.trial(other)
            return trial.cost / (first.cost or 1.0) if ceiling else trial.height / (first.height or 1.0)

        within = NonlinearConstraint(excess, -np.inf, -precision.margin)
        options: Any = {"maxiter": precision.iterations, "ftol": precision.tolerance, "eps": precision.step}
        bounds = [(0, 1)] * len(point)
        result = minimize(objective, point, method="SLSQP", bounds=bounds, constraints=within, options=options)
        return self._rounded(result.x)

    def _tidied(self, point: Floats, ceiling: float) -> Floats:
        """Without the strengths that do nothing, such as doses for each in quarantine when nobody is in it."""
        for index in np.flatnonzero(point):
            other = self._rounded(np.where(np.arange(len(point)) == index, 0.0, point))
            if self.cost(other) <= self.cost(point) * (1 + 1e-7) and self.height(other) <= ceiling:
                point = other
        return point
