"""The exact top of a curve, found on the solution's polynomial segments."""

from . import inlined, kernel
from .dense_output import TERMS, DenseOutput, value_at
from .machine import Floats, divide

_GOLDEN = 0.6180339887498949


@inlined
def _height(combined: Floats, x: float) -> float:
    return divide(value_at(combined, 0, 0, x), value_at(combined, 0, 1, x))


@kernel
def highest(dense: DenseOutput, count: int, weights: Floats, as_share: bool, combined: Floats) -> tuple[float, float]:
    """The time and height at which a weighted sum of compartments, or its share of N, is first largest.

    `combined` is scratch space of shape (1, 2, TERMS).
    """
    best_time, best = dense.knots[0], -1.0
    for segment in range(count):
        for term in range(TERMS):
            top, bottom = 0.0, 0.0
            for index in range(len(weights)):
                top += weights[index] * dense.terms[segment, index, term]
                bottom += dense.terms[segment, index, term]
            combined[0, 0, term] = top
            combined[0, 1, term] = bottom if as_share else (1.0 if term == 0 else 0.0)
        end = (dense.knots[segment + 1] - dense.knots[segment]) / dense.widths[segment]
        first, last, nudge = _height(combined, 0.0), _height(combined, end), 1e-7 * end
        x = end if last > first else 0.0
        if _height(combined, nudge) > first and _height(combined, end - nudge) > last:
            low, high = 0.0, end
            for _ in range(40):
                left, right = high - _GOLDEN * (high - low), low + _GOLDEN * (high - low)
                if _height(combined, left) < _height(combined, right):
                    low = left
                else:
                    high = right
            x = 0.5 * (low + high)
        height = _height(combined, x)
        if height > best or segment == 0:
            best_time, best = dense.knots[segment] + x * dense.widths[segment], height
    return best_time, best
