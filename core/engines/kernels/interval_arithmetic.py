"""Interval arithmetic on the tape: bounds on every value over a stretch of time."""

import math

import numpy as np

from . import helper, kernel
from . import machine as m
from .machine import Floats, Indices, Tape


@helper
def _span(p: float, q: float, r: float, s: float) -> tuple[float, float]:
    if p != p or q != q or r != r or s != s:
        return -math.inf, math.inf
    return min(p, q, r, s), max(p, q, r, s)


@helper
def _wave(operation: int, a0: float, a1: float) -> tuple[float, float]:
    crest = 0.5 * math.pi if operation == m.SIN else 0.0
    first, last = (a0 - crest) / (2.0 * math.pi), (a1 - crest) / (2.0 * math.pi)
    start, end = m.rare_operation(operation, a0, 0.0), m.rare_operation(operation, a1, 0.0)
    low = -1.0 if np.floor(last - 0.5) > np.floor(first - 0.5) else min(start, end)
    return low, 1.0 if np.floor(last) > np.floor(first) else max(start, end)


@helper
def _power(a0: float, a1: float, b0: float, b1: float) -> tuple[float, float]:
    low, high = _span(np.power(a0, b0), np.power(a0, b1), np.power(a1, b0), np.power(a1, b1))
    if a0 < 0.0 <= a1:
        return (min(low, 0.0), high) if b0 > 0.0 else (-math.inf, math.inf)
    return low, high


@helper
def bound(code: Indices, first: int, last: int, lows: Floats, highs: Floats) -> None:
    """Like `execute`, on registers that each lie between `lows` and `highs`."""
    for row in range(first, last):
        operation = code[row, 0]
        a0, a1, b0, b1 = lows[code[row, 2]], highs[code[row, 2]], lows[code[row, 3]], highs[code[row, 3]]
        if operation in (m.MUL, m.MULADD):
            low, high = _span(a0 * b0, a0 * b1, a1 * b0, a1 * b1)
            if operation == m.MULADD:
                low, high = low + lows[code[row, 4]], high + highs[code[row, 4]]
        elif operation == m.ADD:
            low, high = a0 + b0, a1 + b1
        elif operation == m.SUB:
            low, high = a0 - b1, a1 - b0
        elif operation == m.DIV:
            low, high = _span(m.divide(a0, b0), m.divide(a0, b1), m.divide(a1, b0), m.divide(a1, b1))
            if b0 < 0.0 <= b1:
                low, high = -math.inf, math.inf
        elif operation == m.MIN:
            low, high = min(a0, b0), min(a1, b1)
        elif operation == m.MAX:
            low, high = max(a0, b0), max(a1, b1)
        elif operation == m.POW:
            low, high = _power(a0, a1, b0, b1)
        elif operation in (m.SIN, m.COS):
            low, high = _wave(operation, a0, a1)
        else:  # the rest never decrease
            start, end = m.rare_operation(operation, a0, 0.0), m.rare_operation(operation, a1, 0.0)
            low, high = _span(start, start, end, end)
        lows[code[row, 1]], highs[code[row, 1]] = low, high


@helper
def _may_switch(tape: Tape, lows: Floats, highs: Floats, start: float, end: float) -> bool:
    lows[m.SWITCH_TIME], highs[m.SWITCH_TIME] = start, end
    bound(tape.code, tape.switched, tape.moving, lows, highs)
    for row in range(tape.switched, tape.moving):
        if tape.code[row, 0] == m.STEP and lows[tape.code[row, 1]] != highs[tape.code[row, 1]]:
            return True
    return False


@kernel
def find_switches(tape: Tape, lows: Floats, highs: Floats, start: float, end: float, found: Floats, work: int) -> int:
    """Fill `found` with every time at which a step in time flips, however briefly.

    Returns their number, or -1 if there are too many for `found` or for `work` tries.
    """
    count, time, width = 0, start, end - start
    for _ in range(work):
        following = np.nextafter(time, math.inf)
        reach = min(max(time + width, following), end)
        if not _may_switch(tape, lows, highs, time, reach):
            width *= 2.0
        elif reach > following:
            width = 0.5 * min(width, reach - time)
            continue
        elif count == len(found):
            return -1
        else:
            found[count] = reach
            count += 1
            width = end - start
        time = reach
        if time >= end:
            return count
    return -1
