"""Counts over time, with what was understood of them."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd

from ..errors import InputError
from ..translation import _
from . import words
from .meaning import Meaning

USUAL_COMPARTMENTS = ("S", "E", "I", "R")


@dataclass(frozen=True, eq=False)
class Series:
    """The result of `read_series`.

    Attributes
    ----------
    frame : pandas.DataFrame
        A column per count, indexed by rising dates or numbers. A missing value is NaN.
    meanings : dict
        What each column counts: "new", "cumulative" or "current".
    notes : tuple of str
        What was understood of the file, as phrases.
    warnings : tuple of str
        What may be wrong, as sentences.
    left_out : tuple
        The first rows that were left out, as (row number, reason, text).
    preparation : tuple of str
        What was done to the counts after reading them, as sentences.

    Examples
    --------
    >>> series = core.read_series("data/austria_2020.csv")
    >>> series.meanings, len(series.frame)
    ({'total_cases': 'cumulative'}, 68)
    """

    frame: pd.DataFrame
    meanings: dict[str, Meaning] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    left_out: tuple[tuple[int, str, str], ...] = ()
    preparation: tuple[str, ...] = ()
    # Whether the columns were asked for, or are all that the file has.
    is_chosen: bool = field(default=False, repr=False)
    # By column, what speaks against its guessed meaning. That matters only where the meaning is used.
    doubts: dict[str, list[str]] = field(default_factory=dict, repr=False)


def main_columns(filled: Mapping[str, int], compartments: Collection[str] = ()) -> list[str]:
    """The columns to use unless told, from the number of values in each.

    They are those named after compartments, or else the first that is not mostly empty.
    """
    known = {name.casefold() for name in (*USUAL_COMPARTMENTS, *compartments)}
    named = [name for name in filled if str(name).casefold() in known]
    return named or ([] if (first := first_filled(filled)) is None else [first])


def first_filled(filled: Mapping[str, int]) -> str | None:
    return next((name for name, count in filled.items() if 2 * count >= max(filled.values())), None)


def narrowed(frame: pd.DataFrame, columns: Sequence[str]) -> pd.DataFrame:
    """These columns as if they had been read alone: without the rows at either end that only others fill."""
    kept = frame[list(columns)]
    return kept if kept.shape == frame.shape else kept.loc[kept.first_valid_index() : kept.last_valid_index()]


def likeliest_cases(filled: Mapping[str, int]) -> str | None:
    """Of columns with so many values each, the first whose name says new cases, or else the first."""
    usable = [name for name, count in filled.items() if 2 * count >= max(filled.values())]
    new = [name for name in usable if words.NEW.found_in(str(name)) and not words.CUMULATIVE.found_in(str(name))]
    # A rate or a count of something else must not displace a total of cases.
    plain = [name for name in new if not words.NOT_CASES.found_in(str(name))]
    cases = [
        name for name in usable if not words.NOT_CASES.found_in(str(name)) and not words.CURRENT.found_in(str(name))
    ]
    events = [name for name in usable if words.DEATHS.found_in(str(name)) or words.ADMISSIONS.found_in(str(name))]
    return next(iter(plain or cases or new or events or usable), None)


def case_column(series: Series, without: object = None) -> str:
    """The column of new cases, or their total, to use unless told."""
    names = [name for name in series.meanings if not (isinstance(without, str) and name == without)]
    flows = [name for name in names if series.meanings[name] != "current"]
    if (name := likeliest_cases({name: int(series.frame[name].count()) for name in flows or names})) is None:
        raise InputError(_("No column of counts was found. Choose one (values), or add one to the file."))
    return name
