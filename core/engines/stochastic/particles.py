"""Many copies of a model that move by binomial steps, and can be reordered on the way, as a particle filter needs."""

import math
from functools import lru_cache

import numpy as np

from ...arrays import Floats
from ...budget import need
from ...errors import InputError
from ...formatting import number
from ...model.declaration import Model
from ...model.roles import infectious_hosts, roles
from ...translation import _
from ..compiler.lowering import Program, lower
from ..kernels.draws import Bits
from ..native import binomial, compilation
from ..native.rates import Formulas, formulas_of
from .markov import check_chain

STEP = 0.1
MAX_STEPS = 1_000_000
_MOST_INPUTS = 20_000_000


def step_counts(times: Floats, dt: float) -> np.ndarray:
    """The time from one row to the next is cut into equal steps of at most `dt`."""
    if (times[-1] - times[0]) / dt > MAX_STEPS:
        message = _("This takes more than {limit:,} steps. Use a longer time step or a shorter run.")
        raise InputError(message.format(limit=MAX_STEPS))
    return np.ceil(np.diff(times) / dt - 1e-6).clip(min=1).astype(int)


class Particles:
    """`states` and `moved` have a column per particle. A column keeps its stream when the particles are reordered."""

    def __init__(
        self, model: Model, parameters: Floats, state: Floats, times: Floats, dt: float, streams: Bits
    ) -> None:
        check_chain(model, state)
        program, role, counts = lower(model), roles(model), step_counts(times, dt)
        formulas = _formulas(model, program)
        # Two vectors at a time, since each draw mostly waits for its own arithmetic.
        code = compilation.code_for(binomial.write, formulas, math.inf, 2 * compilation.host().lanes)
        assert code
        self._code, self._times, self._row, self.count = code, times, 0, len(streams)
        self._first_steps, lengths = np.append(0, counts.cumsum()).tolist(), (np.diff(times) / counts).repeat(counts)
        if len(lengths) * len(formulas.inputs) > _MOST_INPUTS:
            raise InputError(
                _("This takes too many steps for a model so large. Use a longer time step or a shorter run.")
            )
        need(8 * (len(lengths) * (4 + len(formulas.inputs)) + self.count * (8 + len(state) + len(model.flows))))
        starts = times[:-1].repeat(counts) + lengths * (
            np.arange(len(lengths)) - np.repeat(self._first_steps[:-1], counts)
        )
        self._clock = np.column_stack([starts, lengths])
        self._inputs = program.inputs_at(
            program.registers(parameters), float(times[0]), starts + 1e-7 * lengths, formulas.inputs
        )
        columns = np.arange(self.count + -self.count % code.lanes).clip(max=self.count - 1)
        self._streams = np.ascontiguousarray(streams[columns].T)
        ended = math.inf if state[role.infected].sum() else times[0]
        opening = np.concatenate([state, np.zeros(len(model.flows)), [state[infectious_hosts(model)].sum(), ended]])
        self._table = opening[:, None].repeat(len(columns), axis=1)
        self.states, self.moved = np.split(self._table[: binomial.PEAK, : self.count], [len(state)])
        self.peaks, self.endings = self._table[binomial.PEAK :, : self.count]

    def advance(self) -> None:
        """Advance to the next of the times. `moved` is then what each flow moved since the one before."""
        first, last = self._first_steps[self._row : self._row + 2]
        self._row += 1
        arrays = self._table, self._streams, self._clock[first:], self._inputs[first:]
        if self._code(*arrays, self._table.shape[1], last - first) != binomial.FINE:
            message = _("Before time {time} a rate is negative, undefined or huge, or a flow overdraws a compartment.")
            raise InputError(message.format(time=number(self._times[self._row])))

    def reorder(self, parents: np.ndarray) -> None:
        for row in self.states:
            row[:] = row.take(parents)


@lru_cache(maxsize=64)
def _formulas(model: Model, program: Program) -> Formulas:
    role = roles(model)
    if formulas := formulas_of(program.tape, (tuple(infectious_hosts(model)), tuple(role.infected))):
        return formulas
    raise InputError(
        _("Binomial steps cannot follow events, conditions on the state or a model this large. Choose another method.")
    )
