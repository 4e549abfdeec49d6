"""Reads a table's chosen columns as times and as numbers."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ..errors import InputError, quote
from ..translation import _
from . import numbers, words
from .dates import WeekSystem, holds_coded_dates, is_date, parse_dates
from .numbers import Mark
from .table import Rows, Table

MAX_DISTINCT_DATES = 300_000
_EVIDENCE = 20_000


@dataclass(frozen=True)
class Spelling:
    """How the file writes numbers and dates. What is None is worked out."""

    decimal: Mark | None = None
    day_first: bool | None = None
    weeks: WeekSystem | None = None


class ColumnReader:
    """Collects, in `notes`, what it had to decide."""

    def __init__(self, table: Table, spelling: Spelling) -> None:
        self.table, self.spelling = table, spelling
        self.notes: dict[str, None] = {}

    def times(self, names: Sequence[str]) -> np.ndarray:
        """Every row's time, as datetime64 or float, and NaT or NaN where it has none."""
        table = self.table
        if len(names) == 1 and table.kinds[names[0]] == "number":
            return self._parse(names[0], table.cells(names[0]))[0]
        if len(names) == 1:
            distinct, codes = table.coded(names[0])
        else:
            joined = pc.binary_join_element_wise(*(table.cells(name) for name in names), "-").dictionary_encode()
            distinct, codes = joined.dictionary.to_pylist(), joined.indices.to_numpy()
        return np.asarray(self._dates(" ".join(names), distinct)[codes])

    def header_times(self) -> np.ndarray:
        """The times of a wide table's columns."""
        periods = self.table.periods
        if is_date(periods[0]) or holds_coded_dates("date", periods):
            times = self._dates("date", periods)
            if np.isnat(times).any():
                name = quote(periods[int(np.isnat(times).argmax())])
                raise InputError(_("The header {name} is not a valid date. Correct it.", name=name))
            return times
        return np.array(periods, dtype=float)

    def values(self, names: Sequence[str], rows: Rows) -> NDArray[np.float64]:
        """Some columns that are spelled alike, by (row, column)."""
        table = self.table
        cells = pa.concat_arrays([table.cells(name, rows) for name in names])
        values, unreadable = self._parse(names[0], cells)
        if unreadable.any():
            position = int(unreadable.argmax())
            column, row = divmod(position, len(rows))
            message = _("Row {row}, column {column}: {cell} is not a number. Correct it, or leave the cell empty.")
            row_number = table.first_row + int(rows[row]) + 1
            raise InputError(message.format(row=row_number, column=quote(names[column]), cell=quote(cells[position])))
        return values.reshape(len(names), len(rows)).T

    def _dates(self, header: str, distinct: Sequence[str]) -> NDArray[np.datetime64]:
        if len(distinct) > MAX_DISTINCT_DATES:
            message = _("Column {column} has over {limit:,} different times. Round them to days.")
            raise InputError(message.format(column=quote(header), limit=MAX_DISTINCT_DATES))
        dates = parse_dates(header, distinct, self.spelling.day_first, self.spelling.weeks)
        self.notes.update(dict.fromkeys(dates.notes))
        return dates.values

    def _parse(self, name: str, cells: pa.Array) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
        encoded = cells.dictionary_encode()
        distinct, codes = encoded.dictionary, encoded.indices.to_numpy()
        mark = self.spelling.decimal or self._decimal_mark(name, distinct)
        values, unreadable = numbers.parse_numbers(distinct, mark)
        return values[codes], unreadable[codes]

    def _decimal_mark(self, name: str, distinct: pa.Array) -> Mark:
        marked = distinct.filter(pc.match_substring_regex(distinct, r"^[^a-zA-Z]*[0-9]?[.,][0-9]"))
        if not len(marked):
            return "."
        table = self.table
        cells = [*marked[:_EVIDENCE].to_pylist(), *distinct[:_EVIDENCE].to_pylist(), *table.samples[name]]
        cells = [cell for cell in cells if len(cell) < 60]
        marks, unclear = numbers.marks_shown(cells), numbers.doubtful(cells)
        if len(marks) > 1:
            message = _("Column {column} mixes decimal points with decimal commas. Use one of them throughout.")
            raise InputError(message.format(column=quote(name)))
        if not marks and unclear:
            others = [n for n in table.names if table.kinds[n] == "number" and not words.NOT_A_COUNT.found_in(n)]
            marks = numbers.marks_shown(cell for other in others for cell in table.samples[other])
            if len(marks) != 1:
                likely = numbers.likely_mark(list(dict.fromkeys(cells)), table.grid.separator)
                if likely is None:
                    message = _(
                        "In column {column}, {cell} could hold a decimal mark or a thousands separator. "
                        "Choose the decimal mark (decimal)."
                    )
                    raise InputError(message.format(column=quote(name), cell=unclear[0]))
                marks = {likely}
        mark = marks.pop() if marks else "."
        if unclear and mark not in unclear[0]:
            self.notes[_("thousands separators")] = None
        elif mark == ",":
            self.notes[_("decimal commas")] = None
        return mark
