"""Turns a model's expression trees into a tape for the register machine."""

import math
from dataclasses import dataclass
from functools import lru_cache, reduce
from typing import NamedTuple

import numpy as np

from ...model.declaration import Model
from ...model.expression import Call, Expression, Name, Number
from ..kernels import machine as m
from ..kernels.functions import ADD, CODES, DIV, MUL, MULADD, SUB
from ..kernels.machine import Flags, Floats, Indices, Tape

_FIXED, _SWITCHED, _MOVING = range(3)


@dataclass(frozen=True, eq=False)
class Program:
    tape: Tape
    blank_registers: Floats
    definitions: dict[str, int]  # the register of each
    # Registers that add up a population, such as N. An effective R holds them fixed.
    populations: Flags
    smooth_in_time: bool
    switches_in_time: bool

    def registers(self, parameters: Floats | list[float]) -> Floats:
        """Fresh registers, ready for a run with these parameter values."""
        registers = self.blank_registers.copy()
        first = m.STATE + self.tape.size
        registers[first : first + len(parameters)] = parameters
        m.prepare(self.tape, registers)
        return registers


@lru_cache(maxsize=64)
def lower(model: Model) -> Program:
    return _Lowering(model).program()


class _Register(NamedTuple):
    level: int
    reads: int = 0  # a bit for each compartment that it depends on
    value: float = 0.0
    adds_compartments: bool = False


