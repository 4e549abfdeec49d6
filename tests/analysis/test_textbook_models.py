"""Users' models beyond SIR, each against its own formula or against exact runs."""

import math

import numpy as np
import pytest
from pytest import approx

import core
from core.analysis.branching import branching
from core.analysis.reproduction import infectious_periods
from core.analysis.setup import Setup
from core.model.formats.writer import model_text
from core.packing import pack

from ..pages.running import numbers, open_page, said


def model(initial, infected, *flows, **parameters):
    lines = ["format = 1", 'name = "M"', f"compartments = {list(initial)}", f"infected = {infected.split()}"]
    lines += ["[parameters]", *(f"{name} = {value}" for name, value in parameters.items())]
    lines += ["[initial]", *(f"{name} = {size}" for name, size in initial.items())]
    return core.parse_model("\n".join([*lines, "[flows]", *(f'f{n} = "{flow}"' for n, flow in enumerate(flows))]))


def page(name, own, **entries):
    return open_page(name, {"model": "custom", "spec": pack(model_text(own)), **entries})


def extinction(own):
    return branching(Setup.of(own).system(), core.analyse(own).r0).extinction


def turnover(names, rate=0.02):
    return [f"{name} -> : {rate} * {name}" for name in names]


SIR = {"S": 9990, "I": 10, "R": 0}
INFECTION, RECOVERY = "S -> I : 0.3 * S * I / N", "I -> R : 0.1 * I"
RELAPSE = ("-> S : 0.02 * N", "S -> I : 0.08 * S * I / N", RECOVERY, "R -> I : 0.08 * R", *turnover("SIR"))
CHOLERA = ("S -> I : S * B / (1e6 + B)", "I -> R : 0.2 * I", "-> B : 10 * I", "B -> : 0.33 * B")
VERTICAL = ("-> S : 0.02 * N - 0.01 * I", "-> I : 0.01 * I", INFECTION, RECOVERY, *turnover("SIR"))


@pytest.mark.parametrize(
    ("initial", "flows", "carrier", "r0"),
    [(SIR, RELAPSE, "R", 0.08 / (0.12 - 0.1 * 0.08 / 0.1)), (SIR | {"B": 0}, CHOLERA, "B", 0.1 / (0.33 * 0.2))],
)
def test_an_unmarked_source_of_cases_is_asked_about(initial, flows, carrier, r0):
    unmarked = core.analyse(model(initial, "I", *flows))
    assert unmarked.r0 is None
    assert f"{carrier} to be marked" in unmarked.notes["r0"]
    assert unmarked.equilibria[0].stable is False
    assert core.analyse(model(initial, f"I {carrier}", *flows)).r0 == approx(r0)


def test_a_compartment_that_only_changes_behaviour_is_no_carrier():
    cautious = model(SIR, "I", "S -> I : 0.3 * exp(-R / 500) * S * I / (S + I + R)", RECOVERY)
    assert core.analyse(cautious).r0 == approx(3)


def test_a_reservoir_is_not_counted_as_people():
    cholera = model(SIR | {"B": 5000}, "I B", *CHOLERA)
    left = core.simulate(cholera, [0, 5000]).frame["S"].iloc[-1]
    assert core.analyse(cholera).final_size == approx(1 - left / 10_000)
    assert infectious_periods(Setup.of(cholera).system()) == approx([5])


def test_infected_births_do_not_lengthen_the_infectious_period():
    vertical = model(SIR, "I", *VERTICAL)
    assert infectious_periods(Setup.of(vertical).system()) == approx([1 / 0.12])
    assert "born infected" in core.analyse(vertical).notes["r0"]


