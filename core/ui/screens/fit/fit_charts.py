"""The charts of a fit, for the page and for the report."""

import numpy as np
import pandas as pd

from ....fitting.likelihood.forecast import smooth_curve
from ....fitting.likelihood.result import Fit, profile_of
from ....translation import _
from ...charts.palette import RED, compartment_colours, series_colour
from ...charts.specs import Axis
from ...charts.traces import Chart, Guide, Trace
from ...widgets.data_step import Data


def fitted(result: Fit, data: Data) -> Chart:
    traces = []
    for column, rows in result.frame.groupby("column", sort=False):
        colour, curve = _colours(result)[column], result_curve(result, str(column))
        traces.append(Trace(_label(result, column, _("Data")), rows.index, rows["observed"], colour, "points"))
        traces.append(Trace(_label(result, column, _("Fitted")), curve.index, curve, colour))
    return Chart("fit", _("The data and the fitted curve"), data.axis, _people(result), traces, _changes(result))


def result_curve(result: Fit, column: str) -> "pd.Series[float]":
    profile = profile_of(result)
    return smooth_curve(profile.problem, profile.best.point, column)


def residuals(result: Fit, data: Data) -> Chart:
    traces = [
        Trace(str(column), rows.index, rows["residual"], _colours(result)[column], "points")
        for column, rows in result.frame.groupby("column", sort=False)
    ]
    is_normal = profile_of(result).problem.likelihood == "normal"
    title = _("Observed minus fitted") if is_normal else _("Deviance residual")
    return Chart("residuals", _("Residuals over time"), data.axis, Axis(title), traces, [Guide("", y=0.0)])


def forecast(name: str, result: Fit, data: Data, table: pd.DataFrame, last_seen: object) -> Chart:
    traces = []
    for column, rows in table.groupby("column", sort=False):
        colour, times = _colours(result)[column], rows.index
        labels = [
            _label(result, column, part)
            for part in (_("Data"), _("Fitted"), _("95% for the curve"), _("95% for the data"))
        ]
        traces += [
            Trace(labels[0], times, rows["observed"], colour, "points"),
            Trace(labels[1], times, rows["fitted"], colour),
            Trace(labels[3], times, rows["predicted_low"], colour, "band", rows["predicted_high"]),
            Trace(labels[2], times, rows["low"], colour, "band", rows["high"]),
        ]
    marks = [Guide(_("Last row fitted"), x=pd.Index([last_seen]).to_numpy()[0])]
    return Chart(name, _("The forecast with its 95% bands"), data.axis, _people(result), traces, marks)


def _label(result: Fit, column: object, part: str) -> str:
    return part if len(profile_of(result).problem.observations) == 1 else f"{column}: {part.lower()}"


def _colours(result: Fit) -> dict[object, str]:
    problem = profile_of(result).problem
    known = compartment_colours(problem.model)
    alone = len(problem.observations) == 1
    return {
        item.column: known.get(item.target, RED if alone else series_colour(index + 3))
        for index, item in enumerate(problem.observations)
    }


def _people(result: Fit) -> Axis:
    is_flow = all(item.kind != "compartment" for item in profile_of(result).problem.observations)
    return Axis(_("New since the previous row") if is_flow else _("People"))


def _changes(result: Fit) -> list[Guide]:
    problem = profile_of(result).problem
    values = {parameter.name: parameter.value + problem.start for parameter in result.model.parameters}
    times = np.array([values[name] for name in (problem.changes.times if problem.changes else ())])
    moments = problem.clock.index(times).to_numpy()
    return [Guide(_("Period {number}", number=index + 2), x=moment) for index, moment in enumerate(moments)]
