"""Finds the deaths that go with a table's cases: a second column of counts, or the outcomes of a line list."""

import math
import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from ..arrays import Flags, Floats
from ..errors import InputError, quote
from ..tables import preparation, words
from ..tables.candidates import by_name, counted_by
from ..tables.columns import ColumnReader
from ..tables.combining import check_span
from ..tables.dates import is_date, parse_dates
from ..tables.intervals import DAY
from ..tables.meaning import Meaning
from ..tables.numbers import is_missing
from ..tables.recipe import Recipe
from ..tables.selection import matching_rows
from ..tables.series import Series, narrowed
from ..tables.table import Table
from ..tables.times import time_label
from ..translation import _
from .checks import what_is_counted
from .fatality import MAX_DELAY, Outcomes
from .incidence import Counts, Incidence, incidence_of

_NOT_DEATH = re.compile(r"\b(no[nt]?|nao|nicht|sin|unknown)\b")
_DIED = re.compile(r"decede|^fatal$|defuncion|fallecimiento|^expired$|gestorben|sterbe")
_RECOVERED = re.compile(r"\b(recover(ed|y)?$|recuperad|cur(ed|a|ad[oa])$|discharged?$|alta\b|gueri|genesen|released)")
_YES, _NO = re.compile(r"y(es)?|si?m?|oui|ja|t(rue)?|1(\.0)?|x"), re.compile(r"no?n?|nao|nein|f(alse)?|0(\.0)?")
_OUTCOME = re.compile(r"outcome|desenlace|egreso|evoluc|discharge|issue")
_MOST_KINDS, _MOST_COLUMNS = 20, 300
# Of a column's total, the share that may be filled in for rows without a value.
_MOST_FILLED = 0.1
# Beside the dates of death, the share of cells that may be passed over as unreadable.
_MOST_UNCLEAR = 0.05
_OVERDUE_DAYS, _OPENING_DAYS = 60, 7


def death_columns(table: Table, recipe: Recipe, series: Series) -> list[str]:
    """Those that tell of deaths among the series' cases, the likeliest first."""
    name, meaning = next(iter(series.meanings.items()))
    if any(map(_speaks_of_death, _time(table, recipe))):
        return []
    cases = incidence_of(Counts.of(series, name))
    if meaning == "current" or what_is_counted(cases) != "cases" or cases.has_fractions:
        return []
    if _lists_cases(series, recipe):
        named = [column for column in table.names if _speaks_of_death(column) and table.kinds[column] != "empty"]
        unread = (column for column in named if len(table.coded(column)[0]) > 1)
        return [column for column in _of_line_list(table, recipe) if column] or list(unread)
    named = [column for column in table.counts(_time(table, recipe)) if counted_by(column) == "deaths"]
    counts = [column for column in named if column != name and not words.said_by(column) & {"rate", "derived"}]
    # Totals go with totals, since both then hold what came before the first row.
    return sorted(
        counts, key=lambda column: (_is_part(column), _is_total(column) != (meaning == "cumulative"), -by_name(column))
    )


def read_outcomes(
    table: Table, recipe: Recipe, series: Series, column: str | None = None, meaning: Meaning | None = None
) -> Outcomes | None:
    """For the series that the recipe gave. None if the table has no deaths, and InputError if they cannot be used."""
    if not (columns := death_columns(table, recipe, series)):
        return None
    name = next(iter(series.meanings))
    if _lists_cases(series, recipe):
        if not any(_of_line_list(table, recipe)):
            message = _("{column} does not say who died. Write it as yes and no, or as dates of death.")
            raise InputError(message.format(column=quote(columns[0])))
        outcomes = _listed(table, recipe, series)
    else:
        column = column if column in columns else columns[0]
        outcomes = _counted(table, recipe, series, column, meaning)
    check_span(-outcomes.days[0])
    is_from_onset = any("onset" in words.said_by(header) for header in (name, *_time(table, recipe)))
    return replace(outcomes, case_column=name, is_from_onset=is_from_onset)


def _time(table: Table, recipe: Recipe) -> list[str]:
    return [table.find(name) for name in recipe.time or table.time_columns]


def _lists_cases(series: Series, recipe: Recipe) -> bool:
    return recipe.aggregate == "count" or any(notice.code == "line-list" for notice in series.notices)


def _is_total(name: str) -> bool:
    return bool(words.said_by(name) & {"running", "total"})


def _is_part(name: str) -> bool:
    return bool(words.said_by(name) & {"subgroup", "hospital", "imported"})


