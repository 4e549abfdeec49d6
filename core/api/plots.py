"""The figures of each public result, by their views' names. They are those that the pages draw."""

import io
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial, singledispatch

import matplotlib.figure

from ..analysis.bifurcation.diagram import Bifurcations
from ..analysis.chance import PATHS, summary_of
from ..analysis.ensemble_results import exact_shares, outcome_bins, stochastic_results
from ..analysis.outbreak import outbreak_of
from ..analysis.sensitivity import band, outcomes_of
from ..analysis.setup import Setup
from ..control.optimal.optimum import OptimalControl
from ..engines.simulation import Run
from ..engines.stochastic.ensemble import Ensemble
from ..errors import InputError, check_choice
from ..fitting.bayes.posterior import Posterior
from ..fitting.likelihood.backtest import Backtest
from ..fitting.likelihood.result import Fit
from ..fitting.likelihood.summary import summarise
from ..fitting.tracking.now import Forecast, Now
from ..fitting.tracking.outlook import outlook_of
from ..fitting.tracking.usual import usual_level_of
from ..forecasting.backtest import Record
from ..forecasting.contract import PERIODS_AHEAD
from ..model.editing import with_values
from ..model.roles import roles, watched
from ..model.values import USUAL_DURATION
from ..reports import (
    bulletin,
    control_charts,
    dynamics,
    ensemble_charts,
    figures,
    fit_charts,
    group_charts,
    logistic,
    now_charts,
    outbreak_charts,
    posterior_views,
    sensitivity_charts,
    transmission,
    usual_level,
)
from ..reports.data import Data, of_times
from ..reports.epidemic import REPORTED
from ..reports.labels import time_axis
from ..reports.palette import GREY, RED
from ..reports.traces import Axis, Chart, Figure, Guide, on_calendar
from ..study import bulletin as regional
from ..study.study import Findings, Study
from ..tables.recipe import Recipe
from ..tables.series import Series
from ..translation import _
from .analysis import Report
from .bulletin import Bulletin
from .exhibit import Exhibit
from .groups import Groups
from .logistic import LogisticMap
from .scenarios import Scenario
from .sensitivity import Sensitivity
from .sirpq import LawPlan
from .transmission import Transmission

Views = Mapping[str, Callable[[], Figure]]


class _NotebookFigure(matplotlib.figure.Figure):
    """A notebook shows a plain one only after pyplot has been used."""

    def _repr_png_(self) -> bytes:
        self.savefig(content := io.BytesIO(), format="png")
        return content.getvalue()


def plot(result: object, view: str | None) -> matplotlib.figure.Figure:
    return figures.drawn(figure_of(result, view), _NotebookFigure)


def figure_of(result: object, view: str | None = None) -> Figure:
    if not (known := views(result)):
        raise InputError(_("There is nothing to draw."))
    check_choice(name := next(iter(known)) if view is None else view, known, "view")
    figure = known[name]()
    return on_calendar(figure) if isinstance(figure, Chart) else figure


@singledispatch
def views(result: object) -> Views:
    return {}


@views.register
def _of_run(run: Run) -> Views:
    return {chart.name: partial(lambda own: own, chart) for chart in outbreak_charts.of_run(run)}


@views.register
def _of_report(report: Report) -> Views:
    def curves() -> Chart:
        assert report._setup
        outbreak = outbreak_of(report._setup, USUAL_DURATION, report._dt)
        return outbreak_charts.curve_charts(outbreak_charts.Runs(outbreak), log=False)[0]

    return {"curves": curves}


@views.register
def _of_ensemble(runs: Ensemble) -> Views:
    model = with_values(runs._model, runs._parameters, runs.values[0, 0])
    summary = summary_of(runs, runs.values[:PATHS], runs.values[:, :, watched(model)].sum(axis=2))
    results, titles = stochastic_results(Setup.of(model), summary), ensemble_charts.outcome_titles(model.calendar)

    def outcome(name: str) -> Chart:
        edges, shares = outcome_bins(summary, name)
        exact, start = exact_shares(results, name, edges)[0], runs.times[0] if name == "duration" else 0.0
        return ensemble_charts.outcomes(titles[name], edges - start, shares, exact)

    over_time = ensemble_charts.runs, ensemble_charts.bands, ensemble_charts.extinction, ensemble_charts.distribution
    return {draw.__name__: partial(draw, results) for draw in over_time} | {
        name: partial(outcome, name) for name in titles
    }


@views.register
def _of_bifurcations(found: Bifurcations) -> Views:
    model = found._model
    first = [model.compartments[index] for index in roles(model).infectious]
    x = dynamics.varied_axis(model, found.parameter, found.branches.columns[0] != found.parameter, found._range)
    return {name: partial(dynamics.diagram, found, model, name, x, None) for name in (*first, *model.compartments)}


@views.register
def _of_optimum(best: OptimalControl) -> Views:
    model = best.run._model
    x = time_axis(model.calendar)
    courses = {name: partial(control_charts.best_course, best, name, x, name) for name in best.constant_controls}
    curves = partial(control_charts.best_curves, best, x, lambda run: run.values[:, watched(run._model)].sum(axis=1))
    return courses | {"curves": curves}


