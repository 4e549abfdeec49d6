"""A model at its own values: each equilibrium with its Jacobian, and a phase plane with nullclines and basins."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Flags, Floats
from ...engines.runs import run_many, solve
from ...errors import InputError
from ...model.declaration import Model
from ...model.values import values_of
from ...progress import checkpoint
from ...translation import _
from ..equilibria import Equilibrium, equilibria, sizes_at
from ..system import System
from .space import Eigenvalues, StateSpace, echelon, steady_space

MAX_FREE = 12
UNSETTLED = -1
_GRID, _STARTS, _PATHS = 70, 13, 7
# The longest run, in units of the fastest time scale.
_LONGEST = 12_000
_TALLEST = 15


@dataclass(frozen=True, eq=False, kw_only=True)
class Linearisation:
    equilibrium: Equilibrium
    # In the model's own units.
    state: Floats
    # Among the `free` compartments. The others follow from conserved totals, or act on nothing.
    free: tuple[str, ...]
    jacobian: Floats
    eigenvalues: Eigenvalues


@dataclass(frozen=True, eq=False, kw_only=True)
class Portrait:
    """Every array of points has a column for each of the two axes."""

    limits: Floats
    # For each axis, the lines along which its compartment does not change.
    nullclines: tuple[list[Floats], list[Floats]]
    # The first is the model's own run.
    paths: list[Floats]
    starts: Floats
    # For each start, the index of the equilibrium that it reaches, or UNSETTLED.
    fates: np.ndarray
    # The compartments that are set to rest at each point, to make a plane of the model.
    balanced: tuple[str, ...]

    @property
    def cuts_off_the_run(self) -> bool:
        return bool((self.paths[0] > self.limits).any())


def linearisations(model: Model) -> list[Linearisation]:
    space = _space(model)
    system, points = space.system, []
    if (space.tallies * system.people).any():
        # People whom no rate reads only pile up, and no equilibrium waits for them.
        aside = tuple(np.array(model.compartments)[space.tallies | (system.people == 0)].tolist())
        system = System(replace(system.model, not_people=aside), system.parameters, system.start)
    for equilibrium in equilibria(system):
        state = sizes_at(system, equilibrium)
        points.append(
            Linearisation(
                equilibrium=equilibrium,
                state=state,
                free=tuple(model.compartments[index] for index in space.free),
                jacobian=space.reduced(space.jacobians(state[None]))[0],
                eigenvalues=space.eigenvalues(state[None])[0],
            )
        )
    return points


def has_equilibria(model: Model) -> bool:
    """Whether it is of a kind whose equilibria can be linearised."""
    try:
        _space(model)
    except InputError:
        return False
    return True


def partners(model: Model, name: str) -> list[str]:
    """The compartments that span a plane with this one, the susceptible first."""
    space, up = _space(model), model.compartment_index[name]
    others = sorted(
        np.flatnonzero(space.moving).tolist(), key=lambda index: index not in space.system.roles.susceptible
    )
    spanning = [index for index in others if index != up and not {index, up} & set(_Slice(space, [index, up]).pivots)]
    return [model.compartments[index] for index in spanning if space.moving[up]]


def phase_line(model: Model, name: str) -> tuple[Floats, Floats]:
    """Sizes of a compartment and its rate of change at each, for a model in which it determines all the rest."""
    space, axis = _space(model), model.compartment_index[name]
    line = _Slice(space, [axis])
    if axis in line.pivots or not space.moving[axis]:
        raise InputError(_("{name} is constant, or acts on nothing. Show another compartment.", name=name))
    reach = max([space.system.population[0], *(1.2 * item.state[axis] for item in linearisations(model))])
    states, valid = line.states(np.linspace(0, reach, 400)[:, None], space.system.start[0])
    return states[valid, axis], space.system.field(states[valid]).change[:, axis]


def portrait(model: Model, across: str, up: str) -> Portrait:
    from contourpy import contour_generator

    space, resting = _space(model), linearisations(model)
    if len(space.free) > MAX_FREE:
        raise InputError(_("A phase plane is drawn for up to {limit} independent compartments.", limit=MAX_FREE))
    system, axes = space.system, [model.compartment_index[name] for name in (across, up)]
    plane, horizon = _Slice(space, axes), _horizon(space, resting)
    run = _path(System(model, system.parameters, system.start), system.start[0], horizon)[:, axes]
    levels = np.max([np.zeros(2), *(item.state[axes] for item in resting)], axis=0)
    # A first wave that is far higher than all that follows is cut off, or nothing else could be seen.
    peaks = np.where((levels > 0) & (run.max(axis=0) > _TALLEST * levels), 4 * levels, run.max(axis=0))
    limits = 1.15 * np.max([system.start[0, axes], levels, peaks], axis=0)
    limits[limits == 0] = system.population[0]
    reference = resting[-1].state if resting else system.start[0]

    def grid(shares: Floats) -> Floats:
        return np.stack(np.meshgrid(shares, shares), axis=-1).reshape(-1, 2) * limits

    # Finer towards the axes, where thresholds lie.
    points = grid(np.linspace(1e-3, 1, _GRID) ** 1.5)
    states, valid = plane.states(points, reference)
    changes, nullclines = system.field(states).change[:, axes], (list[Floats](), list[Floats]())
    for side, lines in enumerate(nullclines):
        rates, edge = changes[:, side], np.linspace(0, 1, _GRID)[:, None] * limits * (np.arange(2) != side)
        on_edge, is_valid = plane.states(edge, reference)
        drift = system.field(on_edge).change[is_valid, axes[side]] * horizon
        if is_valid.any() and np.abs(drift).max() < 1e-6 * limits[side]:
            # The axis is a nullcline, and the others are those of the rate per head.
            lines.append(edge[is_valid])
            rates = rates / points[:, side]
        heights = np.ma.masked_invalid(np.where(valid, rates, np.nan)).reshape(_GRID, _GRID)
        lines += map(np.asarray, contour_generator(points[:_GRID, 0], points[::_GRID, 1], heights).lines(0.0))
    starts, valid = plane.states(grid(((np.arange(_STARTS) + 0.5) / _STARTS) ** 1.5), reference)
    starts = starts[valid].clip(min=0)
    paths = [run]
    for start in np.random.default_rng(0).permutation(starts)[:_PATHS]:
        with suppress(InputError):
            paths.append(_path(system, start, horizon / 4)[:, axes])
    return Portrait(
        limits=limits,
        nullclines=nullclines,
        paths=paths,
        starts=starts[:, axes],
        fates=_fates(space, resting, starts, horizon),
        balanced=tuple(model.compartments[index] for index in plane.balanced),
    )


def _space(model: Model) -> StateSpace:
    parameters, start = values_of(model)
    return steady_space(model, parameters[None], start)


class _Slice:
    """The states in which all but the `axes` follow from the conserved totals, or are at rest."""

    def __init__(self, space: StateSpace, axes: list[int]) -> None:
        self.system, self.axes = space.system, axes
        others = [index for index in np.flatnonzero(space.moving).tolist()[::-1] if index not in axes]
        others.sort(key=lambda index: index in space.system.roles.infected)
        self.conserved, self.pivots = echelon(space.conserved, [*others, *axes])
        drains = np.asarray((space.system.stoichiometry < 0).any(axis=0))
        self.balanced = sorted(index for index in others if index not in self.pivots and drains[index])

    def states(self, points: Floats, reference: Floats) -> tuple[Floats, Flags]:
        """The state at each point, by Newton's method from `reference`, and whether it is a possible one."""
        system, balanced, states = self.system, self.balanced, np.tile(reference, (len(points), 1))
        states[:, self.axes] = points
        for _step in range(25):
            checkpoint()
            states[:, self.pivots] -= (states - system.start[0]) @ self.conserved.T
            field = system.field(states)
            change, rows = field.change[:, balanced], np.nan_to_num(field.jacobian[:, balanced], posinf=0, neginf=0)
            resting = np.abs(change) <= 1e-8 * field.traffic[:, balanced] + 1e-14 * field.traffic.max(axis=1)[:, None]
            moving = np.flatnonzero(~resting.all(axis=1) & np.isfinite(change).all(axis=1))
            if not len(moving):
                break
            slopes = rows[moving][:, :, balanced] - rows[moving][:, :, self.pivots] @ self.conserved[:, balanced]
            sizes = states[moving[:, None], balanced]
            shifts = (np.linalg.pinv(slopes) @ change[moving, :, None])[:, :, 0]
            states[moving[:, None], balanced] = np.maximum(sizes - shifts, 0.0)
        return states, resting.all(axis=1) & (states >= -1e-9 * system.population[0]).all(axis=1)