class _Lowering:
    """Shares repeated work, and sorts it by how often it must be redone."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.registers = [_Register(_MOVING), _Register(_SWITCHED)]
        self.code: dict[tuple[int, int, int, int], int] = {}
        self.constants: dict[float, int] = {}
        self.lags: dict[tuple[int, ...], int] = {}
        self.relays: dict[tuple[int, ...], int] = {}
        self.seen: dict[tuple[int, int], int] = {}
        names = {name: self.add(_Register(_MOVING, 1 << i, 0.0, True)) for name, i in model.compartment_index.items()}
        names |= {parameter.name: self.add(_Register(_FIXED)) for parameter in model.parameters}
        names["N"] = reduce(lambda a, b: self.emit(ADD, a, b), (names[name] for name in model.compartments))
        names["pi"] = self.constant(math.pi)
        self.names = {clock: {**names, "t": clock} for clock in (m.TIME, m.SWITCH_TIME)}
        for definition in model.definitions:
            smooth = self.names[m.TIME][definition.name] = self.lower(definition.value, m.TIME)
            held = smooth if self.registers[smooth].reads else self.lower(definition.value, m.SWITCH_TIME)
            self.names[m.SWITCH_TIME][definition.name] = held

    def program(self) -> Program:
        model, size = self.model, len(self.model.compartments)
        ends: dict[str | None, int] = {name: index for index, name in enumerate((*model.compartments, None))}
        flows = [(self.lower(flow.rate, m.TIME), ends[flow.source], ends[flow.target]) for flow in model.flows]
        definitions = {item.name: self.names[m.TIME][item.name] for item in model.definitions}
        lags = [(result, *arguments) for arguments, result in self.lags.items()]
        relays = [(latch, *arguments) for arguments, latch in self.relays.items()]

        needed = {flow[0] for flow in flows} | {lag[2] for lag in lags} | set().union(*relays)
        smooth_in_time = m.TIME in self.with_inputs(needed)
        needed = self.with_inputs(needed | set(definitions.values()))
        code = [(operation, result, *inputs) for (operation, *inputs), result in self.code.items() if result in needed]
        code.sort(key=lambda row: self.registers[row[1]].level)
        levels = [self.registers[row[1]].level for row in code]
        switched, moving = levels.count(_FIXED), len(levels) - levels.count(_MOVING)

        uninfected = sum(1 << i for name, i in model.compartment_index.items() if name not in model.infected)
        return Program(
            Tape(_table(code, 5), switched, moving, size, _table(flows, 3), _table(lags, 3), _table(relays, 4)),
            blank_registers=np.array([register.value for register in self.registers]),
            definitions=definitions,
            populations=np.array([r.adds_compartments and bool(r.reads & uninfected) for r in self.registers]),
            smooth_in_time=smooth_in_time,
            switches_in_time=moving > switched,
        )

    def with_inputs(self, results: set[int]) -> set[int]:
        needed = set(results)
        for (_, *inputs), result in reversed(self.code.items()):
            if result in needed:
                needed.update(inputs)
        return needed

    def add(self, register: _Register) -> int:
        self.registers.append(register)
        return len(self.registers) - 1

    def constant(self, value: float) -> int:
        if value not in self.constants:
            self.constants[value] = self.add(_Register(_FIXED, value=value))
        return self.constants[value]

    def emit(self, operation: int, *inputs: int) -> int:
        key = (operation, inputs[0], inputs[min(1, len(inputs) - 1)], inputs[-1])
        if key not in self.code:
            a, b, c = (self.registers[index] for index in key[1:])
            adds = operation == ADD and a.adds_compartments and b.adds_compartments
            self.code[key] = self.add(_Register(max(a.level, b.level, c.level), a.reads | b.reads | c.reads, 0.0, adds))
        return self.code[key]

    def lower(self, tree: Expression, clock: int) -> int:
        if isinstance(tree, Number):
            return self.constant(tree.value)
        if isinstance(tree, Name):
            return self.names[clock][tree.name]
        if (id(tree), clock) not in self.seen:
            self.seen[id(tree), clock] = self.call(tree, clock)
        return self.seen[id(tree), clock]

    def call(self, tree: Call, clock: int) -> int:
        if tree.function == "+":
            return self.sum(tree.arguments, clock)
        if tree.function in ("*", "/"):
            return self.multiply(self.factors(tree, clock))
        inputs = [self.lower(argument, clock) for argument in tree.arguments]
        zero = self.constant(0.0)
        match tree.function:
            case "neg":
                return self.emit(SUB, zero, inputs[0])
            case "step" if not self.registers[inputs[0]].reads:
                return self.emit(m.STEP, self.lower(tree.arguments[0], m.SWITCH_TIME))
            case "step":
                return self.external(self.relays, (inputs[0], zero, zero))
            case "relay":
                signal, off, on = inputs
                return self.external(self.relays, (signal, self.emit(m.MIN, off, on), on))
            case "lag":
                return self.external(self.lags, (inputs[0] - m.STATE, inputs[1]))
            case name if len(inputs) == 1:
                return self.emit(CODES[name], inputs[0])
            case name:
                return reduce(lambda a, b: self.emit(CODES[name], a, b), inputs)

    def external(self, table: dict[tuple[int, ...], int], arguments: tuple[int, ...]) -> int:
        """A register that the engine fills, because it depends on the past."""
        if arguments not in table:
            table[arguments] = self.add(_Register(_MOVING, 1 << len(self.model.compartments)))
        return table[arguments]

    def sum(self, terms: tuple[Expression, ...], clock: int) -> int:
        total = self.lower(terms[0], clock)
        for term in terms[1:]:
            if isinstance(term, Call) and term.function == "neg":
                total = self.emit(SUB, total, self.lower(term.arguments[0], clock))
            elif len(factors := self.factors(term, clock)) > 1:
                total = self.emit(MULADD, self.multiply(factors[:-1]), factors[-1], total)
            else:
                total = self.emit(ADD, total, factors[0])
        return total

    def factors(self, tree: Expression, clock: int) -> list[int]:
        """A product's factors, steadiest first, with its divisions already done.

        S * I / N becomes S * (I / N), which stays in range when N is 1e-200 or 1e200.
        """
        if not (isinstance(tree, Call) and tree.function in ("*", "/")):
            return [self.lower(tree, clock)]
        factors = self.factors(tree.arguments[0], clock)
        if tree.function == "*":
            return sorted(factors + self.factors(tree.arguments[1], clock), key=lambda i: self.registers[i].level)
        divisor = self.lower(tree.arguments[1], clock)
        reads = self.registers[divisor].reads
        alike = [position for position, factor in enumerate(factors) if self.registers[factor].reads & reads]
        position = alike[-1] if alike else len(factors) - 1
        factors.append(self.emit(DIV, factors.pop(position), divisor))
        return factors

    def multiply(self, factors: list[int]) -> int:
        return reduce(lambda a, b: self.emit(MUL, a, b), factors)


def _table(rows: list[tuple[int, ...]] | list[tuple[int, int, int]], columns: int) -> Indices:
    return np.array(rows, dtype=np.uint32).reshape(len(rows), columns)
