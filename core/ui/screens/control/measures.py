"""Any epidemic under the measures on the sliders."""

from functools import partial

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from ....control import storage
from ....control.measures import KINDS, Given
from ....control.projection import Projection, ScenarioSettings
from ....control.trajectories import table
from ....translation import _
from ...runtime import text
from ...runtime.text import Headline
from ...runtime.view import View
from ...widgets import model_facts
from ..groups import handover
from . import comparison, epidemics, goal_inputs, measure_inputs, one_model, outcomes, transmission
from .shown import Shown


def choose(view: View, source: str, below: DeltaGenerator) -> Shown[Given]:
    """The table of admissions and deaths goes `below` the results."""
    view.kept = ("beds", "optimal", "vary.")
    kept = comparison.kept(view, lambda content: storage.load_measures(content)[0])
    if source == "now":
        transmission.choose(view)
    levers = st.container(gap="xsmall")
    epidemic = epidemics.read(view, source)
    with levers:
        epidemic, given = measure_inputs.choose(view, epidemic, below)
    view.require_valid()
    run, projection = partial(outcomes.trajectories, epidemic), epidemic.projection
    with view.main:
        paired = outcomes.Paired(epidemic, given, run(given), run([]))
        headline = outcomes.headline(paired)
    if view.counts:
        from ...sharing import session

        session.with_measures(view, given, kept, projection.severity, transmission.chosen(view))

    def closing() -> None:
        text.caption(measure_inputs.folded_away(view))
        text.caption(_("These are scenarios under the effects that you state, not estimates of what a policy does."))
        text.caption(epidemic.about)
        if source == "groups":
            handover.link_from_control(view, projection.outcomes)

    def moved(slider: str, value: float) -> tuple[Given, Headline]:
        own = measure_inputs.with_slider(epidemic.levers, slider, value)
        return own, outcomes.headline(outcomes.Paired(epidemic, own, run(own), paired.idle))

    intervals = _("In brackets: the 95% interval, from each future with and without the measures.")
    return Shown(
        current=given,
        idle=lambda _given: [],
        headline=headline,
        caveat=outcomes.caveats(paired),
        moved=moved if source == "model" else None,
        # What the measures cannot do comes first, since it is what the visitor has just changed.
        notices=[*paired.trajectories.notices, *epidemic.notices, *paired.trajectories.cautions(paired.idle)],
        settings_classes=(*epidemics.settings_classes(source), ScenarioSettings),
        quantity=partial(outcomes.choose, view, paired),
        request=partial(goal_inputs.choose, view, paired),
        tabs=one_model.tabs(view, paired) | {"equations": partial(_explanation, projection, given)},
        closing=closing,
        further=epidemic.further,
        kept=kept,
        suggested=_suggested(kept, given),
        cells=partial(outcomes.cells, epidemic),
        about_cells=intervals * (projection.draws > 1),
        table=lambda scenarios: table({name: run(own) for name, own in scenarios.items()}, paired.idle),
        as_link=storage.dump_measures,
        as_file=lambda scenarios: storage.dump_measures(scenarios, epidemic.saved()),
        entries=measure_inputs.link_entries,
        own_entries=measure_inputs.ENTRIES,
    )


def _suggested(kept: dict[str, Given], given: Given) -> dict[str, Given]:
    """Until any is kept, the page's measures, each alone and all together."""
    if not kept and len(given) > 1:
        alone = {_("{measure} alone", measure=_(KINDS[entry["kind"]])): [entry] for entry in given}
        return {**alone, _("All together"): given}
    return {_("As set now"): given} if given and given not in kept.values() else {}


def _explanation(projection: Projection, given: Given) -> None:
    st.markdown(
        _(
            "A **contact cut** lowers every infection by its share. **Vaccination** makes susceptible people immune. "
            "**Quarantine** moves the infectious to where they infect nobody, and **protection** moves the susceptible "
            "to where they cannot be infected. Each scenario runs the same draws of the future, so two differ by "
            "their measures alone."
        )
    )
    if projection.transmission.overridden:
        text.caption(_("The table drift is the course of transmission that the counts imply. Each draw has its own."))
    model_facts.equations_and_diagram(projection.changed_by(given))
