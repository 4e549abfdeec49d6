"""The effective R counts cases per case, also where rates are not in proportion to the cases."""

import numpy as np
import pytest
from pytest import approx

import core
from core.analysis.next_generation import effective_numbers
from core.analysis.setup import Setup
from core.model.formats.writer import model_text
from core.packing import pack

from ..declaring import declared, turnover
from ..pages.running import numbers, open_page, said


def r_at(model, state):
    return effective_numbers(Setup.of(model).system(), np.zeros(1), np.array([state], float))[0]


@pytest.mark.parametrize(
    ("incidence", "recovery", "r"),
    [
        ("0.0005 * S * I / (1 + 0.02 * I)", "0.1 * I", 1.5),
        ("0.0005 * S * I / (1 + 0.0004 * I^2)", "0.1 * I", 0.9),
        ("0.0005 * S * I * exp(-0.01 * I)", "0.1 * I", 4.5 / np.e),
        ("0.0005 * S * I", "0.1 * I + 0.2 * I / (1 + 0.01 * I)", 2.25),
        ("0.0005 * S * (I + 50)", "0.1 * I", 4.5),
    ],
)
def test_it_is_the_infections_over_the_recoveries(incidence, recovery, r):
    model = declared({"S": 900, "I": 100, "R": 0}, "I", f"S -> I : {incidence}", f"I -> R : {recovery}")
    assert r_at(model, [900, 100, 0]) == approx(r)


def test_it_is_one_where_the_infection_has_settled():
    flows = "S -> E : 0.001 * S * (I + 0.3 * E) / (1 + 0.05 * I)", "E -> I : 0.2 * E", "I -> R : I / (5 + 0.1 * I)"
    model = declared({"S": 990, "E": 0, "I": 10, "R": 0}, "E I", *flows, "-> S : 0.02 * N", *turnover("SEIR"))
    settled = core.simulate(model, [0, 5000]).frame.iloc[-1]
    assert settled["I"] > 1 and r_at(model, settled) == approx(1)


def test_cases_that_swamp_treatment_get_no_reassurance_from_r0():
    flows = "S -> I : 0.0003 * S * I", "I -> R : 0.06 * I + 0.3 * I / (1 + 0.1 * I)", "-> S : 0.02 * N"
    model = declared({"S": 950, "I": 50, "R": 0}, "I", *flows, *turnover("SIR"))
    entries = {"model": "custom", "spec": pack(model_text(model))}
    assert core.analyse(model).r0 < 1 < r_at(model, model.initial)
    assert "Early, by branching" not in numbers(open_page("stochastic", entries | {"runs": "20"}))
    assert "can stay" in said(open_page("control", entries | {"source": "model", "tab": "long-run"}).warning)
