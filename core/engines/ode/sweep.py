"""Solves one model for many parameter sets, on all cores."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ...errors import InputError
from ...model.declaration import Model
from ...model.roles import roles
from ...progress import in_parallel
from ..compiler import schedule
from ..compiler.optimisation import prepared, prepared_stack
from ..kernels import runge_kutta as rk
from ..kernels.batch import Runs, run_all
from ..kernels.dense_output import TERMS
from ..kernels.machine import Floats
from . import solver
from .integration import Integration

__all__ = ["Runs", "run_many"]

_GROWTHS = 4


def run_many(
    model: Model,
    sets: Floats,
    states: Floats,
    times: Floats,
    tolerance: float = solver.TOLERANCE,
    watched: Sequence[int] = (),
    as_share: bool = False,
    max_steps: int | None = None,
    chunk: int = 64,
    is_brief: bool = False,
    tables: Mapping[str, Floats] | None = None,
) -> Runs:
    """A run for each parameter set, from one state or from a state each, with the peak of the `watched` together.

    With `max_steps`, a run that fails or needs more is not `done`, and is NaN. Otherwise it is refused.
    A thread takes `chunk` runs at a time. One that `is_brief` is not held to short steps by a rate that varies in time.
    `tables` gives stepped tables that no condition reads their values by (run, row).
    """
    count, size = len(sets), len(model.compartments)
    starts = np.array(np.broadcast_to(states, (count, size)), order="C")
    weights, shape = np.isin(np.arange(size), watched).astype(float), (count, len(times))
    out = Runs(
        np.empty((count, 2)), np.empty((*shape, size)), np.zeros((*shape, len(model.flows))), np.zeros(count, bool)
    )
    start, end = float(times[0]), float(times[-1])
    span = np.inf if is_brief else end - start

    def solve_chunk(first: int) -> None:
        rows = slice(first, first + chunk)
        program, registers = prepared_stack(model, sets[rows], starts[rows])
        for name, values in (tables or {}).items():
            own = values[rows]
            registers[:, program.table_values[name] :][:, : 1 + own.shape[1]] = np.column_stack([own[:, 0], own])
        # Runs that differ only in their rates stop at the same times.
        timings = np.column_stack([np.zeros(len(registers)), registers[:, program.timing]])
        _distinct, unlike, kinds = np.unique(timings, return_index=True, return_inverse=True, axis=0)
        ready = [prepared(model, sets[first + row], starts[first + row])[1] for row in unlike]
        schedules = [schedule.stops(program, own, start, end) for own in ready]
        longest = max(map(len, schedules))
        stops = np.array([np.pad(own, (0, longest - len(own)), "edge") for own in schedules])[kinds]
        infected = roles(model).infected
        run = Integration(program.tape, registers[0], starts[first], start, stops[0], infected, tolerance, 0.0)
        for _growth in range(_GROWTHS):
            run.grow()
        controls = np.tile(run.control, (len(registers), 1))
        controls[:, rk.LONGEST_STEP] = np.array([solver.longest_step(program, own, span) for own in ready])[kinds]
        part = Runs(out.peaks[rows], out.states[rows], out.moved[rows], out.done[rows])
        run_all(
            program.tape, registers, run.dense, stops, controls, run.work, run.work.copy(), starts[rows], weights,
            as_share, np.empty((1, 2, TERMS)), times, part,
        )  # fmt: skip
        for row in (first + np.flatnonzero(~part.done)).tolist():
            solve_alone(row)

    def solve_alone(row: int) -> None:
        """Long, stiff and failing runs take the full path, which also explains a failure."""
        given = {name: tuple(values[row].tolist()) for name, values in (tables or {}).items()}
        own = (
            replace(model, tables=tuple(replace(t, values=given.get(t.name, t.values)) for t in model.tables))
            if given
            else model
        )
        try:
            solution = solver.solve(own, sets[row], starts[row], start, end, tolerance, max_steps)
        except InputError:
            if max_steps is None:
                raise
            out.peaks[row] = out.states[row] = out.moved[row] = np.nan
        else:
            out.peaks[row], out.done[row] = solution.highest(weights, as_share), True
            out.states[row], out.moved[row] = solution.sample(times)

    if count == 1:
        solve_alone(0)
    else:
        in_parallel(solve_chunk, range(0, count, chunk))
    return out
