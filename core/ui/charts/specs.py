"""Altair specs, one per shape of chart. They hold no data, and users' text only as plain titles and labels."""

import json
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

from ...reports.palette import GREY
from ...reports.traces import MAX_LEGEND_ENTRIES, Axis

Spec = dict[str, Any]

_STYLE = {
    "axis": {"labelFontSize": 13, "titleFontSize": 14, "titlePadding": 8},
    "legend": {"labelFontSize": 14, "labelLimit": 260, "orient": "top", "padding": 0, "offset": 8},
}
# Plain scrolling is left to the page.
_ZOOM = "wheel![event.ctrlKey || event.metaKey]"
_TICKS = "datum.value == 0 || (abs(datum.value) >= 1e-3 && abs(datum.value) < 1e6) ? format(datum.value, ',~r')"
_TICKS += " : abs(datum.value) >= 1e6 && abs(datum.value) < 1e9 ? format(datum.value, '~s') : format(datum.value, '~e')"
# How a style looks in the legend: a path to stroke, and its opacity.
_DOT, _BLOCK = "M-.2,0A.2,.2,0,1,0,.2,0A.2,.2,0,1,0,-.2,0", "M-.8,-.3H.8V0H-.8V.3H.8"
_SYMBOLS = {
    "points": (_DOT, 1),
    "dust": (_DOT, 1),
    "band": (_BLOCK, 0.35),
    "bars": (_BLOCK, 0.6),
    "faint": ("stroke", 0.5),
}
_DASHES = [6, 4]
_NAME, _OWN_COLOUR = {"field": "series", "type": "nominal"}, {"field": "colour", "type": "nominal", "scale": None}
# What follows a slider. Many dots would be too slow to send.
MOVING_STYLES = ("line", "dashed", "faint", "beads")
_MOVING = {*MOVING_STYLES, "level", "moment", "note"}
_FRAME_COLUMNS = ["kind", "series", "colour", "trace", "order", "x", "y"]
_INHERITED = {
    "constructor",
    "hasOwnProperty",
    "isPrototypeOf",
    "propertyIsEnumerable",
    "toLocaleString",
    "toString",
    "valueOf",
}


@dataclass(frozen=True, kw_only=True)
class Shape:
    x: Axis
    y: Axis
    legend: tuple[tuple[str, str, str], ...]  # label, colour, style
    listed: tuple[str, ...]  # the labels that the legend shows
    kinds: tuple[str, ...]
    frames: str = ""  # the name of those that it shows while a slider is held


def as_key(label: str) -> str:
    """Vega looks labels up in plain JavaScript objects, where some names are taken. Those get an invisible mark."""
    return f"{label}\u2060" if label in _INHERITED or label.startswith("__") else label


def number_ticks(axis: Axis) -> Spec:
    return {"format": "~%"} if axis.percent else {"labelExpr": f"datum.label ? ({_TICKS}) : ''"}


def legend_columns(labels: Sequence[str]) -> Spec:
    """Give the legend as many columns as the chart's width holds, if each were as wide as the longest label."""
    return {"expr": f"max(1, floor((containerSize()[0] - 50) / {38 + 6 * max(map(len, labels), default=0)}))"}


def position(field: str, axis: Axis, is_x: bool) -> Spec:
    scale: Spec = {"type": "utc"} if axis.dates else {"type": "log"} if axis.log else {"zero": axis.zero and not is_x}
    if is_x:
        scale["nice"] = False
    if axis.limits:
        scale["domain"] = list(axis.limits)
    ticks = number_ticks(axis)
    if axis.dates:
        ticks = {"format": "%Y-%m-%d", "labelOverlap": True, "labelSeparation": 12}
    ticks["tickCount"] = 6 if axis.dates or not is_x else 8
    return {"field": field, "type": _type(axis), "title": axis.title, "scale": scale, "axis": ticks}


def _positions(shape: Shape) -> tuple[Spec, Spec]:
    x = position("x", shape.x, True)
    # A point on the edge would be cut in half.
    if "points" in shape.kinds and not shape.x.limits:
        x["scale"]["padding"] = 6
    return x, position("y", shape.y, False)