def _horizon(space: StateSpace, resting: list[Linearisation]) -> float:
    """Long enough for the slowest process, as far as the fastest allows."""
    rates = np.concatenate([space.eigenvalues(space.system.start)[0], *(item.eigenvalues for item in resting)])
    fastest = float(np.abs(rates).max(initial=0.0)) or 1.0
    slowest = np.abs(rates.real)[np.abs(rates.real) > 1e-9 * fastest].min(initial=fastest)
    return min(40 / float(slowest), _LONGEST / fastest)


def _path(system: System, start: Floats, horizon: float) -> Floats:
    solution = solve(system.model, system.parameters[0], start, 0.0, horizon, 1e-7)
    states = solution.states(solution.fine_times(6)[:3_000])
    return system.at_starting_size(states)


def _fates(space: StateSpace, resting: list[Linearisation], starts: Floats, horizon: float) -> np.ndarray:
    system, fates, states = space.system, np.full(len(starts), UNSETTLED), starts.copy()
    attracts = np.array([bool(item.equilibrium.stable and not item.equilibrium.in_continuum) for item in resting])
    if not attracts.any() or not len(starts):
        return fates
    places = np.array([item.state for item in resting])[:, space.moving]
    units = np.maximum(places.max(axis=0), 1e-3 * starts[:, space.moving].max(axis=0)) + 1e-300
    gaps = np.abs((places[:, None] - places) / units).max(axis=2) + np.eye(len(places))
    for share in (1 / 16, 1 / 16, 1 / 8, 1 / 4, 1 / 2):
        if not (rows := np.flatnonzero((fates == UNSETTLED) & np.isfinite(states).all(axis=1))).size:
            break
        sets, times = system.parameters.repeat(len(rows), axis=0), np.array([0.0, share * horizon])
        ends = run_many(system.model, sets, states[rows], times, 1e-6, max_steps=20_000).states[:, -1]
        states[rows] = system.at_starting_size(ends)
        distances = np.abs((states[rows][:, None, space.moving] - places) / units).max(axis=2)
        # Much nearer to it than any other equilibrium is.
        is_near = distances < 0.02 * gaps.min(axis=1)
        # A state that only a missing strain would upset holds the runs that lack that strain.
        lacks = ((states[rows][:, None, space.moving] == 0) == (places == 0)).all(axis=2) & (places == 0).any(axis=1)
        has_reached = is_near & (attracts | lacks & (distances < 1e-4))
        fates[rows] = np.where(has_reached.any(axis=1), has_reached.argmax(axis=1), UNSETTLED)
    return fates
