"""The sentence that says what one deterministic outbreak does."""

from ..analysis.long_run import LongRun
from ..analysis.outbreak import Outbreak
from ..formatting import number, percent
from ..model.formats.printing import symbol
from ..model.roles import has_vectors, roles
from ..model.terms import as_flows
from ..translation import _
from .labels import fading, no_population

# The depth of a trough below this share of the crest hangs on the last digits of the run, and is not given.
DEEP_TROUGH = 1e-6


def sentence(outbreak: Outbreak) -> str:
    r0, ending = outbreak.r0.value, outbreak.long_run
    if outbreak.turns_negative:
        return no_population()
    if r0 is None:
        return outbreak.r0.note
    model, shown = as_flows(outbreak.setup.model), number(r0, 3)
    if not outbreak.has_cases:
        return _("R0 = {r0}, but nobody is infected at the start, so nothing happens.", r0=shown)
    if ending and (ending.persists or ending.elsewhere or ending.fate == "outgrown"):
        return _long_run(outbreak, ending, r0)
    if has_vectors(model):
        targets = [symbol(model.flows[index].target or "") for index in roles(model).infections]
        counts = [
            f"{name}: {amount(outbreak, count)}"
            for name, count in zip(targets, outbreak.trajectory.infections, strict=True)
        ]
        wording = _("R0 = {r0} per step of transmission. Infections in this run: {counts}.")
        return wording.format(r0=shown, counts="; ".join(counts[:6]))
    start, share = number(outbreak.r_start, 3), outbreak.share_ever_infected
    if share is not None and not (ending and ending.fate == "unknown"):
        when = model.calendar.when(outbreak.trajectory.peak.time)
        return _with_final_size(outbreak, r0).format(r0=shown, share=percent(share), start=start, when=when)
    if ending and ending.fate == "dies out":
        return _long_run(outbreak, ending, r0)
    count = outbreak.trajectory.cases
    if outbreak.is_in_shares:
        said = _("R0 = {r0}: infections in this run come to {share} of the population.", r0=shown, share=percent(count))
    else:
        said = _("R0 = {r0}: there are {count} infections in this run.", r0=shown, count=number(count, 3))
    return f"{said} {_('A longer run did not show where it ends.')}" if ending else said


def amount(outbreak: Outbreak, size: float) -> str:
    return percent(size) if outbreak.is_in_shares else number(size, 3)


def _with_final_size(outbreak: Outbreak, r0: float) -> str:
    """The sentence, with places for its numbers."""
    if r0 <= 1 < outbreak.r_start and outbreak.has_protection:
        return _("R starts at {start} and {share} are infected, before protection brings R0 down to {r0}.")
    if outbreak.r_start <= 1 and not outbreak.takes_off_anyway:
        return fading(r0)
    return {
        "inside": _("R0 = {r0}: {share} are infected; the peak comes {when}."),
        "end": _("R0 = {r0}: {share} are infected in the end; cases are still rising when this run stops."),
        "start": _("R0 = {r0}: {share} are infected in the end."),
    }[outbreak.trajectory.peak.where]


def _long_run(outbreak: Outbreak, ending: LongRun, r0: float) -> str:
    # Which side of 1 it is on must show.
    model, shown = outbreak.setup.model, number(r0, 6 if number(r0, 3) == "1" else 3)
    words, opening = model.calendar.words, f"R0 = {shown}:"
    if has_vectors(as_flows(model)):
        opening = _("R0 = {r0} per step of transmission:", r0=shown)
    elif ending.persists and r0 < 1:
        opening = _("R0 = {r0}, and yet", r0=shown)
    elif outbreak.has_protection:
        opening = _("Protection brings R0 down to {r0}, and", r0=shown)
    sentences = [f"{opening} {_fate(ending, words)}."]
    if ending.population_vanishes:
        sentences.append(_("The population itself dies away."))
    if ending.fate != "irregular" and ending.time > outbreak.trajectory.times[-1]:
        wording = _("Getting there takes {time} {units} or more, longer than this run.")
        sentences.append(wording.format(time=number(float(f"{ending.time:.2g}")), **words))
    if ending.elsewhere:
        sentences.append(_("The model is bistable: from another start, {fate}.", fate=_fate(ending.elsewhere, words)))
    return " ".join(sentences)


def _fate(ending: LongRun, words: dict[str, str]) -> str:
    low, high = (percent(level) if ending.is_share else number(level, 3) for level in (ending.low, ending.high))
    wording = {
        "dies out": _("the infection dies out"),
        "outgrown": _("the infected share falls to 0, since the population outgrows the cases"),
        "settles": _("the infection stays, settling with {high} infected at any time"),
        "cycles": _("the infection stays, in a cycle of {period} {units} with {low} to {high} infected"),
        "irregular": _("the infection stays, in waves of up to {high} infected, with no fixed cycle in {time} {units}"),
    }[ending.fate]
    if ending.fate == "cycles" and ending.low < DEEP_TROUGH * ending.high:
        wording = _("the infection stays, in a cycle of {period} {units} from almost nobody to {high} infected")
    time = number(float(f"{ending.time:.2g}"))
    return wording.format(low=low, high=high, period=number(ending.period or 0, 3), time=time, **words)
