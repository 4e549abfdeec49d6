"""Exact runs through a model's native code."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from ...model.declaration import Model
from ...model.roles import host_infections, infectious_hosts, roles
from ..compiler.lowering import Program
from ..kernels import jumps, machine
from ..kernels.draws import Bits
from ..kernels.interpretation import slowdown
from ..kernels.machine import Floats
from ..native import gillespie
from ..native.compilation import code_for
from ..native.rates import Formulas, formulas_of

_MOST_INPUTS = 4_000_000
# The machine's instructions in an event, besides those of the tape.
_WORK_PER_EVENT = 10


def exact_runs(
    model: Model, program: Program, blank: Floats, stops: Floats, times: Floats, events: float
) -> Callable[[Bits, Floats, Floats], bool] | None:
    """What fills some runs' values and tallies from their streams, and says whether all went well.

    None if this is work for the machine. `events` are those that are expected in all.
    """
    formulas = _formulas(model, program)
    if formulas is None or len(stops) < 2 or len(stops) * len(formulas.inputs) > _MOST_INPUTS:
        return None
    if not (
        code := code_for(
            gillespie.write, formulas, events * (_WORK_PER_EVENT + formulas.length) * slowdown(jumps.simulate_runs)
        )
    ):
        return None
    middles = 0.5 * (np.append(stops[0], stops[:-1]) + stops)
    inputs = program.inputs_at(blank, float(stops[0]), middles, formulas.inputs)
    state, rows = blank[machine.STATE :], np.searchsorted(times, stops).astype(np.int64)

    def run(streams: Bits, values: Floats, tallies: Floats) -> bool:
        sizes = len(streams), len(stops), len(times)
        return code(state, stops, rows, inputs, streams, values, tallies, *sizes) == gillespie.FINE

    return run


@lru_cache(maxsize=64)
def _formulas(model: Model, program: Program) -> Formulas | None:
    touched = (
        [*filter(None, (flow.source, flow.target)), *(name for name, _change in flow.others)] for flow in model.flows
    )
    if program.smooth_in_time or any(len(set(names)) < len(names) for names in touched):
        return None
    tallied = infectious_hosts(model), roles(model).infected, host_infections(model)
    return formulas_of(program.tape, tuple(map(tuple, tallied)))