def _counted(table: Table, recipe: Recipe, series: Series, column: str, meaning: Meaning | None) -> Outcomes:
    """Rows before the window are read too, since their cases may die within it. Corrections count as reported."""
    name = next(iter(series.meanings))
    meanings = {name: series.meanings[name]} | ({column: meaning} if meaning else {})
    both = replace(
        recipe, values=(name, column), meanings=meanings, first=None, corrections="keep", weekly=False, derive=None
    ).read(table)
    # Deaths are fewer than cases, and so noisier. If new cases fall at times and deaths never do, those may be a total.
    cases_fall, deaths_fall = ((both.frame[header].dropna().diff() < 0).any() for header in (name, column))
    is_alike = _is_total(column) == _is_total(name) and (meanings[name] != "new" or deaths_fall or not cases_fall)
    if column in both.questions and is_alike:
        # Where their values cannot tell, deaths are written as the cases are.
        both = replace(both, meanings=dict.fromkeys((name, column), meanings[name]))
    elif column in both.questions or both.meanings[column] == "current":
        message = _("It is unclear whether {column} holds new deaths or their running total. Say which.")
        raise InputError(message.format(column=quote(column)))
    if not (shared := both.frame.dropna().index).size > 1:
        raise InputError(_("{column} has too few values beside the cases. Fill it in.", column=quote(column)))
    rows = both.frame.loc[: shared[-1]]
    cases, deaths = (
        incidence_of(Counts.of(replace(both, frame=narrowed(rows, [header])), header)) for header in (name, column)
    )
    (case_days, case_totals), (death_days, death_totals) = _running_total(cases), _running_total(deaths)
    days = np.union1d(case_days, death_days)
    # New counts say nothing of the time before their first row.
    starts = [new.ends[0] - new.widths[0] - new.ends[-1] for new in (cases, deaths) if not new.counts.is_total]
    first = preparation.window(rows, recipe.first, None).index[0]
    if first > cases.index[0]:
        starts.append(cases.ends[cases.index < first][-1] - cases.ends[-1])
    return Outcomes(
        days=days,
        cases=np.interp(days, case_days, case_totals),
        deaths=np.interp(days, death_days, death_totals),
        since=float(max(starts, default=-math.inf)),
        columns=(column,),
        are_totals=deaths.counts.is_total,
        last_day=time_label(cases.intervals.last_days[-1]),
    )


def _running_total(incidence: Incidence) -> tuple[Floats, Floats]:
    """Days up to the last row's, which is 0, and the total on each."""
    ends, is_total = incidence.ends, incidence.counts.is_total
    days = ends if is_total else np.append(ends[0] - incidence.widths[0], ends)
    totals = incidence.running_total(days)
    if abs(totals[-1] - np.nansum(incidence.reported)) > _MOST_FILLED * abs(totals[-1]) + 1e-6:
        message = _("{column} has many blank or absent rows. If they are zeros, say so under how the file is read.")
        raise InputError(message.format(column=quote(incidence.name)))
    if is_total:
        # The first total is taken to have built up at the pace of the days after it.
        opening, span = float(incidence.counts.values.iloc[0]), min(_OPENING_DAYS, ends[-1])
        pace = np.interp(span, days, totals) / span
        before = np.clip(opening / pace if pace > 0 else 0, incidence.spacing, 10 * MAX_DELAY)
        days, totals = np.append(-before, days), np.append(0, opening + totals)
    return days - ends[-1], totals


def _of_line_list(table: Table, recipe: Recipe) -> tuple[str, str]:
    """The column that says who died and the one that says when. Either is empty if there is none."""
    names = [name for name in table.names[:_MOST_COLUMNS] if name not in _time(table, recipe)]
    of_death = [name for name in names if _speaks_of_death(name)]
    of_outcome = [name for name in names if _OUTCOME.search(words.fold(name))]

    def says_who(name: str) -> bool:
        cells = table.coded(name)[0]
        if len(cells) > _MOST_KINDS:
            return False
        kinds = [words.fold(cell) for cell in cells if not is_missing(cell)]
        is_flag = name in of_death and any(map(_NO.fullmatch, kinds)) | all(map(_YES.fullmatch, kinds))
        return any(map(_says_died, kinds)) or (is_flag and any(map(_YES.fullmatch, kinds)))

    def says_when(name: str) -> bool:
        cells = [cell for cell in table.coded(name)[0][:50] if not is_missing(cell)]
        return 2 * sum(map(is_date, cells)) > len(cells) or table.kinds[name] == "date"

    texts = [name for name in names if table.kinds[name] == "text"]
    who = next(filter(says_who, dict.fromkeys([*of_outcome, *of_death, *texts])), "")
    return who, next(filter(says_when, of_death + of_outcome * bool(who)), "")


def _speaks_of_death(text: str) -> bool:
    return bool("deaths" in words.said_by(text) or _DIED.search(words.fold(text)))


def _says_died(cell: str) -> bool:
    return _speaks_of_death(cell) and not _NOT_DEATH.search(cell)


