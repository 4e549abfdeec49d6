"""Pasted equations become flows that have the same derivatives."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import core
from core.model.formats.equations import read_equations
from core.model.formats.writer import document_text

from .. import twins

VALUES = "\nbeta = 0.3, gamma = 1/10\nS(0) = 990; I(0) = 10"
SIR_AS_PRINTED = [
    "dS/dt = -beta*S*I/N\ndI/dt = beta*S*I/N - gamma*I\ndR/dt = gamma*I",
    "dS/dt = −βSI/N,\ndI/dt = (βS/N − γ)I,\ndR/dt = γI.    (1)\nN = S + I + R",
    "S'(t) = -β S(t) I(t) / N(t)\nI′(t) = β·I·S/N - γ I(t)\nṘ = γ×I",
    r"\frac{dS}{dt} &= -\frac{\beta S I}{N}, \\ "
    r"\frac{\mathrm{d}I}{\mathrm{d}t} &= \beta \frac{SI}{N} - \gamma I \\ \dot{R} &= \gamma I",
    "dS/dt = -λS, dI/dt = λS - γI, dR/dt = γI, λ = βI/N",
]


def pasted(text):
    reading = read_equations(text)
    model = core.parse_model(document_text(reading.document))
    return model, reading, {(flow.source, flow.target) for flow in model.flows}


@pytest.mark.parametrize("text", SIR_AS_PRINTED)
def test_sir_as_papers_print_it(text):
    model, reading, routes = pasted(text + VALUES)
    assert (routes, model.infected, reading.unmatched, reading.unvalued) == ({("S", "I"), ("I", "R")}, ("I",), [], [])
    assert core.simulate(model, [0, 30]).values == approx(twins.integrate(twins.sir(0.3, 0.1), [990, 10, 0], [0, 30]))


def test_branches_births_shedding_and_a_counter():
    model, reading, routes = pasted(
        """dS/dt = μN - βS(I + ηA)/N - bSW - μS
        dE/dt = βS(I + ηA)/N + bSW - (σ + μ)E
        dI/dt = pσE - (γ + μ)I
        dA/dt = (1 - p)σE - (γ + μ)A
        dR/dt = γ(I + A) - μR
        dW/dt = ξI - δW
        dC/dt = pσE
        β = 0.5, η = 0.4, σ = 0.2, γ = 0.1, μ = 0.01, p = 0.7, b = 1e-5, ξ = 3, N = 5000"""
    )
    assert {route for route in routes if all(route)} == {("S", "E"), ("E", "I"), ("E", "A"), ("I", "R"), ("A", "R")}
    assert (model.infected, model.not_people, reading.unvalued) == (("E", "I", "A", "W"), ("W", "C"), ["delta", "E(0)"])
    assert "W gains ξ·I, which no compartment loses" in " ".join(reading.unmatched)
    assert core.analyse(model).r0 == approx(0.2 / 0.21 / 0.11 * (0.5 * (0.7 + 0.4 * 0.3) + 0.7 * 3 / 0.1 * 1e-5 * 5000))


def test_a_slip_of_the_pen_is_shown():
    _model, reading, _routes = pasted("dS/dt = -b*S*I/N\ndI/dt = b*S*I/N - g*I\ndR/dt = g*S")
    assert [sentence.split(",")[0] for sentence in reading.unmatched] == [
        "I loses g·I",
        "R gains g·S",
        "N is S + I + R",
    ]


def test_delays_powers_and_shares():
    model, _reading, routes = pasted("S' = -βSI\nE' = βSI - βe^{-μτ}S(t-τ)I(t-τ)\nI' = βe^(-μτ)S(t-τ)I(t-τ) - γI²")
    assert routes == {("S", "E"), ("E", "I"), ("I", None)}
    assert len(model.calls("lag")) == 2
    ross, _reading, _routes = pasted("dx/dt = 0.3 z (1 - x) - 0.01 x\ndz/dt = 0.15 x (1 - z) - 0.1 z")
    assert core.analyse(ross).r0 == approx(45**0.5)


TERMS = [
    "a*X",
    "b*X*Y/N",
    "(1-a)*b*Y",
    "a*b*Y",
    "2*Z",
    "Z",
    "b",
    "(a+b)*X",
    "(a*Y/N - b)*X",
    "a*X*(1 - X/b)",
    "exp(-X)",
]


@given(
    st.lists(
        st.lists(st.tuples(st.sampled_from("+-"), st.sampled_from(TERMS)), min_size=1, max_size=4),
        min_size=3,
        max_size=3,
    )
)
def test_the_flows_add_up_to_the_equations(sides):
    lines = ["".join(sign + term for sign, term in side) for side in sides]
    text = "\n".join(f"d{name}/dt = {line}" for name, line in zip("XYZ", lines, strict=True))
    reading = read_equations(text + "\na = 0.3\nb = 1.7\nN = X + Y + Z")
    document = reading.document | {"flows": reading.document["flows"] or {"none": "X -> : 0"}}
    run = core.simulate(core.parse_model(document_text(document)), [0, 1], None, {"X": 2, "Y": 3, "Z": 5}, "discrete")
    scope = {"a": 0.3, "b": 1.7, "X": 2, "Y": 3, "Z": 5, "N": 10, "exp": np.exp}
    assert run.values[1] - run.values[0] == approx([eval(line, scope) for line in lines], abs=1e-9)


@given(
    st.lists(st.sampled_from([*"SIβ()'=-/\n,.^_{}0t ", "dS/dt = ", "I' = ", "S(t-", "\\frac", "N", "e^"]), max_size=14)
)
def test_any_paste_is_read_or_refused(parts):
    try:
        model = core.parse_model(document_text(read_equations("dS/dt = " + "".join(parts)).document))
    except core.InputError as refusal:
        assert str(refusal)
    else:
        assert "S" in model.compartments


@pytest.mark.parametrize(
    "text",
    [
        "dS/dt = −βSI/N\ndI/dt = βSI/N − γI\nN=1000, β=0.3, γ=0.1, S(0)=N − 10, I(0)=10",
        "dS/dt = −βSI/N, (2.1)\ndI/dt = βSI/N − γI (2)\nR' = γI\nR0 = 3\nγ = 0.1 per day\nβ = R0 γ\nS0 = 990\nI_0 = 10",
        "ds\ndt = −βsi\ndi\ndt = βsi\n − γi\nβ = 3e-4 day⁻¹, γ = 1/10 /day, s(0) = 990, i(0) = 10",
        "\\dot S = −βh SI/N\n\\dot I = βh S I/N − gI\nβh = 0.3\ng = 0.1\nN = 1,000\nI(0) = 10\nR₀ = 3",
        "S' = -β(t)SI/N\nI' = β(t)SI/N - γI\nR' = γI\nβ(t) = β₀(1 + β₁cos(2πt))\nβ₀ = 0.3, β₁ = 0, γ = 0.1, N = 1000",
    ],
)
def test_what_books_leave_out_or_add(text):
    model, _reading, _routes = pasted(text)
    expected = twins.integrate(twins.sir(0.3, 0.1), [990, 10, 0], [0, 30])
    assert core.simulate(model, [0, 30]).values[:, :2] == approx(expected[:, :2])
    assert core.analyse(model).r0 == approx(3)


@pytest.mark.parametrize(
    "latency",
    ["E' = βSI/N - pβEI/N - kE\nI' = pβEI/N + kE - γI", "E' = βSI/N - βS(t-τ)I(t-τ)/N\nI' = βS(t-τ)I(t-τ)/N - γI"],
)
def test_the_latent_are_infected_and_the_susceptible_are_not(latency):
    model, _reading, _routes = pasted(f"S' = -βSI/N\n{latency}\nR' = γI")
    assert (model.infected, model.initial[0]) == (("E", "I"), 990)
