"""The figures of random runs, with the exact results beside them."""

from collections.abc import Mapping, Sequence

import numpy as np

from ..analysis import chance
from ..analysis.ensemble_results import StochasticResults
from ..arrays import Floats
from ..formatting import number
from ..model.calendar import Calendar
from ..model.formats.printing import symbol
from ..translation import _
from .labels import compartment_label, elapsed_axis, time_axis
from .palette import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, compartment_colours
from .traces import Axis, Chart, HeatMap, Trace, quantile_bands


def runs(results: StochasticResults, shown: Sequence[str] = ()) -> Chart:
    """Of these compartments, or else of the infectious."""
    y, traces = (Axis(_("People")), _compartments(results, shown)) if shown else (_infectious(), _fates(results))
    return Chart("runs", _("A few random runs over the ODE"), _time(results), y, traces)


def bands(results: StochasticResults) -> Chart:
    times = results.summary.times
    traces = [
        *quantile_bands(times, results.summary.quantiles),
        Trace(_("Mean"), times, results.summary.mean, PURPLE),
        *_ode(results),
    ]
    if results.exact is not None:
        mean, sd = chance.moments(results.exact)
        traces += [
            Trace(_("Exact mean"), times, mean, GREY, "dashed"),
            Trace(_("Exact sd"), times, sd, GREEN, "dashed"),
        ]
    return Chart("bands", _("The median and spread of the runs"), _time(results), _infectious(), traces)


def extinction(results: StochasticResults) -> Chart:
    summary = results.summary
    low, high = summary.extinct_band
    traces = [
        Trace(_("Runs"), summary.times, summary.extinct, PURPLE),
        Trace(_("± 2 Monte Carlo errors"), summary.times, low, PURPLE, style="band", high=high),
    ]
    if results.exact is not None:
        traces.append(Trace(_("Exact"), summary.times, results.exact[:, 0], BLUE, "dashed"))
    if results.branching:
        level = np.full(len(summary.times), results.branching.extinction)
        traces.append(Trace(_("Early, by branching"), summary.times, level, GREY, "dashed"))
    y = Axis(_("Share died out"), percent=True)
    return Chart("extinction", _("The share of runs that have died out"), _time(results), y, traces)


def outcome_titles(calendar: Calendar) -> dict[str, str]:
    return {
        "size": _("Further cases"),
        "peak": _("Peak (people)"),
        "duration": _("Duration ({units})", **calendar.words),
    }


def outcomes(title: str, edges: Floats, of_runs: Floats | None, exact: Floats | None) -> Chart:
    """The share of runs in each bin, and its exact chance."""
    middles = (edges[1:] + edges[:-1]) / 2
    traces = [] if of_runs is None else [Trace(_("Runs"), middles, of_runs, RED, "bars")]
    traces += [] if exact is None else [Trace(_("Exact"), middles, exact, BLUE, "beads")]
    return Chart("outcomes", _("How the runs turned out"), Axis(title), Axis(_("Share of runs"), percent=True), traces)


def distribution(results: StochasticResults) -> HeatMap:
    summary, calendar = results.summary, results.setup.model.calendar
    if results.exact is not None:
        return exact_distribution(calendar, summary.times, results.exact)
    return _density(_("Share of runs"), calendar, summary.times, summary.edges, summary.density)


def exact_distribution(calendar: Calendar, times: Floats, chances: Floats) -> HeatMap:
    return _density(_("Exact chance"), calendar, times, *chance.binned_distribution(chances))


def _density(title: str, calendar: Calendar, times: Floats, edges: Floats, density: Floats) -> HeatMap:
    axes = elapsed_axis(calendar), _infectious(), Axis(title, log=True, percent=True, limits=(1e-3, 1))
    middles, shown = (edges[1:] + edges[:-1]) / 2, np.where(density > 1e-4, density, np.nan)
    return HeatMap("distribution", _("The distribution over time"), axes, xs=times, ys=middles, values=shown)


def _time(results: StochasticResults) -> Axis:
    return time_axis(results.setup.model.calendar)


def _infectious() -> Axis:
    return Axis(_("People infectious"))


def _ode(results: StochasticResults) -> list[Trace]:
    ode = results.summary.ode
    return [] if ode is None else [Trace(_("Without chance (ODE)"), results.summary.times, ode, RED, "dashed")]


def _fates(results: StochasticResults) -> list[Trace]:
    summary = results.summary
    ended, labels = summary.durations <= summary.times[-1], (_("Runs that go on"), _("Runs that died out"))
    if results.ended_early is not None:
        ended, labels = results.ended_early, (_("Runs that took off"), _("Runs that died out early"))
    traces = [
        Trace(labels[over], summary.times, path, PURPLE if over else RED, "line" if over else "faint", run=run)
        for run, (over, path) in enumerate(zip(ended.tolist(), summary.paths, strict=False), 1)
    ]
    # Runs that die out are drawn last and bolder, since they lie along the axis.
    return [*sorted(traces, key=lambda trace: trace.colour == PURPLE), *_ode(results)]


def _compartments(results: StochasticResults, shown: Sequence[str]) -> list[Trace]:
    """The same runs for each. The first is bold, so that one run can be followed across them."""
    summary, model, traces = results.summary, results.setup.model, []
    for name in shown:
        parts, colour, label = model.wholes[name], compartment_colours(model)[name], compartment_label(model, name)
        runs = summary.compartment_paths[: max(chance.PATHS // len(shown), 1), :, parts].sum(axis=2)
        traces += [
            Trace(label, summary.times, path, colour, "line" if run == 1 else "faint", run=run)
            for run, path in enumerate(runs, 1)
        ]
        if summary.compartment_ode is not None:
            ode = summary.compartment_ode[:, parts].sum(axis=1)
            traces.append(Trace(_("{name}, ODE", name=symbol(name)), summary.times, ode, colour, "dashed"))
    return traces


def larger(calendar: Calendar, times: Floats, sizes: Mapping[float, tuple[Floats, Floats, float]]) -> Chart:
    """Of what `growing_populations` returns."""
    traces = [
        Trace(f"N = {number(size)}", times, path, colour, "faint")
        for (size, (shares, _ode, _gap)), colour in zip(sizes.items(), (ORANGE, PURPLE, GREEN), strict=True)
        for path in shares
    ]
    traces.append(Trace(_("Without chance (ODE)"), times, list(sizes.values())[-1][1], RED, "dashed"))
    y = Axis(_("Share infectious"), percent=True)
    return Chart("larger", _("Runs close in on the ODE as N grows"), time_axis(calendar), y, traces)
