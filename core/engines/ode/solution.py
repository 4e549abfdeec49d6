"""A solved differential equation, which can be read at any time."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...model.declaration import Model
from ..compiler.lowering import Program
from ..kernels import dense_output
from ..kernels.dense_output import DenseOutput
from ..kernels.machine import Floats


@dataclass(frozen=True, eq=False)
class Solution:
    model: Model
    program: Program
    registers: Floats
    dense: DenseOutput
    count: int

    @property
    def knots(self) -> Floats:
        """The solver's own steps, which crowd where the solution changes fast."""
        return self.dense.knots[: self.count + 1]

    def sample(self, times: Floats) -> tuple[Floats, Floats]:
        """The states at rising `times`, and the people each flow moved since the time before."""
        states = np.empty((len(times), len(self.model.compartments)))
        moved = np.zeros((len(times), len(self.model.flows)))
        dense_output.sample(self.dense, self.count, times, states, moved)
        return states, moved

    def states(self, times: Floats) -> Floats:
        states = np.empty((len(times), len(self.model.compartments)))
        dense_output.sample(self.dense, self.count, times, states, np.empty((len(times), 0)))
        return states

    def rates(self, times: Floats) -> Floats:
        """Each flow's rate at `times`."""
        return self._watch(times, self.program.tape.flows[:, 0].tolist())

    def definitions(self, times: Floats, names: Sequence[str]) -> Floats:
        return self._watch(times, [self.program.definitions[name] for name in names])

    def latches(self, times: Floats) -> Floats:
        """Whether each relay was on at `times`."""
        return self._watch(times, self.program.tape.relays[:, 0].tolist())

    def fine_times(self, per_step: int = 4) -> Floats:
        """Times close enough together that no feature falls between them."""
        knots = self.knots
        return np.interp(np.arange(self.count * per_step + 1) / per_step, np.arange(len(knots)), knots)

    def _watch(self, times: Floats, registers: list[int]) -> Floats:
        values = np.empty((len(times), len(registers)))
        watched = np.array(registers, dtype=np.uint32)
        dense_output.observe(self.program.tape, self.registers.copy(), self.dense, self.count, times, watched, values)
        return values
