import datetime
import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

import core

from .workbooks import workbook

every_kind = pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])


def read(content):
    return core.read_series(io.BytesIO(content)).frame


@every_kind
def test_a_workbook_opens_on_the_sheet_with_data(kind):
    assert read(workbook(kind))["Cases"].to_dict() == {pd.Timestamp(2020, 3, n): n * n for n in (1, 2, 3)}


@every_kind
def test_fractions_errors_and_accents_keep_their_meaning(kind):
    values = [1.234, "#N/A", 1e-7, None, 1234567]
    rows = [[datetime.datetime(2021, 1, day, 18), value] for day, value in enumerate(values, 1)]
    frame = read(workbook(kind, {"Año": [["Día", "Número"], *rows]}))
    assert list(frame.index) == list(pd.date_range("2021-01-01", periods=5))
    np.testing.assert_array_equal(frame["Número"], [1.234, np.nan, 1e-7, np.nan, 1234567])


def test_a_stray_far_cell_is_refused_before_it_fills_memory():
    book, xlsx = openpyxl.Workbook(), io.BytesIO()
    book.active["IV65536"] = 1
    book.save(xlsx)
    xls = workbook("xls", {"far": [["t"], *[[]] * 65534, [None] * 255 + [1]]})
    for content in (xlsx.getvalue(), xls):
        with pytest.raises(core.InputError, match="stray cells"):
            read(content)


@every_kind
def test_too_many_sheets_are_refused(kind):
    with pytest.raises(core.InputError, match="200 sheets"):
        read(workbook(kind, {f"s{n}": [[n]] for n in range(201)}))


def with_member(content, name, change):
    changed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(changed, "w", zipfile.ZIP_DEFLATED) as new:
        for member in old.namelist():
            new.writestr(member, change(old.read(member).decode()) if member.endswith(name) else old.read(member))
    return changed.getvalue()


def with_rows(rows):
    return with_member(
        workbook("xlsx", {"s": [["t", "n"]]}),
        "sheet1.xml",
        lambda xml: xml.replace("</sheetData>", rows + "</sheetData>"),
    )


@pytest.mark.parametrize(
    "row",
    [
        '<row r="1048576">' + "<c><v>1</v></c>" * 30 + "</row>",
        '<row r="1048576">' + "<c/><!-- <row r='1'> -->" * 30 + "<c><v>1</v></c></row>",
        "<row><c x='>' r = 'AD1048576'><v>1</v></c></row>",
        "<row><c r='AD104857&#54;'><v>1</v></c></row>",
    ],
)
def test_a_far_cell_is_found_however_its_place_is_written(row):
    with pytest.raises(core.InputError, match="stray cells"):
        read(with_rows(row))


def test_cells_without_addresses_are_read_in_order():
    rows = "".join(f"<row><c><v>{day}</v></c><c><v>{day * day}</v></c></row>" for day in (1, 2, 3))
    assert read(with_rows(rows))["n"].to_dict() == {1: 1, 2: 4, 3: 9}


def test_a_long_text_that_is_repeated_is_measured_before_it_is_copied():
    shared = with_rows('<row><c t="s"><v>0</v></c></row>' * 200)
    with zipfile.ZipFile(content := io.BytesIO(shared), "a") as archive:
        archive.writestr("xl/SharedStrings.xml", f"<sst><si><t>{'x' * 10**6}</t></si></sst>")
    repeated = '<table:table-row table:number-rows-repeated="200"><table:table-cell office:value-type="string">'
    repeated += '<text:p><text:s text:c="1000000"/></text:p></table:table-cell></table:table-row></table:table>'
    for book in (
        content.getvalue(),
        with_member(workbook("ods"), "content.xml", lambda xml: xml.replace("</table:table>", repeated)),
    ):
        with pytest.raises(core.InputError, match="larger than 100 MB"):
            read(book)
