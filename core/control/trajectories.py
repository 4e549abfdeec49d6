"""The draws of one scenario. Scenarios share their draws, so two differ by their measures alone."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..arrays import Floats
from ..notices import Notice, caution
from ..translation import N_

OUTCOMES = {
    "cases": N_("Cases"),
    "infectious": N_("Infectious"),
    "admissions": N_("Admissions"),
    "beds": N_("Beds in use"),
    "deaths": N_("Deaths"),
}
AVERTED = {"cases": N_("Cases averted"), "admissions": N_("Admissions averted"), "deaths": N_("Deaths averted")}
# Those that count people at a time. The others count them over a row.
LEVELS = ("infectious", "beds")
COLUMNS = ["scenario", "outcome", "value", "low", "high", "averted", "averted_low", "averted_high"]
_PAST_THE_PEAK, _MUCH_HIGHER = 0.5, 1.5
_BAND = (0.025, 0.5, 0.975)


@dataclass(frozen=True, eq=False, kw_only=True)
class Trajectories:
    values: dict[str, Floats]  # by (future row, draw)
    # What the observer would see: low, centre and high by row.
    reported: Floats | None
    first_is_best: bool
    is_changed: bool
    notices: list[Notice]
    # By (time, draw): the beds in use after the run's end, as far as its own cases decide them.
    later_beds: Floats | None = None
    # The same at the last row of the data.
    beds_today: Floats | None = None

    def band(self, draws: Floats) -> Floats:
        """Low, centre and high over the last axis."""
        quantiles = np.quantile(draws, _BAND, axis=-1)
        quantiles[1] = draws[..., 0] if self.first_is_best else quantiles[1]
        return quantiles

    @property
    def _wave(self) -> Floats:
        """By row, the centre of the infectious, or else of the cases."""
        return np.asarray(self.band(self.values.get("infectious", self.values["cases"]))[1])

    @property
    def turns(self) -> bool:
        """Whether the infectious, or else the cases, have passed their peak by the end."""
        wave = self._wave
        return bool(wave[-1] < _PAST_THE_PEAK * wave.max())

    def rises_long_after(self, times: Floats, moment: float) -> bool:
        """Whether the wave rises far above its height at that moment, once a quarter of the rest is past."""
        rows = times[-len(wave := self._wave) :]
        late = wave[rows >= moment + (rows[-1] - moment) / 4]
        return bool(len(late) > 1 and late.argmax() > 0 and late.max() > _MUCH_HIGHER * np.interp(moment, rows, wave))

    def summary(self, outcome: str) -> Floats:
        """By draw: the highest of a level, and the total of anything else."""
        values = self.values.get(outcome, np.zeros_like(self.values["cases"]))
        return np.asarray(values.max(axis=0) if outcome in LEVELS else values.sum(axis=0))

    @property
    def beds_at_start(self) -> float:
        """The centre of those in use at the last row of the data, or 0 if no share admitted is stated."""
        return 0.0 if self.beds_today is None else float(self.band(self.beds_today)[1, 0])

    @property
    def most_beds(self) -> Floats:
        """By draw, what a capacity must hold: the peak, or what the run's cases go on to need."""
        peaks = self.summary("beds")
        return peaks if self.later_beds is None else np.maximum(peaks, self.later_beds.max(axis=0))

    def averted(self, outcome: str, reference: "Trajectories") -> Floats:
        """Low, centre and high of the differences, draw by draw."""
        return self.band(reference.summary(outcome) - self.summary(outcome))

    def peak_delay(self, reference: "Trajectories", times: Floats) -> float:
        """How much later the infectious peak, if that is clear within the run. Otherwise 0."""
        if "infectious" not in self.values:
            return 0.0
        peak, idle_peak = int(self._wave.argmax()), int(reference._wave.argmax())
        rows = times[-len(self.values["infectious"]) :]
        return float(rows[peak] - rows[idle_peak]) if idle_peak + 0.02 * len(rows) < peak < len(rows) - 1 else 0.0

    def cautions(self, reference: "Trajectories") -> list[Notice]:
        """What a reader of the differences must be told."""
        if not self.is_changed:
            return []
        if all(np.allclose(self.values[name], values, rtol=1e-5) for name, values in reference.values.items()):
            return [
                caution(
                    "no-effect",
                    N_("These measures change nothing in this run. Check their times, triggers and limits."),
                )
            ]
        wave = self._wave
        if wave[-1] > max(1.05 * reference._wave[-1], 0.02 * wave.max()) and self.averted("cases", reference)[1] > 0:
            return [
                caution(
                    "postponed", N_("More are ill at the end than with no measure, so some cases are only put off.")
                )
            ]
        return []


def table(trajectories: dict[str, Trajectories], reference: Trajectories) -> pd.DataFrame:
    """A row for each scenario and outcome. For infectious and beds it is the peak."""
    rows = [
        [name, outcome, *draws.band(draws.summary(outcome))[[1, 0, 2]], *draws.averted(outcome, reference)[[1, 0, 2]]]
        for name, draws in trajectories.items()
        for outcome in (*OUTCOMES, "doses")
        if outcome in draws.values
    ]
    frame = pd.DataFrame(rows, columns=COLUMNS)
    frame.loc[frame["outcome"] == "doses", "averted":] = np.nan
    return frame
