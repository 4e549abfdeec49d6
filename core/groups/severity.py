"""Admissions and deaths as shares of the cases, each after a delay, for a model that has no flows for them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from ..model.values import checked
from ..translation import N_, _
from .naming import ages_of

MAX_DELAY = 3_650
COVID_CREDIT = N_(
    "COVID-19 in 2020, before vaccines. Admissions: Verity et al. (2020), Lancet Infectious Diseases. Deaths: "
    "Levin et al. (2020), European Journal of Epidemiology. The delays are round figures."
)
# Per cent of infections, by age. Admissions are by decade.
_FATALITY = {10: 0.002, 25: 0.01, 55: 0.4, 65: 1.4, 75: 4.6, 85: 15.0}
_ADMITTED = (0.0, 0.0408, 1.04, 3.43, 4.25, 8.16, 11.8, 16.6, 18.4)
# Those in an open group such as 75+ are taken to be this much older than its first year.
_OPEN_YEARS = 7
COVID_DELAYS = {"admissions": 10.0, "deaths": 23.0}


class Risks(NamedTuple):
    """One group's risks. Shares are per cent, and delays are days from infection."""

    admitted: float = 0.0
    admission_delay: float = COVID_DELAYS["admissions"]
    stay: float = 10.0
    dying: float = 0.0
    death_delay: float = COVID_DELAYS["deaths"]


@dataclass(frozen=True)
class Severity:
    rows: tuple[Risks, ...]
    # Whether the shares admitted were set from the beds really in use.
    is_matched: bool = field(default=False, compare=False)

    def check(self, groups: int) -> None:
        if len(self.rows) != groups:
            raise InputError(_("The severity table needs a row for each group: {count} in all.", count=groups))
        for place, row in enumerate(self.rows, 1):
            for value, most in zip(row, (100, MAX_DELAY, MAX_DELAY, 100, MAX_DELAY), strict=True):
                checked(value, _("Severity, row {row}", row=place), 0, most)

    def shares(self, outcome: str) -> Floats:
        """Return the share of each group's cases that have this outcome."""
        return np.array([row.dying if outcome == "deaths" else row.admitted for row in self.rows]) / 100

    def from_report(self, delay: float) -> "Severity":
        """With delays that count from a report, `delay` days after infection. No outcome comes before its report."""
        return Severity(
            tuple(
                row._replace(
                    admission_delay=max(row.admission_delay - delay, 0.0), death_delay=max(row.death_delay - delay, 0.0)
                )
                for row in self.rows
            )
        )

    @property
    def soonest_admission(self) -> float:
        return min((row.admission_delay for row in self.rows if row.admitted), default=0.0)

    def follow(self, outcome: str, days: Floats, cases: Floats, at: Floats) -> Floats:
        """Return those in a bed, or the running total of admissions or deaths, by (time, draw).

        `cases` is the running total by (day, draw, group). Before the first of `days` there were none.
        """

        def earlier(group: int, delay: float) -> Floats:
            place = np.interp(at - delay, days, np.arange(len(days)))
            below = np.minimum(place.astype(int), len(days) - 2)
            share = (place - below)[:, None]
            return np.asarray(cases[below, :, group] * (1 - share) + cases[below + 1, :, group] * share)

        people = np.zeros((len(at), cases.shape[1]))
        for group, (row, share) in enumerate(zip(self.rows, self.shares(outcome), strict=True)):
            people += share * earlier(group, row.death_delay if outcome == "deaths" else row.admission_delay)
            people -= share * earlier(group, row.admission_delay + row.stay) if outcome == "beds" else 0.0
        return people


def covid(names: Sequence[str]) -> Severity | None:
    """Return the severity of COVID-19 for groups whose names are ages, such as 20-24 and 75+, and None for others."""
    if (spans := ages_of(names)) is None:
        return None
    ages, logs = list(_FATALITY), np.log(list(_FATALITY.values()))
    rows = []
    for first, last in spans:
        years = np.array([first + _OPEN_YEARS]) if last is None else np.arange(first, max(last, first) + 1) + 0.5
        admitted = np.take(_ADMITTED, (years // 10).astype(int), mode="clip").mean()
        dying = np.exp(np.interp(years, ages, logs)).mean()
        rows.append(Risks(admitted=float(f"{admitted:.3g}"), dying=float(f"{dying:.2g}")))
    return Severity(tuple(rows))
