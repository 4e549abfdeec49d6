"""A model's rates at many states."""

import math

from . import kernel
from . import machine as m
from .machine import Floats, Tape


@kernel
def rates_at(tape: Tape, registers: Floats, time: float, states: Floats, rates: Floats) -> None:
    registers[m.TIME], registers[m.START] = time, -math.inf
    m.set_switches(tape, registers, time)
    for row in range(len(states)):
        for index in range(tape.size):
            registers[m.STATE + index] = states[row, index]
        m.settle(tape, registers)
        for flow in range(len(tape.flows)):
            rates[row, flow] = registers[tape.flows[flow, 0]]
