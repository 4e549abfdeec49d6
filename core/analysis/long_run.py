"""Where the infection goes in the end, found by running the model on until it rests, repeats or is gone."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from typing import Literal, NamedTuple

import numpy as np

from ..arrays import Floats
from ..engines import discrete
from ..engines.runs import solve
from ..errors import InputError
from ..model.guesses import routes
from ..model.periodicity import background
from ..model.roles import cases_of, host_flags, hosts
from ..model.shares import holds_shares
from ..progress import checkpoint
from . import recurrence
from .equilibria import Equilibrium, equilibria, sizes_at
from .outcomes import is_renewed, runs_backwards, typical_rates
from .reproduction import imports_cases
from .system import System

Fate = Literal["dies out", "outgrown", "settles", "cycles", "irregular", "unknown"]

# All the steps that one start may take, of the solver and of the discrete map, in a model of up to 20 flows.
_SOLVER_STEPS, _MAP_STEPS, _SMALL_MODEL = 24_000, 200_000, 20
_MOST_STRETCHES = 30
_TOLERANCE = 1e-8
# Cases are gone at this share of the people, and have arrived within this much of where they end.
_GONE, _ARRIVED = 1e-8, 0.1
# A run within this much of a stable equilibrium, in every compartment, stays there.
_NEAR = 0.02
_RIPPLE = 1e-4
_FEW_CASES = 1e-4


@dataclass(frozen=True, kw_only=True)
class LongRun:
    """What becomes of the infection from one start. It is "outgrown" where its share vanishes but its cases do not."""

    fate: Fate
    # The fewest and the most infected in the end: as a share of the hosts, or else in the compartments' own unit.
    low: float = 0.0
    high: float = 0.0
    is_share: bool = True
    period: float | None = None
    # About when the run gets there. If it gets nowhere, how far it was followed.
    time: float = 0.0
    population_vanishes: bool = False
    # What becomes of it from another start, where the model is bistable.
    elsewhere: "LongRun | None" = None

    @property
    def persists(self) -> bool:
        return self.fate in ("settles", "cycles", "irregular")


class _Stretch(NamedTuple):
    times: Floats
    states: Floats
    # The states one period of the forcing apart, or one step of a map that has none.
    strobed: Floats


def long_run(system: System, r0: float, dt: float | None = None) -> LongRun | None:
    """None where there is nothing to find: without cases, if the outbreak must end, or if rates change only once."""
    if not system.start[0, system.roles.infected].any() or _must_end(system) or not background(system.model).is_whole:
        return None
    search = _Search(system, r0, dt)
    ending = search.follow(system.start[0])
    if ending.fate == "unknown":
        return ending
    return replace(ending, elsewhere=next((other for other in search.others(ending) if _differ(ending, other)), None))


def _must_end(system: System) -> bool:
    """Whether no host is born and none can return to where they were, so that infections are finitely many."""
    model = system.model
    if runs_backwards(system).any():
        return False
    flows = [flow for flow, rate in zip(model.flows, typical_rates(system)[0], strict=True) if rate or model.events]
    flows = [flow for flow in flows if flow.changes.keys() & hosts(model)]
    gains = (name for flow in flows for name, change in flow.changes.items() if change > (flow.source is not None))
    copies = (name for flow in flows for name, change in flow.others if change > 0)
    if system.is_implicit or any(system.people[model.compartment_index[name]] for name in (*gains, *copies)):
        return False
    try:
        TopologicalSorter(routes(flows)).prepare()
    except CycleError:
        return False
    return True


def _differ(one: LongRun, other: LongRun) -> bool:
    if other.fate == "unknown" or not (one.persists or other.persists):
        return False
    if "irregular" in (one.fate, other.fate) and one.persists and other.persists:
        return False
    return one.fate != other.fate or not math.isclose(one.high, other.high, rel_tol=_NEAR)


class _Search:
    def __init__(self, system: System, r0: float, dt: float | None) -> None:
        model = system.model
        self.system, self.r0, self.dt = system, r0, dt
        is_host = host_flags(model)
        is_case = np.isin(np.arange(system.size), cases_of(model))
        # Where no host is a case, all cases and all people count.
        if not (is_case & is_host).any():
            is_host[:] = True
        self.cases, self.hosts = 1.0 * (is_case & is_host), system.people * is_host
        self.in_shares = holds_shares(model, system.start[0])
        # A model in shares may leave out the recovered, so its compartments are not divided by their sum.
        self.is_per_head = not system.is_implicit and (bool(system.scale_free[0]) or not self.in_shares)
        self.moving = system.stoichiometry.any(axis=0)
        self.origin, self.forcing = system.cycle[:2] if system.cycle else (0.0, 0.0)
        self.has_memory = bool(model.calls("lag") or model.calls("relay") or model.events)
        self.is_plain = not (self.has_memory or system.changes_with_time)

        state, rates = system.random_states(1)[0], np.abs(typical_rates(system)[0])
        paces = [
            rate / state[model.compartment_index[flow.source]]
            for flow, rate in zip(model.flows, rates, strict=True)
            if flow.source and 0 < rate < math.inf
        ] or [1.0]
        delay = system.delays().max(initial=0.0) if system.has_delays else 0.0
        self.first_span = max(200 / max(paces), 8 * delay, 64 * (dt or 0), 8 * self.forcing, 2 * self.origin)
        # Before this time a slow flow may have done too little to be seen.
        self.slowest_stay = 1 / min(paces)

    @cached_property
    def endemic(self) -> Sequence[Equilibrium]:
        return [point for point in equilibria(self.system, self.dt) if point.endemic]

    def follow(self, start: Floats) -> LongRun:
        """Run on from `start`, for twice as long each time, until a stretch tells the end or the steps are used up."""
        seen: list[tuple[Floats, Floats]] = []
        last, ending = None, None
        for last in self._stretches(start):
            seen.append((last.times, self._level(last.states)))
            if ending := self._verdict(last, seen[-1][1]):
                break
        if last is None:
            return LongRun(fate="unknown")
        times, levels = (np.concatenate(parts) for parts in zip(*seen, strict=True))
        ending = ending or self._at_the_limit(last, [level for _times, level in seen[-2:]])
        first, final = last.states[[0, -1]] @ self.hosts
        shrinks = final < 0.9 * first if self.system.scale_free[0] else final < _GONE * (start @ self.hosts)
        return replace(
            ending,
            time=_arrival(ending, times, levels),
            is_share=self._is_share(ending.high),
            population_vanishes=bool(shrinks and not self.system.is_implicit),
        )

    def others(self, ending: LongRun) -> Iterator[LongRun]:
        """Yield what becomes of the infection from a few cases, and from near each endemic equilibrium."""
        # In a population that shrinks, cases may fall while their share rises, so R0 does not decide alone.
        is_safe = self.r0 < 1 - 1e-6 and not imports_cases(self.system) and not ending.population_vanishes
        if ending.persists and is_safe:
            system = self.system
            if system.disease_free.is_settled[0] or system.scale_free[0] or system.is_implicit:
                yield LongRun(fate="dies out")
            else:
                # R0 then holds only for the starting population, which does not stay as it is.
                yield self.follow(system.untouched[0] + _FEW_CASES * system.population[0] * self._seed)
        if self.forcing and ending.fate == "dies out" and not self.system.is_implicit:
            # There are no equilibria to go by, so a third of the people start infected.
            yield self.follow((2 * self.system.untouched[0] + self.system.population[0] * self._seed) / 3)
        reachable = [point for point in self.endemic if not point.in_continuum and self._has_only_own_strains(point)]
        yield from (self._resting_at(point) for point in reachable if point.stable)
        # A cycle may surround an unstable one, unless that is the cycle already found.
        if ending.fate in ("dies out", "settles"):
            for point in [point for point in reachable if not point.stable and point.period][:2]:
                yield self.follow(sizes_at(self.system, point) * (1 + _ARRIVED * self.cases))

    @property
    def _seed(self) -> Floats:
        cases = self.system.start[0] * self.system.is_infected
        return np.asarray(cases / cases.sum())

    def _has_only_own_strains(self, point: Equilibrium) -> bool:
        return not sizes_at(self.system, point)[self._never_infected].any()

    @cached_property
    def _never_infected(self) -> list[int]:
        """The infected compartments that stay empty from this start, as those of a strain that it lacks do."""
        system = self.system
        present = system.filled_from((system.start[0] > 0) | ~system.is_infected, samples=1)
        return np.flatnonzero(~present).tolist()

    def _resting_at(self, point: Equilibrium) -> LongRun:
        level = float(self._level(sizes_at(self.system, point)))
        return LongRun(fate="settles", low=level, high=level, is_share=self._is_share(level))

    def _is_share(self, level: float) -> bool:
        return self.is_per_head or (self.in_shares and level <= 1)

    def _level(self, states: Floats) -> Floats:
        return states @ self.cases / (np.maximum(states @ self.hosts, 1e-300) if self.is_per_head else 1.0)

    def _comparable(self, states: Floats) -> Floats:
        """Return what can come to rest: no counter, and shares where the population may grow for ever."""
        return (self.system.shares(states) if self.system.scale_free[0] else states)[..., self.moving]

    def _stretches(self, state: Floats) -> Iterator[_Stretch]:
        system, dt, start = self.system, self.dt, state
        steps = (_MAP_STEPS if dt else _SOLVER_STEPS) * min(_SMALL_MODEL / len(system.model.flows), 1.0)
        begin, span = 0.0, self.first_span
        if math.isinf(span):
            return
        for _stretch in range(_MOST_STRETCHES):
            checkpoint()
            # A delay, a relay or an event remembers what no state holds, so such a run starts over.
            since, state = (0.0, start) if self.has_memory else (begin, state)
            try:
                stretch, used = self._run(state, since, begin, begin + span, int(steps))
            except InputError:
                return
            if discrete.negative_values(system.model, stretch.times, stretch.states):
                return
            yield stretch
            if (steps := steps - used) < 2:
                return
            first, final = stretch.states[[0, -1]] @ system.people
            begin, state = float(stretch.times[-1]), stretch.states[-1].clip(min=0)
            # As far as the steps that are left will go, and no further than a changing population can be followed.
            reach = 0.8 * steps / used * (begin - since) - (begin if self.has_memory else 0.0)
            if reach < span / 2:
                return
            if system.scale_free[0] and final > 0 and not self.has_memory:
                state = state * system.population[0] / final
                reach = min(reach, span * 8 / max(abs(math.log(final / first)), 1e-9))
            span = min(begin, reach)

    def _run(self, state: Floats, since: float, begin: float, end: float, steps: int) -> tuple[_Stretch, int]:
        """Run from `state` at `since`, and return the part from `begin` with the steps that it all took."""
        model, parameters, period = self.system.model, self.system.parameters[0], self.forcing
        if self.dt:
            count = min(discrete.step_count(end - since, self.dt), steps)
            run = discrete.run_steps(model, parameters, state, start=since, dt=self.dt, count=count)
            kept = run.times >= begin
            if run.failure or kept.sum() < 2:
                raise InputError(run.failure)
            times, states = run.times[kept], run.states[kept]
            if not period:
                return _Stretch(times, states, states), count
            beats = np.arange(times[-1], times[0], -period)[::-1]
            strobed = np.column_stack([np.interp(beats, times, column) for column in states.T])
            return _Stretch(times, states, strobed), count
        solution = solve(model, parameters, state, since, end, tolerance=_TOLERANCE, max_steps=steps)
        times = solution.fine_times(4)
        times = np.unique(np.append(begin, times[times > begin]))
        # Between the pulses, where no state jumps.
        beats = np.arange(end - 0.381966 * period, begin, -period)[::-1].copy() if period else np.empty(0)
        return _Stretch(times, solution.states(times), solution.states(beats)), len(solution.knots)

    def _verdict(self, stretch: _Stretch, levels: Floats) -> LongRun | None:
        late = stretch.times >= stretch.times[[0, -1]].mean()
        if gone := self._gone(stretch, late):
            return gone
        if not levels.min() > 0:
            return None
        states = self._comparable(stretch.states[late])
        for point in self.endemic:
            if recurrence.stays_near(states, self._comparable(sizes_at(self.system, point)), _NEAR):
                if point.stable:
                    return self._resting_at(point)
                if point.stable is False and recurrence.is_flat(levels):
                    return None
        if stretch.times[-1] < self.slowest_stay:
            return None
        if recurrence.is_flat(levels):
            return LongRun(fate="settles", low=float(levels[-1]), high=float(levels[-1]))
        period = None
        if beats := recurrence.repeats_after(self._comparable(stretch.strobed[len(stretch.strobed) // 2 :])):
            # A map that repeats after one step is creeping towards rest.
            period = beats * self.forcing or (beats * (self.dt or 0) if beats > 1 else None)
        elif not self.forcing:
            period = recurrence.period_of_waves(stretch.times, levels)
        if not period:
            return None
        low, high = recurrence.extremes(stretch.times, levels, stretch.times[-1] - 2 * period, not self.dt)
        # The solver's own error makes ripples too, as does a forcing that hardly touches the infected.
        if high - low < _RIPPLE * high:
            return LongRun(fate="settles", low=high, high=high) if self.forcing else None
        return (
            LongRun(fate="cycles", low=low, high=high, period=period)
            if beats or high - low > np.ptp(levels) / 2
            else None
        )

    def _gone(self, stretch: _Stretch, late: np.ndarray) -> LongRun | None:
        """Cases that are few and falling may be in a trough. They are gone only if they cannot grow again."""
        system, infected = self.system, self.system.roles.infected
        counts = np.abs(stretch.states[:, infected]).sum(axis=1)
        people = 1.0 if system.is_implicit else np.maximum(stretch.states @ system.people, 1e-300)
        shares = counts / (people if system.scale_free[0] else np.maximum(people, system.population[0]))
        # After a delay, the solver's own error is left behind as a trace of cases.
        is_trace = system.has_delays and shares[late].max() < 10 * _TOLERANCE
        if not is_trace and (shares[-1] > _GONE or shares[late].max() > shares[~late].max(initial=0.0)):
            return None
        if self._could_return(stretch.states[-1]):
            return None
        return LongRun(fate="outgrown" if counts[-1] > 0.9 * counts[0] > 0 and not is_trace else "dies out")

    def _could_return(self, state: Floats) -> bool:
        system = self.system
        if self.is_plain:
            infected = [index for index in system.roles.infected if index not in self._never_infected]
            healthy = state.clip(min=0) * ~system.is_infected
            rest, is_resting = system.settle(healthy[None], system.uninfected)
            slopes = system.field(rest).jacobian[0][np.ix_(infected, infected)]
            if is_resting[0] and np.isfinite(slopes).all():
                return bool(np.linalg.eigvals(slopes).real.max() > 1e-12 * np.abs(slopes).max())
        return self.r0 > 1 and (system.is_implicit or bool(is_renewed(system)[0]))

    def _at_the_limit(self, last: _Stretch, levels: list[Floats]) -> LongRun:
        """Judge a run whose steps are used up: by its waves, or by implicit steps if it only creeps."""
        system, waves = self.system, recurrence.count_waves(levels[-1])
        if not self.forcing and (period := recurrence.period_in_sight(last.times, levels[-1])):
            low, high = recurrence.extremes(last.times, levels[-1], last.times[-1] - 2 * period, not self.dt)
            return LongRun(fate="cycles", low=low, high=high, period=period)
        has_no_rest = bool(self.endemic) and all(point.stable is False for point in self.endemic)
        if len(levels) == 2 and (recurrence.waves_go_on(*levels) or (has_no_rest and waves >= 2 and self.r0 > 1)):
            return LongRun(fate="irregular", low=float(levels[-1].min()), high=float(levels[-1].max()))
        if self.is_plain and waves < 2 and not self.dt:
            rest, is_resting = system.settle(last.states[-1:].clip(min=0), np.flatnonzero(self.moving).tolist())
            for point in self.endemic if is_resting[0] else ():
                near = self._comparable(sizes_at(self.system, point))
                if point.stable and recurrence.stays_near(self._comparable(rest), near, _NEAR):
                    return self._resting_at(point)
            if is_resting[0] and self._level(rest)[0] < _GONE and not self._could_return(rest[0]):
                return LongRun(fate="dies out")
        return LongRun(fate="unknown")


def _arrival(ending: LongRun, times: Floats, levels: Floats) -> float:
    if ending.fate in ("unknown", "irregular"):
        return float(times[-1])
    if not ending.persists:
        return float(times[np.flatnonzero(levels >= _ARRIVED * levels.max())[-1]])
    swing = ending.high - ending.low
    margin = _ARRIVED * ending.high
    outside = (levels > ending.high + margin) | (levels < ending.low - margin)
    # Waves that grow towards a cycle are within its range all along.
    full_height = times[(levels >= ending.high - _ARRIVED * swing).argmax()] if swing else 0.0
    return float(max(times[outside].max(initial=0.0), full_height))
