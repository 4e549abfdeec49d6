"""Measures a zipped workbook without reading its values.

The reader allocates each sheet's whole rectangle and a copy of each repeated text, so a tiny file could exhaust memory.
"""

import io
import re
import zipfile
from dataclasses import dataclass, field
from xml.parsers import expat

from ..budget import need
from ..errors import InputError
from ..progress import checkpoint
from ..translation import _
from .grid import check_bytes, check_size

MAX_UNPACKED = 300 * 2**20
MAX_CELLS = 5_000_000
_PIECE = 2**20
_ADDRESS = re.compile(r"([A-Za-z]*)([0-9]+)")
_SHEET_TAGS = (b"sheetData", b"<table:table", b"<sst", b":sst")


def check_cell_count(count: int) -> None:
    if count > MAX_CELLS:
        message = _(
            "The workbook's sheets span over {limit:,} cells. Delete stray cells far from the table, "
            "or save the sheet that you need as CSV."
        )
        raise InputError(message.format(limit=MAX_CELLS))


def check_archive(content: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = archive.infolist()
        if sum(member.file_size for member in members) > MAX_UNPACKED:
            message = _("The workbook unpacks to more than {limit} MB. Save the sheet that you need as CSV.")
            raise InputError(message.format(limit=MAX_UNPACKED // 2**20))
        size = _Size()
        # Sheets refer to the shared texts by number.
        for member in sorted(members, key=lambda member: "sharedstrings" not in member.filename.lower()):
            if member.filename.lower().endswith("workbook.bin"):
                raise zipfile.BadZipFile
            _measure(archive, member, size)
    need(80 * size.cells + 100 * size.values + 200 * size.rows + 4 * size.characters)


@dataclass
class _Size:
    """Of all sheets together."""

    rows: int = 0
    cells: int = 0
    values: int = 0
    characters: int = 0
    shared: list[int] = field(default_factory=list)  # the length of each shared text


def _measure(archive: zipfile.ZipFile, member: zipfile.ZipInfo, size: _Size) -> None:
    sheet = (_OdsSheets if member.filename.lower() == "content.xml" else _XlsxSheet)(size)
    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.CharacterDataHandler = sheet.start, sheet.text
    try:
        with archive.open(member) as stream:
            while piece := stream.read(_PIECE):
                checkpoint()
                parser.Parse(piece)
                check_bytes(size.characters)
    except expat.ExpatError:
        # Pictures are no XML. A sheet that is none could not be measured, though the reader might accept it.
        need(member.file_size)
        if any(map(archive.read(member).__contains__, _SHEET_TAGS)):
            raise


class _Sheet:
    def __init__(self, size: _Size) -> None:
        self.size = size
        self.row = self.column = self.height = self.width = 0

    def fill(self, count: int = 1) -> None:
        """Note a value at the present place."""
        self.size.values += count
        if self.row > self.height or self.column > self.width:
            height, width = max(self.height, self.row), max(self.width, self.column)
            self.size.rows += height - self.height
            self.size.cells += height * width - self.height * self.width
            self.height, self.width = height, width
            check_cell_count(self.size.cells)
            check_size(height, width)


class _XlsxSheet(_Sheet):
    """A row or a cell without an address follows the one before."""

    rows_begun = 0
    is_shared = False
    number: str | None = None  # of the shared text, as far as it has been read

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        tag, self.number = tag.rpartition(":")[2], None
        if tag == "c":
            self.row, self.column = max(self.rows_begun, 1), self.column + 1
            self.is_shared = attributes.get("t") == "s"
            if "r" in attributes:
                self.row, self.column = _place(attributes["r"])
        elif tag in ("v", "is", "f"):
            self.fill()
            self.number = "" if self.is_shared and tag == "v" else None
        elif tag == "row":
            self.rows_begun, self.column = _place(attributes["r"])[0] if "r" in attributes else self.rows_begun + 1, 0
        elif tag == "si":
            self.size.shared.append(0)

    def text(self, text: str) -> None:
        shared = self.size.shared
        if self.number is not None and text.isdecimal():
            self.number += text
            self.size.characters += shared[int(self.number)] if int(self.number) < len(shared) else 0
        elif shared and not self.row:
            shared[-1] += len(text)
        else:
            self.size.characters += len(text)


def _place(address: str) -> tuple[int, int]:
    if not (found := _ADDRESS.fullmatch(address)):
        raise zipfile.BadZipFile
    column = 0
    for letter in found[1].upper()[:9]:
        column = 26 * column + ord(letter) - 64
    return int(found[2]), column


class _OdsSheets(_Sheet):
    row_repeats = copies = 1

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "table:table":
            self.row = self.height = self.width = 0
        elif tag == "table:table-row":
            self.row_repeats = _repeats(attributes, "table:number-rows-repeated")
            self.row, self.column = self.row + self.row_repeats, 0
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            repeats = _repeats(attributes, "table:number-columns-repeated")
            self.column, self.copies = self.column + repeats, repeats * self.row_repeats
            if any("value" in name or "formula" in name for name in attributes):
                self.fill(self.copies)
                self.text(attributes.get("office:string-value", ""))
        elif tag == "text:s":
            self.size.characters += self.copies * _repeats(attributes, "text:c")

    def text(self, text: str) -> None:
        self.size.characters += self.copies * len(text)


def _repeats(attributes: dict[str, str], name: str) -> int:
    return max(int(attributes.get(name, 1)), 1)
