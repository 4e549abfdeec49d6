"""The outcomes of measures on any epidemic, as the headline, the charts and the comparison have them."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from ....arrays import Floats
from ....control.measures import Given, read_measures
from ....control.reproduction import latest_start, number_under
from ....control.trajectories import AVERTED, LEVELS, OUTCOMES, Trajectories
from ....errors import quote
from ....formatting import compact, number, percent, rounded
from ....reports.epidemic import REPORTED, Epidemic
from ....reports.labels import compartment_label
from ....reports.traces import Guide, Trace
from ....tables.times import time_label
from ....translation import _
from ...runtime import text, work
from ...runtime.text import Headline
from ...runtime.view import View
from ...widgets import inputs
from .shown import Quantity

_UNLIKELY = 0.025
# An interval for R says nothing if its top is so many times its bottom, and so far above 1.
_UNTOLD = 20


@dataclass(frozen=True, eq=False)
class Paired:
    """A scenario beside the same draws with no measure."""

    epidemic: Epidemic
    given: Given
    trajectories: Trajectories
    idle: Trajectories

    def including(self, kinds: Collection[str]) -> Given:
        """The measures that are set, and those of these kinds even if they have no strength."""
        acting = {entry["kind"] for entry in self.given}
        return [entry for kind, entry in self.epidemic.levers.items() if kind in acting or kind in kinds]


def _run(epidemic: Epidemic, given: Given, compartments: tuple[str, ...]) -> Trajectories:
    return epidemic.projection.trajectories(given, {name: epidemic.compartments[name[2:]] for name in compartments})


def _number_under(epidemic: Epidemic, given: Given) -> Floats | None:
    return number_under(epidemic.projection, given)


_trajectories, _numbers = work.cached(_run, Epidemic), work.cached(_number_under, Epidemic)


def trajectories(epidemic: Epidemic, given: Given, outcome: str = "") -> Trajectories:
    return work.run(_("Running the scenario…"), _trajectories, epidemic, given, (outcome,) * outcome.startswith("c:"))


def peak(epidemic: Epidemic) -> dict[str, str]:
    """The level whose peak is told, if there is any, and its label."""
    labels = {"beds": _("Peak of beds in use"), "infectious": _("Peak of the infectious")}
    return next(({name: label} for name, label in labels.items() if name in epidemic.projection.outcomes), {})


def figure(epidemic: Epidemic, band: Floats) -> str:
    """With its 95% interval, where there are draws."""
    if epidemic.projection.draws == 1:
        return compact(band[1])
    low, centre, high = map(_short, band)
    return _("{centre} ({low} to {high})", centre=centre, low=low, high=high)


def headline(paired: Paired) -> Headline:
    epidemic, own, idle = paired.epidemic, paired.trajectories, paired.idle
    things, has_draws = epidemic.title("cases").lower(), epidemic.projection.draws > 1
    expected, averted = idle.band(idle.summary("cases")), own.averted("cases", idle)
    facts = {"things": things, "end": _end(epidemic), "expected": figure(epidemic, expected)}
    if not own.is_changed:
        is_held = epidemic.projection.transmission.tables and epidemic.steady is None
        held = _("If nothing else changes, {expected} {things} are expected {end}.")
        sentence = (held if is_held else _("With no measure, {expected} {things} are expected {end}.")).format(**facts)
    elif averted[1] < 0:
        sentence = _(
            "These measures would add {count} {things} {end}.", count=figure(epidemic, -averted[::-1]), **facts
        )
    else:
        most = 0.99 if own.summary("cases").any() else 1.0
        share = percent(float(f"{min(averted[1] / (expected[1] or 1), most):.2g}"))
        wording = _("These measures would avert {count} {things} {end}, about {share} of those expected.")
        sentence = wording.format(count=figure(epidemic, averted), share=share, **facts)
    if own.is_changed and not has_draws and (later := own.peak_delay(idle, epidemic.projection.times)):
        words = epidemic.projection.model.calendar.words
        sentence += " " + _("The peak comes {time} {units} later.", time=number(later, 2), **words)
    if own.is_changed or epidemic.projection.has_data:
        sentence = f"{sentence} {_on_growth(paired)}".strip()

    def metric(label: str, band: Floats, meaning: str) -> tuple[str, str, str]:
        interval = _("95% interval: {low} to {high}.", low=_short(band[0]), high=_short(band[2])) if has_draws else ""
        return label, _short(band[1]) if has_draws else compact(band[1]), f"{meaning} {interval}"

    totals = [name for name in epidemic.projection.outcomes if name not in LEVELS]
    against = _("Against the same future with no measure, over this run.")
    numbers = (
        [metric(epidemic.title(name, AVERTED), own.averted(name, idle), against) for name in totals]
        if own.is_changed
        else [metric(epidemic.title(name), own.band(own.summary(name)), _("Over this run.")) for name in totals]
    )
    for level, label in peak(epidemic).items():
        numbers.append(metric(label, own.band(own.summary(level)), _("At one time, within this run.")))
    numbers += (
        [metric(_("Doses"), own.band(own.summary("doses")), _("Over this run."))] if "doses" in own.values else []
    )
    return Headline(sentence, numbers)


def cells(epidemic: Epidemic, given: Given, baseline: Given) -> dict[str, str]:
    own, other = trajectories(epidemic, given), trajectories(epidemic, baseline)
    totals = [name for name in epidemic.projection.outcomes if name not in LEVELS]
    bands = {epidemic.title("cases"): own.band(own.summary("cases"))}
    bands |= {epidemic.title(name, AVERTED): own.averted(name, other) for name in totals}
    bands |= {label: own.band(own.summary(level)) for level, label in peak(epidemic).items()}
    bands |= {_("Doses"): own.band(own.summary("doses"))} if "doses" in own.values else {}
    return {label: figure(epidemic, band) if band.any() else "0" for label, band in bands.items()}


def caveats(paired: Paired) -> str:
    """What the headline's numbers would otherwise be taken for."""
    projection, sentences = paired.epidemic.projection, []
    if projection.is_stated("deaths") and not paired.idle.turns:
        sentences.append(_("Deaths count up to the end of the run. Those of its last cases come after that."))
    if projection.is_stated("deaths") and projection.has_data:
        wording = _(
            "Deaths start at {count} a row: compare that with those reported. Their band takes the share who die as "
            "exact."
        )
        sentences.append(wording.format(count=compact(paired.idle.band(paired.idle.values["deaths"][0])[1])))
    if paired.epidemic.seen:
        wording = _("Cases are counted when they are infected, so they need not add up to {column}.")
        sentences.append(wording.format(column=quote(paired.epidemic.seen)))
    measures = read_measures(paired.given, projection.timeline)[0]
    ends = [period.end for measure in measures for period in measure.limits.periods if period.end is not None]
    if any(end < projection.times[-1] for end in ends):
        sentences.append(_("Some measures end or change within the run, and R with them."))
    return " ".join(sentences)


