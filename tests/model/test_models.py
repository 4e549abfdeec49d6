import contextlib
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import core
from core.model.formats import notation
from core.model.formats.writer import model_text
from core.model.library import BUILT_IN
from core.packing import pack, unpack

from .. import twins

FROZEN = (Path(__file__).parents[1] / "frozen" / "model_format_1.toml").read_text()


def test_format_1_opens_whole():
    model = core.parse_model(FROZEN)
    times = np.arange(0, 101.0)
    expected = twins.integrate(twins.seir(lambda t: 0.6 if t < 20 else 0.3, 0.25, 0.2), [990, 0, 10, 0], times, [20])
    np.testing.assert_allclose(core.simulate(model, times).frame, expected, rtol=1e-6, atol=1e-12)
    beta = model.parameters[0]
    assert (beta.max, beta.label, beta.unit, beta.help, beta.slider_max) == (5, "Transmission", "1/day", "Per case.", 2)
    assert model.label("E") == "Exposed"


@pytest.mark.parametrize("name", BUILT_IN)
def test_a_model_survives_writing_and_a_link(name):
    model = core.load_model(name)
    again = core.parse_model(unpack(pack(model_text(model))))
    assert (again.parameters, again.initial, again.flows) == (model.parameters, model.initial, model.flows)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("sigma * E", "sigam * E", ["onset", "sigam", "sigma"]),
        ("sigma * E", "sigma * (E", ["onset"]),
        ("sigma * E", "E.real", ["onset"]),
        ("sigma * E", "open(E)", ["onset", "open"]),
        ("E -> I", "E -> J", ["onset", "J"]),
        ("E -> I :", "E I", ["onset"]),
        ("format = 1", "format = 99", ["format"]),
        ("S = 990", "S = -1", ["S"]),
        ("gamma = 0.2", "gamma = nan", ["gamma"]),
        ('"1 - 0.5 * step(t - 20)"', '"contact"', ["contact"]),
    ],
)
def test_a_fault_is_named(old, new, words):
    with pytest.raises(core.InputError) as refusal:
        core.parse_model(FROZEN.replace(old, new))
    assert all(word in str(refusal.value) for word in words)


@pytest.mark.parametrize(
    ("text", "value"),
    [("2^3^2", 512), ("10 + -2^2", 6), ("8/4/2", 1), ("9-4-3", 2), ("max(1, 2) * min(3, 4)", 6), ("exp(log(7))", 7)],
)
def test_arithmetic_follows_the_usual_order(text, value):
    run = core.simulate(core.parse_model(twins.one_compartment(text, start=0)), [0, 1])
    assert run.frame["X"].iloc[-1] == pytest.approx(value, rel=1e-12)


@given(st.lists(st.sampled_from([*"X+-*/^(),. 1e9tN", "exp", "min", "step", "lag", "**", "_", "["]), max_size=14))
def test_any_rate_runs_or_is_refused(tokens):
    with contextlib.suppress(core.InputError):
        run = core.simulate(core.parse_model(twins.one_compartment("".join(tokens))), [0, 1])
        assert np.isfinite(run.values).all()


def test_an_unknown_model_suggests_the_nearest():
    with pytest.raises(core.InputError, match="seir"):
        core.load_model("seirr")


def test_equations_show_each_compartment():
    latex = notation.equations(core.load_model("sir"), False)
    assert all(rf"\frac{{d{name}}}{{dt}}" in latex for name in "SIR")
