import math

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from pytest import approx
from scipy.special import lambertw

import core
from core.analysis.reproduction import growth_rate
from core.analysis.sensitivity import QuantityOfInterest
from core.analysis.system import System
from core.analysis.trajectory import continuous_trajectory, effective_along
from core.model.library import BUILT_IN, GALLERY, model_file
from core.model.roles import has_vectors
from core.model.values import initial_state, parameter_values

rates = st.floats(0.02, 3)


def system(name, params, initial=None):
    model = core.load_model(name)
    return System(model, parameter_values(model, params), initial_state(model, initial))


def test_the_peak_is_located_between_output_times():
    peak = continuous_trajectory(system("sir", {"beta": 0.1, "gamma": 0.01}, {"S": 99, "I": 1}), 300).peak
    assert peak.size == approx(67.07465, abs=5e-6)
    assert peak.time == approx(77.483, abs=5e-4)


def test_final_size_from_a_vanishing_seed():
    report = core.analyse(core.load_model("sir"), {"beta": 0.15, "gamma": 0.1}, {"S": 1, "I": 1e-12})
    assert report.final_size == approx(0.5828116, abs=5e-8)
    assert report.herd_immunity == approx(1 / 3)


@given(rates, rates)
def test_sir_has_its_closed_forms(beta, gamma):
    report = core.analyse(core.load_model("sir"), {"beta": beta, "gamma": gamma}, {"S": 990, "I": 10})
    r0 = beta / gamma
    assert report.r0 == approx(r0)
    assert report.final_size == approx(1 + lambertw(-0.99 * r0 * math.exp(-r0)).real / r0, rel=1e-6)


@given(rates, rates, st.floats(0, 0.5))
def test_sis_is_endemic_above_the_threshold(beta, gamma, mu):
    r0 = beta / (gamma + mu)
    assume(abs(r0 - 1) > 0.01)
    report = core.analyse(core.load_model("sis"), {"beta": beta, "gamma": gamma, "mu": mu})
    assert report.r0 == approx(r0)
    assert [found.state["I"] for found in report.equilibria if found.stable] == approx([max(1 - 1 / r0, 0)], abs=1e-9)


def test_sirs_spirals_to_its_endemic_state():
    report = core.analyse(core.load_model("sirs"), {"beta": 0.5, "gamma": 0.1, "phi": 0.01, "nu": 0, "mu": 0})
    free, endemic = report.equilibria
    assert (free.stable, endemic.stable) == (False, True)
    assert (endemic.state["S"], endemic.state["I"]) == approx((0.2, 0.8 * 0.01 / 0.11))
    assert endemic.period > 0


def test_seir_growth_and_r0_agree():
    growth = growth_rate(system("seir", {"beta": 0.3, "sigma": 0.2, "gamma": 0.1})).value
    assert (1 + growth / 0.2) * (1 + growth / 0.1) == approx(3)


def test_mass_action_scales_with_the_population():
    report = core.analyse(core.load_model("kermack-mckendrick"), {"beta": 0.002, "gamma": 0.5}, {"S": 999, "I": 1})
    assert report.r0 == approx(4)


def test_the_effective_number_follows_the_susceptible():
    sir = system("sir", {"beta": 0.3, "gamma": 0.1}, {"S": 990, "I": 10})
    trajectory = continuous_trajectory(sir, 100)
    times, numbers = effective_along(sir, trajectory)
    np.testing.assert_allclose(
        numbers, 3 * np.interp(times, trajectory.times, trajectory.states[:, 0]) / 1000, rtol=1e-6
    )


def test_si_has_an_infinite_r0():
    assert core.analyse(core.load_model("si")).r0 == math.inf


@pytest.mark.parametrize("name", ["sis", "sirs"])
def test_an_endemic_disease_has_no_final_size_and_says_why(name):
    report = core.analyse(core.load_model(name))
    assert report.final_size is None
    assert report.notes["final_size"]


def test_a_latent_stage_that_is_not_marked_infected_is_pointed_out():
    report = core.analyse(core.parse_model(model_file("seir").replace('infected = ["E", "I"]', 'infected = ["I"]')))
    assert report.r0 is None
    assert "marked as infected" in report.notes["r0"]


def test_sweeps_give_no_r0_where_a_latent_stage_is_not_marked_infected():
    model = core.parse_model(model_file("seir").replace('infected = ["E", "I"]', 'infected = ["I"]'))
    quantity = QuantityOfInterest(model, 100, "r0")
    assert np.isnan(quantity.r0(quantity.sets({"beta": np.array([0.2, 0.6])}))).tolist() == [True, True]


def test_a_fit_says_why_it_gives_no_r0():
    model = core.parse_model(model_file("seir").replace('infected = ["E", "I"]', 'infected = ["I"]'))
    result = core.fit(model, core.simulate(model, range(0, 100, 5)).frame[["I"]], {"I": "I"}, ["beta"])
    assert "r0" not in result.derived
    assert "E to be marked as infected" in " ".join(result.warnings)


def test_only_the_vector_model_has_no_single_herd_immunity_threshold():
    assert [name for name in (*BUILT_IN, *GALLERY) if has_vectors(core.parse_model(model_file(name)))] == ["vector"]
    report = core.analyse(core.parse_model(model_file("vector")))
    assert report.herd_immunity is None
    assert "which is made immune" in report.notes["herd_immunity"]
