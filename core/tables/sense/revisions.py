"""A newer file that contradicts the counts that it replaces."""

import pandas as pd

from ...errors import quote
from ...formatting import number
from ...notices import Deferred, Notice, grave
from ...translation import N_
from ..decision import question
from ..preparation import Time
from ..series import Series
from ..times import time_label

# Late reports raise the last rows, so those are not compared.
_UNSETTLED_ROWS, _LEAST_CASES, _MOST_REVISED = 3, 20, 1.5


def contradictions(earlier: Series, newer: Series) -> list[Notice]:
    """For the first column whose past has changed by half or more."""
    if earlier.frame.index.dtype.kind != newer.frame.index.dtype.kind:
        return []
    for name in [name for name in newer.meanings if name in earlier.meanings and name not in newer.not_counts]:
        before, now = (
            series.frame[name].diff() if series.meanings[name] == "cumulative" else series.frame[name]
            for series in (earlier, newer)
        )
        times = before.dropna().index[:-_UNSETTLED_ROWS].intersection(now.dropna().index)
        sums = float(before[times].sum()), float(now[times].sum())
        if max(sums) > max(_LEAST_CASES, _MOST_REVISED * min(sums)):
            wording = N_(
                "Up to {time}, {column} adds up to {now} in the new file, and to {before} in the study. Check that it "
                "is the right file, and what the column counts."
            )
            totals = {"before": Deferred(number, sums[0]), "now": Deferred(number, sums[1])}
            return [question("past-changed", wording, time=time_label(times[-1]), column=quote(name), **totals)]
    return []


def going_back(earlier: Time, newer: Time) -> list[Notice]:
    """For rows that end before those that they replace. The arguments are the last time of each."""
    if isinstance(earlier, pd.Timestamp) != isinstance(newer, pd.Timestamp) or not newer < earlier:  # type: ignore[operator]
        return []
    wording = N_("These rows end at {time}, but the study's went on to {last}. Check that it is the newer file.")
    return [grave("goes-back", wording, time=time_label(newer), last=time_label(earlier))]
