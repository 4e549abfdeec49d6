"""One HTML file that needs nothing else: no scripts, and no requests."""

import base64
import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import jinja2
import numpy as np

from ..translation import _, language
from ..version import VERSION
from .charts import Chart

_TEMPLATE = """<!doctype html>
<html lang="{{ language }}"><head><meta charset="utf-8"><title>{{ title }}</title>
<meta name="viewport" content="width=device-width, initial-scale=1">
<style>
body { font: 16px/1.5 system-ui, sans-serif; max-width: 52rem; margin: 2rem auto; padding: 0 1rem; color: #1c2329 }
table { border-collapse: collapse } th, td { text-align: left; padding: .3rem 1.5rem .3rem 0 }
tr { border-bottom: 1px solid #d5dade } img { width: 100% } section { break-inside: avoid }
</style></head><body><main><h1>{{ title }}</h1>
{% for section in sections %}<section><h2>{{ section.heading }}</h2>
{% for line in section.lines %}<p>{{ line }}</p>{% endfor %}
{% if section.chart %}<img alt="{{ section.chart.description }}" src="{{ image(section.chart) }}">{% endif %}
{% if section.rows %}<table><tr>{% for name in section.rows[0] %}<th>{{ name }}</th>{% endfor %}</tr>
{% for row in section.rows %}<tr>{% for cell in row.values() %}<td>{{ cell }}</td>{% endfor %}</tr>{% endfor %}
</table>{% endif %}</section>{% endfor %}
</main><footer><p>{{ footer }}</p></footer></body></html>
"""


@dataclass(frozen=True)
class Section:
    heading: str
    lines: Sequence[str] = ()
    chart: Chart | None = None
    rows: Sequence[Mapping[str, str]] = field(default=())


def html(title: str, sections: Sequence[Section]) -> str:
    footer = _("Made with Brote {version}.", version=VERSION)
    template = jinja2.Environment(autoescape=True).from_string(_TEMPLATE)
    return template.render(title=title, sections=sections, footer=footer, image=_image, language=language())


def _image(chart: Chart) -> str:
    # Imported here, since it takes half a second and few visits need it.
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 4), layout="constrained")
    axes = figure.subplots()
    handles: list[Any] = []
    for trace in chart.traces:
        x, y = np.asarray(trace.x), np.asarray(trace.y)
        if trace.high is not None:
            handles.append(axes.fill_between(x, y, np.asarray(trace.high), color=trace.colour, alpha=0.18, lw=0))
        else:
            handles.append(axes.plot(x, y, "o" if trace.style == "points" else "-", color=trace.colour, ms=3.5)[0])
    for mark in chart.marks:
        if mark.x is not None:
            axes.axvline(mark.x, color="grey", lw=0.8, ls="--")
        elif mark.y is not None:
            axes.axhline(mark.y, color="grey", lw=0.8, ls="--")
    labels = [axes.set_xlabel(chart.x.title), axes.set_ylabel(chart.y.title)]
    labels += axes.legend(handles, [f" {trace.label}" for trace in chart.traces], frameon=False).get_texts()
    for label in labels:
        label.set_parse_math(False)
    axes.spines[["top", "right"]].set_visible(False)
    content = io.BytesIO()
    figure.savefig(content, format="svg", metadata={"Date": None, "Creator": None})
    return f"data:image/svg+xml;base64,{base64.b64encode(content.getvalue()).decode()}"
