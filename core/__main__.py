"""The command line: `python -m core read FILE`."""

import argparse
import sys
from collections.abc import Sequence

from .errors import InputError, quote
from .tables.export import to_csv
from .tables.series import read_series
from .translation import _


def main(arguments: Sequence[str] | None = None) -> int:
    options = vars(_parser().parse_args(arguments))
    del options["command"]
    try:
        options["where"] = _filters(options["where"] or [])
        series = read_series(options.pop("file"), **options)
    except InputError as refusal:
        print(refusal, file=sys.stderr)
        return 2
    print(_("Read as: {notes}.", notes=", ".join(series.notes)), *series.warnings, sep="\n", file=sys.stderr)
    sys.stdout.buffer.write(to_csv(series.frame).encode())
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m core")
    about = _("Print a file's series as clean CSV. What was understood goes to standard error.")
    read = parser.add_subparsers(dest="command", required=True).add_parser("read", help=about, description=about)
    read.add_argument("file")
    read.add_argument("--time", action="append", metavar="COLUMN", help=_("the time column; repeat for year and week"))
    read.add_argument("--values", action="append", metavar="COLUMN", help=_("a column of counts; repeat for more"))
    read.add_argument("--where", "--filter", action="append", metavar="COLUMN=VALUE", help=_("keep only these rows"))
    read.add_argument("--aggregate", choices=("sum", "count"), help=_("add up or count rows of the same time"))
    read.add_argument("--sheet")
    read.add_argument("--header-row", type=int, help=_("the row of the column names; 0 if there are none"))
    read.add_argument("--separator")
    read.add_argument("--encoding")
    read.add_argument("--decimal", choices=(".", ","))
    read.add_argument("--day-first", action=argparse.BooleanOptionalAction)
    read.add_argument("--weeks", choices=("iso", "cdc"))
    return parser


def _filters(conditions: list[str]) -> dict[str, list[str]]:
    filters: dict[str, list[str]] = {}
    for condition in conditions:
        column, equals, value = condition.partition("=")
        if not equals:
            raise InputError(_("{condition} is not a filter. Write it as location=Spain.", condition=quote(condition)))
        filters.setdefault(column, []).append(value)
    return filters


if __name__ == "__main__":
    sys.exit(main())
