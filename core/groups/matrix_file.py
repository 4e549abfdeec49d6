"""Reads a contact matrix, with or without names for its rows and columns and a column of sizes."""

import re
from dataclasses import replace

from ..errors import InputError, quote
from ..tables.table import open_table
from ..translation import _
from .population import MAX_GROUPS, Group, Population, check_shape

_SIZE_HEADERS = ("population", "size", "n", "población", "poblacion", "tamaño")


def with_file(population: Population, content: bytes) -> Population:
    """The population with the file's matrix, and with the file's own groups if it gives their sizes."""
    grid = open_table(content, header_row=0).grid
    rows = [cells for row in grid.rows(0, MAX_GROUPS + 3) if (cells := _trimmed(row))]
    header = rows.pop(0) if rows and _number(rows[0][0]) is None and (len(rows) < 2 or _is_header(rows)) else []
    is_named = bool(rows) and (_number(rows[0][0]) is None or header[:1] == [""] or len(rows[0]) > len(rows))
    is_named = is_named and (bool(header) or _number(rows[0][0]) is None)
    names = [row.pop(0) for row in rows] if is_named else []
    columns = header[len(header) - len(rows[0]) :] if header and rows else []
    numbers = [[_read(cell, i, k) for k, cell in enumerate(row)] for i, row in enumerate(rows)]
    groups = population.groups
    if columns and columns[0].casefold() in _SIZE_HEADERS and all(numbers):
        names = names or columns[1:]
        groups = tuple(
            Group(name, row.pop(0), float(not i)) for i, (name, row) in enumerate(zip(names, numbers, strict=False))
        )
        columns = columns[1:]
    check_shape([len(row) for row in numbers], len(groups))
    known = [group.name for group in groups]
    # Names decide the order where they match, whatever the file's own.
    down = _order(names or columns, known)
    across = _order(columns, [names[row] for row in down] if names else known, down)
    result = replace(population, groups=groups, matrix=tuple(tuple(numbers[i][k] for k in across) for i in down))
    result.check()
    return result


def _order(labels: list[str], wanted: list[str], otherwise: list[int] | None = None) -> list[int]:
    matches = sorted(labels) == sorted(wanted)
    return [labels.index(name) for name in wanted] if matches else otherwise or list(range(len(wanted)))


def _is_header(rows: list[list[str]]) -> bool:
    """Whether a first row that starts with text is names, and not a named row of numbers."""
    return rows[0][0] == "" or any(_number(cell) is None for cell in rows[0][1:]) or len(rows) >= len(rows[-1])


def _trimmed(row: list[str]) -> list[str]:
    cells = [(cell or "").strip() for cell in row]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _number(cell: str) -> float | None:
    is_number = re.fullmatch(r"[-+]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][-+]?[0-9]+)?", cell)
    return float(cell.replace(",", ".")) if is_number else None


def _read(cell: str, row: int, column: int) -> float:
    if (value := _number(cell)) is None:
        message = _("Matrix, row {row}, column {column}: {cell} is not a number. Type 0 where there is no contact.")
        raise InputError(message.format(row=row + 1, column=column + 1, cell=quote(cell)))
    return value