def tooltip(field: str, axis: Axis) -> Spec:
    look = {"timeUnit": "utcyearmonthdate", "format": "%Y-%m-%d"} if axis.dates else {"format": ",.6~g"}
    if axis.percent:
        look = {"format": ".4~p"}
    # A tooltip's title is pasted into an expression, so it is kept free of quotes and backslashes.
    name = axis.title.translate({ord('"'): "”", ord("\\"): "∖", ord("\n"): " "})
    return {"field": field, "type": _type(axis), "title": name, **look}


def layer() -> Any:
    """An Altair chart that takes its channels as they are. Altair would check each against its whole schema."""
    return _layer_class()()


@cache
def _layer_class() -> type:
    import altair as alt
    from altair.utils.schemapi import disable_debug_mode

    disable_debug_mode()

    class Layer(alt.Chart):
        def encode(self, **channels: Any) -> Any:  # type: ignore[override]
            encoded = self.copy(deep=False)
            encoded.encoding = alt.FacetedEncoding(**channels)
            return encoded

    return Layer


def finished(layers: list[Any]) -> Spec:
    """Altair layers as one spec, with zoom on the first and the shared look."""
    import altair as alt

    zoom = alt.selection_interval(name="zoom", bind="scales", zoom=_ZOOM)
    chart = alt.layer(layers[0].add_params(zoom), *layers[1:], data=alt.NamedData("rows"))
    spec = chart.to_dict(validate=False)
    del spec["data"]
    return {**spec, "config": _STYLE}


@lru_cache(maxsize=256)
def xy_spec(shape: Shape, series_title: str) -> Spec:
    import altair as alt

    x, y = _positions(shape)
    labels, colours, styles = (list(column) for column in zip(*shape.legend, strict=True))
    symbols = [_SYMBOLS.get(style, ("stroke", 1)) for style in styles]
    properties = ("symbolType", "symbolOpacity")
    legend = {
        "title": None,
        "values": list(shape.listed),
        "columns": legend_columns(shape.listed),
        "symbolSize": 400,
        "symbolStrokeWidth": 3,
        **{
            name: {"expr": f"{json.dumps(values)}[indexof(domain('color'), datum.value)]"}
            for name, values in zip(properties, zip(*symbols, strict=True), strict=True)
        },
    }
    series = {
        "field": "series",
        "type": "nominal",
        "legend": legend if 1 < len(shape.listed) <= MAX_LEGEND_ENTRIES else None,
    }
    colour = {**series, "scale": {"domain": labels, "range": colours}}
    dash = {
        **series,
        "scale": {"domain": labels, "range": [_DASHES if style == "dashed" else [1, 0] for style in styles]},
    }
    details = [{**_NAME, "title": series_title}, tooltip("x", shape.x), tooltip("y", shape.y)]

    def only(*kinds: str) -> Any:
        rows = layer().transform_filter(alt.FieldOneOfPredicate(field="kind", oneOf=list(kinds)))
        return rows.transform_filter("!is_following") if shape.frames and _MOVING.issuperset(kinds) else rows

    drawn = _layers(shape, shape.kinds, only, {"color": colour}, {"color": colour}, dash, details)
    # Invisible targets on some of the points cost far less than a search for the nearest.
    targets = layer().transform_filter("datum.hover && !is_following" if shape.frames else "datum.hover")
    drawn.append(targets.mark_circle(size=350, opacity=0, aria=False).encode(x=x, y=y, tooltip=details))
    if not shape.frames:
        return finished(drawn)
    spec = finished([*drawn, *_frame_layers(shape, details)])
    # following.js sends the event.
    frame = {"events": "window:broteframe", "update": f"event.detail[{json.dumps(shape.frames)}] || null"}
    signals = [{"name": "frame", "value": None, "on": [frame]}, {"name": "is_following", "expr": "!!frame"}]
    return {**spec, "params": [*signals, *spec.get("params", [])]}


