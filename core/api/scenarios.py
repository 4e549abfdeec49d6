"""`project`: what the Control laws page computes, for any epidemic."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from ..control.levers import LEVERS, lever_in
from ..control.measures import Given, read_measures
from ..control.plans import USUAL_SHARE, Goal, MeasureProblem
from ..control.projection import ASSUMPTIONS, Assumption, Projection
from ..control.reproduction import number_under
from ..control.search import cheapest_plan
from ..control.trajectories import LEVELS, Trajectories
from ..errors import InputError, check_choice
from ..fitting.bayes.posterior import Posterior
from ..fitting.defaults import rows_ahead
from ..fitting.likelihood.derived import Estimate
from ..fitting.likelihood.forecast import MAX_AHEAD
from ..fitting.likelihood.result import Fit
from ..fitting.tracking import now as tracking
from ..fitting.tracking.now import Now
from ..fitting.tracking.outlook import outlook_of
from ..model.declaration import Model
from ..model.roles import admission_flows, disease_death_flows
from ..model.values import USUAL_DURATION, checked_positive, checked_whole
from ..notices import Notice, caution, grave, worded
from ..reports.data import of_times
from ..reports.epidemic import RECENT_FIT_ROWS, Epidemic
from ..reports.labels import still_rising, time_axis
from ..results import Result, values_in
from ..study import scenarios
from ..translation import N_, _
from .by_group import GivenSeverity, severity_of
from .groups import Groups


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Scenario(Result):
    """The result of `project` and of `Scenario.plan`. `plot` draws an outcome, such as "cases" or "beds".
    After a fit it first draws what is "reported".

    `to_frame` has a row for each outcome: its `value` and what is `averted`, each with its 95% interval if the epidemic
    came from data. For "infectious" and "beds" that is the peak, and for the others the total.

    Attributes
    ----------
    interventions : list of dict
    draws : dict
        By outcome, a DataFrame with a row per future time and a column per draw.
    r : Estimate or None
        R once the measures have started, at today's transmission. None if one waits for a trigger.
    chance : float or None
        For a plan, the share of futures in which it keeps under its ceiling, from draws that its search never saw.
    warnings : list of str

    Examples
    --------
    >>> cut = brote.project(brote.load_model("sir"), [{"kind": "contacts", "cut": 0.5}])
    >>> round(cut.r.value, 3), list(cut.draws)
    (1.485, ['cases', 'infectious'])
    """

    interventions: Given
    chance: float | None = None
    _epidemic: Epidemic
    _own: Trajectories
    _idle: Trajectories
    _notices: Sequence[Notice] = ()

    @property
    def draws(self) -> dict[str, pd.DataFrame]:
        return {name: pd.DataFrame(own, self._epidemic.projection.index) for name, own in self._own.values.items()}

    @cached_property
    def r(self) -> Estimate | None:
        draws = number_under(self._epidemic.held_steady().projection, self.interventions)
        return None if draws is None else Estimate(*self._own.band(draws)[[1, 0, 2]].tolist())

    @property
    def warnings(self) -> list[str]:
        said = worded([*self._notices, *self._own.notices, *self._epidemic.notices, *self._own.cautions(self._idle)])
        # After data, the horizon is that of a forecast, and is not expected to hold the whole wave.
        if self._epidemic.projection.has_data:
            return said
        curves = (own.values["infectious"][:, 0] for own in (self._own, self._idle))
        return said + [still_rising()] * any(curve[-1] > 1.0001 * curve[:-1].max() for curve in curves)

    def to_frame(self) -> pd.DataFrame:
        return scenarios.outcomes({"": self._own}, self._idle).drop(columns="scenario").set_index("outcome")

    def _gist(self) -> str:
        return values_in({str(name): value for name, value in self.to_frame()["value"].items()})

    def plan(
        self,
        outcome: str,
        ceiling: float,
        strongest: Given | None = None,
        *,
        prices: Sequence[float] | None = None,
        stages: int = 1,
        share: float = USUAL_SHARE,
        per_row: bool = False,
    ) -> "Scenario":
        """Find the cheapest measures that keep an outcome under a ceiling, from now on and on top of this scenario's.

        A plan holds transmission as it is today, whatever the scenario assumed.

        Parameters
        ----------
        outcome : {"cases", "infectious", "admissions", "beds", "deaths"}
        ceiling : float
            In people, on the number that `to_frame` gives: the peak of "infectious" or "beds", and otherwise the total.
            After data, one on beds also holds for those that the run's cases go on to need.
        strongest : list of dict, optional
            The strongest measures that can be had, as for `intervene` but without times. By default a contact cut of
            60%, vaccination of 1% a day and quarantine at 0.2 a day.
        prices : list of float, optional
            What each of those costs for a unit of time at that strength. By default all cost the same.
        stages : int
            The time is cut into so many equal parts, each with its own strengths.
        share : float
            Of the futures in which the plan must keep under the ceiling, from 0.5 to 0.99.
        per_row : bool
            Puts a ceiling on cases, admissions or deaths on each row of the data, or each day of a model.

        Returns
        -------
        Scenario
            If no plan keeps under the ceiling, the one that comes nearest, with a warning.

        Examples
        --------
        >>> plan = brote.project(brote.load_model("sir")).plan("infectious", 100, [{"kind": "contacts", "cut": 0.8}])
        >>> round(plan.to_frame().loc["infectious", "value"]), plan.chance
        (100, 1.0)
        """
        epidemic = self._epidemic.held_steady()
        steady = epidemic.projection
        check_choice(outcome, steady.outcomes, "outcome")
        total = not per_row and outcome not in LEVELS
        if strongest is None:
            levers = {kind: lever_in(kind, steady.model.calendar) for kind in LEVERS}
            strongest = [{"kind": kind, lever.key: lever.planned} for kind, lever in levers.items() if lever.planned]
        measures = read_measures(strongest, steady.timeline)[0]
        costs = (1.0,) * len(measures) if prices is None else tuple(checked_positive(own, "prices") for own in prices)
        if len(costs) != len(measures) or any(entry.keys() & {"start", "end", "periods"} for entry in strongest):
            raise InputError(_("Give each of the strongest measures one price, and no start or end."))
        goal = Goal(
            strongest, costs, outcome, ceiling, share=share, stages=stages, fixed=self.interventions, is_total=total
        )
        plan = cheapest_plan(MeasureProblem(steady, epidemic.fresh_draws, goal, steady.opening))
        unmet = N_("Even the strongest measures do not keep under the ceiling. This plan comes nearest.")
        notices = [*filter(None, [plan.doubt])] if plan.meets_goal else [grave("no-plan", unmet)]
        planned = _scenario(epidemic, plan.scenario)
        return replace(planned, chance=plan.held, _notices=notices)


def project(
    epidemic: Model | Groups | Now | Fit | Posterior,
    interventions: Given = (),
    ahead: float | None = None,
    *,
    severity: GivenSeverity = None,
    beds_today: float | None = None,
    transmission: Assumption = "steady",
) -> Scenario:
    """Find what measures would change, against the same future without them.

    Parameters
    ----------
    epidemic : Model, Groups, Now, Fit or Posterior
    interventions : list of dict
        As for `intervene`. After data they start by default after the last row. Give a later start as a date, since a
        number counts from the first row.
    ahead : float, optional
        For a model or groups, the length of the run: by default 160, or that of the groups' own. After data, the rows:
        by default those of the forecast, or after a fit a third of its rows, up to 14.
    severity : dict or "covid", optional
        Gives admissions, beds and deaths to a model without such flows. `admitted` and `dying` are shares of cases,
        and `admission_delay`, `stay` and `death_delay` are days (by default 10, 10 and 23). Delays count from
        infection. Each is a number, or one for each group. "covid" has the figures of 2020 for age groups.
    beds_today : float, optional
        After data, the beds really in use at the last row. The share admitted is then set, or scaled, to give them.
    transmission : {"steady", "forecast"}
        After `track`: whether today's transmission is held, or changes as the forecast expects.

    Returns
    -------
    Scenario

    Raises
    ------
    InputError
        If a value is not valid, or this epidemic cannot take a measure.

    Examples
    --------
    >>> now = brote.track(brote.read_series("data/austria_2020.csv", last="2020-03-16"), population=8.9e6)
    >>> cut = brote.project(now, [{"kind": "contacts", "cut": 0.6}], severity={"admitted": 0.05})
    >>> bool(cut.to_frame().loc["beds", "averted_low"] > 0)
    True
    """
    check_choice(transmission, ASSUMPTIONS, "transmission")
    plain = _epidemic_of(epidemic, ahead, transmission)
    names = [name for name, _members in plain.projection.model.groups] or [""]
    projection = replace(plain.projection, severity=severity_of({} if severity is None else severity, names))
    if beds_today is not None:
        projection = replace(projection, severity=projection.matching_beds(beds_today))
    with_risks = replace(plain, projection=projection, notices=[*plain.notices, *_on_own_flows(projection)])
    return _scenario(with_risks, interventions)


def _on_own_flows(projection: Projection) -> list[Notice]:
    flows = {"admissions": admission_flows(projection.model), "deaths": disease_death_flows(projection.model)}
    wording = N_(
        "The severity takes the place of the model's own admissions or deaths in these figures. It changes no flow, so "
        "whatever depends on those in the model stays as it was."
    )
    return [caution("own-flows", wording)] * any(own and projection.is_stated(name) for name, own in flows.items())


def _scenario(epidemic: Epidemic, interventions: Given) -> Scenario:
    own, idle = (epidemic.projection.trajectories(given) for given in (interventions, []))
    return Scenario(interventions=list(interventions), _epidemic=epidemic, _own=own, _idle=idle)


def _epidemic_of(source: object, ahead: float | None, transmission: Assumption) -> Epidemic:
    if isinstance(source, Now):
        return Epidemic(
            projection=tracking.projection(source, transmission, ahead),
            x=of_times(source.counts.index).axis,
            steady=None if transmission == "steady" else lambda: tracking.projection(source, "steady", ahead),
            fresh=lambda: tracking.projection(source, "steady", ahead, is_fresh=True),
            data=outlook_of(source).recent,
            notices=source.notices,
        )
    if isinstance(source, Fit | Posterior):
        problem, series = (
            (source._profile.problem, source._inputs.series)
            if isinstance(source, Fit)
            else (source._problem, source._series)
        )
        rows = rows_ahead(series) if ahead is None else ahead
        rows = checked_whole(rows, _("The number of rows to forecast"), 1, MAX_AHEAD)
        fitted, seen = scenarios.fitted_projection(source, rows)
        return Epidemic(
            projection=fitted,
            x=of_times(seen.index).axis,
            fresh=lambda: scenarios.fitted_projection(source, rows, seed=2)[0],
            data=seen.iloc[-RECENT_FIT_ROWS:],
            seen=problem.observations[0].column,
            notices=source.notices,
        )
    if not isinstance(source, Model | Groups):
        raise InputError(_("Give a model, or the result of in_groups, track, fit or sample."))
    model, days = (source.model, source._days) if isinstance(source, Groups) else (source, USUAL_DURATION)
    return Epidemic(projection=Projection.of(model, days if ahead is None else ahead), x=time_axis(model.calendar))
