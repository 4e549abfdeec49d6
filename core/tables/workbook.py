"""Reads xlsx, xls and ods sheets into grids, after checking that they are safe to unpack."""

import io
from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any

from ..budget import Stopped, need
from ..errors import InputError
from ..translation import _
from .grid import Grid, as_cells
from .numbers import NATIVE
from .workbook_size import check_archive, check_cell_count

MAX_SHEETS = 200

Rows = Sequence[Sequence[object]]

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLE))


def read_sheets(content: bytes) -> Iterator[Grid]:
    try:
        contents = _zipped_sheets(content) if content.startswith(_ZIP) else _xls_sheets(content)
    except (InputError, Stopped, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # the reader's panics do not derive from Exception
        message = _("The workbook is damaged, encrypted or of an unknown kind. Save it again as xlsx or CSV.")
        raise InputError(message) from error
    for name, rows in contents.items():
        cells = as_cells([[cell_text(value) for value in row] for row in rows], max(map(len, rows)))
        yield Grid(cells, (), sheet=name)


def _zipped_sheets(content: bytes) -> dict[str, Rows]:
    from python_calamine import CalamineWorkbook

    check_archive(content)
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    _check_sheet_count(len(book.sheet_names))
    sheets = {name: book.get_sheet_by_name(name) for name in book.sheet_names}
    return {name: sheet.to_python(skip_empty_area=False) for name, sheet in sheets.items() if sheet.height}


def _xls_sheets(content: bytes) -> dict[str, Rows]:
    """By xlrd, because calamine allocates every sheet's whole rectangle before its size can be asked for."""
    import xlrd

    book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), ragged_rows=True, on_demand=True)
    _check_sheet_count(book.nsheets)

    def value(cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_DATE:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return moment.time() if cell.value < 1 else moment if cell.value % 1 else moment.date()
        # Errors such as #N/A and truth values are stored as small numbers, which are not counts.
        return {xlrd.XL_CELL_ERROR: "", xlrd.XL_CELL_BOOLEAN: bool(cell.value)}.get(cell.ctype, cell.value)

    contents: dict[str, Rows] = {}
    cells = 0
    for sheet in book:
        cells += sheet.nrows * sheet.ncols
        check_cell_count(cells)
        need(150 * sheet.nrows * sheet.ncols)
        if sheet.ncols:
            contents[sheet.name] = [[value(cell) for cell in row] for row in sheet.get_rows()]
    return contents


def _check_sheet_count(count: int) -> None:
    if count > MAX_SHEETS:
        raise InputError(_("The workbook has over {limit} sheets. Save only the one you need.", limit=MAX_SHEETS))


def cell_text(value: object) -> str:
    if isinstance(value, float):
        if value.is_integer() and abs(value) < 1e18:
            return str(int(value))
        return f"{value:.17e}" if "e" in repr(value) else f"{value!r}{NATIVE}"
    return value.isoformat() if isinstance(value, date) else str(value)
