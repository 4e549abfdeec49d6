"""What a user may say about a series that is tracked, checked, and what is assumed where they do not."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...arrays import Floats
from ...engines.simulation import check_model
from ...errors import InputError, quote
from ...forecasting.contract import PERIODS_AHEAD
from ...model.declaration import Model
from ...model.editing import with_values
from ...model.library import built_in
from ...model.values import checked, checked_positive, checked_whole, parameter_values
from ...notices import Notice
from ...options import option
from ...surveillance.imports import with_imports
from ...surveillance.incidence import Counts
from ...tables import words
from ...tables.series import Series, case_column
from ...translation import N_, _
from ..diseases import disease_option, generation_option, stage_rates
from ..observations import checked_column
from ..specification import REPORTED

MAX_ROWS, MAX_AHEAD, MAX_DELAY = 10_000, 400, 365

MAX_PERIODS = MAX_AHEAD // 7


@dataclass(frozen=True, kw_only=True)
class TrackingSettings:
    """`core.track` describes each field."""

    model: Model | None = option(
        None, "model", key="model", flag="--model", link="model", help=N_("a built-in model's name, or a model file")
    )
    column: str | None = option(None, "text", key="column", link="values")
    population: float | None = option(
        None,
        "number",
        key="population",
        flag="--population",
        link="N",
        label=N_("Population N (people)"),
        help=N_("It matters only where a good share of the people fall ill."),
    )
    params: Mapping[str, float] = option(dict, "numbers by name", key="params", flag="--param", metavar="NAME=VALUE")
    completeness: str | Sequence[float] | None = option(
        None,
        "shares or column",
        key="completeness",
        flag="--completeness",
        link="complete",
        label=N_("Last rows complete (%)"),
        help=N_(
            "How much of each last row is already reported, oldest first. 0 leaves a row out. Or the name of a column, "
            "such as the number of hospitals reporting."
        ),
        metavar="SHARE,SHARE|COLUMN",
    )
    imported: str | float | Sequence[float] | None = option(
        None,
        "number or column",
        key="imported",
        flag="--imported",
        link="imported",
        label=N_("Imported cases"),
        help=N_("Cases that were infected elsewhere: so many a row, or the name of their column."),
        metavar="COLUMN|CASES",
    )
    seed: int = option(1, "whole", key="seed", flag="--seed", link="seed")
    disease: str | None = disease_option()
    generation_time: float | None = generation_option()
    delay: float = option(
        0.0,
        "number",
        key="delay",
        flag="--delay",
        link="delay",
        label=N_("Delay to report (days)"),
        help=N_("With a delay, R is that of the date of infection, and less sure for the latest days."),
        metavar="DAYS",
        limits=(0, MAX_DELAY),
    )
    periods: int = option(
        PERIODS_AHEAD,
        "whole",
        key="periods",
        flag="--horizon",
        link="ahead",
        label=N_("Weeks or rows ahead"),
        help=N_("Weeks for daily counts, and otherwise rows."),
        limits=(2, MAX_PERIODS),
    )

    def check(self) -> None:
        if self.population is not None:
            checked_positive(self.population, _("The population"))
        checked_whole(self.seed, _("The seed"), 0, 2**53)
        checked(self.delay, _("The delay"), 0, MAX_DELAY)
        checked_whole(self.periods, _("The number of rows to forecast"), 1, MAX_AHEAD)
        self.chosen_model()

    @property
    def shapes_forecast(self) -> bool:
        """Whether the user has said anything that a model could add to the forecast."""
        return self.model is not None or self.population is not None

    @property
    def reported(self) -> float:
        is_own = self.model is not None and REPORTED in self.model.parameter_index
        return 1.0 if is_own else checked_positive(self.params.get(REPORTED, 1.0), _("The reported share"), 1.0)

    def chosen_model(self) -> Model:
        """The model with its values. By default it is SEIR, whose two stages share the generation time."""
        if not isinstance(self.params, Mapping):
            raise InputError(_("{argument} must be a dictionary from names to numbers.", argument="params"))
        model, params = built_in("seir") if self.model is None else check_model(self.model), dict(self.params)
        if self.generation_time is not None and (self.model is not None or params.keys() & {"sigma", "gamma"}):
            raise InputError(_("A model's own rates set its generation time. Give one or the other."))
        if self.model is None or self.disease is not None:
            params = stage_rates(model, self.disease, self.generation_time, model.calendar.days) | params
        if REPORTED not in model.parameter_index:
            params.pop(REPORTED, None)
        return with_values(model, parameter_values(model, params), model.initial)

    @property
    def other_columns(self) -> tuple[str, ...]:
        """Those that must be read beside the counts."""
        return tuple(name for name in (self.imported, self.completeness) if isinstance(name, str))

    def column_in(self, series: Series) -> str:
        return case_column(series, without=self.other_columns) if self.column is None else self.column

    def counts(self, series: Series) -> tuple[Counts, list[Notice]]:
        """The column to follow, from its first value to its last, with what was done about its imports."""
        name = self.column_in(series)
        checked_column(series.frame, name)
        if series.meanings[name] == "current":
            message = _(
                "{column} counts people who are ill at the time. Choose new cases or a running total, or correct its "
                "meaning."
            )
            raise InputError(message.format(column=quote(name)))
        counts = Counts.of(series, name)
        values = counts.values.loc[counts.values.first_valid_index() : counts.values.last_valid_index()]
        if len(values) > MAX_ROWS:
            raise InputError(
                _("Tracking takes at most {limit:,} rows. Choose a window, or sum to weeks.", limit=MAX_ROWS)
            )
        counts = replace(counts, values=values, completeness=self._completeness(len(values)))
        if isinstance(self.completeness, str):
            if self.completeness == name:
                raise InputError(_("The counts cannot be their own completeness. Choose another column."))
            counts = replace(counts, coverage=_coverage_by_row(self.completeness, series, values.index))
        if self.imported is None:
            return counts, []
        column = self.imported if isinstance(self.imported, str) else None
        return with_imports(counts, _imports_by_row(self.imported, series, values.index), column)

    def _completeness(self, rows: int) -> Floats | None:
        if self.completeness is None or isinstance(self.completeness, str):
            return None
        if not np.iterable(self.completeness) or len(self.completeness) >= rows:
            raise InputError(_("completeness must list a share for each of the last few rows, such as [0.9, 0.5]."))
        return np.array([checked(share, _("A completeness"), 0, 1) for share in self.completeness])


def _coverage_by_row(name: str, series: Series, index: pd.Index) -> Floats:
    """Shares and percentages are taken as they are, and a number of sources is measured against its highest."""
    checked_column(series.frame, name)
    sources = series.frame[name].ffill().bfill().reindex(index).to_numpy(float)
    if not (sources.min() >= 0 and sources.max() > 0):
        message = _("{column} must hold shares or numbers of sources, none below 0. Choose another (completeness).")
        raise InputError(message.format(column=quote(name)))
    is_percentage = "rate" in words.said_by(name) and sources.max() <= 100
    return np.asarray(sources / (1.0 if sources.max() <= 1 else 100.0 if is_percentage else sources.max()))


def _imports_by_row(imported: str | float | Sequence[float], series: Series, index: pd.Index) -> Floats:
    if isinstance(imported, str):
        checked_column(series.frame, imported)
        return np.asarray(Counts.of(series, imported).new.reindex(index).fillna(0).clip(lower=0), np.float64)
    if not np.iterable(imported):
        return np.full(len(index), checked(imported, _("The number of imported cases")))
    listed = [checked(count, _("The number of imported cases")) for count in imported]
    if len(listed) != len(series.frame):
        raise InputError(_("Give the imported cases as one number, a number for each row, or a column's name."))
    return np.asarray(pd.Series(listed, series.frame.index).reindex(index), np.float64)
