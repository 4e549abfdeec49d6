"""A projection: a model run on from a state under a stated transmission, with and without measures."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from ..arrays import Floats
from ..engines.runs import TOLERANCE, run_many
from ..errors import InputError, quote
from ..formatting import compact, number, rounded
from ..groups.severity import Severity
from ..model.declaration import Model
from ..model.roles import admission_flows, disease_death_flows, hosts, roles
from ..model.terms import as_flows
from ..model.values import checked_positive, values_of
from ..notices import Deferred, Notice, caution, grave
from ..options import as_named, option
from ..progress import each
from ..translation import N_, _
from .any_strength import under_any_strength
from .intervening import Intervened, under
from .limits import MAX_DAYS
from .measures import ALWAYS, KINDS, Given, Measure, Timeline, read_measures
from .reporting import Reporting
from .trajectories import OUTCOMES, Trajectories

_USED_UP, _SAME_BEDS = 0.95, 1e-5
_ROWS = 400
# Among the outcomes of `run`: the beds in use over the `days_decided`. They matter from so many times the peak before.
LATER_BEDS, _FILLING = "later beds", 1.1
# And those in use at the last row of the data.
_BEDS_TODAY = "beds today"
_NUMBERS_PER_BATCH = 2_000_000
# Many draws differ from each other by far more.
_DRAW_TOLERANCE = 1e-6
# What becomes of the transmission that data show today.
Assumption = Literal["steady", "forecast"]
ASSUMPTIONS: dict[Assumption, str] = {"steady": N_("If nothing else changes"), "forecast": N_("As forecast")}
# By the name that each is to have among the outcomes, some compartments that are added up.
Compartments = Mapping[str, Sequence[str]]


@dataclass(frozen=True, kw_only=True)
class ScenarioSettings:
    """What scenarios on a tracked epidemic assume. The default is that of a file that does not say."""

    transmission: Assumption = option(
        "forecast",
        "text",
        key="transmission",
        link="assume",
        label=N_("With no measure"),
        help=N_(
            "A forecast expects a wave to turn, often because people act. To see what a measure does, hold "
            "transmission as it is today."
        ),
        choices=as_named(*ASSUMPTIONS),
    )


@dataclass(frozen=True, eq=False, kw_only=True)
class States:
    """Where each draw starts from."""

    parameters: Floats  # by (draw, parameter)
    initial: Floats  # by (draw, compartment)
    # Whether the first draw is the best estimate, which then takes the place of the median.
    first_is_best: bool = True
    # Whether their size is that of a real population, and not merely large.
    are_people: bool = True


@dataclass(frozen=True, eq=False, kw_only=True)
class Transmission:
    """By default it is the model's own. One that comes from data scales every infection by a table."""

    tables: Mapping[str, Floats] = field(default_factory=dict)  # by name, each draw's values
    # The parameters whose level those tables have replaced.
    overridden: frozenset[str] = frozenset()
    # Whether the data tell it well enough for an R to be given.
    is_known: bool = True
    notices: tuple[Notice, ...] = ()


