"""The step that every page with data starts with: choose, read and prepare a series."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import pandas as pd
import streamlit as st

from ...errors import InputError, quote
from ...fitting.observations import Clock
from ...formatting import number
from ...study.examples import Example
from ...tables import meaning, preparation
from ...tables.meaning import MEANINGS, Meaning
from ...tables.preparation import Time
from ...tables.series import Series
from ...translation import _
from ..charts import plot
from ..charts.palette import series_colour
from ..charts.specs import Axis
from ..charts.traces import Chart, Trace
from ..runtime import text
from ..runtime.view import View
from . import data_reading, data_source, inputs

MAX_COLUMNS = 12
# The link entries that this step reads.
DATA_ENTRIES = ("data", "r.", "time", "values", "filter", "w.", "combine", "m.", "from", "to", "corrections", "weekly")


@dataclass(frozen=True, eq=False)
class Data:
    source: str
    frame: pd.DataFrame
    meanings: dict[str, Meaning]
    as_read: Series
    warnings: list[str]
    example: Example | None
    # What was done to the series after reading it.
    preparation: tuple[str, ...] = ()

    @property
    def dated(self) -> bool:
        return isinstance(self.frame.index, pd.DatetimeIndex)

    @property
    def _unit(self) -> str | None:
        return self.example.time_unit if self.example else meaning.time_unit(self.frame.index)

    @property
    def time_unit(self) -> str:
        return _(self._unit) if self._unit else _("time unit")

    def from_days(self, days: float) -> float:
        """A usual duration in the data's unit of time, rounded to serve as a default."""
        return float(f"{days / meaning.DAYS_IN[self._unit or 'day']:.3g}")

    @property
    def time_units(self) -> str:
        plurals = {_("day"): _("days"), _("week"): _("weeks"), _("month"): _("months"), _("year"): _("years")}
        return plurals.get(self.time_unit, _("time units"))

    @property
    def axis(self) -> Axis:
        title = _("Date") if self.dated else self.time_unit.capitalize() if self._unit else _("Time")
        return Axis(title, dates=self.dated, zero=False)

    def moment(self, typed: str, what: str) -> Time:
        """A time as typed: a date or a number, whichever the data use."""
        if not self.dated:
            return inputs.parse_number(typed, what)
        clock = Clock.of(self.frame.index)
        return clock.moment(clock.time(typed, what))


def choose(view: View, examples: Mapping[str, Example], one_column: bool = False) -> Data:
    source = data_source.choose(view, {key: _(example.title) for key, example in examples.items()})
    if isinstance(source, str):
        example = examples[source]
        series = data_source.remembered("example", source, example.series)
        data = Data(_(example.title), series.frame, series.meanings, series, [], example)
    else:
        series = data_reading.read(view, source, one_column)
        if len(series.meanings) > MAX_COLUMNS:
            raise InputError(_("Choose at most {limit} columns of counts.", limit=MAX_COLUMNS))
        kept = [f"{name[2:]}: {value}" for name, value in view.entries(("w.",)).items() if value]
        data = Data(
            source.name, series.frame, _meanings(view, series), series, list(series.warnings), None, tuple(kept)
        )
    with inputs.section(view, "prepare", _("Prepare the data")):
        data = _prepared(view, data, may_derive=not one_column)
    view.require_valid()
    return data


def chart(data: Data) -> Chart:
    traces = [
        Trace(name, data.frame.index, data.frame[name], series_colour(index), "points")
        for index, name in enumerate(data.frame.columns)
    ]
    return Chart("data", _("The data over time"), data.axis, Axis(_("People")), traces)


def understood(data: Data) -> str:
    return _(data.example.about) if data.example else _("Read as: {notes}.", notes=", ".join(data.as_read.notes))


def show(data: Data) -> None:
    """The data, what was understood of the file, and what was left out of it."""
    st.markdown(text.plain(understood(data)))
    plot.draw(*chart(data))
    if data.as_read.left_out:
        with st.expander(_("Rows left out")):
            columns = [_("Row"), _("Reason"), _("Content")]
            st.dataframe(pd.DataFrame(data.as_read.left_out, columns=columns), hide_index=True)


def _meanings(view: View, series: Series) -> dict[str, Meaning]:
    options = {key: _(label) for key, label in MEANINGS.items()}
    explanation = _("Proposed from the column's name and shape. A wrong meaning gives a wrong fit, so check it.")
    return {
        name: "current"
        if name.upper() in ("S", "E", "R")
        else inputs.choice(
            view, f"m.{name}", _("{column} counts", column=quote(name)), options, guess, explanation, ("o.",)
        )
        for name, guess in series.meanings.items()
    }


def _prepared(view: View, data: Data, may_derive: bool) -> Data:
    frame, ends = data.frame, [meaning.time_label(time) for time in data.frame.index[[0, -1]]]
    first = inputs.optional(view, "from", _("From"), _("The first time to use."), data.moment, ends[0])
    last = inputs.optional(view, "to", _("To"), _("The last time to use."), data.moment, ends[1])
    with view.checking():
        frame = preparation.window(frame, first, last)
    odd = [line for name, kind in data.meanings.items() for line in meaning.oddities(name, frame[name], kind)]
    if odd or view.peek("corrections"):
        options = {key: _(label) for key, label in preparation.TREATMENTS.items()}
        explanation = _("Negative new cases and falls in a running total are corrections of earlier reports.")
        treatment = inputs.choice(view, "corrections", _("Corrections"), options, explanation=explanation)
        frame = pd.DataFrame({n: preparation.treated(frame[n], kind, treatment) for n, kind in data.meanings.items()})
        chosen = _('Chosen under "Prepare the data": {choice}.', choice=options[treatment].lower())
        offer = _('You can treat them under "Prepare the data".')
        odd = [f"{line} {offer if treatment == 'keep' else chosen}" for line in odd]
    if inputs.switch(view, "weekly", _("Sum to weeks"), False, _("Removes the weekend dips of daily reports.")):
        with view.checking():
            frame = preparation.weekly(frame, data.meanings)
            data = replace(data, preparation=(*data.preparation, _("Summed to whole weeks.")))
    read = data.as_read.frame
    doubts = [line for name, kind in data.meanings.items() for line in meaning.doubts(name, read[name], kind)]
    data = replace(data, frame=frame, warnings=[*doubts, *data.warnings, *odd])
    return _derived(view, data) if may_derive and not data.example else data


def _derived(view: View, data: Data) -> Data:
    explanation = _("Each case is infectious for a fixed time after its report, and recovered after that.")
    if not inputs.switch(view, "derive", _("Derive S, I and R from cases"), False, explanation):
        return data
    label = _("Infectious period ({unit})", unit=data.time_units)
    period = inputs.number(
        view, "derive.period", label, data.from_days(7), _("How long each case is infectious."), inputs.positive()
    )
    population = inputs.number(view, "derive.N", _("Population N (people)"), 1e6, _("Everyone at risk."))
    view.require_valid()
    name, kind = next(iter(data.meanings.items()))
    with view.checking():
        frame = preparation.compartments(data.frame[name], kind, period, population)
        step = _(
            "S, I and R derived from {column}, with an infectious period of {period}.",
            column=quote(name),
            period=number(period),
        )
        meanings: dict[str, Meaning] = dict.fromkeys(frame.columns, "current")
        return replace(data, frame=frame, meanings=meanings, preparation=(*data.preparation, step))
    return data
