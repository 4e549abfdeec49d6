import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from pytest import approx

import core
from core.analysis import positivity


def steps(name, count, params, infected, dt=1.0):
    initial = {"S": 100 - infected, "I": infected}
    return core.simulate(core.load_model(name), np.arange(count + 1) * dt, params, initial, "discrete")


def test_reference_values():
    assert steps("si", 50, {"beta": 0.1}, 1).frame["I"][50] == approx(56.104663, abs=5e-7)
    infected = steps("sir", 300, {"beta": 0.1, "gamma": 0.01}, 1).frame["I"]
    assert (infected.idxmax(), infected.max(), infected[300]) == approx((79, 67.651590, 8.575326), abs=5e-7)


@pytest.mark.parametrize(("beta", "levels"), [(2.3, [78.26087, 78.26087]), (2.7, [60.80528, 94.75028])])
def test_sis_converges_or_alternates(beta, levels):
    assert sorted(steps("sis", 1000, {"beta": beta, "gamma": 0.5}, 5).frame["I"].iloc[-2:]) == approx(levels, abs=5e-6)


@pytest.mark.parametrize(("beta", "stable"), [(2.49, True), (2.51, False)])
def test_sis_is_stable_only_while_beta_is_below_2_plus_gamma(beta, stable):
    report = core.analyse(core.load_model("sis"), {"beta": beta, "gamma": 0.5}, dt=1)
    assert report.equilibria[-1].stable is stable


@given(st.sampled_from(["si", "sis", "sir"]), st.floats(0.05, 4), st.floats(0.05, 1.5), st.sampled_from([0.5, 1.0]))
def test_the_conditions_say_exactly_when_a_step_stays_positive(name, beta, gamma, dt):
    params = {"beta": beta} | ({} if name == "si" else {"gamma": gamma})
    values = {parameter.name: parameter.value for parameter in core.load_model(name).parameters} | params
    conditions = positivity.conditions(name, values, 100, dt)
    assume(all(abs(condition.value - condition.limit) > 0.05 for condition in conditions))
    lowest = min(steps(name, 1, params, infected, dt).values.min() for infected in np.linspace(0.01, 99.99, 80))
    assert (lowest >= 0) == all(condition.holds for condition in conditions)


def test_negative_values_are_kept_and_reported():
    run = steps("si", 8, {"beta": 1.8}, 1)
    assert run.frame["S"].min() < 0
    assert "negative" in run.warnings[0]
