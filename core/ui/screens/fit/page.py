"""The Fit data page."""

import contextlib
from dataclasses import dataclass

import pandas as pd
import streamlit as st

from ....control.laws import from_model
from ....control.scenario import MAX_DAYS
from ....errors import InputError
from ....fitting.likelihood.backtest import backtest
from ....fitting.likelihood.comparison import CANDIDATES, Comparison, compare, fit_specified
from ....fitting.likelihood.forecast import MAX_AHEAD
from ....fitting.likelihood.result import Fit, completed, profile_of
from ....fitting.specification import Specification
from ....formatting import exact, number, percent
from ....model.declaration import Model
from ....study.examples import EXAMPLES
from ....translation import _
from ...charts import plot, report
from ...charts.report import Section
from ...runtime import shell, text, work
from ...runtime.view import View
from ...widgets import data_step, inputs, model_inputs
from ...widgets.data_step import Data
from ...widgets.model_inputs import CUSTOM, Setup
from ..control.scenario_inputs import entries_of
from . import fit_charts, fit_inputs, fit_tables

_BEST = "best"
_REFITS = 200


@dataclass(frozen=True, eq=False)
class _Outcome:
    data: Data
    spec: Specification
    name: str
    model: Model
    fit: Fit
    comparison: Comparison | None

    @property
    def cautions(self) -> list[str]:
        return [*self.fit.warnings, *self.data.warnings]

    def forecast(self, rows: int) -> Section:
        table = _forecast(self.model, self.data.frame, self.spec, self.fit.estimates, rows, _fitted=self.fit)
        last = self.fit.frame.index.max()
        note = _("Bands from {count} refits to simulated data. They hold if the model does, and nothing changes.")
        chart = fit_charts.forecast("forecast", self.fit, self.data, table, last)
        return Section(_("Forecast"), [note.format(count=_REFITS)], chart, fit_tables.forecast(table, last, self.data))


@work.cached
def _fit(model: Model, frame: pd.DataFrame, spec: Specification) -> Fit:
    return completed(fit_specified(model, frame, spec))


@work.cached
def _compare(models: list[Model], frame: pd.DataFrame, spec: Specification) -> Comparison:
    comparison = compare(models, frame, spec)
    completed(comparison.best)
    return comparison


@work.cached
def _forecast(
    model: Model, frame: pd.DataFrame, spec: Specification, estimates: dict[str, float], rows: int, _fitted: Fit
) -> pd.DataFrame:
    """The other arguments are the cache's key: Streamlit does not hash one whose name starts with an underscore."""
    return _fitted.forecast(rows, refits=_REFITS)


_backtest = work.cached(backtest)


def show(view: View) -> None:
    results, controls = view.columns()
    view.kept = ("ahead", "held")
    with controls:
        data = data_step.choose(view, EXAMPLES)
        models = _choose_models(view, data)
        spec = fit_inputs.choose_specification(view, list(models.values()), data)
    view.require_valid()
    with results:
        outcome = _outcome(view, data, models, spec) if data.example or _is_asked(view) else None
        if outcome is None:
            data_step.show(data)
            text.warn(data.warnings)
            view.carry_unread()
        else:
            _results(view, outcome)


def _choose_models(view: View, data: Data) -> dict[str, Model]:
    models = model_inputs.available_models(view)
    options = {**model_inputs.titles(models), _BEST: _("Best model")}
    explanation = _("Best model fits SI, SIS, SIR, SIRS and SEIR, and ranks them by AICc.")
    default = data.example.model if data.example else "sir"
    name = inputs.choice(view, "model", _("Model"), options, default, explanation, fit_inputs.MODEL_SETTINGS)
    return {key: models[key] for key in (dict.fromkeys(("sir", *CANDIDATES)) if name == _BEST else [name])}


