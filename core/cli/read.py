"""`read`, and the options for reading a file that `fit` shares."""

import argparse

from ..tables.columns import Spelling
from ..tables.series import Series, extract, read_content, with_oddities
from ..tables.table import Table, open_table
from ..translation import _
from . import common


def add_commands(add: common.AddParser) -> None:
    add_file(common.command(add, "read", _("Print a file's series, and say what was understood."), _run))


def add_file(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file")
    parser.add_argument(
        "--time", action="append", metavar="COLUMN", help=_("the time column; repeat for year and week")
    )
    parser.add_argument("--values", action="append", metavar="COLUMN", help=_("a column of counts; repeat for more"))
    parser.add_argument("--where", "--filter", action="append", default=[], metavar="COLUMN=VALUE")
    parser.add_argument("--aggregate", choices=("sum", "count"), help=_("add up or count rows of the same time"))
    parser.add_argument("--sheet")
    parser.add_argument("--header-row", type=int, help=_("the row of the column names; 0 if there are none"))
    parser.add_argument("--separator")
    parser.add_argument("--encoding")
    parser.add_argument("--decimal", choices=(".", ","))
    parser.add_argument("--day-first", action=argparse.BooleanOptionalAction)
    parser.add_argument("--weeks", choices=("iso", "cdc"))


def table_of(options: argparse.Namespace) -> Table:
    layout = (options.sheet, options.header_row, options.separator, options.encoding)
    return open_table(read_content(options.file), *layout, wanted=[*(options.time or ()), *(options.values or ())])


def filters(options: argparse.Namespace) -> dict[str, list[str]]:
    where: dict[str, list[str]] = {}
    for column, value in common.pairs(options.where):
        where.setdefault(column, []).append(value)
    return where


def series_of(table: Table, options: argparse.Namespace, where: dict[str, list[str]]) -> Series:
    spelling = Spelling(options.decimal, options.day_first, options.weeks)
    return extract(table, options.time, options.values, where, options.aggregate, spelling)


def _run(options: argparse.Namespace) -> int:
    series = with_oddities(series_of(table_of(options), options, filters(options)))
    common.tell(_("Read as: {notes}.", notes=", ".join(series.notes)), *series.warnings)
    common.write(series.frame, options.format)
    return 0
