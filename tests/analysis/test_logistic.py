import math

import numpy as np
import pytest
from pytest import approx

import core
from core.analysis import logistic


@pytest.mark.parametrize(("m", "period"), [(0.5, 1), (2.8, 1), (3.3, 2), (3.5, 4), (3.55, 8), (3.8, 0), (3.83, 3)])
def test_periods(m, period):
    fate = logistic.fate(m, 0.2)
    assert len(fate.cycle) == period
    assert (fate.regime == logistic.CHAOS) == (fate.lyapunov > 0) == (period == 0)


def test_closed_forms():
    root = math.sqrt(0.3 * 4.3)
    assert logistic.fate(3.3, 0.2).cycle == approx(((4.3 - root) / 6.6, (4.3 + root) / 6.6))
    assert logistic.fate(2.8, 0.2).cycle == approx((logistic.orbit(2.8, 0.2, 500)[-1],))
    assert logistic.fate(4, 0.2).lyapunov == approx(math.log(2), abs=1e-3)
    assert (logistic.fate(3.5699, 0.2).regime, logistic.fate(3.57, 0.2).regime) == (logistic.CYCLES, logistic.CHAOS)


@pytest.mark.parametrize(("name", "beta", "gamma"), [("si", 0.8, 0), ("sis", 2.7, 0.5)])
def test_discrete_models_are_the_map(name, beta, gamma):
    params = {"beta": beta} | ({"gamma": gamma} if gamma else {})
    infected = core.simulate(core.load_model(name), np.arange(41), params, {"S": 95, "I": 5}, "discrete").frame["I"]
    m, x = logistic.conjugate(beta, gamma, 0.05)
    np.testing.assert_allclose(logistic.orbit(m, x, 40) * 100 * m / beta, infected)


def test_the_plane():
    found = logistic.regimes(np.array([0.5, 2.5, 3.2, 3.7, 3.9]), np.array([0.9]))
    assert list(found[0]) == [logistic.DIES_OUT, logistic.SETTLES, logistic.CYCLES, logistic.CHAOS, logistic.NEGATIVE]