def _is_asked(view: View) -> bool:
    if inputs.is_on(view, "fit"):
        return True
    with st.container(horizontal=True, vertical_alignment="center"):
        st.button(
            _("Fit the model"), type="primary", on_click=view.update, args=({"fit": "1"},), icon=":material/play_arrow:"
        )
        text.caption(_("Check the chart and what the columns count, then fit."))
    return False


def _outcome(view: View, data: Data, models: dict[str, Model], spec: Specification) -> _Outcome | None:
    try:
        if len(models) == 1:
            [(name, model)] = models.items()
            return _Outcome(data, spec, name, model, work.run(_("Fitting…"), _fit, model, data.frame, spec), None)
        comparison = work.run(_("Fitting each model…"), _compare, list(models.values()), data.frame, spec)
    except InputError as refusal:
        text.error(refusal)
        return None
    name = next(name for name, model in models.items() if model.name == comparison.standings[0].model)
    return _Outcome(data, spec, name, models[name], comparison.best, comparison)


def _results(view: View, outcome: _Outcome) -> None:
    fit, data = outcome.fit, outcome.data
    opening = f"{fit_tables.verdict(outcome.comparison)} " if outcome.comparison else ""
    sentence = opening + fit_tables.sentence(fit, data, len(outcome.cautions))
    text.headline(sentence, fit_tables.headline_numbers(fit, data))
    with st.container():
        text.warn(outcome.cautions[:1])
    tabs = {
        "fit": _("Fit"),
        "residuals": _("Residuals"),
        "forecast": _("Forecast"),
        "backtest": _("Back-test"),
        "assumptions": _("Assumptions"),
        "data": _("Data"),
    }
    with st.container(), inputs.open_tab(view, tabs) as tab:
        if tab == "fit":
            plot.draw(*fit_charts.fitted(fit, data))
        elif tab == "residuals":
            plot.draw(*fit_charts.residuals(fit, data))
            text.caption(_("In a good fit these scatter evenly around zero, with no runs above or below it."))
        elif tab == "forecast":
            _forecast_tab(view, outcome)
        elif tab == "backtest":
            _backtest_tab(view, outcome)
        elif tab == "assumptions":
            text.table(fit_tables.settings(fit, data), _("The settings of this fit"))
        else:
            data_step.show(data)
    text.warn(outcome.cautions[1:])
    text.table(fit_tables.estimates(fit, data), _("Estimates with 95% profile-likelihood intervals"))
    text.caption(f"{fit_tables.assumptions(fit, data)} {data_step.understood(data)}")
    if outcome.comparison:
        text.table(fit_tables.ranking(outcome.comparison), _("Models ranked by AICc"))
        for name, reason in outcome.comparison.excluded.items():
            text.caption(_("{model} is not ranked. {reason}", model=name, reason=reason))
    _downloads(view, outcome, sentence)
    _onward(view, outcome)


