"""`track`: where an epidemic is, and what comes next."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ...arrays import Floats
from ...control.measures import Given
from ...control.projection import ASSUMPTIONS, Assumption, Projection
from ...errors import InputError, check_choice
from ...forecasting.backtest import COLUMNS, Record, backtest, recent_origins
from ...forecasting.contract import Draws, Forecaster, Horizon
from ...forecasting.ensemble import usual_members
from ...forecasting.members.filter.forecaster import LEAST_REPORTS, can_be_filtered
from ...forecasting.members.learned.forecaster import Learned
from ...model.declaration import Model
from ...model.values import Overrides, checked_whole
from ...notices import Notice, worded
from ...results import Result, values_in
from ...surveillance.final_counts import final_counts, own_random
from ...surveillance.screening import screened
from ...surveillance.vintages import Vintages
from ...tables.series import Series
from ...tables.times import time_label
from ...translation import _
from ..observations import Data, checked_series
from .doubts import doubts_on
from .projection import projection_of
from .settings import MAX_AHEAD, TrackingSettings
from .tracker import TrackedModel, forecaster_for

DRAWS, MAX_DRAWS = 2_000, 10_000
_ORDER, _NOWCAST = 1, 2
_BAND = {"median": 0.5, "low": 0.025, "high": 0.975}


@dataclass(frozen=True, eq=False, repr=False)
class Forecast(Result):
    """The result of `Now.forecast`.

    `to_frame` has the `median`, `low` and `high` (95%) of each total. `plot` draws the "forecast", or that on a
    "log" axis.

    Attributes
    ----------
    draws : pandas.DataFrame
        The new cases that will be reported: a row per future time, and a column per draw. A column is one future.
    totals : pandas.DataFrame
        The same for each whole week ahead, by its last day. Where rows are not daily, it is `draws`.
    warnings : list of str
        Of any intervention that cannot act as asked or whose effect is overstated, and of an assumption on
        transmission or the population that changes the answer much.

    Examples
    --------
    >>> ahead = brote.track(brote.read_series("data/austria_2020.csv")).forecast(28)
    >>> ahead.draws.shape, ahead.totals.shape
    ((28, 2000), (4, 2000))
    """

    draws: pd.DataFrame
    notices: list[Notice] = field(repr=False)
    _now: "Now"

    @property
    def warnings(self) -> list[str]:
        return worded(self.notices)

    @cached_property
    def totals(self) -> pd.DataFrame:
        return Draws(self.draws.index, self.draws.to_numpy()).totals(self._now._tracked.incidence.rows_per_period).frame

    def to_frame(self) -> pd.DataFrame:
        return _band(self.totals.to_numpy(), self.totals.index)

    def _gist(self) -> str:
        return values_in({time_label(time): median for time, median in self.to_frame()["median"].items()})


@dataclass(frozen=True, eq=False)
class Trends:
    """By the date of infection, and at the last infections that have been reported."""

    r: pd.DataFrame
    growth: pd.DataFrame
    counted_r: "pd.Series[float]"
    counted_growth: "pd.Series[float]"


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Now(Result):
    """The result of `track`.

    `to_frame` gives the `counts` beside `r`. `plot` draws "r", or its chance to be "above_one".

    Attributes
    ----------
    r : pandas.DataFrame
        The effective R at each row, which is its cases over their total infectiousness:
        `median`, `low` and `high` (95%), and the chance `above_one`.
    growth : pandas.DataFrame
        The same three for the growth rate of cases a day, over the week around each row, and the chance `above_zero`.
    counts : pandas.Series
        The new cases in each row, as reported.
    nowcast : pandas.DataFrame
        What each row will come to once all its reports are in: a row per time, and a column per draw. That is the
        count itself, unless the series has dates of report or a `completeness` is given.
    state : pandas.DataFrame
        For each of the model's compartments, the same three at the last row. Those that depend on the population
        are NaN without one.
    generation_time : float
        The model's, in days. R rests on it.
    warnings : list of str
        Why the result may mislead, the gravest first.

    Examples
    --------
    >>> now = brote.track(brote.read_series("data/austria_2020.csv"), population=8.9e6)
    >>> list(now.state.index), round(now.generation_time, 3)
    (['S', 'E', 'I', 'R'], 5.0)
    """

    counts: "pd.Series[float]"
    generation_time: float
    notices: list[Notice] = field(repr=False)
    _tracked: TrackedModel = field(repr=False)
    # R and growth. Where they are not given, the filter still has the history that they are found from.
    _given_trend: Trends | None = field(default=None, repr=False)

    @property
    def r(self) -> pd.DataFrame:
        return self._trend.r

    @property
    def growth(self) -> pd.DataFrame:
        return self._trend.growth

    @cached_property
    def _trend(self) -> Trends:
        return self._given_trend or _r_and_growth(self._tracked)

    @property
    def warnings(self) -> list[str]:
        return worded(self.notices)

    @cached_property
    def nowcast(self) -> pd.DataFrame:
        return pd.DataFrame(recent_finals(self, len(self.counts)), self.counts.index)

    @cached_property
    def state(self) -> pd.DataFrame:
        model = self._tracked.driven.model
        table = _band(self._tracked.states_today(DRAWS).T, pd.Index(model.compartments))
        if not self._tracked.has_population:
            table.loc[np.array(model.initial) > 0] = np.nan
        return table

    def forecast(
        self,
        rows: int | None = None,
        interventions: Given | None = None,
        *,
        draws: int = DRAWS,
        transmission: Assumption = "forecast",
    ) -> Forecast:
        """Draw what will probably be reported. A model or a population that `track` was given acts on that.

        Parameters
        ----------
        rows : int, optional
            How many to forecast, at the data's own spacing. At most 400. By default four weeks, or four rows.
        interventions : list of dict, optional
            As for `intervene`, starting by default after the last row. A time is a date or, among numbered rows, as
            they are numbered. Draws are shared: each column is the same future with and without them.
        draws : int
            From 100 to 10,000.
        transmission : {"forecast", "steady"}
            "forecast" lets it change as it usually does, which includes the measures that are usually taken. "steady"
            holds today's, with its uncertainty, so that only the model and the interventions change it. Plan with that.

        Returns
        -------
        Forecast

        Examples
        --------
        >>> ahead = brote.track(brote.read_series("data/austria_2020.csv")).forecast(14)
        >>> str(ahead.draws.index[0].date()), bool(100 < ahead.draws.sum().median() < 1500)
        ('2020-05-03', True)
        """
        tracked = self._tracked
        horizon = Horizon(rows_ahead(self, rows), checked_whole(draws, _("The number of draws"), 100, MAX_DRAWS))
        check_choice(transmission, ASSUMPTIONS, "transmission")
        if interventions is None and transmission == "forecast":
            ahead, notices = tracked.forecast(horizon, np.random.default_rng(tracked.settings.seed)), []
        else:
            projected = projection_of(tracked, horizon, tracked.settings.seed, transmission)
            scenario = projected.trajectories([] if interventions is None else interventions)
            ahead, notices = Draws(projected.index, scenario.values["cases"]), scenario.notices
        # Every series draws the same numbers from a seed. In an order of its own, its draws are independent of others'.
        order = own_random(tracked.incidence, tracked.settings.seed, _ORDER).permutation(ahead.values.shape[1])
        return Forecast(Draws(ahead.index, ahead.values[:, order]).frame, notices, self)

    def record(self) -> Record:
        """Forecast from each of the last 20 weeks or rows, seeing nothing later, and score that against what followed.

        Where the series has versions, each forecast is made from the counts as they then stood.

        Returns
        -------
        Record

        Examples
        --------
        >>> brote.track(brote.read_series("data/austria_2020.csv")).record().coverage > 0.5
        True
        """
        return record_of(self, forecaster_for(self._tracked.settings, self.generation_time))

    def to_frame(self) -> pd.DataFrame:
        return self.r.assign(counts=self.counts)

    def _gist(self) -> str:
        return values_in({"r": self.r["median"].iloc[-1], **self.r[["low", "high"]].iloc[-1]})


def recent_finals(now: Now, rows: int) -> Floats:
    """So many last rows of the nowcast, without the whole table, which may be large."""
    incidence = now._tracked.incidence
    changing = len(incidence.ends) - int(np.flatnonzero(incidence.completeness != 1).min(initial=len(incidence.ends)))
    changing = max(changing + 1, len(incidence.ends) - incidence.nowcast.rows[0] if incidence.nowcast else 0)
    drawn = final_counts(incidence, DRAWS, own_random(incidence, now._tracked.settings.seed, _NOWCAST), int(changing))
    final = incidence.reported[len(incidence.ends) - rows : len(incidence.ends) - len(drawn)]
    return np.vstack([np.repeat(final[:, None], DRAWS, axis=1), drawn[-rows:]])


def record_of(now: Now, forecaster: Forecaster) -> Record:
    incidence = now._tracked.incidence
    is_trusted = incidence.used < len(incidence.index) - now._tracked.filtered.unsure_rows
    last_row = int(incidence.used[is_trusted].max(initial=0))
    if not (origins := recent_origins(incidence, last_row)):
        return Record(pd.DataFrame(columns=COLUMNS))
    vintages = Vintages.published({incidence.name: incidence.counts}, incidence.index[last_row])
    return Record(backtest(forecaster, vintages, origins, seed=now._tracked.settings.seed).table[COLUMNS])


def rows_ahead(now: Now, rows: float | None) -> int:
    """The rows that were asked for, checked, or else those of the settings' periods."""
    rows = now._tracked.settings.periods * now._tracked.incidence.rows_per_period if rows is None else rows
    return checked_whole(rows, _("The number of rows to forecast"), 1, MAX_AHEAD)


