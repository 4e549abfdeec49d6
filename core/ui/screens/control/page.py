"""The control page: an epidemic, four sliders, one chart and one sentence. The rest unfolds on request."""

import streamlit as st

from ....translation import _
from ...runtime import text
from ...runtime.view import View
from ...widgets import inputs, model_facts
from . import comparison, measure_inputs, planner, results, sources
from .sirpq import page as sirpq


def show(view: View) -> None:
    main, controls = view.columns()
    with controls:
        name = sources.choose(view)
    if name == sources.SIRPQ:
        sirpq.show(view, main, controls)
        return
    view.kept = ("plan", "log", "show", "beds")
    saved = comparison.saved(view)
    view.main, below = main.container(), main.container()
    with controls:
        levers = st.container(gap="xsmall")
        source = sources.read(view, name)
        with levers:
            source, given = measure_inputs.choose(view, source, below)
    view.require_valid()
    with view.main:
        shown = results.Shown(source, given, results.futures(source, given), results.futures(source, []))
        results.headline(shown)
        with st.container():
            text.warn([*source.warnings, *shown.futures.warnings])
        tabs = {
            "curves": _("Curves"),
            "compare": _("Compare"),
            "plan": _("Find a plan"),
            "equations": _("How it works"),
        }
        with st.container(), inputs.open_tab(view, tabs) as tab, view.attempting():
            if tab == "curves":
                results.curves(view, shown)
            elif tab == "compare":
                comparison.show(view, saved, shown)
            elif tab == "plan":
                planner.show(view, shown)
            else:
                _explanation(shown)
        if shown.futures.is_postponing(shown.idle):
            text.warn([_("More are ill at the end than with no measure, so some cases are only put off.")])
        text.warn(source.cautions)
        text.caption(measure_inputs.folded_away(view))
        text.caption(_("These are scenarios under the effects that you state, not estimates of what a policy does."))
        text.caption(source.about)


def _explanation(shown: results.Shown) -> None:
    st.markdown(
        _(
            "A **contact cut** lowers every infection by its share. **Vaccination** makes susceptible people immune. "
            "**Quarantine** moves the infectious to where they infect nobody, and **protection** moves the susceptible "
            "to where they cannot be infected. Each scenario runs the same draws of the future, so two differ by "
            "their measures alone."
        )
    )
    model_facts.equations_and_diagram(shown.source.baseline.changed_by(shown.given))
