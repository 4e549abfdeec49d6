"""A grid of values as colours, with curves and labelled points on top."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from ..model.values import Floats
from . import charts
from .charts import Note
from .specs import Axis, Spec, finished, position, tooltip


def draw(
    name: str,
    description: str,
    axes: tuple[Axis, Axis, Axis],
    xs: Floats,
    ys: Floats,
    values: Floats,
    curve: tuple[Floats, Floats] | None = None,
    notes: Sequence[Note] = (),
) -> None:
    """`axes` are x, y and colour. `values` is indexed by (y, x)."""
    (left, right), (low, high) = _edges(xs, axes[0].log), _edges(ys, axes[1].log)
    column, row = (index.ravel() for index in np.meshgrid(np.arange(len(xs)), np.arange(len(ys))))
    cells = pd.DataFrame({"at_x": xs[column], "at_y": ys[row], "value": values.ravel()})
    drawn = cells.assign(kind="cell", x=left[column], x2=right[column], y=low[row], y2=high[row])
    parts = [drawn[np.isfinite(drawn["value"]) & ((drawn["value"] > 0) | (not axes[2].log))]]
    if curve:
        parts.append(pd.DataFrame({"kind": "curve", "x": curve[0], "y": curve[1]}).dropna())
    parts += [pd.DataFrame({"kind": ["note"], "x": note.x, "y": note.y, "label": note.label}) for note in notes]
    rows = pd.concat(parts, ignore_index=True)
    rows = rows.astype(dict.fromkeys(rows.select_dtypes("float").columns, "float32"))
    titles = [axis.title for axis in axes]
    charts.show(name, description, _spec(*axes), rows, lambda: cells.set_axis(titles, axis=1))


def _edges(centres: Floats, log: bool) -> tuple[Floats, Floats]:
    middles = np.sqrt(centres[1:] * centres[:-1]) if log else (centres[1:] + centres[:-1]) / 2
    return np.append(centres[0], middles), np.append(middles, centres[-1])


@lru_cache(maxsize=64)
def _spec(x: Axis, y: Axis, value: Axis) -> Spec:
    import altair as alt

    def only(kind: str) -> Any:
        return alt.Chart().transform_filter(alt.FieldEqualPredicate(field="kind", equal=kind))

    place = {"x": position("x", x, True), "y": position("y", y, False)}
    place["y"]["scale"]["nice"] = False
    scale: Spec = {"scheme": "viridis", "type": "log" if value.log else "linear", "clamp": True}
    scale |= {"domain": list(value.limits)} if value.limits else {}
    legend = {
        "type": "gradient",
        "direction": "horizontal",
        "titleOrient": "top",
        "gradientLength": 240,
        "format": "~%" if value.percent else "~g",
    }
    colour = {"field": "value", "type": "quantitative", "title": value.title, "scale": scale, "legend": legend}
    details = [tooltip("at_x", x), tooltip("at_y", y), tooltip("value", value)]
    label = {"fontSize": 14, "fontWeight": "bold", "align": "left", "dx": 9, "dy": -11, "aria": False}
    text = {"field": "label", "type": "nominal"}
    return finished([
        # Cells overlap by half a pixel, or hairlines would show between them.
        only("cell").mark_rect(aria=False, x2Offset=0.5, y2Offset=-0.5).encode(
            **place, x2={"field": "x2"}, y2={"field": "y2"}, color=colour, tooltip=details
        ),
        only("curve").mark_line(color="black", strokeWidth=4.5, aria=False).encode(**place),
        only("curve").mark_line(color="white", strokeWidth=2.5, aria=False).encode(**place),
        only("note").mark_point(fill="white", stroke="black", size=90, opacity=1, aria=False).encode(**place),
        only("note").mark_text(stroke="black", strokeWidth=3, strokeJoin="round", **label).encode(**place, text=text),
        only("note").mark_text(color="white", **label).encode(**place, text=text),
    ])  # fmt: skip
