"""The "Long run" and "Map" tabs: thresholds, equilibria and peaks of one model under measures."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
import streamlit as st

from ....analysis.setup import Setup
from ....control import maps
from ....control.controlled import Controlled
from ....control.levers import LEVER_KINDS
from ....control.maps import Sweep
from ....formatting import number
from ....model.formats.printing import symbol
from ....reports.palette import GREY, RED
from ....reports.traces import Axis, Guide, HeatMap, Note, Trace, label_of
from ....translation import _
from ...charts import heatmap, plot
from ...runtime import text, work
from ...runtime.view import View
from ...widgets import inputs, model_facts
from ...widgets.model_inputs import slider_range

_thresholds = work.cached(maps.thresholds, Controlled)
_strength_map = work.cached(maps.strength_map, Controlled)
_endemic_levels = work.cached(maps.endemic_levels, Controlled)


def equilibria(view: View, controlled: Controlled, labels: Mapping[str, str], decisive: Sequence[str]) -> None:
    """`labels` has the parameters that may be varied. Each `decisive` one gets the value at which R0 is 1."""
    model = controlled.ideal.model
    r0, critical = work.run(_("Finding the thresholds…"), _thresholds, controlled, decisive)
    if r0 == 0:
        message = _(
            "Kept for ever, these measures leave nobody to infect, so R0 is 0 and the infection ends. To see a long "
            "run, let the vaccine wane or weaken the measures."
        )
        st.info(text.plain(message))
        return
    row = {"R0": _("none") if r0 is None else number(r0, 5)}
    for name, value in critical.items():
        title = labels[name].lower() if name in LEVER_KINDS else symbol(name)
        row[_("Critical {name}", name=title)] = _("none") if math.isnan(value) else number(value, 5)
    text.table([row], _("R0, and the values at which it is 1"))
    text.caption(_("A critical value makes R0 = 1 with the others unchanged. Doses for each case do not enter R0."))
    if r0 is not None and r0 < 1 and any(own.endemic for own in model_facts.find_equilibria(Setup.of(model), None)[0]):
        text.warn([_("R0 is under 1, and yet the infection can stay. Ending it takes more than a critical value.")])
    _ideal_note(controlled)
    model_facts.equilibria_table(Setup.of(model))

    name = inputs.choice(view, "against", _("Endemic level against"), labels, decisive[0])
    parameter, turn = model.parameters[model.parameter_index[name]], critical.get(name, math.nan)
    current = parameter.value
    reach = max(2 * turn, 1.2 * current) if turn > 0 else max(slider_range(parameter)[1], 2 * current)
    values = np.append(np.linspace(0, min(reach, parameter.max), 41), [turn * 0.999, turn * 1.001] if turn > 0 else [])
    values = np.unique(values.clip(parameter.min, parameter.max))
    levels = work.run(_("Finding equilibria…"), _endemic_levels, controlled, name, values)
    traces = [
        Trace(
            label,
            [x for x, _y, flag in levels if flag == stable],
            [y for _x, y, flag in levels if flag == stable],
            colour,
            "points",
        )
        for stable, label, colour in ((True, _("Stable"), RED), (False, _("Not stable"), GREY))
    ]
    y, marks = Axis(_("Share infected at equilibrium"), percent=True), [Guide(_("now"), x=current)]
    if levels:
        description = _("The endemic level against one parameter")
        plot.draw("endemic", description, Axis(labels[name]), y, traces, marks=marks, height=300)


def strength_map(view: View, controlled: Controlled, labels: Mapping[str, str], x: Sweep, y: Sweep) -> None:
    place, model = st.container(), controlled.ideal.model
    with place:
        grid = work.run(_("Mapping…"), _strength_map, controlled, x, y)
    colours = {"peak": _("Peak"), "r0": "R0"}
    shows_r0 = inputs.choice(view, "map", _("Colour"), colours, buttons=True) == "r0"
    colour = Axis("R0", log=True) if shows_r0 else Axis(_("Peak infected"), percent=True)
    now = (max(model.parameters[model.parameter_index[sweep.name]].value, sweep.low) / sweep.unit for sweep in (x, y))
    line = grid.r0_line[0] / x.unit, grid.r0_line[1] / y.unit
    with place:
        if (values := grid.r0 if shows_r0 else grid.peaks) is None:
            st.info(text.plain(_("Under some of these strengths there is no R0 above 0, so it has no map.")))
            return
        heatmap.draw(
            HeatMap(
                "map",
                _("R0 or the peak, by the strengths of two measures"),
                (Axis(labels[x.name], log=x.is_log), Axis(labels[y.name], log=y.is_log), colour),
                xs=x.values / x.unit,
                ys=y.values / y.unit,
                values=values,
                curve=line,
                notes=[Note(_("now"), next(now), next(now)), *label_of(line, "R0 = 1")],
            )
        )
    if len(grid.r0_line[0]):
        text.caption(_("Beyond the line R0 < 1, which decides the long run, not the first wave."))
    if x.is_log:
        text.caption(_("{name} = 0 is at the left edge.", name=symbol(x.name)))
    _ideal_note(controlled)


def _ideal_note(controlled: Controlled) -> None:
    if not controlled.is_ideal:
        text.caption(_("R0 and equilibria assume these strengths for ever, with no limits."))