def _frame_layers(shape: Shape, details: list[Spec]) -> list[Any]:
    """They are empty until a frame comes. Its rows have their own colours, since it may have other series."""
    import altair as alt

    def only(*kinds: str) -> Any:
        rows = layer().properties(data=alt.SequenceGenerator({"start": 0, "stop": 1})).transform_filter("frame")
        rows = rows.transform_calculate(**{f"{name}s": f"frame.{name}" for name in _FRAME_COLUMNS})
        rows = rows.transform_flatten([f"{name}s" for name in _FRAME_COLUMNS], _FRAME_COLUMNS)
        return rows.transform_filter(alt.FieldOneOfPredicate(field="kind", oneOf=list(kinds)))

    dash = {"condition": {"test": "datum.kind == 'dashed'", "value": _DASHES}, "value": [1, 0]}
    # A peak may come within the run only during the drag.
    kinds = _MOVING.intersection(shape.kinds) | {"note"}
    return _layers(shape, kinds, only, {"stroke": _OWN_COLOUR}, {"fill": _OWN_COLOUR}, dash, details)


def _layers(
    shape: Shape,
    kinds: Collection[str],
    only: Callable[..., Any],
    stroke: Spec,
    fill: Spec,
    dash: Spec,
    details: list[Spec],
) -> list[Any]:
    """Those that draw these kinds of row. `only` gives a layer of some kinds, and the rest are encodings."""
    import altair as alt

    x, y = _positions(shape)
    place = {"x": x, "y": y}
    path = {**place, "detail": {"field": "trace", "type": "nominal"}}
    line = {**path, **stroke, "order": {"field": "order", "type": "quantitative"}}

    def label(kind: str, x: Any, y: Any, **placing: Any) -> list[Any]:
        """Text over a halo in the page's colour, which keeps it legible where a curve passes."""
        halo = {"stroke": alt.ExprRef("background"), "strokeWidth": 5, "strokeJoin": "round"}
        return [
            only(kind).mark_text(color=GREY, fontSize=13, aria=False, **placing, **look).encode(x=x, y=y, text=_NAME)
            for look in (halo, {})
        ]

    rule = {"color": GREY, "strokeDash": [4, 4], "aria": False}
    dot = {"opacity": 0.85, "aria": False}
    ring = {"size": 90, "strokeWidth": 2.5, "opacity": 1, "aria": False}
    inward = alt.ExprRef("scale('x', datum.x) > width - 70 ? 'right' : 'left'")
    layers: dict[tuple[str, ...], Callable[[], list[Any]]] = {
        ("band",): lambda: [
            only("band").mark_area(opacity=0.2, aria=False).encode(**path, **fill, y2={"field": "end"})
        ],
        ("bars",): lambda: [
            only("bars")
            .transform_calculate(middle="(datum.x + datum.end) / 2")
            .mark_rect(opacity=0.55, aria=False)
            .encode(
                **place,
                **fill,
                x2={"field": "end"},
                y2={"datum": 0},
                tooltip=[details[0], tooltip("middle", shape.x), details[2]],
            )
        ],
        ("faint",): lambda: [only("faint").mark_line(strokeWidth=1, opacity=0.55, aria=False).encode(**line)],
        ("dust",): lambda: [only("dust").mark_square(size=5, opacity=0.8, aria=False).encode(**place, **fill)],
        ("line", "dashed"): lambda: [
            only("line", "dashed").mark_line(strokeWidth=2.5, aria=False).encode(**line, strokeDash=dash)
        ],
        ("beads",): lambda: [
            only("beads").mark_line(strokeWidth=1, aria=False).encode(**line, strokeDash=dash),
            only("beads").mark_circle(size=22, opacity=1, aria=False).encode(**place, **fill),
        ],
        ("points",): lambda: [only("points").mark_circle(size=55, **dot).encode(**place, **fill, tooltip=details)],
        ("level",): lambda: [
            only("level").mark_rule(**rule).encode(y=y),
            *label("level", alt.value("width"), y, align="right", dy=-10),
        ],
        ("moment",): lambda: [
            only("moment").mark_rule(**rule).encode(x=x),
            *label("moment", x, alt.value(0), align="left", dx=4, dy=8),
        ],
        ("note",): lambda: [
            only("note").mark_point(**ring).encode(**place, stroke=_OWN_COLOUR, tooltip=details),
            *label("note", x, y, align=inward, dy=-16),
        ],
    }
    return [layer for own, make in layers.items() if set(own) & set(kinds) for layer in make()]


def _type(axis: Axis) -> str:
    return "temporal" if axis.dates else "quantitative"
