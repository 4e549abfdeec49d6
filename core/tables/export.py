"""Tables written as CSV that a spreadsheet opens safely."""

import pandas as pd

from .numbers import is_number

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n", "＝", "＋", "－", "＠")


def to_csv(frame: pd.DataFrame, index: bool = True) -> str:
    """CSV in which no text, header or cell, can run as a formula."""
    table = frame.reset_index(allow_duplicates=True) if index else frame.copy()
    for position in range(table.shape[1]):
        column = table.iloc[:, position]
        if not pd.api.types.is_numeric_dtype(column) and not pd.api.types.is_datetime64_any_dtype(column):
            table.isetitem(position, column.astype(object).map(_defused).to_numpy())
    table.columns = [_defused(name) for name in table.columns]
    return table.to_csv(index=False, lineterminator="\n", float_format="%.15g")


def _defused(cell: object) -> object:
    if isinstance(cell, str) and cell.lstrip(" ").startswith(_FORMULA_STARTS) and not is_number(cell):
        return "'" + cell
    return cell
