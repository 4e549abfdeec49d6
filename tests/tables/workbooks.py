"""Writes workbooks with other libraries than those that read them."""

import datetime
import io

import pandas as pd
import xlwt

REPORT = {
    "About": [["About this file"]],
    "Cases": [["Report"], [], [None, "Date", "Cases"], *([None, datetime.date(2020, 3, n), n * n] for n in (1, 2, 3))],
}


def workbook(kind, sheets=REPORT):
    content = io.BytesIO()
    if kind == "xls":
        book, as_date = xlwt.Workbook(), xlwt.easyxf(num_format_str="DD/MM/YYYY")
        for name, rows in sheets.items():
            sheet = book.add_sheet(name)
            for row, values in enumerate(rows):
                for column, value in enumerate(values):
                    if value == "#N/A":
                        sheet.row(row).set_cell_error(column, "#N/A!")
                    else:
                        sheet.write(row, column, value, *[as_date] * isinstance(value, datetime.date))
        book.save(content)
    else:
        with pd.ExcelWriter(content, engine={"xlsx": "openpyxl", "ods": "odf"}[kind]) as writer:
            for name, rows in sheets.items():
                pd.DataFrame([dict(enumerate(row)) for row in rows], dtype=object).to_excel(
                    writer, sheet_name=name, header=False, index=False
                )
    return content.getvalue()
