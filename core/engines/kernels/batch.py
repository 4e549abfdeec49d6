"""Many runs of one model in one call, keeping only each run's peak and samples."""

from typing import NamedTuple

import numpy as np

from . import kernel
from . import machine as m
from . import runge_kutta as rk
from .dense_output import DenseOutput, sample
from .machine import Flags, Floats, Tape
from .peaks import highest


class Runs(NamedTuple):
    peaks: Floats  # (run, time and height)
    states: Floats  # (run, time, compartment)
    moved: Floats  # (run, time, flow), given as zeros
    done: Flags


@kernel
def run_all(
    tape: Tape, registers: Floats, dense: DenseOutput, stops: Floats, controls: Floats, blank: Floats, work: Floats,
    starts: Floats, weights: Floats, as_share: bool, room: Floats, times: Floats, out: Runs,
) -> None:  # fmt: skip
    """`registers`, `stops`, `controls` and `starts` have a row per run. `blank` is the working memory at a start."""
    for run in range(len(registers)):
        for row in range(rk.WORK_ROWS):
            for column in range(work.shape[1]):
                work[row, column] = blank[row, column]
        for index in range(tape.size):
            dense.terms[0, index, 0] = work[rk.CURRENT, index] = starts[run, index]
        m.prepare(tape, registers[run])
        status, count = rk.advance(tape, registers[run], dense, np.int64(0), stops[run], work, controls[run])  # type: ignore[arg-type]
        out.done[run] = status == rk.DONE
        if status == rk.DONE:
            out.peaks[run, 0], out.peaks[run, 1] = highest(dense, count, weights, as_share, room)
            sample(dense, count, times, out.states[run], out.moved[run])
