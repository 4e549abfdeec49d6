"""The discrete map: every flow moves rate × Δt, all worked out from the old state."""

from . import kernel
from . import machine as m
from .machine import Floats, Tape
from .runge_kutta import HUGE


@kernel
def iterate(
    tape: Tape, registers: Floats, times: Floats, dt: float, states: Floats, moved: Floats, change: Floats
) -> int:
    """Fill `states` and `moved` from their first rows. Returns how many rows stayed finite."""
    for row in range(len(times) - 1):
        registers[m.TIME] = times[row]
        m.set_switches(tape, registers, times[row])
        for index in range(tape.size):
            registers[m.STATE + index] = states[row, index]
        for lag in range(len(tape.lags)):
            # A delay that is not a whole number of steps is interpolated.
            position = max(row - registers[tape.lags[lag, 2]] / dt, 0.0)
            earlier, compartment = int(position), tape.lags[lag, 1]
            old, new = states[earlier, compartment], states[min(earlier + 1, row), compartment]
            registers[tape.lags[lag, 0]] = old + (position - earlier) * (new - old)
        m.settle(tape, registers)
        m.net_change(tape, registers, change)
        for flow in range(len(tape.flows)):
            moved[row + 1, flow] = dt * change[tape.size + flow]
        for index in range(tape.size):
            states[row + 1, index] = states[row, index] + dt * change[index]
            if not abs(states[row + 1, index]) < HUGE:
                return row + 1
    return len(times)