def _on_growth(paired: Paired) -> str:
    """R once the measures have started, at today's transmission, and what that means for cases."""
    epidemic, scenario, projection = paired.epidemic, paired.trajectories, paired.epidemic.projection
    draws = work.run(_("Running the scenario…"), _numbers, epidemic.held_steady(), paired.given)
    if draws is None:
        return ""
    band = scenario.band(draws)
    if band[2] > _UNTOLD * max(band[0], 1.0):
        return _("The data do not tell R.")
    low, centre, high = (f"{value:.2f}" for value in band)
    r = centre if len(draws) == 1 else _("{centre} ({low} to {high})", centre=centre, low=low, high=high)
    above_one = float((draws > 1).mean())
    if above_one < _UNLIKELY:
        start = latest_start(projection, read_measures(paired.given, projection.timeline)[0])
        rises = scenario.rises_long_after(projection.times, start)
        meaning = _("cases would fall, but they rise later in this run") if rises else _("cases fall")
    elif above_one > 1 - _UNLIKELY:
        meaning = _("cases still grow, though they turn later") if scenario.turns else _("cases still grow")
    else:
        meaning = _("the chance that cases still grow is {chance}", chance=f"{above_one:.0%}")
    wording = _("R is {r} once they start, so {meaning}.") if scenario.is_changed else _("R is {r}, so {meaning}.")
    return wording.format(r=r, meaning=meaning)