def looking_ahead(now: Now, periods: int) -> Now:
    """With another horizon as its default."""
    return replace(now, _tracked=replace(now._tracked, settings=replace(now._tracked.settings, periods=periods)))


def projection(
    now: Now, transmission: Assumption, rows: float | None = None, draws: int = DRAWS, is_fresh: bool = False
) -> Projection:
    """The model from today on, with the forecast's own seed or, if it `is_fresh`, with another."""
    return projection_of(
        now._tracked, Horizon(rows_ahead(now, rows), draws), now._tracked.settings.seed + is_fresh, transmission
    )


def follow(series: Series, settings: TrackingSettings, peer_trend: Floats | None = None) -> Now:
    """`peer_trend` is that of the other regions in the file, for the learned forecaster."""
    now = follow_lazily(series, settings, peer_trend)
    return replace(now, _given_trend=now._trend, _tracked=now._tracked.without_history())


def follow_lazily(series: Series, settings: TrackingSettings, peer_trend: Floats | None = None) -> Now:
    """The same, with R found only if it is asked for. Until then the result is too large to cache."""
    settings.check()
    counts, on_imports = settings.counts(series)
    if counts.values.count() < 2 or not can_be_filtered(incidence := screened(counts)):
        message = _(
            "Tracking needs at least {least} rows with a report, and some cases. Add rows, or widen the window."
        )
        raise InputError(message.format(least=LEAST_REPORTS))
    tracked = replace(TrackedModel.of(incidence, settings), members=usual_members(Learned(peer_trend=peer_trend)))
    return Now(
        counts=pd.Series(incidence.reported, incidence.index, name=counts.values.name),
        generation_time=tracked.driven.generation_days,
        notices=[*doubts_on(series, tracked), *on_imports],
        _tracked=tracked,
    )


