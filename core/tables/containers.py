"""The grids in a file of any kind, told by its content and never by its name."""

import gzip
import io
import zipfile
import zlib
from dataclasses import replace
from pathlib import PurePosixPath

from ..budget import need
from ..errors import InputError
from ..translation import _
from .decoding import to_utf8
from .delimited import read_delimited
from .grid import MAX_BYTES, Grid, check_bytes, check_size
from .records import is_json, read_json, read_parquet
from .workbook import MAX_SHEETS, is_workbook, read_sheets

_GZIP, _ZIP, _PARQUET = b"\x1f\x8b", b"PK\x03\x04", b"PAR1"
_WORKBOOK_PARTS = {"[Content_Types].xml", "mimetype", "content.xml", "xl/workbook.xml"}
_TABLES = {".csv", ".tsv", ".txt", ".tab", ".dat", ".json", ".jsonl", ".ndjson", ".parquet", ".xlsx", ".xls", ".ods"}
_DAMAGE = (OSError, EOFError, ValueError, RuntimeError, zlib.error, zipfile.BadZipFile)


def grids_in(content: bytes, separator: str | None = None, encoding: str | None = None) -> list[Grid]:
    check_bytes(len(content))
    members = _unpacked(content)
    if members is None:
        return _grids(content, separator, encoding)
    grids: list[Grid] = []
    refusal = InputError(_("The zip file holds no table. Add a CSV file or a spreadsheet to it."))
    for name, member in members.items():
        try:
            found = _grids(member, separator, encoding)
        except InputError as error:
            refusal = error
            continue
        grids += [replace(grid, sheet=": ".join(filter(None, (name, grid.sheet)))) for grid in found]
        check_size(sum(grid.cells.num_rows - 1 for grid in grids), 1)
    if not grids:
        raise refusal
    return grids


def _grids(content: bytes, separator: str | None, encoding: str | None) -> list[Grid]:
    if is_workbook(content):
        return list(read_sheets(content))
    if content.startswith(_PARQUET) and content.endswith(_PARQUET):
        return [read_parquet(content)]
    need(4 * len(content))
    content, encoding = to_utf8(content, encoding)
    if is_json(content):
        need(12 * len(content))
        return read_json(content)
    return [read_delimited(content, separator, encoding)]


def _unpacked(content: bytes) -> dict[str, bytes] | None:
    """The files in an archive, or None for what is none. An archive within it is not opened."""
    try:
        if content.startswith(_GZIP):
            # The file ends with its size once unpacked.
            need(min(int.from_bytes(content[-4:], "little"), MAX_BYTES))
            members = {"": gzip.GzipFile(fileobj=io.BytesIO(content)).read(MAX_BYTES + 1)}
        elif content.startswith(_ZIP) and zipfile.is_zipfile(io.BytesIO(content)):
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                if _WORKBOOK_PARTS & set(archive.namelist()):
                    return None
                listed = [member for member in archive.infolist() if _is_table(PurePosixPath(member.filename))]
                if len(listed) > MAX_SHEETS:
                    raise InputError(
                        _("The zip file holds over {limit} tables. Unpack the one you need.", limit=MAX_SHEETS)
                    )
                check_bytes(sum(member.file_size for member in listed))
                need(sum(member.file_size for member in listed))
                members = {member.filename: archive.open(member).read(member.file_size) for member in listed}
        else:
            return None
    except InputError:
        raise
    except _DAMAGE:
        raise InputError(_("The gz or zip file is damaged or encrypted. Unpack it, or download it again.")) from None
    check_bytes(sum(map(len, members.values())))
    return members


def _is_table(path: PurePosixPath) -> bool:
    return path.suffix.lower() in _TABLES and not path.name.startswith(".")