def _rows_where(table: Table, name: str, holds: Callable[[str], object]) -> Flags:
    if not name:
        return np.zeros(table.length, bool)
    cells, codes = table.coded(name)
    return np.array([bool(holds(words.fold(cell))) for cell in cells])[codes]


def _dates(table: Table, recipe: Recipe, name: str) -> pd.DatetimeIndex:
    """The cases' own dates come along, since a few deaths may not settle the order of day and month."""
    (cells, codes), time = table.coded(name), _time(table, recipe)
    others = table.coded(time[0])[0] if len(time) == 1 else []
    try:
        dates = parse_dates(name, [*cells, *others], recipe.day_first, recipe.weeks)
    except InputError:
        dates = parse_dates(name, cells, recipe.day_first, recipe.weeks)
    return pd.DatetimeIndex(dates.values[codes]).normalize()


def _with_date_of_death(table: Table, name: str, dates: pd.DatetimeIndex, delays: Floats) -> Flags:
    """The commonest cell that is no date after onset, be it blank, "NA" or 1900-01-01, stands for no death."""
    cells, codes = table.coded(name)
    is_plain = delays >= 0
    is_other = ~is_plain & (codes != np.bincount(codes[~is_plain], minlength=1).argmax())
    is_unclear = is_other & np.asarray(dates.isna()) & _rows_where(table, name, bool)
    if is_unclear.sum() > _MOST_UNCLEAR * is_plain.sum():
        message = _("{column} holds {cell}, which is no date. Correct it, or add a column with each case's outcome.")
        raise InputError(message.format(column=quote(name), cell=quote(cells[codes[is_unclear.argmax()]])))
    return is_plain | (is_other & np.asarray(dates.notna()))


def _listed(table: Table, recipe: Recipe, series: Series) -> Outcomes:
    """The cases of the window, with all that the list knows of their outcomes."""
    who, when = _of_line_list(table, recipe)
    times = ColumnReader(table, recipe.spelling).times(_time(table, recipe))
    if times.dtype.kind != "M":
        raise InputError(_("The deaths of a line list need its cases to have dates."))
    onsets, is_chosen = pd.DatetimeIndex(times).normalize(), matching_rows(table, recipe.where)
    is_chosen &= onsets.notna()
    ended = _dates(table, recipe, when) if when else pd.DatetimeIndex(np.full(table.length, "NaT", times.dtype))
    is_flag = _speaks_of_death(who)
    died = _rows_where(table, who, lambda cell: _says_died(cell) or (is_flag and _YES.fullmatch(cell)))
    delays = np.asarray((ended - onsets) / DAY)
    if _speaks_of_death(when) and not _OUTCOME.search(words.fold(when)):
        died |= delays >= 0 if who else _with_date_of_death(table, when, ended, delays)
    recovered = _rows_where(table, who, lambda cell: _RECOVERED.search(cell) and not _NOT_DEATH.search(cell)) & ~died

    is_dated = is_chosen & (delays >= 0) & (delays <= MAX_DELAY)
    whole = replace(recipe, first=None, last=None, weekly=False, derive=None).read(table)
    intervals = incidence_of(Counts.of(whole, next(iter(whole.meanings)))).intervals
    # The very latest outcome is passed over, since one mistyped date would make every case look old.
    last_day = max([intervals.last_days[-1], *ended[is_dated].sort_values()[-2:-1]])

    window = preparation.window(whole.frame, recipe.first, recipe.last).index
    is_chosen &= (onsets >= window[0]) & (onsets <= window[-1])
    rows = whole.frame.index.get_indexer(onsets[is_chosen])
    ends = intervals.ends + (intervals.last_days[0] - last_day) / DAY
    ages = np.asarray((last_day - onsets) / DAY)
    # Weeks of onset would not date a delay.
    is_pair = is_chosen & is_dated & died & (delays <= ages) & (intervals.shortest == 1)
    kinds, counts = np.unique([delays[is_pair], ages[is_pair]], axis=1, return_counts=True)
    is_overdue = is_chosen & ~died & ~recovered & (ages > _OVERDUE_DAYS)
    return Outcomes(
        days=np.append(ends[0] - intervals.lengths[0], ends),
        cases=np.append(0.0, np.bincount(rows, minlength=len(ends)).cumsum()),
        deaths=np.append(0.0, np.bincount(rows, died[is_chosen], len(ends)).cumsum()),
        is_line_list=True,
        pairs=np.vstack([kinds, counts]).T,
        recovered=float(recovered[is_chosen].sum()),
        overdue=float(is_overdue.sum() * recovered.any()),
        columns=tuple(filter(None, (who, when))),
        last_day=time_label(last_day),
    )
