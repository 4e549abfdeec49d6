import numpy as np
import pytest
from pytest import approx
from scipy import stats
from scipy.integrate import solve_ivp

import core
from core.engines.runs import run_many
from core.model.editing import counted_from
from core.model.stratification import grouped
from core.model.values import values_of

from .. import twins
from ..declaring import INFECTION, RECOVERY, SIR, declared

PULSES = {"pulse": {"at": 5, "every": 10, "until": 25, "do": "S -> R : 0.2 * S"}}


def lockdown(**timing):
    flows = "S -> I : beta * S * I / N", RECOVERY
    return declared(SIR, "I", *flows, parameters={"beta": 0.3}, events={"cut": {**timing, "do": "beta = beta / 2"}})


def test_pulses_against_scipy():
    state, rows, doses = np.array([990.0, 10, 0]), [], []
    for first, last in ((0, 5), (5, 15), (15, 25), (25, 60)):
        doses.append(0.2 * state[0] * bool(first))
        state = twins.integrate(twins.sir(0.3, 0.1), state + doses[-1] * np.array([-1, 0, 1]), [first, last])[-1]
        rows.append(state)
    model = declared(SIR, "I", INFECTION, RECOVERY, events=PULSES)
    run = core.simulate(model, [0, 5, 15, 25, 60])
    assert run.values[1:] == approx(np.array(rows), rel=1e-8)
    assert run.flows["pulse"].tolist() == approx([0, *doses])
    later = core.simulate(model, [15, 60], initial=dict(zip("SIR", rows[1], strict=True)))
    assert later.values[-1] == approx(rows[-1], rel=1e-8)
    parameters, start = values_of(model)
    assert run_many(model, np.tile(parameters, (3, 1)), start, np.array([0.0, 60])).states[:, -1] == approx(
        np.tile(rows[-1], (3, 1))
    )


def test_a_condition_against_scipy():
    def crowded(_t, state):
        return state[1] - 100

    crowded.terminal = True
    first = solve_ivp(twins.sir(0.3, 0.1), (0, 99), [990, 10, 0], "DOP853", events=crowded, rtol=1e-12, atol=1e-12)
    expected = twins.integrate(twins.sir(0.15, 0.1), first.y[:, -1], [first.t[-1], 99])[-1]
    assert core.simulate(lockdown(when="I > 100"), [0, 99]).values[-1] == approx(expected, rel=1e-8)


def test_a_value_that_was_set_before_the_start_stays_set():
    expected = twins.integrate(twins.sir(lambda t: 0.075 if t < 30 else 0.0375, 0.1), [990, 10, 0], [25, 50], [30])[-1]
    model = lockdown(at=10, every=10, until=30)
    assert core.simulate(model, [25, 50]).values[-1] == approx(expected, rel=1e-8)
    assert core.simulate(counted_from(model, 25), [0, 25]).values[-1] == approx(expected, rel=1e-8)


@pytest.mark.parametrize("method", ["ode", "discrete"])
def test_each_of_many_events_acts_once_just_after_its_time(method):
    model = declared({"X": 0}, "", "-> X : 0 * (t >= 0.3)", events={"e": {"every": 0.1, "do": "-> X : 1"}})
    assert core.simulate(model, np.arange(501) / 10, method=method).values[:, 0].tolist() == list(range(501))


def test_a_stiff_run_keeps_its_events():
    flows = "X -> Y : 1e6 * X", "Y -> X : 1e6 * Y"
    model = declared({"X": 1, "Y": 0}, "", *flows, events={"e": {"at": [30, 60], "do": "-> X : 2"}})
    assert core.simulate(model, [0, 45, 90]).values[1:] == approx(np.array([[1.5, 1.5], [2.5, 2.5]]))


