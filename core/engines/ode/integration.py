"""The working memory of one run of the differential equations, shared by both solvers."""

import numpy as np

from ..kernels import runge_kutta as rk
from ..kernels.dense_output import TERMS, DenseOutput
from ..kernels.machine import Floats, Tape

# Numbers in a solution (128 MB), and tape rows times steps. They bound a run's memory and time.
MAX_NUMBERS = 16_000_000
MAX_WORK = 200_000_000
_FIRST_CAPACITY = 128


class Integration:
    def __init__(
        self,
        tape: Tape,
        registers: Floats,
        state: Floats,
        start: float,
        stops: Floats,
        infected: list[int],
        tolerance: float,
        longest_step: float,
    ) -> None:
        self.tape, self.registers, self.stops = tape, registers, stops
        self.columns = tape.size + len(tape.flows)
        self.count = 0
        self.dense = self._allocate(_FIRST_CAPACITY)
        self.dense.knots[0] = start
        self.dense.terms[0, : tape.size, 0] = state
        self.control = np.array([0.0, tolerance, longest_step, 0.0])
        self.work = np.zeros((rk.WORK_ROWS, self.columns))
        self.work[rk.CURRENT, : tape.size] = state
        # What starts empty has no size to be relative to, so it gets an absolute floor until it fills.
        sizes = state.tolist()
        smallest = min(filter(None, sizes), default=1.0)
        lowest = rk.TINY * tolerance
        floors = [max(1e-16 * smallest, lowest)] * self.columns
        for index in infected:
            floors[index] = max(1e-30 * smallest, lowest)
        self.work[rk.FLOOR] = floors

    @property
    def time(self) -> float:
        return float(self.dense.knots[self.count])

    @property
    def max_segments(self) -> int:
        return min(MAX_NUMBERS // (TERMS * self.columns), MAX_WORK // (1 + len(self.tape.code)))

    def advance(self) -> int:
        status, self.count = rk.advance(
            self.tape, self.registers, self.dense, self.count, self.stops, self.work, self.control
        )
        return status

    def steps_needed(self) -> float:
        """Steps to the end, at the pace of the latest quarter."""
        recent = self.count // 4
        pace = (self.time - self.dense.knots[self.count - recent]) / recent
        return float(self.count + (self.stops[-1] - self.time) / pace)

    def grow(self) -> bool:
        """Make room for more segments. False at the limit."""
        capacity = min(2 * len(self.dense.widths), self.max_segments)
        if capacity <= len(self.dense.widths):
            return False
        larger = self._allocate(capacity)
        for new, old in zip(larger, self.dense, strict=True):
            new[: len(old)] = old
        self.dense = larger
        return True

    def _allocate(self, capacity: int) -> DenseOutput:
        return DenseOutput(
            np.empty(capacity + 1),
            np.empty(capacity),
            np.empty((capacity, self.columns, TERMS)),
            np.empty((capacity, len(self.tape.relays))),
        )
