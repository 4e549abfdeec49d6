"""`simulate_ensemble`: many random runs of a model."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...arrays import Floats
from ...budget import need
from ...errors import InputError, check_choice, quote
from ...formatting import number
from ...host import cores
from ...model.declaration import Model
from ...model.roles import host_infections, infectious_hosts, population_warnings, roles
from ...model.values import Overrides, checked_positive, checked_whole, values_of
from ...progress import checkpoint, in_parallel
from ...results import Result, rows_of
from ...translation import _
from ..compiler import schedule
from ..compiler.optimisation import prepared
from ..kernels import jumps, machine
from ..kernels.draws import Bits
from ..ode import solver
from ..simulation import check_model, checked_times
from . import markov, particles
from .in_lanes import exact_runs

Method = Literal["ctmc", "dtmc", "tau", "binomial"]
METHODS = ("ctmc", "dtmc", "tau", "binomial")
RUNS = 1000
MAX_RUNS = 1_000_000
MAX_VALUES = 60_000_000
# Events times the model's size in flows and instructions, which is about two minutes of one core.
MAX_WORK = 30_000_000_000
MAX_EVENTS_PER_RUN = 200_000_000
# Exact runs with more events than this in all keep a visitor waiting.
SLOW_EVENTS = 1e8
_EVENTS_PER_TASK = 400_000


@dataclass(frozen=True, eq=False, repr=False)
class Ensemble(Result):
    """The result of `simulate_ensemble`. Peaks and endings are taken event by event, not from `times`.

    `to_frame` has a row for each run and time. `plot` draws a few "runs" over the ODE, the "bands" of all, their
    "extinction", their "distribution" over time, or that of their "size", "peak" or "duration". Each has the exact
    result beside it, where there is one.

    Attributes
    ----------
    times : numpy.ndarray
        On the model's clock.
    values : numpy.ndarray
        People by (run, time, compartment).
    peaks : numpy.ndarray
        For each run, the most infectious at once.
    infections : numpy.ndarray
        For each run, the new ones, without the first cases.
    extinction_times : numpy.ndarray
        For each run, when nobody was infected for the first time since the last event that brought cases. Infinite if
        that never came.
    dt : float or None
        The step of "dtmc" or "binomial".
    warnings : list of str
        Where N counts what is not people.

    Examples
    --------
    >>> brote.simulate_ensemble(brote.load_model("sir"), range(31), runs=5).values.shape
    (5, 31, 3)
    """

    times: Floats
    values: Floats
    peaks: Floats
    infections: Floats
    extinction_times: Floats
    dt: float | None
    warnings: list[str]
    _model: Model
    _parameters: Floats

    def to_frame(self) -> pd.DataFrame:
        index = pd.MultiIndex.from_product([range(len(self.values)), self.times.tolist()], names=["run", "t"])
        return pd.DataFrame(self.values.reshape(len(index), -1), index, list(self._model.compartments))

    def _gist(self) -> str:
        return rows_of(self.values.shape[0] * self.values.shape[1], list(self._model.compartments))


def simulate_ensemble(
    model: Model,
    times: ArrayLike,
    params: Overrides = None,
    initial: Overrides = None,
    runs: int = RUNS,
    seed: int = 1,
    method: Method = "ctmc",
    *,
    dt: float | None = None,
    threads: int | None = None,
) -> Ensemble:
    """Run a model many times as a Markov chain.

    Parameters
    ----------
    model : Model
    times : array_like
        Rising numbers, or dates if the model has a start date. The initial state holds at the first.
    params, initial : dict, optional
        Values that replace the model's own, by name. Initial counts must be whole.
    runs : int
        At most 1,000,000. More runs leave the earlier ones as they were.
    seed : int
        A seed gives the same runs with any number of threads, and in every later release.
    method : {"ctmc", "dtmc", "tau", "binomial"}
        Exact; at most one move per `dt`; approximate and quick for many people; or in steps of up to `dt`, in which
        each person leaves a compartment by chance.
    dt : float, optional
        The step of "dtmc", by default the longest valid one, or of "binomial", by default 0.1.
    threads : int, optional
        By default, one per core.

    Returns
    -------
    Ensemble

    Raises
    ------
    InputError
        If a value is not valid, the model has delays, or the runs would take too long.

    Examples
    --------
    With R0 = 3, the chain from one case dies out early a third of the time.

    >>> runs = brote.simulate_ensemble(brote.load_model("sir"), [0, 300], initial={"I": 1}, seed=1)
    >>> round(float((runs.infections < 50).mean()), 1)
    0.3
    """
    return ensemble_of(
        model, times, params=params, initial=initial, runs=runs, seed=seed, method=method, dt=dt, threads=threads
    )


def ensemble_of(
    model: Model,
    times: ArrayLike,
    params: Overrides,
    initial: Overrides,
    runs: int,
    seed: int,
    method: Method,
    dt: float | None = None,
    threads: int | None = None,
    summed: Sequence[int] | None = None,
) -> Ensemble:
    """Draw runs as `simulate_ensemble` does. With `summed`, the values have one column: those compartments' sum."""
    check_model(model)
    check_choice(method, METHODS, "method")
    grid = checked_times(model, times, len(model.compartments))[0]
    runs, seed = checked_whole(runs, "runs", 1, MAX_RUNS), _checked_seed(seed)
    threads = None if threads is None else checked_whole(threads, "threads", 1, 256)
    shape = runs, len(grid), len(model.compartments) if summed is None else 1
    if math.prod(shape) > MAX_VALUES:
        message = _("Runs × times × compartments is over {limit:,}. Ask for fewer runs or times.")
        raise InputError(message.format(limit=MAX_VALUES))
    parameters, state = values_of(model, params, initial)
    markov.check_chain(model, state)
    start, end = float(grid[0]), float(grid[-1])
    streams = np.random.default_rng(seed).bit_generator.random_raw((runs, 4))
    need(8 * math.prod(shape))
    values = np.empty(shape)

    def kept(states: Floats) -> Floats:
        return states if summed is None else states[..., summed].sum(axis=-1, keepdims=True)

    if method == "binomial":
        length = particles.STEP if dt is None else checked_positive(dt, "dt")
        return _in_binomial_steps(
            model=model,
            parameters=parameters,
            state=state,
            times=grid,
            dt=length,
            streams=streams,
            threads=threads,
            values=values,
            kept=kept,
        )
    if dt is not None and method != "dtmc":
        raise InputError(_('dt is the step of method="dtmc" or "binomial". Leave it out, or choose one of those.'))
    step = _checked_step(model, parameters, state, start, end, dt) if method == "dtmc" else None

    program, blank = prepared(model, parameters, state)
    timed = program.smooth_in_time or program.switches_in_time or bool(model.events)
    events = (end - start) / step if step and timed else expected_events(model, parameters, state, start=start, end=end)
    allowed = min(MAX_WORK / (runs * (len(model.flows) + len(program.tape.code))), MAX_EVENTS_PER_RUN)
    if method != "tau" and events * (5 if program.smooth_in_time and not step else 1) > allowed:
        message = _("Each run would take about {events} events, which is too many. Use tau-leaping, or fewer runs.")
        raise InputError(message.format(events=number(events, 2)))

    schedule.event_times(program, blank, end)
    stops = np.union1d(grid, schedule.stops(program, blank, start, end)) if end > start and not step else grid
    blank[machine.STATE :][: len(state)] = state
    effects, opening = _bookkeeping(model, state, start)
    opening[jumps.WORK_LEFT] = min(10 * allowed, 2 * MAX_EVENTS_PER_RUN) / (10 if method == "tau" else 1)
    rules = jumps.Rules(
        method=METHODS.index(method),
        dt=step or 0.0,
        start=start,
        horizon=end - start,
        smooth=program.smooth_in_time,
        timed=timed,
        has_conditions=any(event.when for event in model.events),
        effects=effects,
    )
    tallies = np.tile(opening, (runs, 1))
    per_task = max(1, min(int(_EVENTS_PER_TASK / events) if events > 1 else 8, 256))
    in_lanes = (
        exact_runs(model, program, blank, stops=stops, times=grid, events=runs * (events + len(stops)))
        if method == "ctmc"
        else None
    )
    if in_lanes:
        # Lanes idle at the end of a task, so it has many runs for each.
        per_task = 8 * max(1, min(2 * per_task, 32, -(-runs // (8 * (threads or cores())))))

    def run_some(first: int) -> None:
        rows, room = slice(first, first + per_task), np.zeros((4, len(blank) + jumps.TALLY_SIZE))
        # Copies, so that threads do not write to one cache line.
        bits, counts = streams[rows].copy(), tallies[rows].copy()
        states = values[rows] if summed is None else np.empty((len(bits), len(grid), len(state)))
        if not (in_lanes and in_lanes(bits, states, counts)):
            # The machine also repeats runs that failed in lanes, to say why.
            counts[:] = opening
            status, run = jumps.simulate_runs(
                tape=program.tape,
                blank=blank,
                rules=rules,
                streams=bits,
                stops=stops,
                times=grid,
                values=states,
                tallies=counts,
                registers=blank.copy(),
                room=room,
            )
            if status != jumps.FINE:
                raise InputError(_failure(model, status, counts[run]))
        values[rows], tallies[rows] = kept(states), counts

    in_parallel(run_some, range(0, runs, per_task), threads)
    peaks, infections, endings = tallies[:, [jumps.PEAK, jumps.INFECTIONS, jumps.ENDED]].T
    return Ensemble(
        times=grid,
        values=values,
        peaks=peaks,
        infections=infections,
        extinction_times=endings,
        dt=step,
        warnings=population_warnings(model),
        _model=model,
        _parameters=parameters,
    )


def _in_binomial_steps(
    model: Model,
    parameters: Floats,
    state: Floats,
    times: Floats,
    dt: float,
    streams: Bits,
    threads: int | None,
    values: Floats,
    kept: Callable[[Floats], Floats],
) -> Ensemble:
    runs, per_run = len(streams), max(int(particles.step_counts(times, dt).sum()), 1) * len(model.flows)
    if 10 * runs * per_run > MAX_WORK:
        raise InputError(_("These runs take too many steps. Use a longer time step, or fewer runs."))
    tallies = np.zeros((3, runs))
    values[:, 0], per_task = kept(state), 16 * max(min(_EVENTS_PER_TASK // per_run, 64), 1)

    def run_some(first: int) -> None:
        rows = slice(first, first + per_task)
        cloud = particles.Particles(model, parameters, state, times, dt, streams[rows])
        for row in range(1, len(times)):
            checkpoint()
            cloud.advance()
            values[rows, row] = kept(cloud.states.T)
            tallies[1, rows] += cloud.moved[host_infections(model)].sum(axis=0)
        tallies[0, rows], tallies[2, rows] = cloud.peaks, cloud.endings

    in_parallel(run_some, range(0, runs, per_task), threads)
    return Ensemble(
        times=times,
        values=values,
        peaks=tallies[0],
        infections=tallies[1],
        extinction_times=tallies[2],
        dt=dt,
        warnings=population_warnings(model),
        _model=model,
        _parameters=parameters,
    )


def expected_events(model: Model, parameters: Floats, state: Floats, start: float, end: float) -> float:
    """The moves in one run, going by the differential equations. 0 if those cannot be solved."""
    return _deterministic(model, parameters, state, start, end)[0]


def longest_step(model: Model, parameters: Floats, state: Floats, start: float, end: float) -> float:
    """The largest valid Δt. With births none is sure to be, so twice the expected population is allowed for."""
    grows = _grows(model)
    room = np.ceil(2 * _deterministic(model, parameters, state, start, end)[1] - state.sum()) + 20 if grows else 0
    rate = markov.busiest_rate(model, parameters, state, start, end, room)
    return 1 / rate if rate > 0 else max(end - start, 1.0)


def _grows(model: Model) -> bool:
    return any(flow.source is None or flow.others for flow in model.flows)


def _deterministic(model: Model, parameters: Floats, state: Floats, start: float, end: float) -> tuple[float, float]:
    try:
        solution = solver.solve(
            model, parameters, state, start=start, end=max(end, start + 1e-6), tolerance=1e-4, max_steps=20_000
        )
    except InputError:
        return 0.0, float(state.sum())
    states, moved = solution.sample(solution.knots)
    return float(np.abs(moved).sum()), float(states.sum(axis=1).max())


def _checked_step(model: Model, parameters: Floats, state: Floats, start: float, end: float, dt: float | None) -> float:
    longest = longest_step(model, parameters, state, start, end)
    step = longest if dt is None else checked_positive(dt, "dt")
    # The limit as it is printed, to six digits, passes.
    if step > longest * (1 + 5e-6) and not _grows(model):
        message = _(
            "Δt = {dt} is too long: the busiest state has {rate} moves per unit of time, so the chance of a move in "
            "one step would pass 1. Use {longest} or less."
        )
        raise InputError(message.format(dt=number(step, 6), rate=number(1 / longest, 6), longest=number(longest, 6)))
    if (end - start) / step > 1e13:
        raise InputError(_("Δt is so short that the steps cannot be counted. Lengthen it, or use the exact method."))
    return step


def _checked_seed(seed: object) -> int:
    if isinstance(seed, int | np.integer) and not isinstance(seed, bool) and 0 <= seed < 2**128:
        return int(seed)
    return checked_whole(seed, _("The seed"), 0, 2**53)


def _bookkeeping(model: Model, state: Floats, start: float) -> tuple[Floats, Floats]:
    """What each flow does to a run's tally, and the tally at the start."""
    role, effects, tally = roles(model), np.zeros((len(model.flows), 3)), np.zeros(jumps.TALLY_SIZE)
    for entry, members in ((jumps.ILL, infectious_hosts(model)), (jumps.INFECTED, role.infected)):
        effects[:, entry] = model.stoichiometry[:, members].sum(axis=1)
        tally[entry] = state[members].sum()
    effects[host_infections(model), jumps.INFECTIONS] = 1
    tally[jumps.PEAK], tally[jumps.CLOCK], tally[jumps.CULPRIT] = tally[jumps.ILL], start, -1
    tally[jumps.ENDED] = math.inf if tally[jumps.INFECTED] else start
    return effects, tally


def _failure(model: Model, status: int, tally: Floats) -> str:
    if status in (jumps.BAD_EVENT, jumps.ENDLESS):
        return (solver.bad_event if status == jumps.BAD_EVENT else solver.endless_switching)(tally[jumps.CLOCK])
    messages = {
        jumps.BAD_RATE: _("Near time {time} the rate of {flow} is negative, infinite or undefined. Correct that rate."),
        jumps.EMPTY_SOURCE: _(
            "Near time {time}, {flow} takes a person from an empty compartment. Make its rate 0 when nobody is left."
        ),
        jumps.STEP_TOO_LONG: _("Near time {time} the chance of a move in one step passes 1. Shorten Δt."),
        jumps.OUT_OF_WORK: _(
            "A run needs too many events: it reached only time {time}. Shorten it, use fewer runs, or use tau-leaping."
        ),
        jumps.TOO_MANY: _("Near time {time} a compartment grows too large to count. End the run earlier."),
    }
    culprit = int(tally[jumps.CULPRIT])
    flow = _("a flow") if culprit < 0 else _("flow {name}", name=quote(model.flows[culprit].name))
    return messages[status].format(time=number(tally[jumps.CLOCK]), flow=flow)
