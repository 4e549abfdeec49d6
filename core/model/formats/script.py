"""Writes a standalone SciPy script that reproduces a run."""

import keyword

import numpy as np

from ...errors import InputError
from ...translation import _
from ..declaration import Model
from ..editing import rewritten
from ..expression import Call, Expression, Name
from ..operators import FUNCTIONS
from ..values import Floats
from .printing import source

_TAKEN = {
    *keyword.kwlist, "np", "solve_ivp", "change", "state", "start", "edges", "pieces", "times", "first", "last", "row",
    "past", "print", "zip", "next", "sum", "TITLE", "SETTINGS",
    "COLUMNS", "piece", "range", "len", "min", "max",
}  # fmt: skip
_LAG = """

def past(index, t):
    if t <= 0:
        return start[index]
    return next((piece for piece in pieces if t <= piece.t_max), pieces[-1])(t)[index]
"""
_SCRIPT = '''"""Solves an epidemic model with SciPy, and prints it as CSV. Written by Brote."""

import numpy as np
from numpy import pi
{imports}from scipy.integrate import solve_ivp

TITLE = {title}
COLUMNS = {columns}
{parameters}
start = {start}
SETTINGS = {settings}
{helpers}

def change(t, state):
{body}


# The solver restarts at each of these times.
edges = {edges}
pieces, state = [], start
for first, last in zip(edges, edges[1:]):
    piece = solve_ivp(change, (first, last), state, "LSODA", dense_output=True, **SETTINGS)
    pieces.append(piece.sol)
    state = piece.y[:, -1]

print("t", *COLUMNS, sep=",")
for t in np.linspace(0, edges[-1], 201):
    print(t, *next(piece for piece in pieces if t <= piece.t_max)(t), sep=",")
'''
_MOST_EDGES = 5_000


def script(model: Model, stops: Floats, delays: Floats, is_forced: bool) -> str:
    """The solver restarts at `stops`, of which the last ends the run. `is_forced` is for rates smooth in time.

    Users' text enters only as string literals, and names only after they are made safe.
    """
    needs = {name: function.script for name, function in FUNCTIONS.items() if model.calls(name)}
    if missing := [name for name, lines in needs.items() if lines is None]:
        message = _("A script cannot follow {name}(...). Save the model file, and run that with Brote.")
        raise InputError(message.format(name=missing[0]))
    edges, days = [0.0, *stops.tolist()], float(stops[-1])
    if len(delays):
        if days / min(delays) > _MOST_EDGES:
            raise InputError(_("The delay is too short for a script over this duration. Shorten the run."))
        # No piece may be longer than a delay, or it would need its own future.
        regular = np.arange(0, days, min(delays))
        edges = sorted([*edges, *regular[np.abs(regular[:, None] - edges).min(axis=1) > 1e-9].tolist()])
    names = _identifiers(model)

    def python(tree: Expression) -> Expression:
        if isinstance(tree, Name):
            return Name(names.get(tree.name, tree.name))
        if not isinstance(tree, Call):
            return tree
        if tree.function == "lag" and isinstance(ill := tree.arguments[0], Name):
            delay, index = source(python(tree.arguments[1])), model.compartment_index[ill.name]
            return Name(f"(past({index}, t - ({delay})) if {delay} else {names[ill.name]})")
        return Call(tree.function, tuple(map(python, tree.arguments)))

    safe, states = rewritten(model, python), [names[name] for name in model.compartments]
    rates = {flow.name: names[f"flow {flow.name}"] for flow in model.flows}
    body = [f"[{', '.join(states)}] = state", "N = sum(state)"]
    body += [f"{names[item.name]} = {source(item.value)}" for item in safe.definitions]
    body += [f"{rates[flow.name]} = {source(flow.rate)}" for flow in safe.flows]
    body.append("return [")
    for name in model.compartments:
        terms = [
            f"{'+' if flow.target == name else '-'} {rates[flow.name]}"
            for flow in model.flows
            if name in (flow.source, flow.target)
        ]
        body.append(f"    {' '.join(terms).removeprefix('+ ') or '0'},")
    code = "\n".join(f"    {line}" for line in [*body, "]"]).replace("^", "**")
    settings = {"rtol": 1e-12, "atol": 1e-30, "first_step": 1e-10}
    return _SCRIPT.format(
        title=ascii(model.name),
        columns=ascii(list(model.compartments)),
        parameters="\n".join(f"{names[item.name]} = {float(item.value)!r}" for item in model.parameters),
        start=list(model.initial),
        settings=settings | ({"max_step": days / 1000} if is_forced else {}),
        imports="".join(f"{line}\n" for line in needs.values() if line and line.startswith("from")),
        helpers="".join(lines for lines in needs.values() if lines and not lines.startswith("from"))
        + _LAG * ("lag" in needs),
        body=code,
        edges=edges,
    )


def _identifiers(model: Model) -> dict[str, str]:
    declared = [*model.compartments, *model.parameter_index, *(item.name for item in model.definitions)]
    taken = _TAKEN | {"t", "N", "pi", "float", *FUNCTIONS}
    names: dict[str, str] = {}
    for key, name in [
        *zip(declared, declared, strict=True),
        *((f"flow {flow.name}", flow.name) for flow in model.flows),
    ]:
        name = name if name.isascii() and name.isidentifier() and name[0] != "_" else f"x{len(names) + 1}"
        while name in taken:
            name += "_"
        names[key] = name
        taken.add(name)
    return names
