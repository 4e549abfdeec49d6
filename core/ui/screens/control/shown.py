"""What the control page asks of an epidemic. Its charts, its comparison and its planner are the same for all."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Generic

import pandas as pd
from streamlit.delta_generator import DeltaGenerator

from ....control.search import Plan, Problem
from ....control.storage import Saved
from ....formatting import compact
from ....notices import Notice
from ....reports.traces import Axis, Guide, Note, Trace
from ...runtime.text import Headline


@dataclass(frozen=True, kw_only=True)
class Quantity(Generic[Saved]):
    """What a chart draws of each scenario."""

    x: Axis
    y: Axis
    # Those of a scenario, given its name and its colour. Grey is for doing nothing beside another.
    traces: Callable[[Saved, str, str], list[Trace]]
    data: Sequence[Trace] = ()
    marks: Callable[[Saved], Sequence[Guide | Note]] = lambda _scenario: ()
    remark: str = ""


@dataclass(frozen=True, kw_only=True)
class Request(Generic[Saved]):
    """A plan that is asked for, and how to tell it."""

    problem: Callable[[], Problem[Saved]]
    # Equal for equal problems, for the caches.
    fingerprint: str
    # By its label, each lever's strongest value in the unit of that label.
    strongest: Mapping[str, float]
    moment: Callable[[float], str]
    ceiling: float
    # What the ceiling is on, how an amount of it is written, and the amount before any plan can act.
    limited: Axis
    worded: Callable[[float], str] = compact
    first: float = 0.0
    share: float = 1.0
    quantity: Quantity[Saved]
    summary: Callable[[Plan[Saved]], str] = lambda _plan: ""
    # The link entries that go with a plan when it is loaded.
    entries: Mapping[str, str] = field(default_factory=dict)
    # Whether the trade-off takes so little time that it is drawn unasked.
    is_quick: bool = False


@dataclass(frozen=True, kw_only=True)
class Shown(Generic[Saved]):
    """An epidemic under the scenario that the inputs give."""

    current: Saved
    idle: Callable[[Saved], Saved]  # the same epidemic with no measure
    headline: Headline
    caveat: str = ""
    # The scenario and its headline with one slider at a value, if they can follow it.
    moved: Callable[[str, float], tuple[Saved, Headline]] | None = None
    notices: list[Notice]
    settings_classes: tuple[type, ...] = ()  # those that a notice's remedy may change
    # Draws the inputs that choose it, given a place above the chart and whether scenarios are being compared.
    quantity: Callable[[DeltaGenerator, bool], Quantity[Saved] | None]
    # Draws the inputs of a plan.
    request: Callable[[], Request[Saved]]
    # What draws each of its other tabs. "optimal" is a choice under "Find a plan".
    tabs: Mapping[str, Callable[[], None]]
    closing: Callable[[], None] = lambda: None

    # The scenarios to compare. By default the baseline is doing nothing.
    kept: dict[str, Saved]
    suggested: dict[str, Saved]
    baseline: str = ""
    cells: Callable[[Saved, Saved], dict[str, str]]  # of a scenario, against the baseline
    about_cells: str
    table: Callable[[Mapping[str, Saved]], pd.DataFrame]
    as_link: Callable[[Mapping[str, Saved]], str]
    as_file: Callable[[Mapping[str, Saved]], str]
    # The link entries that load a scenario, if the inputs can hold it, and how all such entries start.
    entries: Callable[[Saved], Mapping[str, str] | None]
    own_entries: tuple[str, ...]
    # The link entries that make the run longer, if it can be.
    further: Mapping[str, str] = field(default_factory=dict)
