"""The Fit data page."""

import contextlib
from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd
import streamlit as st

from ....errors import InputError
from ....fitting.defaults import REFITS, rows_ahead
from ....fitting.likelihood.backtest import Backtest
from ....fitting.likelihood.forecast import MAX_AHEAD
from ....fitting.likelihood.result import Fit
from ....fitting.likelihood.summary import Summary, summarise
from ....formatting import number, percent
from ....model.values import typed_number
from ....study.study import Study
from ....translation import _
from ...charts import plot, report
from ...charts.report import Section
from ...runtime import shell, text, work
from ...runtime.view import View
from ...runtime.work import Arguments, Result
from ...widgets import data_step, inputs, onward
from ...widgets.data_step import Data
from . import fit_charts, fit_inputs, fit_tables


def _cached(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    return work.cached(function, Study)


@_cached
def fitted(study: Study) -> Summary:
    return summarise(study.fit())


@_cached
def _forecast(study: Study, rows: int, _fitted: Fit) -> pd.DataFrame:
    """The study is the cache's key: Streamlit does not hash an argument whose name starts with an underscore."""
    return _fitted.forecast(rows)


@_cached
def _backtest(study: Study, rows: int, _fitted: Fit) -> Backtest:
    return _fitted.backtest(rows)


@dataclass(frozen=True, eq=False)
class _Shown:
    data: Data
    study: Study
    summary: Summary

    def forecast(self, rows: int) -> Section:
        table, last = _forecast(self.study, rows, self.summary.fit), self.summary.fit.frame.index.max()
        note = _("Bands from {count} refits to simulated data. They hold if the model does, and nothing changes.")
        chart = fit_charts.forecast("forecast", self.summary, self.data, table, last)
        return Section(
            _("Forecast"), [note.format(count=REFITS)], chart, fit_tables.forecast(table, last, self.summary, self.data)
        )


def show(view: View) -> None:
    results, controls = view.columns()
    view.kept = ("ahead", "held")
    with controls:
        data, study = fit_inputs.choose(view)
    view.require_valid()
    with results:
        summary = None
        if data.example or _is_asked(view):
            with view.attempting():
                study.check()
                summary = work.run(_("Fitting each model…") if study.models[1:] else _("Fitting…"), fitted, study)
        if summary is None:
            data_step.show(data)
            text.warn(data.warnings)
            view.carry_unread()
        else:
            _results(view, _Shown(data, study, summary))


def _is_asked(view: View) -> bool:
    if inputs.is_on(view, "fit"):
        return True
    with st.container(horizontal=True, vertical_alignment="center"):
        st.button(
            _("Fit the model"), type="primary", on_click=view.update, args=({"fit": "1"},), icon=":material/play_arrow:"
        )
        text.caption(_("Check the chart and what the columns count, then fit."))
    return False


def _results(view: View, shown: _Shown) -> None:
    summary, fit, data = shown.summary, shown.summary.fit, shown.data
    text.headline(fit_tables.sentence(summary), fit_tables.headline_numbers(summary, data))
    with st.container():
        text.warn(fit.warnings[:1])
        if summary.misses_data:
            data_step.point_to_now(view, data)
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
            plot.draw(*fit_charts.fitted(summary, data))
        elif tab == "residuals":
            plot.draw(*fit_charts.residuals(summary, data))
            text.caption(_("In a good fit these scatter evenly around zero, with no runs above or below it."))
        elif tab == "forecast":
            _forecast_tab(view, shown)
        elif tab == "backtest":
            _backtest_tab(view, shown)
        elif tab == "assumptions":
            text.table(fit_tables.settings(summary, data), _("The settings of this fit"))
        else:
            data_step.show(data)
    text.warn(fit.warnings[1:])
    text.table(fit_tables.estimates(summary, data), _("Estimates with 95% profile-likelihood intervals"))
    text.caption(f"{fit_tables.assumptions(summary)} {data_step.understood(data)}")
    if fit.ranking is not None:
        text.table(fit_tables.ranking(fit.ranking), _("Models ranked by AICc"))
        for name, reason in fit.excluded.items():
            text.caption(_("{model} is not ranked. {reason}", model=name, reason=reason))
    _downloads(view, shown)
    _onward(view, shown)


def _forecast_tab(view: View, shown: _Shown) -> None:
    explanation = _("How far to look beyond the last row.")
    default, check = rows_ahead(shown.data.series), inputs.whole(0, MAX_AHEAD)
    rows = inputs.number(view, "ahead", _("Rows to forecast"), default, explanation, check)
    with view.attempting():
        if view.valid:
            ahead = work.run(_("Refitting for the bands…"), shown.forecast, int(rows))
            if ahead.chart:
                plot.draw(*ahead.chart)
            text.caption(" ".join(ahead.lines))
            with st.container(height=260, border=False):
                text.table(ahead.rows, _("Forecast"))


def _backtest_tab(view: View, shown: _Shown) -> None:
    place, data = st.container(), shown.data
    explanation, check = _("The fit is repeated without these last rows."), inputs.whole(1, len(data.frame))
    rows = inputs.number(view, "held", _("Rows to hold out"), rows_ahead(data.series), explanation, check)
    with place, view.attempting():
        if view.valid:
            test = work.run(_("Back-testing…"), _backtest, shown.study, int(rows), shown.summary.fit)
            score = test.score
            wording = _(
                "On {rows} held-out observations the model is off by {error} on average, and {naive} by "
                "{naive_error}. The 95% band holds {covered} of them."
            )
            naive = _("repeating the last week") if score.naive_is_weekly else _("repeating the last value")
            values = {"error": number(score.error, 3), "naive_error": number(score.naive_error, 3)}
            plot.draw(*fit_charts.forecast("backtest", shown.summary, data, test.table, test.last_seen))
            st.markdown(
                text.plain(wording.format(rows=score.rows, naive=naive, covered=percent(score.covered), **values))
            )


def _downloads(view: View, shown: _Shown) -> None:
    summary, fit, data = shown.summary, shown.summary.fit, shown.data
    ahead = rows_ahead(data.series)
    with contextlib.suppress(InputError):
        ahead = int(inputs.whole(0, MAX_AHEAD)(typed_number(view.peek("ahead"), ""), ""))
    with st.container(horizontal=True):
        plot.download("report", _("Report (HTML)"), "html", lambda: _report(shown, ahead))
        plot.download_csv("estimates", _("Estimates (CSV)"), lambda: fit_tables.estimates_table(summary, data))
        plot.download_csv("curves", _("Fitted values (CSV)"), fit.frame.reset_index)


def _report(shown: _Shown, ahead: int) -> str:
    summary, fit, data = shown.summary, shown.summary.fit, shown.data
    try:
        forecast = shown.forecast(ahead)
    except InputError as refusal:
        forecast = Section(_("Forecast"), [str(refusal)])
    sections = [
        Section(_("Fit"), [fit_tables.sentence(summary)], fit_charts.fitted(summary, data)),
        Section(_("Cautions"), fit.warnings or [_("The checks found nothing to warn of.")]),
        Section(
            _("Estimates"), [_("Intervals are from the profile likelihood.")], rows=fit_tables.estimates(summary, data)
        ),
        Section(_("Residuals"), chart=fit_charts.residuals(summary, data)),
        forecast,
        Section(_("Data"), [data.source, data_step.understood(data), *data.steps], data_step.chart(data)),
        Section(_("Assumptions"), rows=fit_tables.settings(summary, data)),
    ]
    if fit.ranking is not None:
        sections.insert(3, Section(_("Models ranked by AICc"), rows=fit_tables.ranking(fit.ranking)))
    return report.html(_("{model} fitted to {data}", model=fit.model.name, data=data.source), sections)


def _onward(view: View, shown: _Shown) -> None:
    summary, data = shown.summary, shown.data
    unknown = "" if summary.fit.model.calendar.unit else _("There, a day stands for one unit of your time column.")
    text.caption(f"{_('Take the fitted model further.')} {unknown}")
    pages = ("discrete" if summary.dt else "continuous", "stochastic")
    with onward.links(pages, summary.fit.model, summary.duration, summary.dt):
        if not summary.dt:
            shell.link_to("control", entries=view.entries(fit_inputs.ENTRIES) | {"source": "fit"})
        if not data.example and len(data.frame.columns) == 1:
            shell.link_to("transmission", entries=view.entries(data_step.DATA_ENTRIES))
