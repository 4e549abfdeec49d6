"""Solves one model for many parameter sets, on all cores."""

import numpy as np

from ...model.declaration import Model
from ...model.roles import roles
from ...progress import in_parallel
from .. import schedule
from ..compiler.optimisation import prepared
from ..kernels import machine
from ..kernels import runge_kutta as rk
from ..kernels.batch import Summaries, run_all
from ..kernels.dense_output import TERMS
from ..kernels.machine import Floats
from ..kernels.peaks import highest
from . import solver
from .integration import Integration

_CHUNK = 64
_GROWTHS = 4


def sweep(
    model: Model, sets: Floats, state: Floats, times: Floats, weights: Floats, as_share: bool, tolerance: float
) -> Summaries:
    """Each run at `times`, and the peak of a weighted sum of its compartments."""
    (program, blank), count = prepared(model, sets[0], state), len(sets)
    shape = (count, len(times))
    out = Summaries(
        np.empty((count, 2)),
        np.empty((*shape, len(state))),
        np.zeros((*shape, len(model.flows))),
        np.zeros(count, bool),
    )
    start, end = float(times[0]), float(times[-1])

    def solve_chunk(first: int) -> None:
        chunk, room = slice(first, first + _CHUNK), np.empty((1, 2, TERMS))
        registers = np.tile(blank, (len(sets[chunk]), 1))
        registers[:, machine.STATE + len(state) :][:, : sets.shape[1]] = sets[chunk]
        varies = program.switches_in_time or len(program.tape.lags)
        ready = [prepared(model, parameters, state)[1] for parameters in (sets[chunk] if varies else sets[:1])]
        schedules = [schedule.stops(program, own, start, end) for own in ready]
        stops = np.full((len(registers), max(map(len, schedules))), end)
        for row, own in enumerate(schedules):
            stops[row, : len(own)] = own
        run = Integration(program.tape, registers[0], state, start, stops[0], roles(model).infected, tolerance, 0.0)
        for _growth in range(_GROWTHS):
            run.grow()
        controls = np.tile(run.control, (len(registers), 1))
        controls[:, rk.LONGEST_STEP] = [solver.longest_step(program, own, end - start) for own in ready]
        part = Summaries(out.peaks[chunk], out.states[chunk], out.moved[chunk], out.done[chunk])
        run_all(
            program.tape, registers, run.dense, stops, controls, run.work, run.work.copy(), weights, as_share, room,
            times, part,
        )  # fmt: skip
        # Long, stiff and failing runs take the full path, which also explains a failure.
        for row in (first + np.flatnonzero(~part.done)).tolist():
            solution = solver.solve(model, sets[row], state, start, end, tolerance)
            out.peaks[row] = highest(solution.dense, solution.count, weights, as_share, room)
            out.states[row], out.moved[row] = solution.sample(times)

    in_parallel(solve_chunk, range(0, count, _CHUNK))
    return out
