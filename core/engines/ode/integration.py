"""The working memory of one run of the differential equations, shared by both solvers."""

import numpy as np

from ..kernels import runge_kutta as rk
from ..kernels.dense_output import TERMS, Pieces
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
        self.pieces = self._allocate(_FIRST_CAPACITY)
        self.pieces.knots[0] = start
        self.pieces.terms[0, : tape.size, 0] = state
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
        return float(self.pieces.knots[self.count])

    @property
    def max_pieces(self) -> int:
        return min(MAX_NUMBERS // (TERMS * self.columns), MAX_WORK // (1 + len(self.tape.code)))

    def advance(self) -> int:
        status, self.count = rk.advance(
            self.tape, self.registers, self.pieces, self.count, self.stops, self.work, self.control
        )
        return status

    def steps_needed(self) -> float:
        """Steps to the end, at the pace of the latest quarter."""
        recent = self.count // 4
        pace = (self.time - self.pieces.knots[self.count - recent]) / recent
        return float(self.count + (self.stops[-1] - self.time) / pace)

    def grow(self) -> bool:
        """Make room for more pieces. False at the limit."""
        capacity = min(2 * len(self.pieces.widths), self.max_pieces)
        if capacity <= len(self.pieces.widths):
            return False
        larger = self._allocate(capacity)
        for new, old in zip(larger, self.pieces, strict=True):
            new[: len(old)] = old
        self.pieces = larger
        return True

    def _allocate(self, capacity: int) -> Pieces:
        return Pieces(
            np.empty(capacity + 1),
            np.empty(capacity),
            np.empty((capacity, self.columns, TERMS)),
            np.empty((capacity, len(self.tape.relays))),
        )