def _choose_outcome(view: View, epidemic: Epidemic) -> str:
    """Every outcome has a button, also one that this epidemic lacks. Compartments are in a list beside them."""
    projection = epidemic.projection
    outcomes = {REPORTED: epidemic.seen} if epidemic.seen else {}
    outcomes |= {name: epidemic.title(name) for name in (OUTCOMES if projection.are_cases else projection.outcomes)}
    compartments = {f"c:{name}": compartment_label(projection.model, name) for name in epidemic.compartments}
    return inputs.choice_in_parts(view, "show", _("Show"), outcomes, compartments, _("Compartments"))


def _is_lacking(epidemic: Epidemic, outcome: str) -> bool:
    """If this epidemic does not have the outcome, say why and how to get it."""
    if outcome not in OUTCOMES or outcome in epidemic.projection.outcomes:
        return False
    if outcome == "deaths":
        message = _(
            'No flow of this model is named as deaths from the disease. Give the share who die under "Admissions and '
            'deaths" below. If the model has its own, choose their compartment here, or put "death" in the '
            "flow's name."
        )
    else:
        message = _(
            'This model has no flow named as admissions. Give the share admitted under "Admissions and deaths" below.'
        )
    st.info(text.plain(message))
    return True


def choose(view: View, paired: Paired, above: DeltaGenerator, is_compared: bool) -> Quantity[Given] | None:
    epidemic, capacity = paired.epidemic, None
    with above:
        outcome = _choose_outcome(view, epidemic)
        if _is_lacking(epidemic, outcome):
            return None
    if outcome == "beds":
        explanation = _("To draw as a line, and to say how likely it is passed.")
        capacity = inputs.optional_number(
            view, "beds", _("Beds there are"), explanation, inputs.positive(), _("Not stated")
        )
    log = inputs.switch(
        view, "log", _("Log axis"), epidemic.is_steep(paired.idle), _("Exponential growth is then a straight line.")
    )
    drawn = quantity(epidemic, outcome, log, has_bands=not is_compared)
    if (observed := epidemic.observed(outcome))[0]:
        return replace(drawn, data=observed[0], marks=lambda _given: observed[1])
    if capacity:
        with above:
            return replace(
                drawn, marks=lambda _given: [Guide(_("capacity"), y=capacity)], remark=_capacity(paired, capacity)
            )
    return drawn


def quantity(epidemic: Epidemic, outcome: str, log: bool, has_bands: bool = True) -> Quantity[Given]:
    def traces(given: Given, name: str, colour: str) -> list[Trace]:
        scenario = trajectories(epidemic, given, outcome)
        return epidemic.traces(scenario, outcome, name, colour, log=log, has_band=has_bands)

    return Quantity(x=epidemic.x, y=epidemic.axis(outcome, log), traces=traces)


def _capacity(paired: Paired, capacity: float) -> str:
    steady = paired.epidemic.held_steady()
    own, idle = (trajectories(steady, given).most_beds for given in (paired.given, []))
    if not paired.given and len(own) > 1:
        chance = percent(round(float((own > capacity).mean()), 2))
        return _("If nothing else changes, the chance that the beds run out is {share}.", share=chance)
    if len(own) == 1:
        wording = _("At the peak {share} of the beds are needed, and {idle} with no measure.")
        return wording.format(share=percent(own[0] / capacity), idle=percent(idle[0] / capacity))
    chances = (percent(round(float((peaks > capacity).mean()), 2)) for peaks in (own, idle))
    return _(
        "If nothing else changes, the chance that the beds run out is {share}, and {idle} with no measure."
    ).format(share=next(chances), idle=next(chances))


def _end(epidemic: Epidemic) -> str:
    projection = epidemic.projection
    if isinstance(projection.index, pd.DatetimeIndex):
        return _("by {date}", date=time_label(projection.last_day))
    if not projection.has_data:
        return _("in this run")
    return _("by {axis} {time}", axis=epidemic.x.title.lower(), time=number(projection.index[-1]))


def _short(count: float) -> str:
    """To the two digits that draws can claim."""
    return compact(float(f"{count:.2g}")) if abs(count) >= 1e6 else rounded(count)