@pytest.mark.parametrize(("leak", "r0"), [([], 0), (["V -> I : 0.06 * V * I / N"], 0.6)])
def test_a_campaign_lowers_r0_but_not_the_immunity_needed(leak, r0):
    campaign = model(SIR | {"V": 0}, "I", INFECTION, RECOVERY, "S -> V : 0.005 * S", *leak)
    report = core.analyse(campaign)
    assert (report.r0, report.herd_immunity) == approx((r0, 2 / 3))
    assert "Before any protection it is 3" in report.notes["r0"]
    assert "R starts at 3" in said(page("continuous", campaign).markdown)


def test_a_return_from_quarantine_does_not_keep_an_outbreak_going():
    traced = model(SIR | {"Q": 0}, "I", INFECTION, RECOVERY, "S -> Q : 0.3 * S * I / N", "Q -> S : 0.07 * Q")
    assert core.analyse(traced).final_size == approx(core.simulate(traced, [0, 5000]).frame["R"].iloc[-1] / 10_000)


def test_a_tally_that_hides_the_endemic_state_is_named():
    flows = ("-> S : 200", "S -> I : 0.4 * S * I / (S + I + R)", RECOVERY, "I -> D : 0.02 * I", *turnover("SIR"))
    assert "D only fills" in core.analyse(model(SIR | {"D": 0}, "I", *flows)).notes["equilibria"]


def test_the_headline_gives_the_level_of_the_strain_that_is_there():
    flows = ("S -> I : 0.3 * S * I / N", "I -> S : 0.1 * I", "S -> J : 0.2 * S * J / N", "J -> S : 0.1 * J")
    assert "66.7%" not in said(page("continuous", model({"S": 990, "I": 0, "J": 10}, "I J", *flows)).markdown)


def test_falling_cases_are_not_said_to_rise():
    app = open_page("continuous", {"model": "seir", "p.beta": "0.11", "i.E": "0", "i.I": "10"})
    assert "still rising" not in said(app.markdown)
    assert numbers(app)["Peak of I"] == "at the start"


@pytest.mark.parametrize(
    ("rate", "parameters"),
    [
        ("beta * S * I / N", {"beta": 0.3}),
        ("beta * S * I", {"beta": 3e-5}),
        ("c * p * S * I / size", {"c": 10, "p": 0.03, "size": 1e4}),
        ("Rzero * gamma * S * I / N", {"Rzero": 3}),
    ],
)
def test_groups_do_not_depend_on_how_the_rate_is_spelled(rate, parameters):
    own = model(SIR, "I", f"S -> I : {rate}", "I -> R : gamma * I", gamma=0.1, **parameters)
    assert numbers(page("groups", own)) == numbers(open_page("groups"))


LATENT = ("S -> L : 0.3 * S * I / N", "L -> I : 0.1 * L", "L -> : 0.1 * L", RECOVERY)
STAGED = ("S -> I : 0.2 * S * (I + J) / N", "I -> J : 0.2 * I", "J -> R : 0.2 * J")


@pytest.mark.parametrize(
    ("initial", "infected", "flows", "expected"),
    [
        ({"S": 1e6, "L": 3, "I": 0, "R": 0}, "L I", LATENT, (1 - 0.5 * (1 - 1 / 1.5)) ** 3),
        ({"S": 1e6, "I": 1, "R": 0}, "I", VERTICAL, 0.12 / 0.31),
        # Two stages of one expected case each: q = (2 − q)⁻².
        ({"S": 1e6, "I": 1, "J": 0, "R": 0}, "I J", STAGED, (3 - math.sqrt(5)) / 2),
    ],
)
def test_the_branching_estimate_follows_each_kind_of_case(initial, infected, flows, expected):
    assert extinction(model(initial, infected, *flows)) == approx(expected)


def test_the_branching_estimate_of_a_reservoir_matches_exact_runs():
    cholera = model({"S": 10_000, "I": 0, "R": 0, "B": 20}, "I B", *CHOLERA)
    runs = core.simulate_ensemble(cholera, [0, 150], runs=2000)
    expected = extinction(cholera)
    assert np.mean(runs.infections < 40) == approx(expected, abs=0.03)
