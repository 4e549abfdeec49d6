"""The times at which a solver must stop: switches in the rates, and their delayed echoes."""

import numpy as np

from ...errors import InputError
from ...translation import _
from ..kernels.interval_arithmetic import find_switches
from ..kernels.machine import Floats
from .lowering import Program

MAX_SWITCHES = 20_000
_SEARCH_INSTRUCTIONS = 200_000_000
# Each pass through a delay smooths a jump by one order. Error control deals with the later ones.
_ECHOES = 3


def delays(program: Program, registers: Floats) -> Floats:
    """The model's distinct delays, other than zero."""
    values = registers[program.tape.lags[:, 2]]
    if not (values >= 0).all():
        raise InputError(_("A delay in lag(...) is negative or undefined. Use a delay of 0 or more."))
    return np.unique(values[values > 0])


def stops(program: Program, registers: Floats, start: float, end: float) -> Floats:
    """Rising times after `start`, the last being `end`, between which no step in time flips."""
    # Whole numbers would make numba compile every kernel a second time.
    tape, start, end = program.tape, float(start), float(end)
    if not program.switches_in_time and not len(tape.lags):
        return np.array([end])
    times = np.empty(0)
    if program.switches_in_time:
        found = np.empty(MAX_SWITCHES)
        tries = _SEARCH_INSTRUCTIONS // (10 + tape.moving - tape.switched)
        count = find_switches(tape, registers.copy(), registers.copy(), start, end, found, tries)
        if count < 0:
            message = _(
                "The step(...) terms switch more than {limit:,} times, or are undefined. "
                "Shorten the run or check what is inside them."
            )
            raise InputError(message.format(limit=MAX_SWITCHES))
        times = found[:count]
    lags = delays(program, registers)
    echoes = np.append(times, start)
    for _pass in range(_ECHOES):
        if len(echoes) * len(lags) > MAX_SWITCHES:
            break
        echoes = np.add.outer(echoes, lags).ravel()
        times = np.union1d(times, echoes)
    # Stops that differ only by rounding are one stop.
    resolution = 1e-14 * max(abs(start), abs(end))
    times = times[(np.diff(times, prepend=start) > resolution) & (times < end - resolution)]
    return np.append(times, end)
