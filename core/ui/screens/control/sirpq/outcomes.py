"""SIRPQ's outcomes, as the headline, the charts and the comparison have them."""

from .....analysis.equilibria import Equilibrium
from .....analysis.setup import Setup
from .....control.sirpq.laws import model_of
from .....control.sirpq.results import ScenarioResult, run_scenario
from .....control.sirpq.scenario import Scenario
from .....formatting import compact, number, percent
from .....reports.control_charts import law_trace
from .....reports.labels import compartment_label, time_axis
from .....reports.palette import GREY, RED, compartment_colours
from .....reports.traces import Axis, Guide, Note, Trace
from .....translation import _
from ....runtime import work
from ....runtime.text import Headline
from ....runtime.view import View
from ....widgets import inputs
from ....widgets.model_facts import find_equilibria
from ..shown import Quantity

_run = work.cached(run_scenario)


def run_of(scenario: Scenario, days: float) -> ScenarioResult:
    return work.run(_("Running the scenario…"), _run, scenario, days)


@work.cached
def _resting_states(scenario: Scenario) -> tuple[tuple[Equilibrium, ...], str]:
    return find_equilibria(Setup.of(model_of(scenario.ideal())), None)


def headline(run: ScenarioResult, idle: ScenarioResult) -> Headline:
    peaks = {"peak": percent(run.peak.size), "idle": percent(idle.peak.size), "day": number(run.peak.time, 3)}
    if abs(run.peak.size - idle.peak.size) < 5e-4 * idle.peak.size:
        sentence = _("At the peak {peak} are infected, the same as with no control.", **peaks)
    elif run.peak.where == "start":
        sentence = _("Cases never rise above the first day's {peak}. With no control they reach {idle}.", **peaks)
    elif run.peak.where == "end":
        sentence = _(
            "Cases are still rising when the run stops, at {peak}. With no control they reach {idle}.", **peaks
        )
    else:
        sentence = _("At the peak, on day {day}, {peak} are infected. With no control it is {idle}.", **peaks)
    averted = _("Compared with no control, over this run. Where immunity wanes, a person may count more than once.")
    return Headline(
        sentence,
        [
            (_("Peak"), peaks["peak"], _("The largest share of the living infected at once, on day {day}.", **peaks)),
            (_("Infections averted"), compact(idle.infections - run.infections), averted),
            (_("Deaths averted"), compact(idle.deaths - run.deaths), averted),
            (_("Doses"), compact(run.totals["vaccination"]), _("People vaccinated.")),
            (_("Quarantine days"), compact(run.quarantine_days), _("Days spent in quarantine, by everyone together.")),
            (_("Last case"), _last_case(run), _("When the infected outside quarantine fall below one person.")),
        ],
    )


def _last_case(run: ScenarioResult) -> str:
    return _("not yet") if run.last_case is None else _("day {day}", day=number(run.last_case, 3))


def cells(run: ScenarioResult, baseline: ScenarioResult | None) -> dict[str, str]:
    row = {_("Peak"): percent(run.peak.size), **{name: compact(total) for name, total in _totals(run).items()}}
    if baseline:
        row[_("Peak")] += f" ({100 * (run.peak.size - baseline.peak.size):+.1f})"
        for (name, total), other in zip(_totals(run).items(), _totals(baseline).values(), strict=True):
            row[name] += f" ({'+' if total >= other else ''}{compact(total - other)})"
    return {**row, _("Peak day"): number(run.peak.time, 3), _("Last case"): _last_case(run)}


def _totals(run: ScenarioResult) -> dict[str, float]:
    return {
        _("Infections"): run.infections,
        _("Deaths"): run.deaths,
        _("Protected"): run.totals["protection"],
        _("Doses"): run.totals["vaccination"],
        _("Quarantine days"): run.quarantine_days,
    }


def infected(days: float, as_share: bool = True, log: bool = False) -> Quantity[Scenario]:
    def traces(scenario: Scenario, name: str, colour: str) -> list[Trace]:
        return [law_trace(run_of(scenario, days), "I", as_share, name, colour, is_dashed=colour == GREY)]

    y = Axis(
        _("Infected share of the living") if as_share else _("Infected people"), log=log, percent=as_share and not log
    )
    return Quantity(x=time_axis(), y=y, traces=traces)


def choose(view: View, scenario: Scenario, days: float, is_compared: bool) -> Quantity[Scenario]:
    """Scenarios are compared by their infected. One alone may show any compartments, each in its own colour."""
    if is_compared:
        return infected(days, *_scale(view))
    run = run_of(scenario, days)
    labels = {name: compartment_label(run.model, name) for name in run.model.compartments}
    shown = inputs.several(view, "show", _("Compartments"), labels, ["I"], _("Dashed: with no control.")) or ["I"]
    (as_share, log), colours = _scale(view), compartment_colours(run.model)

    def traces(own: Scenario, _name: str, colour: str) -> list[Trace]:
        is_idle, drawn = colour == GREY, run_of(own, days)
        titles = {name: _("{name}, no control", name=name) for name in shown if name not in "PQ"} if is_idle else labels
        return [
            law_trace(drawn, name, as_share, titles[name], colours[name], is_idle) for name in shown if name in titles
        ]

    def marks(own: Scenario) -> list[Guide | Note]:
        drawn = run_of(own, days)
        top, found = drawn.peak if as_share else drawn.peak_people, list[Guide | Note]()
        if "I" in shown and top.where == "inside":
            found.append(Note(_("peak"), top.time, top.size, RED))
        if log and not as_share:
            found.append(Guide(_("one person"), y=1.0))
        if as_share and own.is_ideal and own.renews_susceptibles(days):
            found += _levels(own, shown, log)
        return found

    y = Axis(_("Share of the living") if as_share else _("People"), log=log, percent=as_share and not log)
    return Quantity(x=time_axis(), y=y, traces=traces, marks=marks)


def _levels(scenario: Scenario, shown: list[str], log: bool) -> list[Guide]:
    """The equilibria of the compartments that are shown."""
    guides = []
    for equilibrium in _resting_states(scenario)[0]:
        wording = _("{name}: stable equilibrium") if equilibrium.stable else _("{name}: unstable equilibrium")
        names = [
            name for name in shown if equilibrium.state[name] > 0 or (name == "I" and not log and equilibrium.stable)
        ]
        if equilibrium.stable or equilibrium.endemic:
            guides += [Guide(wording.format(name=name), y=equilibrium.state[name]) for name in names]
    return guides


def _scale(view: View) -> tuple[bool, bool]:
    """Whether to draw shares, and whether on a logarithmic axis."""
    units = inputs.choice(view, "units", _("Units"), {"share": _("Shares"), "people": _("People")}, buttons=True)
    return units == "share", inputs.switch(view, "log", _("Log axis"), False, _("Shows how low the infected fall."))