@dataclass(frozen=True, eq=False, kw_only=True)
class Projection:
    """Each draw is run through `times`, on the model's clock. The last of those end the rows of `index`."""

    model: Model
    states: States
    transmission: Transmission = field(default_factory=Transmission)
    timeline: Timeline
    times: Floats
    index: pd.Index
    reporting: Reporting = field(default_factory=Reporting)
    severity: Severity | None = None

    @classmethod
    def of(cls, model: Model, duration: float) -> "Projection":
        """A model at its own values, with one draw."""
        model = as_flows(model)
        times = np.linspace(0, checked_positive(duration, _("The duration"), 25 * MAX_DAYS), _ROWS + 1)
        parameters, state = values_of(model)
        return cls(
            model=model,
            states=States(parameters=parameters[None], initial=state[None]),
            timeline=Timeline(model.calendar),
            times=times,
            index=pd.Index(times[1:], name="t"),
        )

    @property
    def draws(self) -> int:
        return len(self.states.initial)

    @property
    def first_row(self) -> int:
        return len(self.times) - 1 - len(self.index)

    @property
    def last_day(self) -> pd.Timestamp:
        """The last day of the last row, if the model has a calendar. The row may be labelled by an earlier day."""
        return pd.Timestamp(self.timeline.calendar.dates(self.times[-1:] + self.reporting.delay)[0])

    @property
    def opening(self) -> float:
        """The first time at which a measure can act."""
        return max(self.timeline.today, float(self.times[0]))

    @property
    def are_cases(self) -> bool:
        return self.reporting.counted == "cases"

    @property
    def has_data(self) -> bool:
        return self.timeline.today > ALWAYS

    @cached_property
    def outcomes(self) -> list[str]:
        """The outcomes that this epidemic has."""
        has = dict.fromkeys(("cases", "infectious"), True)
        has |= dict.fromkeys(("admissions", "beds"), self.is_stated("admissions") or bool(admission_flows(self.model)))
        has["deaths"] = self.is_stated("deaths") or bool(disease_death_flows(self.model))
        return [name for name in OUTCOMES if has[name]] if self.are_cases else ["cases"]

    def is_stated(self, outcome: str) -> bool:
        """Whether the severity table gives this outcome, in place of the model's own flows."""
        return self.are_cases and self.severity is not None and bool(self.severity.shares(outcome).any())

    def thinned(self, count: int, by: Floats | None = None) -> "Projection":
        """With so many of its draws, evenly spaced among them all: as they come, or ranked `by` a value of each."""
        kept = np.unique(np.linspace(0, self.draws - 1, count).round().astype(int))
        kept = kept if by is None else by.argsort(kind="stable")[kept]
        tables = {name: values[kept] for name, values in self.transmission.tables.items()}
        return replace(
            self,
            states=replace(self.states, parameters=self.states.parameters[kept], initial=self.states.initial[kept]),
            transmission=replace(self.transmission, tables=tables),
            reporting=self.reporting.taken(kept),
        )

    def trajectories(self, given: Given, compartments: Compartments | None = None) -> Trajectories:
        measures, notices = read_measures(given, self.timeline)
        # Even a measure of no strength must be one that the model can take.
        self.under_any_strength(measures)
        acting = [measure for measure in measures if not measure.is_idle]
        values, reporting = self.run(*self.under_any_strength(acting), compartments), self.reporting
        notices += [*reporting.notices, *self._unmet(acting, values)] if acting else []
        notices += self.transmission.notices
        expected = values.pop("expected", None)
        expected = expected if acting else None
        values |= {"cases": reporting.reporter.reports(expected)} if reporting.reporter else {}
        notices += reporting.on_severity if any(map(self.is_stated, ("beds", "deaths"))) else ()
        scenario = Trajectories(
            later_beds=values.pop(LATER_BEDS, None),
            beds_today=values.pop(_BEDS_TODAY, None),
            values=values,
            reported=reporting.observer.band(expected) if reporting.observer else None,
            first_is_best=self.states.first_is_best,
            is_changed=bool(acting),
            notices=notices,
        )
        if self._has_beds_after_data:
            return replace(scenario, notices=[*self._on_beds(scenario), *notices])
        return scenario

    def matching_beds(self, count: float) -> Severity:
        """The severity, with its shares admitted scaled so that so many beds are in use at the last row of the data."""
        if not (self.has_data and self.are_cases):
            raise InputError(_("The beds in use today can be matched only after data that count cases."))
        count, given = checked_positive(count, _("The number of beds in use")), self.severity
        assert given is not None
        given = given if self.is_stated("beds") else Severity(tuple(row._replace(admitted=1.0) for row in given.rows))
        implied = replace(self, severity=given).trajectories([]).beds_at_start
        if count > (most := implied / given.shares("beds").max()):
            message = _(
                "These cases fill at most {most} beds at the last row, even if all are admitted. Give fewer days "
                "until admission, a longer stay or, from Now and next, the delay to report."
            )
            raise InputError(message.format(most=compact(most)))
        if abs(implied - count) < _SAME_BEDS * count:
            return replace(given, is_matched=True)
        rows = (row._replace(admitted=float(f"{row.admitted * count / implied:.6g}")) for row in given.rows)
        return Severity(tuple(rows), is_matched=True)

    def changed_by(self, given: Given) -> Model:
        return under(self.model, read_measures(given, self.timeline)[0]).model

    def under(self, measures: Sequence[Measure]) -> Intervened:
        self._check(measures)
        return under(self.model, measures, counts_doses=True)

    def under_any_strength(self, measures: Sequence[Measure]) -> tuple[Intervened, dict[str, float]]:
        """The model for measures like these, and the settings for `run` that give these."""
        self._check(measures)
        return under_any_strength(self.model, measures)

    def _check(self, measures: Sequence[Measure]) -> None:
        for measure in measures:
            if measure.counts_people and not self.states.are_people:
                message = _("{measure} is given in people or by prevalence, which needs the population. Give that.")
                raise InputError(message.format(measure=_(KINDS[measure.kind])))
            if "value" in measure.strengths and measure.target in self.transmission.overridden:
                message = _(
                    "The counts set the level of transmission, so a value of {name} means nothing. Give a factor."
                )
                raise InputError(message.format(name=quote(measure.target)))

    def starts(self, changed: Intervened, settings: dict[str, float]) -> tuple[Floats, Floats]:
        """Each draw's parameters and initial state in the changed model, with these values for the measures."""
        parameters, initial = self.states.parameters, self.states.initial
        added = values_of(changed.model, settings)[0][parameters.shape[1] :]
        sets = np.hstack([parameters, np.tile(added, (self.draws, 1))])
        return sets, np.pad(initial, ((0, 0), (0, len(changed.model.compartments) - initial.shape[1])))

    def run(
        self, changed: Intervened, settings: dict[str, float], compartments: Compartments | None = None
    ) -> dict[str, Floats]:
        """Each outcome by (future row, draw), with these values for the measures' parameters."""
        model, (sets, initial) = changed.model, self.starts(changed, settings)
        batch = max(_NUMBERS_PER_BATCH // (len(self.times) * (len(model.compartments) + len(model.flows))), 1)
        tolerance = _DRAW_TOLERANCE if self.draws > 1 else TOLERANCE

        def run_batch(first: int) -> dict[str, Floats]:
            rows = slice(first, first + batch)
            tables = {name: values[rows] for name, values in self.transmission.tables.items()}
            runs = run_many(
                model, sets[rows], initial[rows], self.times, tolerance, chunk=250, is_brief=bool(tables), tables=tables
            )
            batch_runs = _Runs(changed, runs.states.transpose(1, 0, 2), runs.moved.transpose(1, 0, 2))
            share = np.broadcast_to(self.reporting.share, self.draws)[rows]
            return self._outcomes_of(batch_runs, share, compartments or {})

        parts = each(run_batch, range(0, self.draws, batch))
        return {name: np.hstack([part[name] for part in parts]) for name in parts[0]}

    def _unmet(self, measures: Sequence[Measure], values: Mapping[str, Floats]) -> list[Notice]:
        """A notice for each measure that starts after the run, and for doses that are left over."""
        wording = N_("{measure} starts too late to show in this run. Start it earlier, or look further ahead.")
        notices = [
            grave("starts-too-late", wording, measure=Deferred(_, KINDS[measure.kind]))
            for measure in measures
            if measure.limits.periods and measure.limits.periods[0].start >= self.times[-1]
        ]
        stock = sum(measure.vaccine.stock or 0 for measure in measures if measure.kind == "vaccination")
        if stock and (given := float(np.median(values["doses"].sum(axis=0)))) < _USED_UP * stock:
            wording = N_("Only {given} of the {stock} doses are given. Vaccinate faster, for longer, or more groups.")
            notices.append(grave("doses-left", wording, given=Deferred(compact, given), stock=Deferred(compact, stock)))
        return notices

    def _outcomes_of(self, runs: "_Runs", share: Floats, compartments: Compartments) -> dict[str, Floats]:
        model, future, reporting = runs.changed.model, slice(self.first_row + 1, None), self.reporting
        infections = [model.flows[index] for index in roles(model).infections]
        people = hosts(self.model)
        new = [flow.name for flow in infections if flow.target in people]
        admissions = [model.flows[index] for index in admission_flows(model)]
        cases = share * runs.summed([*new, *reporting.imports])
        by_model = {
            "cases": cases,
            "infectious": runs.summed(runs.changed.infectious),
            "admissions": runs.summed([flow.name for flow in admissions]),
            "beds": runs.summed(list({flow.target: None for flow in admissions if flow.target})),
            "deaths": runs.summed([model.flows[index].name for index in disease_death_flows(model)]),
        }
        outcomes = {name: by_model[name][future] for name in self.outcomes}
        if stated := [name for name in ("admissions", "beds", "deaths") if self.is_stated(name)]:
            groups = [[flow.name for flow in infections if flow.target in members] for _name, members in model.groups]
            by_group = np.stack([share * runs.summed(names) for names in groups] or [cases], axis=2).cumsum(axis=0)
            stated += [LATER_BEDS] * (self.days_decided > 0) + [_BEDS_TODAY] * self._has_beds_after_data
            outcomes |= {name: self._severe(name, by_group) for name in stated}
        if runs.changed.dose_flows and self.states.are_people:
            outcomes["doses"] = runs.summed(runs.changed.dose_flows)[future]
        outcomes |= {name: runs.summed(parts)[future] for name, parts in compartments.items()}
        if reporting.observer:
            outcomes["expected"] = (share * runs.summed(reporting.observer.seen, with_copies=True))[1:]
        elif reporting.reporter:
            outcomes["expected"] = cases[1:]
        return outcomes

    def _severe(self, outcome: str, cases: Floats) -> Floats:
        times, earlier = self.reporting.history
        totals = np.concatenate(
            [np.broadcast_to(earlier[:-1, None, None], (len(earlier[:-1]), *cases.shape[1:])), cases]
        )
        days, severity = self.model.calendar.days * np.append(times[:-1], self.times), self._severity_from_report
        if outcome == LATER_BEDS:
            return severity.follow("beds", days, totals - totals[0], days[-1] + np.linspace(0, self.days_decided, 11))
        if outcome == _BEDS_TODAY:
            return severity.follow("beds", days, totals - totals[0], days[-len(self.index) - 1 :][:1])
        people = severity.follow(outcome, days, totals - totals[0], days[-len(self.index) - 1 :])
        return people[1:] if outcome == "beds" else np.diff(people, axis=0)

    @property
    def _severity_from_report(self) -> Severity:
        assert self.severity is not None
        return self.severity.from_report(self.reporting.delay * self.model.calendar.days)

    @property
    def _has_beds_after_data(self) -> bool:
        return self.has_data and self.is_stated("beds")

    @property
    def days_decided(self) -> float:
        """After data, the days past the run's end for which its own cases already decide the beds."""
        return self._severity_from_report.soonest_admission if self._has_beds_after_data else 0.0

    def _on_beds(self, scenario: Trajectories) -> list[Notice]:
        within, later = (scenario.band(peaks)[1] for peaks in (scenario.summary("beds"), scenario.most_beds))
        wording = N_(
            "Beds are still filling when the run ends: its cases will need about {beds} within {days} more days. "
            "Look further ahead (ahead)."
        )
        notice = grave("beds-filling", wording, beds=Deferred(rounded, later), days=Deferred(number, self.days_decided))
        wording = N_(
            "These inputs put {beds} in hospital at the last row. If that is not so, give the beds really in use "
            "(beds_today), and the share admitted is set to match."
        )
        assert self.severity is not None
        unchecked = caution("beds-at-start", wording, beds=Deferred(compact, scenario.beds_at_start))
        first = [] if self.severity.is_matched else [unchecked]
        if later > _FILLING * within + 1:
            return [notice, *first]
        beds = scenario.band(scenario.values["beds"])[1]
        if beds[-1] == beds.max() > _FILLING * beds[len(beds) * 3 // 4 - 1] + 1:
            wording = N_("Beds are still filling when the run ends, so they peak later. Look further ahead (ahead).")
            return [grave("beds-filling", wording), *first]
        return first


@dataclass(frozen=True, eq=False)
class _Runs:
    """The states and the flows of a model under measures, by (time, draw, column)."""

    changed: Intervened
    states: Floats
    moved: Floats

    def summed(self, names: Sequence[str], with_copies: bool = False) -> Floats:
        """By (time, draw), the sum of some compartments or of some flows."""
        model = self.changed.model
        names = [*names, *(copy for name in names for copy in self.changed.copies.get(name, ()) if with_copies)]
        if names and names[0] in model.compartment_index:
            return self.states[:, :, [model.compartment_index[name] for name in names]].sum(axis=2).clip(min=0)
        return self.moved[:, :, [model.flow_index[name] for name in names]].sum(axis=2).clip(min=0)
