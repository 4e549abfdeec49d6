"""`plan_laws`: the planner for SIRPQ's three control laws."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from os import PathLike

import pandas as pd

from ..control import storage
from ..control.search import cheapest_plan
from ..control.sirpq.planning import LawGoal, LawProblem, without_gains
from ..control.sirpq.presets import OPENING
from ..control.sirpq.results import ScenarioResult, run_scenario
from ..control.sirpq.scenario import GAINS, LAWS, Scenario
from ..errors import InputError, check_choice
from ..model.declaration import Model
from ..model.library import built_in
from ..model.values import Overrides, checked, checked_positive, parameter_values
from ..results import Result, values_in
from ..tables.sources import read_content
from ..translation import _


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class LawPlan(Result):
    """The result of `plan_laws`. `to_frame` has the gains of each stage, by the day on which it starts.

    `plot` draws the infected share, with the plan and without.

    Attributes
    ----------
    cost : float
    peak : float
        The largest share of the living that is infected at once.
    meets_goal : bool
        If not, this is the plan that comes nearest.
    model : Model
        SIRPQ under the plan, for `simulate`.
    warnings : list of str

    Examples
    --------
    >>> brote.plan_laws(0.3).to_frame().columns.tolist()
    ['tau', 'delta', 'eps1', 'eps2']
    """

    cost: float
    peak: float
    meets_goal: bool
    model: Model
    warnings: list[str]
    _gains: pd.DataFrame
    _ceiling: float
    _run: ScenarioResult
    _idle: ScenarioResult

    def to_frame(self) -> pd.DataFrame:
        return self._gains

    def _gist(self) -> str:
        return values_in({"peak": self.peak, "cost": self.cost})


def plan_laws(
    ceiling: float,
    params: Overrides = None,
    days: float | None = None,
    *,
    population: float | None = None,
    infected: float | None = None,
    scenario: str | PathLike[str] | None = None,
    start: float = LawGoal.start,
    stages: int = LawGoal.stages,
    stage_days: float = LawGoal.stage_days,
    costs: Mapping[str, float] | None = None,
    capacities: Mapping[str, float] | None = None,
    strongest: Mapping[str, float] | None = None,
    doses: float | None = None,
) -> LawPlan:
    """Find the cheapest gains of SIRPQ's laws that keep the infected under a ceiling.

    The cost is that of what the laws deliver. For measures on any other epidemic, use `project` and its `plan`.

    Parameters
    ----------
    ceiling : float
        The largest share of the living that may be infected at once.
    params : dict, optional
        Values that replace those of `load_model("sirpq")`, by name.
    days : float, optional
        The length of the run: by default that of the scenario file, or 40.
    population, infected : float, optional
        People at the start. By default those of the model, whose share infected is kept in another population.
    scenario : path, optional
        A scenario file from Control laws. Its first scenario gives the disease and the limits on the laws.
    start : float
        No law acts before this day.
    stages : int
        1 gives constant gains. More give a schedule, whose last stage runs to the end.
    stage_days : float
        The length of each earlier stage.
    costs, capacities : dict, optional
        By "protection", "quarantine" and "vaccination": the cost per person protected, day in quarantine and dose
        (by default 1), and the most people a day (by default no limit).
    strongest : dict, optional
        The highest of each gain that the search tries: by default 0.5 for "tau", and 1 for "delta", "eps1" and "eps2".
    doses : float, optional
        The most that can be given in all.

    Returns
    -------
    LawPlan

    Raises
    ------
    InputError
        If a value is not valid.

    Examples
    --------
    >>> plan = brote.plan_laws(0.25)
    >>> plan.meets_goal, round(plan.peak, 3)
    (True, 0.25)
    """
    checked_positive(ceiling, _("The ceiling"), 1.0)
    base, saved_days = (Scenario(), None) if scenario is None else _first_in(scenario)
    parameter_values(built_in("sirpq"), params)
    people = base.population if population is None else checked_positive(population, _("The population"))
    ill = base.infected * (people / base.population) if infected is None else infected
    base = replace(base, params=base.params | dict(params or {}), population=people, infected=ill)
    base.check()
    goal = LawGoal(
        ceiling=ceiling,
        start=start,
        capacities=_named(capacities, tuple(LAWS), "capacities"),
        costs=tuple((dict(zip(LAWS, LawGoal.costs, strict=True)) | _named(costs, tuple(LAWS), "costs")).values()),
        strongest=tuple(
            (dict(zip(GAINS, LawGoal.strongest, strict=True)) | _named(strongest, GAINS, "strongest")).values()
        ),
        stages=stages,
        stage_days=stage_days,
        doses=doses,
    )
    days = (saved_days or OPENING.days) if days is None else days
    plan = cheapest_plan(LawProblem(without_gains(base), days, goal))
    run, idle = (run_scenario(own, days) for own in (plan.scenario, plan.scenario.uncontrolled()))
    unmet = _("Even the strongest measures do not keep under the ceiling. This plan comes nearest.")
    return LawPlan(
        cost=plan.cost,
        peak=plan.peak,
        meets_goal=plan.meets_goal,
        model=run.model,
        warnings=[*[unmet] * (not plan.meets_goal), *run.warnings],
        _gains=pd.DataFrame(plan.strengths.T * goal.strongest, pd.Index(plan.starts, name="from"), list(GAINS)),
        _ceiling=ceiling,
        _run=run,
        _idle=idle,
    )


def _first_in(path: str | PathLike[str]) -> tuple[Scenario, float | None]:
    content = read_content(path)
    if not (scenarios := storage.load(content)):
        raise InputError(_("This is not a whole scenario file. Open one that was saved from this page."))
    return next(iter(scenarios.values())), storage.duration(content)


def _named(given: Mapping[str, float] | None, names: tuple[str, ...], argument: str) -> dict[str, float]:
    if not isinstance(given, Mapping | None):
        raise InputError(_("Give these values by name: {names}.", names=", ".join(names)))
    for name in given or {}:
        check_choice(name, names, "name")
    return {name: checked(value, f"{argument}[{name!r}]") for name, value in (given or {}).items()}
