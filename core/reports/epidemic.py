"""An epidemic that measures are tried on, and the charts of its outcomes."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from ..control.plans import heights
from ..control.projection import Projection
from ..control.trajectories import LEVELS, OUTCOMES, Trajectories
from ..model.declaration import Model
from ..notices import Notice
from ..translation import _
from .labels import compartment_label
from .palette import BLUE, GREY
from .traces import Axis, Guide, Trace

REPORTED = "reported"
RECENT_FIT_ROWS = 400
# A logarithmic axis has no zero.
_LEAST_DRAWN = 0.5
# A band that reaches this many times the data would flatten them on a plain axis.
_STEEP = 20


@dataclass(frozen=True, eq=False, kw_only=True)
class Epidemic:
    projection: Projection
    # Equal for equal projections, for the caches.
    fingerprint: str = ""
    x: Axis
    # What a scenario file says of the epidemic.
    saved: Callable[[], dict[str, Any]] = dict
    # Other draws under steady transmission, to check a plan on.
    fresh: Callable[[], Projection] | None = None
    # For a projection that follows a forecast, the one that holds transmission steady.
    steady: Callable[[], Projection] | None = None
    data: "pd.Series[float] | None" = None
    # What the data count, if not the cases.
    seen: str = ""
    about: str = ""
    # The link entries that make the run longer, if it can be.
    further: dict[str, str] = field(default_factory=dict)
    notices: list[Notice] = field(default_factory=list)
    # Those that can be drawn, by name. Each may have several parts.
    compartments: dict[str, tuple[str, ...]] = field(default_factory=dict)
    # Every kind of measure as it is set on the page, also those of no strength.
    levers: dict[str, dict[str, Any]] = field(default_factory=dict)

    @property
    def is_one_run(self) -> bool:
        """Whether it is a model at known values, and not draws from data."""
        return self.projection.draws == 1 and self.data is None

    def held_steady(self) -> "Epidemic":
        """What plans and capacities are judged on."""
        if self.steady is None:
            return self
        projection = replace(self.steady(), severity=self.projection.severity)
        return replace(self, projection=projection, fingerprint=f"{self.fingerprint} steady", steady=None)

    def fresh_draws(self) -> Projection:
        return replace(self.fresh(), severity=self.projection.severity) if self.fresh else self.projection

    def title(self, outcome: str, titles: dict[str, str] = OUTCOMES) -> str:
        """What the data count takes the place of cases."""
        return _(titles[self.projection.reporting.counted if outcome == "cases" else outcome])

    def axis(self, outcome: str, log: bool) -> Axis:
        """An outcome may also be what is reported, or "c:" and a compartment."""
        model = self.projection.model
        if outcome not in OUTCOMES:
            return Axis(self.seen if outcome == REPORTED else compartment_label(model, outcome.removeprefix("c:")), log)
        is_rate, things = outcome not in LEVELS and not self.projection.has_data, self.title(outcome)
        return Axis(_("{things} a {unit}", things=things, **model.calendar.words) if is_rate else things, log)

    def is_steep(self, idle: Trajectories) -> bool:
        """Whether the cases need a logarithmic axis."""
        if self.data is None or self.seen:
            return False
        return bool(idle.band(idle.values["cases"]).max() > _STEEP * max(self.data.max(), 1))

    def observed(self, outcome: str) -> tuple[list[Trace], list[Guide]]:
        """The data and a line at their end, if they are of this outcome."""
        if self.data is None or outcome != (REPORTED if self.seen else "cases"):
            return [], []
        points = Trace(_("Reported"), self.data.index, self.data, BLUE, "points")
        return [points], [Guide(_("last row"), x=self.data.index.to_numpy()[-1])]

    def traces(
        self, scenario: Trajectories, outcome: str, name: str, colour: str, *, log: bool, has_band: bool = True
    ) -> list[Trace]:
        projection = self.projection
        if outcome == REPORTED and scenario.reported is not None:
            band = scenario.reported
        else:
            band = heights(projection, outcome, scenario.band(scenario.values[outcome]))
        low, centre, high = band.clip(min=_LEAST_DRAWN) if log and projection.has_data else band
        line = Trace(name, projection.index, centre, colour, "dashed" if colour == GREY else "line")
        if projection.draws == 1 or not has_band:
            return [line]
        return [line, Trace(_("{name}: 95% band", name=name), projection.index, low, colour, "band", high)]


def compartments_of(model: Model) -> dict[str, tuple[str, ...]]:
    return {name: model.parts_of(name) for name in model.wholes}
