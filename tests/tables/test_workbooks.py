import datetime
import io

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