def test_events_at_one_time_see_the_same_state_and_take_no_more_than_there_is():
    events = {"a": {"at": 1, "do": "X -> Y : X"}, "b": {"at": 1, "do": "Y -> Z : Y"}, "c": {"at": 2, "do": "Z -> : 99"}}
    model = declared({"X": 5, "Y": 3, "Z": 0}, "", "X -> : 0", events=events | {"d": {"at": 3, "do": "X = 7"}})
    expected = [[5, 3, 0], [0, 5, 3], [0, 5, 0], [7, 5, 0]]
    assert core.simulate(model, [0, 1.5, 2.5, 3.5]).values.tolist() == expected
    for method in ("ctmc", "dtmc", "tau"):
        runs = core.simulate_ensemble(
            model, [0, 1.5, 2.5, 3.5], runs=3, method=method, dt=0.25 if method == "dtmc" else None
        )
        assert runs.values.tolist() == [expected] * 3


def test_an_imported_case_dies_out_with_the_branching_chance():
    model = declared(
        {"S": 10_000, "I": 0, "R": 0}, "I", INFECTION, RECOVERY, events={"e": {"at": 50, "do": "-> I : 1"}}
    )
    runs = core.simulate_ensemble(model, [0, 50, 95], runs=3000)
    assert not runs.values[:, 1, 1].any()
    assert np.mean(runs.values[:, 2, 1] == 0) == approx(1 / 3, abs=0.03)
    assert np.mean(runs.extinction_times < 95) == approx(1 / 3, abs=0.03)


def test_a_fraction_of_a_person_is_one_with_that_chance():
    model = declared({"X": 0}, "", "X -> : 0", events={"e": {"every": 1, "do": "-> X : 0.3"}})
    counts = core.simulate_ensemble(model, [0, 20], runs=4000).values[:, -1, 0]
    assert (counts.mean(), counts.var()) == approx(stats.binom.stats(20, 0.3), rel=0.06)


@pytest.mark.parametrize("method", ["ctmc", "dtmc"])
def test_a_condition_is_seen_at_every_move(method):
    model = declared({"X": 0}, "", "-> X : 2", events={"e": {"when": "X >= 4", "do": "X = 0"}})
    counts = core.simulate_ensemble(model, [0, 2.5], runs=4000, method=method, dt=1e-3 if method == "dtmc" else None)
    chances = stats.poisson.pmf(np.arange(80), 5).reshape(-1, 4).sum(axis=0)
    assert stats.chisquare(np.bincount(counts.values[:, -1, 0].astype(int) % 4), 4000 * chances).pvalue > 0.001
    assert np.mean(counts.values > 3) <= (method == "dtmc") * 0.002


def test_each_group_has_its_own_events():
    model = lockdown(when="I > 100")
    apart = grouped(model, np.eye(2), np.array([[990.0, 10, 0], [999, 1, 0]]))
    alone = [core.simulate(model, [0, 60], initial={"S": 1000 - cases, "I": cases}).values[-1] for cases in (10, 1)]
    assert core.simulate(apart, [0, 60]).values[-1] == approx(np.ravel(alone), rel=1e-7)


@pytest.mark.parametrize(
    ("events", "words"),
    [
        ({"e": {"at": 1, "do": "X -> : -1"}}, "negative or undefined"),
        ({"e": {"every": 0, "do": "X -> : 1"}}, "not above 0"),
        ({"e": {"every": 1e-9, "do": "X -> : 1"}}, "more than 20,000"),
        ({"a": {"when": "X > 0", "do": "X = 0"}, "b": {"when": "X < 1", "do": "X = 1"}}, "without end"),
    ],
)
def test_events_that_cannot_be_followed_are_refused(events, words):
    model = declared({"X": 1}, "", "X -> : 0", events=events)
    for attempt in (core.simulate, core.simulate_ensemble, lambda *given: core.simulate(*given, method="discrete")):
        with pytest.raises(core.InputError, match=words):
            attempt(model, [0, 1, 2])


def test_a_condition_that_acts_once_is_not_set_off_again_by_chance():
    model = declared(
        {"X": 0, "C": 0}, "", "-> X : 5", "X -> : X", events={"e": {"when": "X > 4", "once": True, "do": "-> C : 1"}}
    )
    assert (core.simulate_ensemble(model, [0, 50], runs=20).values[:, -1, 1] == 1).all()