@views.register
def _of_groups(groups: Groups) -> Views:
    return {"curves": partial(group_charts.curves, groups._community, groups._run, "infectious", as_share=True)}


@views.register
def _of_sensitivity(found: Sensitivity) -> Views:
    title = outcomes_of(found._quantity.model)[found._quantity.outcome]
    return {
        "elasticities": lambda: sensitivity_charts.tornado(title, found.elasticities),
        "prcc": lambda: sensitivity_charts.prcc(title, found._correlations),
        "sobol": lambda: sensitivity_charts.sobol(title, found._indices),
        "band": lambda: sensitivity_charts.band(found._quantity, *band(found._quantity, found._ranges)),
    }


@views.register
def _of_scenario(scenario: Scenario) -> Views:
    epidemic, idle = scenario._epidemic, scenario._idle
    runs = control_charts.compared(scenario._own if scenario._own.is_changed else None, idle)

    def chart(outcome: str) -> Chart:
        y, (points, marks) = epidemic.axis(outcome, epidemic.is_steep(idle)), epidemic.observed(outcome)
        curves = [
            trace for run, name, colour in runs for trace in epidemic.traces(run, outcome, name, colour, log=y.log)
        ]
        return Chart("control", control_charts.comparison_title(y), epidemic.x, y, [*points, *curves], marks)

    outcomes = [*[REPORTED] * bool(epidemic.seen), *epidemic.projection.outcomes]
    return {outcome: partial(chart, outcome) for outcome in outcomes}


@views.register
def _of_law_plan(plan: LawPlan) -> Views:
    traces = [
        control_charts.law_trace(plan._run, "I", True, _("The plan"), RED, is_dashed=False),
        control_charts.law_trace(plan._idle, "I", True, _("No measure"), GREY, is_dashed=True),
    ]
    y, marks = Axis(_("Infected share of the living"), percent=True), [Guide(_("ceiling"), y=plan._ceiling)]
    return {"plan": partial(Chart, "plan", _("The plan against no measure"), time_axis(), y, traces, marks)}


@views.register
def _of_logistic_map(found: LogisticMap) -> Views:
    charts = {name: partial(draw, found._map) for name, draw in logistic.CHARTS.items()}
    return {**charts, "plane": partial(logistic.plane, found._map)}


@views.register
def _of_exhibit(exhibit: Exhibit) -> Views:
    return {exhibit._figure.name: lambda: exhibit._figure}


@views.register
def _of_series(series: Series) -> Views:
    return {"data": lambda: Data("", series, Recipe(), None).chart}


@views.register
def _of_transmission(found: Transmission) -> Views:
    data = of_times(found._cases.column.index)
    return {
        "growth": lambda: transmission.growth(found._cases, found.early, found._growth, data),
        "r": lambda: transmission.reproduction(found._windows, data),
    }


@views.register
def _of_now(now: Now) -> Views:
    x = of_times(now.counts.index).axis
    return {"r": partial(now_charts.reproduction, now, x), "above_one": partial(now_charts.above_one, now, x)}


@views.register
def _of_forecast(ahead: Forecast) -> Views:
    def fan(log: bool) -> Chart:
        now, found = ahead._now, outlook_of(ahead._now)
        return usual_level.fan(now, found, ahead, usual_level_of(now, found, ()), of_times(now.counts.index).axis, log)

    return {"forecast": partial(fan, False), "log": partial(fan, True)}


@views.register
def _of_record(record: Record) -> Views:
    x, horizons = of_times(record.table["time"]).axis, range(1, PERIODS_AHEAD + 1) if len(record.table) else ()
    return {str(horizon): partial(now_charts.record, record, _("Reported"), horizon, x) for horizon in horizons}


@views.register
def _of_fit(fit: Fit) -> Views:
    data = of_times(fit.frame.index)
    return {
        "fit": lambda: fit_charts.fitted(summarise(fit), data),
        "residuals": lambda: fit_charts.residuals(summarise(fit), data),
    }


@views.register
def _of_backtest(test: Backtest) -> Views:
    data = of_times(test.table.index)
    return {"backtest": lambda: fit_charts.forecast("backtest", summarise(test._fit), data, test.table, test.last_seen)}


@views.register
def _of_posterior(posterior: Posterior) -> Views:
    def predicted() -> Chart:
        table = posterior.forecast()
        return posterior_views.predicted(posterior, of_times(table.index), table)

    return {"fit": predicted}


@views.register
def _of_regions(found: regional.Bulletin) -> Views:
    def named(region: regional.Standing) -> Chart:
        chart = bulletin.chart(region)
        return chart._replace(y=replace(chart.y, title=f"{region.name}: {chart.y.title}"))

    return {region.name: partial(named, region) for region in filter(None, [*found.standings, found.total])}


@views.register
def _of_bulletin(found: Bulletin) -> Views:
    return views(found._found)


@views.register
def _of_study(study: Study) -> Views:
    regions = study.regions.series if study.regions else {}
    return {**views(study.series), **{name: views(series)["data"] for name, series in regions.items()}}


@views.register
def _of_findings(found: Findings) -> Views:
    parts = found._bulletin, found.forecast, found.now, found.fit
    return {name: view for part in parts for name, view in views(part).items()}
