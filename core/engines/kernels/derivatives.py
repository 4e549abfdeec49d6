"""Exact derivatives of the rates, carried forward through the tape."""

import math

from . import helper, kernel
from . import machine as m
from .functions import ADD, DIV, MUL, MULADD, SUB, derivative_of
from .machine import Flags, Floats, Indices, Tape


@helper
def _carry(tape: Tape, registers: Floats, held: Flags, tangents: Floats) -> None:
    for row in range(tape.moving, len(tape.code)):
        operation, result = tape.code[row, 0], tape.code[row, 1]
        a, b = registers[tape.code[row, 2]], registers[tape.code[row, 3]]
        da, db = tangents[tape.code[row, 2]], tangents[tape.code[row, 3]]
        value = registers[result]
        if held[result] or (da == 0.0 and db == 0.0):
            tangent = 0.0
        elif operation in (MUL, MULADD):
            tangent = da * b + a * db
        elif operation == ADD:
            tangent = da + db
        elif operation == SUB:
            tangent = da - db
        elif operation == DIV:
            tangent = m.divide(da - value * db, b)
        else:
            tangent = derivative_of(operation, (a, b, value, da, db))
        tangents[result] = tangent + tangents[tape.code[row, 4]] if operation == MULADD else tangent


@kernel
def linearise(
    tape: Tape,
    registers: Floats,
    parameters: Floats,
    times: Floats,
    states: Floats,
    latches: Floats,
    along: Indices,
    held: Flags,
    discounts: Floats,
    tangents: Floats,
    rates: Floats,
    gradients: Floats,
) -> None:
    """Fill rates[point, flow] and gradients[point, flow, k], the slope along compartment along[k].

    `parameters` has one row, or one per point. `held` registers are constants. A latch of NaN is as at a start.
    What is delayed is as it is now, and its slope is discounted at the rate that `discounts` gives each point.
    """
    for point in range(len(states)):
        if point < len(parameters):
            for index in range(parameters.shape[1]):
                registers[m.STATE + tape.size + index] = parameters[point, index]
            m.prepare(tape, registers)
            registers[m.START] = -math.inf
        registers[m.TIME] = times[point]
        m.set_switches(tape, registers, times[point])
        for index in range(tape.size):
            registers[m.STATE + index] = states[point, index]
        for lag in range(len(tape.lags)):
            registers[tape.lags[lag, 0]] = states[point, tape.lags[lag, 1]]
        for relay in range(len(tape.relays)):
            first = registers[tape.relays[relay, 1]] if tape.relays[relay, 4] == m.SETTING else 0.0
            registers[tape.relays[relay, 0]] = first if math.isnan(latches[point, relay]) else latches[point, relay]
        m.settle(tape, registers)
        for flow in range(len(tape.flows)):
            rates[point, flow] = registers[tape.flows[flow, 0]]
        for direction in range(len(along)):
            tangents[m.STATE + along[direction]] = 1.0
            for lag in range(len(tape.lags)):
                weight = math.exp(-discounts[point] * registers[tape.lags[lag, 2]])
                tangents[tape.lags[lag, 0]] = tangents[m.STATE + tape.lags[lag, 1]] * weight
            _carry(tape, registers, held, tangents)
            for flow in range(len(tape.flows)):
                gradients[point, flow, direction] = tangents[tape.flows[flow, 0]]
            tangents[m.STATE + along[direction]] = 0.0
