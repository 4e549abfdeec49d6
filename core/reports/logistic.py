"""The figures and the sentence of the logistic map, and of discrete SI and SIS, which are that map in other units."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from ..analysis import logistic
from ..arrays import Floats
from ..formatting import number
from ..translation import _
from . import dynamics
from .labels import no_population
from .palette import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, SKY
from .traces import Axis, Chart, Guide, HeatMap, Note, Trace

STEPS = 60


@dataclass(frozen=True)
class Map:
    m: float
    x: float = 0.2
    rates: tuple[float, float] | None = None  # βΔt and γΔt

    @classmethod
    def of(cls, values: dict[str, float]) -> "Map":
        """From the map's own m and x, or from the inputs of SI or SIS."""
        if "m" in values:
            return cls(values["m"], values["x"])
        rates = values["beta"] * values["dt"], values["gamma"] * values["dt"]
        return cls(*logistic.conjugate(*rates, values["share"] / 100), rates)

    @property
    def is_bounded(self) -> bool:
        return 0 <= self.m <= 4 and 0 <= self.x <= 1

    @property
    def to_share(self) -> float:
        """What turns x into the infected share."""
        return self.m / self.rates[0] if self.rates else 1.0


def sentence(chosen: Map, fate: logistic.Fate) -> str:
    levels = ", ".join(number(x * chosen.to_share) for x in fate.cycle[:4]) + ("…" if len(fate.cycle) > 4 else "")
    facts = {"what": _("the infected share") if chosen.rates else "x", "levels": levels, "period": len(fate.cycle)}
    sentences = {
        logistic.DIES_OUT: _("In the long run {what} falls to 0."),
        logistic.SETTLES: _("In the long run {what} settles at {levels}."),
        logistic.CYCLES: _("In the long run {what} repeats every {period} steps: {levels}.")
        if fate.cycle
        else _("This is near a change of behaviour: {what} closes in on a cycle too slowly to count it."),
        logistic.CHAOS: _("Chaos: {what} never repeats, and starts that differ a little drift far apart."),
    }
    said = sentences[fate.regime].format(**facts)
    if fate.regime != logistic.CHAOS and fate.lyapunov > 0.01:
        said += " " + _("That is unstable: it holds only from exactly this start.")
    if chosen.rates and logistic.highest(chosen.m, chosen.x) * chosen.to_share > 1 + 1e-9:
        said = no_population()
    return said


def stability(is_stable: bool) -> str:
    return _("stable") if is_stable else _("unstable")


def _cobweb(chosen: Map) -> Chart:
    xs, m = np.linspace(0, 1, 101), chosen.m
    points = logistic.fixed_points(m)
    traces = [
        Trace("m x (1 − x)", xs, logistic.step(m, xs), BLUE),
        Trace(_("No change"), [0, 1], [0, 1], GREY, "dashed"),
        Trace(_("The steps"), *logistic.cobweb(logistic.orbit(m, chosen.x, STEPS)), RED, "faint"),
    ]
    marks = [Note(stability(stable), x, x, GREEN if stable else GREY) for x, _multiplier, stable in points]
    return Chart("cobweb", _("Each step of the map"), Axis(_("x now")), Axis(_("x one step later")), traces, marks)


def _series(chosen: Map) -> Chart:
    starts = {_("From this start"): (chosen.x, RED), _("From 0.1% less"): (0.999 * chosen.x, BLUE)}
    traces = [
        Trace(label, np.arange(STEPS + 1), logistic.orbit(chosen.m, x, STEPS) * chosen.to_share, colour, "beads")
        for label, (x, colour) in reversed(starts.items())
    ]
    y = Axis(_("Share infected"), percent=True) if chosen.rates else Axis("x")
    return Chart("series", _("Two runs from nearly the same start"), Axis(_("Step")), y, traces)


@cache
def _attractors(lowest: float) -> tuple[Floats, Floats, Floats]:
    """Values of m, with the long-run values of x and the Lyapunov exponent at each."""
    ms = np.union1d(np.linspace(lowest, 3.4, 300), np.linspace(3.4, 4, 240))
    return ms, *logistic.attractors(ms)


def _along_m(chosen: Map) -> tuple[Floats, Floats, Floats]:
    return _attractors(2.5 if chosen.m > 2.5 else 0)


@cache
def _regimes() -> tuple[Floats, Floats, np.ndarray]:
    betas, gammas = np.arange(0, 4.21, 0.035), np.arange(0, 1.16, 0.035)
    return betas, gammas, logistic.regimes(betas, gammas)


def _bifurcations(chosen: Map) -> Chart:
    (ms, late, _exponents), description = _along_m(chosen), _("Long-run values for each m")
    return dynamics.orbit_diagram(description, Axis("m"), Axis("x"), ms, late.T, chosen.m)


def _lyapunov(chosen: Map) -> Chart:
    ms, _late, exponents = _along_m(chosen)
    trace = Trace(_("Lyapunov exponent"), ms, exponents.clip(min=-2), BLUE)
    marks = [Guide(_("chaos above"), y=0.0), Guide(_("now"), x=chosen.m)]
    return Chart(
        "lyapunov",
        _("The Lyapunov exponent for each m"),
        Axis("m"),
        Axis(trace.label, limits=(-2, 1)),
        [trace],
        marks=marks,
    )


CHARTS = {"cobweb": _cobweb, "series": _series, "bifurcation": _bifurcations, "lyapunov": _lyapunov}


def plane(chosen: Map) -> HeatMap:
    betas, gammas, regimes = _regimes()
    notes = [Note(_("now"), *chosen.rates)] if chosen.rates else []
    classes = tuple(zip(map(_, logistic.REGIMES), (SKY, GREEN, ORANGE, PURPLE, GREY), strict=True))
    axes, description = (Axis("βΔt"), Axis("γΔt"), Axis(_("What happens"))), _("What discrete SIS does, by βΔt and γΔt")
    return HeatMap(
        "plane",
        description,
        axes,
        xs=betas,
        ys=gammas,
        values=regimes,
        notes=notes,
        classes=classes,
    )