def _r_and_growth(tracked: TrackedModel) -> Trends:
    # Cases of a row's own time are reported `delay` later.
    by_infection = _trend_at(tracked, tracked.settings.delay)
    by_report = _trend_at(tracked, 0.0) if tracked.settings.delay else by_infection
    return Trends(*by_infection, by_report[0].iloc[-1], by_report[1].iloc[-1])


def _trend_at(tracked: TrackedModel, delay: float) -> tuple[pd.DataFrame, pd.DataFrame]:
    filtered, incidence = tracked.filtered, tracked.incidence
    times = incidence.ends - np.minimum(incidence.widths, incidence.spacing) / 2 + delay
    rates, growth, growth_behind = filtered.trend_draws(times, tracked.driven.generation_interval)
    imports = np.interp(times, incidence.ends, filtered.import_rates)[:, None]
    r = tracked.driven.reproduction(growth_behind) * (1 - imports / rates).clip(min=0)
    return (
        _band(r, incidence.index).assign(above_one=(r > 1).mean(axis=1)),
        _band(growth, incidence.index).assign(above_zero=(growth > 0).mean(axis=1)),
    )


def track(
    series: Data,
    model: Model | None = None,
    column: str | None = None,
    population: float | None = None,
    params: Overrides = None,
    completeness: str | Sequence[float] | None = None,
    imported: str | float | Sequence[float] | None = None,
    seed: int = 1,
    *,
    disease: str | None = None,
    generation_time: float | None = None,
    delay: float = 0.0,
) -> Now:
    """Follow a model through a series of counts while its transmission drifts.

    How noisy the reports are, and how fast transmission drifts, are learnt from the counts.

    Parameters
    ----------
    series : Series, path, pandas.DataFrame or pandas.Series
        New cases or their running total, daily, weekly or irregular, in up to 10,000 rows.
    model : Model, optional
        By default SEIR. The counts are its new infections. Its own transmission rate does not matter.
    column : str, optional
        By default the one of new cases.
    population : float, optional
        With it, cases use up the model's susceptible people.
    params : dict, optional
        Values that replace the model's own. "reported" is the share of infections that are counted.
    completeness : list of float or str, optional
        The shares already reported for the last rows, oldest first. 0 leaves a row out. Without it, a sudden fall at
        the end is doubted and pointed out. Or a column's name: the shares, or the number of sources that reported.
    imported : str, float or list of float, optional
        How many of the counted cases were infected elsewhere: a column's name, or cases per row. Counts that are named
        as local, or are often below that column, get the imports added.
    seed : int
    disease : str, optional
        As for `fit`. It sets the generation time.
    generation_time : float, optional
        In days, for the default model. By default the disease's, or else 5.
    delay : float
        The days from infection to report. R and the state are then those of the date of infection.

    Returns
    -------
    Now

    Raises
    ------
    InputError
        If a setting is not valid, there are under three reports, or the model has delays or vectors.

    Examples
    --------
    >>> now = brote.track(brote.read_series("data/austria_2020.csv"))
    >>> bool(now.r.loc["2020-03-10", "low"] > 1 > now.r.loc["2020-04-10", "high"])
    True
    """
    settings = TrackingSettings(
        model=model,
        column=column,
        population=population,
        params={} if params is None else params,
        completeness=completeness,
        imported=imported,
        seed=seed,
        disease=disease,
        generation_time=generation_time,
        delay=delay,
    )
    return follow(checked_series(series), settings)


def _band(draws: Floats, index: pd.Index) -> pd.DataFrame:
    return pd.DataFrame(np.quantile(draws, list(_BAND.values()), axis=1).T.astype(float), index, list(_BAND))
