"""What an ensemble of random runs says, in a size that is cheap to keep."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats
from ..engines.simulation import simulate
from ..engines.stochastic import master
from ..engines.stochastic.ensemble import Ensemble, Method, ensemble_of, expected_events
from ..errors import InputError
from ..model.declaration import Model
from ..model.editing import with_values
from ..model.roles import host_flags, people_in, watched
from ..model.shares import in_people
from ..model.values import initial_state, parameter_values, values_of
from ..progress import each, part
from .system import System

PATHS = 12
LEVELS = (0.025, 0.25, 0.5, 0.75, 0.975)
_BINS = 40
_QUICK_EVENTS = 100_000


@dataclass(frozen=True, eq=False, kw_only=True)
class EnsembleSummary:
    """A summary of many random runs. Its curves are of the infectious, but for those by compartment."""

    times: Floats
    paths: Floats
    quantiles: Floats  # by (level, time)
    mean: Floats
    ode: Floats | None
    extinct: Floats
    extinct_error: Floats
    density: Floats  # the share of runs by (bin, time)
    edges: Floats
    peaks: Floats
    infections: Floats
    durations: Floats
    dt: float | None
    compartment_paths: Floats  # by (run, time, compartment)
    compartment_ode: Floats | None

    @property
    def extinct_band(self) -> Floats:
        """The low and the high end, two Monte Carlo errors from the share of runs that have died out."""
        return np.clip(self.extinct + np.outer([-2, 2], self.extinct_error), 0, 1)

    def ended_early(self, takeoff: float) -> NDArray[np.bool_]:
        """Which runs died out with fewer further cases than `takeoff`."""
        return (self.durations <= self.times[-1]) & (self.infections < takeoff)


def summarise_ensemble(
    model: Model,
    times: Floats,
    params: dict[str, float],
    initial: dict[str, float],
    runs: int,
    seed: int,
    method: Method,
    dt: float | None = None,
) -> EnsembleSummary:
    drawn = partial(ensemble_of, model, times, params, initial, seed=seed, method=method, dt=dt)
    if runs <= PATHS:
        ensemble = drawn(runs)
        first_runs, ill = ensemble.values, ensemble.values[:, :, watched(model)].sum(axis=2)
    else:
        ensemble = drawn(runs, summed=watched(model))
        # The first runs again, since all compartments of all runs would take hundreds of megabytes.
        with part(1.0, 1.0):
            first_runs, ill = drawn(PATHS, threads=1).values, ensemble.values[:, :, 0]
    return summary_of(ensemble, first_runs, ill)


def summary_of(ensemble: Ensemble, first_runs: Floats, ill: Floats) -> EnsembleSummary:
    """`first_runs` have every compartment, and `ill` is the infectious by (run, time)."""
    model = with_values(ensemble._model, ensemble._parameters, first_runs[0, 0])
    times, runs = ensemble.times, len(ill)
    try:
        ode = simulate(model, times).values
    except InputError:
        ode = None
    extinct = np.searchsorted(np.sort(ensemble.extinction_times), times + 1e-7 * (ensemble.dt or 0), "right") / runs
    edges = whole_bins(ill.max())
    return EnsembleSummary(
        times=times,
        paths=ill[:PATHS].copy(),
        quantiles=np.quantile(ill, LEVELS, axis=0),
        mean=ill.mean(axis=0),
        ode=None if ode is None else ode[:, watched(model)].sum(axis=1),
        extinct=extinct,
        extinct_error=np.sqrt(extinct * (1 - extinct) / runs),
        density=np.array([np.histogram(column, edges)[0] for column in ill.T]).T / runs,
        edges=edges,
        peaks=ensemble.peaks,
        infections=ensemble.infections,
        durations=ensemble.extinction_times,
        dt=ensemble.dt,
        compartment_paths=first_runs,
        compartment_ode=ode,
    )


def whole_bins(most: float) -> Floats:
    """Edges of bins that each hold equally many whole numbers, from 0 to `most`."""
    width = max(np.ceil((most + 1) / _BINS), 1.0)
    return np.arange(max(np.ceil((most + 1) / width), 2) + 1) * width - 0.5


def binned(values: Floats, edges: Floats, chances: Floats | None = None) -> Floats:
    """The share of `values` in each bin, or their total chance."""
    weights = np.full(len(values), 1 / len(values)) if chances is None else chances
    return np.histogram(values, edges, weights=weights)[0]


def binned_distribution(chances: Floats) -> tuple[Floats, Floats]:
    """Edges of bins, and by (bin, time) the chance in each, from that of each whole number."""
    counts, edges = np.arange(chances.shape[1] + 0.0), whole_bins(chances.shape[1] - 1)
    return edges, np.array([binned(counts, edges, row) for row in chances]).T


def peak_shares(
    model: Model, parameters: Floats, state: Floats, edges: Floats, times: Floats, dt: float | None
) -> Floats | None:
    """The exact chance that the peak falls in each bin, where it is known."""
    chain = master.chain_of(model, parameters, state)
    below = chain.peak_at_most(edges, times, dt) if chain else master.peak_at_most(model, parameters, state, edges)
    return None if below is None else np.diff(below).clip(min=0)


def moments(chances: Floats) -> tuple[Floats, Floats]:
    """The mean and standard deviation of distributions over 0, 1, 2 and so on."""
    counts = np.arange(chances.shape[-1])
    mean = chances @ counts
    return mean, np.sqrt(np.maximum(chances @ counts**2 - mean**2, 0))


def growing_populations(
    model: Model, times: Floats, params: dict[str, float], initial: dict[str, float], seed: int
) -> dict[float, tuple[Floats, Floats, float]]:
    """Map each population size to a few paths and the ODE as shares, and their root mean square gap.

    Every rate per head stays the same function of the shares, so the ODE in shares is the same at each size.
    """
    given = with_values(model, *values_of(model, params, initial))
    population = float(people_in(given, initial_state(given)) @ host_flags(given))
    is_scale_free = System(given, *values_of(given)).scale_free[0]

    def at(factor: int) -> tuple[Floats, Floats, float]:
        larger = given if is_scale_free or factor == 1 else in_people(given, factor)
        larger = with_values(larger, parameter_values(given), factor * initial_state(given))
        events = expected_events(larger, *values_of(larger), start=0.0, end=times[-1])
        runs = summarise_ensemble(
            larger, times, {}, {}, runs=PATHS, seed=seed, method="ctmc" if events < _QUICK_EVENTS else "tau"
        )
        paths, ode = (
            runs.paths / (population * factor),
            (runs.mean if runs.ode is None else runs.ode) / (population * factor),
        )
        return paths[:4], ode, float(np.sqrt(np.mean((paths - ode) ** 2)))

    factors = (1, 10, 100)
    return dict(zip((population * factor for factor in factors), each(at, factors), strict=True))
