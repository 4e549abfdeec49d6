"""When a measure works, and what holds it back."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from ..errors import InputError
from ..model.values import checked, checked_positive
from ..translation import _

MAX_PERIODS = 24
MAX_DAYS = 40_000


class Period(NamedTuple):
    """From `start` until `end`, or for good, a measure works at this share of its full strength."""

    start: float
    end: float | None = None
    strength: float = 1.0


@dataclass(frozen=True)
class Limits:
    periods: tuple[Period, ...] = ()  # none: always on
    delay: float = 0.0
    capacity: float | None = None
    # Prevalences, as shares. The law is on from `on_above` until `off_below`, and at half its gain at `half_at`.
    on_above: float | None = None
    off_below: float | None = None
    half_at: float | None = None

    def check(self, law: str, earliest: float = 0.0) -> None:
        check_periods(self.periods, law, earliest)
        checked(self.delay, _("{law}: the delay", law=law), 0, MAX_DAYS)
        if self.capacity is not None:
            checked(self.capacity, _("{law}: the capacity", law=law))
        for share in (self.on_above, self.off_below, self.half_at):
            if share is not None:
                checked_positive(share, _("{law}: a prevalence", law=law), 1.0)
        on, off = self.on_above, self.off_below
        if (on is None) != (off is None) or (on is not None and off is not None and off >= on):
            raise InputError(_("{law}: give both prevalences, and switch off at a lower one than on.", law=law))


def check_periods(periods: tuple[Period, ...], what: str, earliest: float = 0.0) -> None:
    if len(periods) > MAX_PERIODS:
        raise InputError(_("{what}: give at most {limit} periods.", what=what, limit=MAX_PERIODS))
    for start, end, strength in periods:
        checked(start, _("{what}: a start day", what=what), earliest)
        checked(strength, _("{what}: a strength", what=what), 0, 1)
        if end is not None and checked(end, _("{what}: an end day", what=what), earliest) <= start:
            raise InputError(_("{what}: a period must end after it starts.", what=what))
    if any(later.start < (math.inf if earlier.end is None else earlier.end) for earlier, later in pairwise(periods)):
        raise InputError(_("{what}: list the periods in order, without overlaps.", what=what))
