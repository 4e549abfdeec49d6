"""Guesses what a column counts, and points out values that cannot be right for it."""

from typing import Literal

import numpy as np
import pandas as pd

from ..errors import quote
from ..translation import N_, _
from . import words

Meaning = Literal["new", "cumulative", "current"]
MEANINGS: dict[Meaning, str] = {
    "new": N_("New cases"),
    "cumulative": N_("Running total"),
    "current": N_("People currently ill"),
}


def propose(name: str, column: "pd.Series[float]") -> Meaning:
    values = column.dropna().to_numpy()
    if len(name) == 1 and name.upper() in "SEIR":
        return "current"
    if words.NEW.found_in(name) and not words.CUMULATIVE.found_in(name):
        return "new"
    steps = np.diff(values)
    rises, falls = steps[steps > 0].sum(), -steps[steps < 0].sum()
    # Totals do fall, when reports are corrected, but seldom and by little.
    climbs = rises > 0 and falls <= 0.1 * rises and (steps < 0).mean() <= 0.05
    if words.CUMULATIVE.found_in(name):
        return "cumulative" if falls <= 0.2 * rises else "current"
    if words.CURRENT.found_in(name) and not words.ADMISSIONS.found_in(name):
        return "current"
    return "cumulative" if climbs and len(values) >= 5 else "new"


def doubts(name: str, column: "pd.Series[float]", meaning: Meaning) -> list[str]:
    """A sentence if only its rise makes a column a running total, since new cases rise too while an outbreak grows."""
    steps = np.diff(column.dropna().to_numpy())
    if meaning != "cumulative" or words.CUMULATIVE.found_in(name) or not len(steps):
        return []
    if steps[-max(len(steps) // 10, 2) :].mean() < 0.25 * steps.max():
        return []
    message = _(
        "{column} is read as a running total, but the new cases of a growing outbreak would rise in the same way. "
        "Check which it counts."
    )
    return [message.format(column=quote(name))]


def time_unit(index: pd.Index) -> str | None:
    """One of `DAYS_IN`: days for dates, and for numbers what their header says, if it says so."""
    if isinstance(index, pd.DatetimeIndex):
        return "day"
    units = {"day": words.DAY, "week": words.WEEK, "month": words.MONTH, "year": words.YEAR}
    return next((unit for unit, said in units.items() if said.found_in(str(index.name))), None)


def oddities(name: str, column: "pd.Series[float]", meaning: Meaning) -> list[str]:
    """A sentence on negative corrections or a falling total, if there are any."""
    values = column.dropna()
    odd = values.diff() < 0 if meaning == "cumulative" else values < 0
    if meaning == "current" or not odd.any():
        return []
    if meaning == "cumulative":
        message = _("The running total {column} falls in {count} row(s), first at {time}.")
    else:
        message = _("{column} is negative in {count} row(s), first at {time}. These are usually corrections.")
    return [message.format(column=quote(name), count=int(odd.sum()), time=time_label(odd.idxmax()))]


def time_label(time: object) -> str:
    if isinstance(time, pd.Timestamp):
        return time.isoformat(" ").removesuffix(" 00:00:00")
    return f"{time:.10g}"
