"""The table of operators, compiled: each function's value, derivative and enclosure, by its operation code."""

import math
from collections.abc import Callable
from typing import Any

from ...model.operators import OPERATORS, Enclosure, Value
from . import helper, inlined

# The machine's own arithmetic. MUL3 is a product of three, which only `execute` knows.
# PLACE finds a table's piece at a time, and FETCH reads a number of that piece.
MUL, ADD, DIV, MULADD, SUB, MUL3, PLACE, FETCH = range(8)
_TABLE = {name: operator for name, operator in OPERATORS.items() if operator.derivative}
CODES = {name: code for code, name in enumerate(_TABLE, FETCH + 1)}
VALUES = {name: inlined(operator.value) for name, operator in _TABLE.items() if operator.value}


def _dispatcher(functions: dict[str, Any], unknown: object) -> Callable[..., Any]:
    """A function of an operation code and a tuple of operands. numba has no table of functions, so it is a chain."""

    def link(code: int, function: Any, rest: Any) -> Any:
        return inlined(
            lambda operation, operands: function(*operands) if operation == code else rest(operation, operands)
        )

    chain: Any = inlined(lambda _operation, _operands: unknown)
    for name, function in functions.items():
        chain = link(CODES[name], function, chain)
    return helper(lambda operation, operands: chain(operation, operands))


def _rising(value: Value) -> Enclosure:
    return lambda a0, a1, b0, b1: (value(a0, b0), value(a1, b1))


# An unknown code gives NaN, which stops any run.
value_of = _dispatcher(VALUES, math.nan)
derivative_of = _dispatcher({name: inlined(op.derivative) for name, op in _TABLE.items() if op.derivative}, math.nan)
enclosure_of = _dispatcher(
    {name: inlined(operator.enclosure or _rising(VALUES[name])) for name, operator in _TABLE.items()},
    (math.nan, math.nan),
)