def _default_rows(data: Data) -> int:
    return max(min(len(data.frame) // 3, 14), 1)


def _forecast_tab(view: View, outcome: _Outcome) -> None:
    explanation = _("How far to look beyond the last row.")
    default, check = _default_rows(outcome.data), inputs.whole(0, MAX_AHEAD)
    rows = inputs.number(view, "ahead", _("Rows to forecast"), default, explanation, check)
    with view.attempting():
        if view.valid:
            ahead = work.run(_("Refitting for the bands…"), outcome.forecast, int(rows))
            if ahead.chart:
                plot.draw(*ahead.chart)
            text.caption(" ".join(ahead.lines))
            with st.container(height=260, border=False):
                text.table(ahead.rows, _("Forecast"))


def _backtest_tab(view: View, outcome: _Outcome) -> None:
    place, data = st.container(), outcome.data
    explanation, check = _("The fit is repeated without these last rows."), inputs.whole(1, len(data.frame))
    rows = inputs.number(view, "held", _("Rows to hold out"), _default_rows(data), explanation, check)
    with place, view.attempting():
        if view.valid:
            test = work.run(_("Back-testing…"), _backtest, outcome.model, data.frame, outcome.spec, int(rows), _REFITS)
            score = test.score
            wording = _(
                "On {rows} held-out observations the model is off by {error} on average, and {naive} by "
                "{naive_error}. The 95% band holds {covered} of them."
            )
            naive = _("repeating the last week") if score.naive_is_weekly else _("repeating the last value")
            values = {"error": number(score.error, 3), "naive_error": number(score.naive_error, 3)}
            plot.draw(*fit_charts.forecast("backtest", outcome.fit, data, test.table, test.last_seen))
            st.markdown(
                text.plain(wording.format(rows=score.rows, naive=naive, covered=percent(score.covered), **values))
            )


def _downloads(view: View, outcome: _Outcome, sentence: str) -> None:
    fit, data = outcome.fit, outcome.data
    ahead = _default_rows(data)
    with contextlib.suppress(InputError):
        ahead = int(inputs.whole(0, MAX_AHEAD)(inputs.parse_number(view.peek("ahead"), ""), ""))
    with st.container(horizontal=True):
        plot.download("report", _("Report (HTML)"), "html", lambda: _report(outcome, sentence, ahead))
        plot.download_csv("estimates", _("Estimates (CSV)"), lambda: fit_tables.estimates_table(fit, data))
        plot.download_csv("curves", _("Fitted values (CSV)"), fit.frame.reset_index)


def _report(outcome: _Outcome, sentence: str, ahead: int) -> str:
    fit, data = outcome.fit, outcome.data
    try:
        forecast = outcome.forecast(ahead)
    except InputError as refusal:
        forecast = Section(_("Forecast"), [str(refusal)])
    sections = [
        Section(_("Fit"), [sentence], fit_charts.fitted(fit, data)),
        Section(_("Cautions"), outcome.cautions or [_("The checks found nothing to warn of.")]),
        Section(
            _("Estimates"), [_("Intervals are from the profile likelihood.")], rows=fit_tables.estimates(fit, data)
        ),
        Section(_("Residuals"), chart=fit_charts.residuals(fit, data)),
        forecast,
        Section(_("Data"), [data.source, data_step.understood(data), *data.preparation], data_step.chart(data)),
        Section(_("Assumptions"), rows=fit_tables.settings(fit, data)),
    ]
    if outcome.comparison:
        sections.insert(3, Section(_("Models ranked by AICc"), rows=fit_tables.ranking(outcome.comparison)))
    return report.html(_("{model} fitted to {data}", model=fit.model.name, data=data.source), sections)


def _onward(view: View, outcome: _Outcome) -> None:
    model, problem = outcome.fit.model, profile_of(outcome.fit).problem
    setup = Setup.of(model)
    entries = model_inputs.model_entries(CUSTOM if problem.changes else outcome.name, model) | setup.entries()
    entries["days"] = exact(float(problem.grid[-1] - problem.start))
    text.caption(_("Take the fitted model further. There, a day stands for one {unit}.", unit=outcome.data.time_unit))
    with st.container(horizontal=True):
        if problem.dt:
            shell.link_to("discrete", entries={**entries, "dt": exact(problem.dt)})
        else:
            shell.link_to("continuous", entries=entries)
        whole = {
            name: exact(max(round(float(size)), 1) if float(size) else 0)
            for name, size in entries.items()
            if name == "N" or name.startswith("i.")
        }
        shell.link_to("stochastic", entries=entries | whole)
        # An edited model may keep the name of the built-in that it came from.
        if outcome.name != CUSTOM and (scenario := from_model(model)):
            label = _("Control laws, with the first period's transmission only") if problem.changes else ""
            shell.link_to("control", label, entries=entries_of(scenario, min(float(entries["days"]), MAX_DAYS)))
        if not outcome.data.example and len(outcome.data.frame.columns) == 1:
            shell.link_to("transmission", entries=view.entries(data_step.DATA_ENTRIES))
