"""The curves of one run of a model."""

from dataclasses import replace
from typing import NamedTuple

from ..analysis import outcomes
from ..analysis.outbreak import Outbreak
from ..analysis.trajectory import turns_negative
from ..arrays import Floats
from ..engines.runs import solve
from ..engines.simulation import Run
from ..model.declaration import Model
from ..model.formats.printing import symbol
from ..model.roles import has_vectors, infectious_hosts, is_reservoir
from ..model.shares import holds_shares
from ..model.terms import as_flows
from ..translation import _
from .labels import compartment_label, people_axis, time_axis
from .palette import GREY, RED, compartment_colours
from .traces import Axis, Chart, Note, Trace

_MOST_DOTS = 170
_LOG_FLOOR = 1e-9


class Runs(NamedTuple):
    outbreak: Outbreak
    other: Outbreak | None = None  # in the other kind of time
    exponential: Outbreak | None = None  # with the usual infectious period, where this has another


def curve_charts(runs: Runs, log: bool) -> list[Chart]:
    """That of the people, and that of any reservoirs."""
    outbreak, other, exponential = runs
    model, peak = outbreak.setup.model, outbreak.trajectory.peak
    colours, people, reservoirs = compartment_colours(model), list[Trace](), list[Trace]()
    for run in filter(None, (outbreak, other)):
        for name, parts in model.wholes.items():
            label = compartment_label(model, name) if run is outbreak else symbol(name)
            sizes = run.trajectory.states[:, parts].sum(axis=1)
            traces = reservoirs if is_reservoir(model, name) else people
            traces.append(
                trace_of(
                    run, is_overlay=run is other, label=label, colour=colours[name], x=run.trajectory.times, y=sizes
                )
            )
    if exponential:
        usual = exponential.trajectory
        sizes = usual.states[:, infectious_hosts(exponential.setup.model)].sum(axis=1)
        people.append(Trace(_("I, exponential period"), usual.times, sizes, GREY, "dashed"))
    marks = [] if outbreak.turns_negative else _peak_mark(model, peak)
    y = replace(_people_axis(model, outbreak.is_in_shares), log=log)
    if log and outbreak.is_dwarfed:
        # A compartment that starts empty would stretch the axis down to rounding error.
        y = replace(y, limits=(_LOG_FLOOR * outbreak.setup.population, 2 * float(outbreak.trajectory.states.max())))
    return _charts(model, y, people, reservoirs, marks)


def of_run(run: Run) -> list[Chart]:
    """The same charts, at the times that were asked for."""
    model, people, reservoirs = run._model, list[Trace](), list[Trace]()
    for name, parts in model.wholes.items():
        sizes, colour = run.values[:, parts].sum(axis=1), compartment_colours(model)[name]
        traces = reservoirs if is_reservoir(model, name) else people
        traces.append(Trace(compartment_label(model, name), run._times, sizes, colour))
    infectious, times = infectious_hosts(model), run._times
    if run._parameters is None:
        top = outcomes.peak_of_steps(run._steps[0], run._steps[1][:, infectious].sum(axis=1))
    else:
        top = outcomes.peak(solve(model, run._parameters, run.values[0], times[0], times[-1]), infectious)
    marks = [] if turns_negative(run.values, run.values[0].sum()) else _peak_mark(model, top)
    return _charts(model, _people_axis(model, holds_shares(model, run.values[0])), people, reservoirs, marks)


def _peak_mark(model: Model, peak: outcomes.Peak) -> list[Note]:
    """The peak of a sum of compartments lies on none of their curves."""
    is_marked = peak.where == "inside" and len(infectious_names(model)) == 1
    return [Note(_("peak"), peak.time, peak.size, RED)] if is_marked else []


def _people_axis(model: Model, is_in_shares: bool) -> Axis:
    return people_axis(is_in_shares, _("Individuals") if has_vectors(model) else "")


def _charts(model: Model, y: Axis, people: list[Trace], reservoirs: list[Trace], marks: list[Note]) -> list[Chart]:
    x = time_axis(model.calendar)
    charts = [Chart("curves", _("People in each compartment over time"), x, y, people, marks)]
    if reservoirs:
        y = Axis(reservoirs[0].label if len(reservoirs) == 1 else _("Reservoirs"), log=y.log)
        charts.append(Chart("reservoirs", _("Reservoirs over time"), x, y, reservoirs))
    return charts


def infectious_names(model: Model) -> list[str]:
    return list(dict.fromkeys(model.whole_of(model.compartments[index]) for index in infectious_hosts(as_flows(model))))


def trace_of(run: Outbreak, is_overlay: bool, label: str, colour: str, x: Floats, y: Floats) -> Trace:
    """A curve of a run: dashed if it is the other version, and with a dot per step if it is discrete."""
    if is_overlay:
        version = _("{name}, continuous") if run.dt is None else _("{name}, discrete")
        return Trace(version.format(name=label), x, y, colour, "dashed")
    # Dots are slow to repaint, so a long run has them on the infected alone.
    has_dots = run.dt is not None and len(x) <= (_MOST_DOTS if colour == RED else _MOST_DOTS // 2)
    return Trace(label, x, y, colour, "beads" if has_dots else "line")
