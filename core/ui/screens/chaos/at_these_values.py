"""The tabs on a model at the values entered: its equilibria, and its phase plane."""

import numpy as np
import streamlit as st

from ....analysis.bifurcation import portrait
from ....formatting import number
from ....model.declaration import Model
from ....model.formats.printing import latex_symbol, symbol
from ....reports import dynamics
from ....reports.labels import stability
from ....translation import _
from ...charts import plot
from ...runtime import text, work
from ...runtime.view import View
from ...widgets import inputs

_LARGEST_MATRIX = 12

_linearisations = work.cached(portrait.linearisations)
_partners = work.cached(portrait.partners)
_portrait = work.cached(portrait.portrait)
_phase_line = work.cached(portrait.phase_line)


def equilibria(model: Model) -> None:
    resting = work.run(_("Running the model…"), _linearisations, model)
    if not resting:
        st.info(_("No equilibrium was found."))
    for title, item in zip(dynamics.equilibrium_titles(resting), resting, strict=True):
        sizes = ", ".join(
            f"{symbol(name)} = {number(size)}" for name, size in zip(model.compartments, item.state, strict=True)
        )
        st.markdown(f"**{text.plain(f'{title}, {stability(item.equilibrium)}')}**: {text.plain(sizes)}")
        if 0 < len(item.free) <= _LARGEST_MATRIX:
            rows = r"\\".join(
                "&".join(rf"\text{{{number(value)}}}" for value in row) for row in _cleaned(item.jacobian)
            )
            st.latex(rf"J({', '.join(map(latex_symbol, item.free))}) = \begin{{pmatrix}}{rows}\end{{pmatrix}}")
        real, imaginary = _cleaned(np.array([item.eigenvalues.real, item.eigenvalues.imag]))
        values = [number(a) + f" ± {number(b)}i" * bool(b) for a, b in zip(real, imaginary, strict=True) if b >= 0]
        text.say([_("Eigenvalues: {values}.", values="; ".join(values) or _("none"))])
    if resting and (left_out := [symbol(name) for name in model.compartments if name not in resting[0].free]):
        note = _("The Jacobian leaves out what follows from a conserved total, or acts on nothing: {names}.")
        text.caption(note.format(names=", ".join(left_out)))
    if any(item.equilibrium.in_continuum for item in resting):
        text.caption(_("Neighbouring states are equilibria too, so where a run ends depends on where it starts."))


def phase_plane(view: View, model: Model, up: str) -> None:
    resting, chart = work.run(_("Running the model…"), _linearisations, model), st.container()
    if not (partners := work.run(_("Running the model…"), _partners, model, up)):
        line = dynamics.phase_line(*work.run(_("Running the model…"), _phase_line, model, up), resting, model, up)
        plot.draw(*line)
        text.caption(line.description)
        return
    options = {name: symbol(name) for name in partners}
    across = inputs.choice(view, "across", _("Horizontal axis"), options, buttons=len(options) <= 6)
    with chart:
        plane = work.run(_("Running from many starts…"), _portrait, model, across, up)
        plot.draw(*dynamics.phase_plane(plane, resting, model, (across, up)))
        notes = [_("On a dashed nullcline, one compartment does not change. Equilibria lie where both cross.")]
        if plane.balanced:
            note = _("Nullclines and starts have {names} at rest. Runs follow the whole model, so they may cross.")
            notes.append(note.format(names=", ".join(map(symbol, plane.balanced))))
        if plane.cuts_off_the_run:
            notes.append(_("The first wave is too tall for this chart, and is cut off."))
        text.caption(" ".join(notes))


def _cleaned(values: np.ndarray) -> np.ndarray:
    """Without rounding error in place of 0."""
    return np.where(np.abs(values) < 1e-14 * np.abs(values).max(initial=0.0), 0.0, values)
