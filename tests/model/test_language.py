"""Each construct of format 2 against a closed form or SciPy, and by its distribution in exact runs."""

import math
from datetime import date
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from scipy.integrate import quad

import core
from core.analysis.sensitivity import QuantityOfInterest
from core.model.formats.writer import model_text

from .. import twins
from ..declaring import INFECTION, RECOVERY, SIR, declared, file_of

DOSES = {"at": [5, 10, 10.001, 20], "values": [1, 4000, 2, 3]}
# A rate of arrival, and its integral from 0 to 30.
ARRIVALS = {
    "a brief window": ("1e4 * (17 <= t < 17.001)", {}, 10),
    "equality": ("floor(t / 2) == 3", {}, 2),
    "inequality": ("mod(floor(t), 3) != 0", {}, 20),
    "weekends": ("if(mod(t, 7) >= 5, 3, 0)", {}, 24),
    "a brief weekly pulse": ("1e3 * (mod(t + 1, 7) < 0.001)", {}, 4),
    "a sawtooth": ("mod(t, 4)", {}, 58),
    "stairs": ("floor(t / 10)", {}, 30),
    "a kink": ("abs(t - 10) / 10", {}, 25),
    "a smooth switch": ("1 + tanh(t - 20)", {}, 30 + math.log(math.cosh(10) / math.cosh(20))),
    "an undefined side": ("if(t > 21, sqrt(t - 21), 0)", {}, 18),
    "steps": ("d", DOSES, 10 + 4 + 2 * 9.999 + 30),
    "lines": ("d", {"at": [10, 20], "values": [1, 3], "between": "lines"}, 10 + 20 + 30),
    "nothing outside": ("d", {"at": 10, "every": 2, "values": [1, 2, 3], "outside": 0}, 12),
    "repeated steps": ("d", {"at": [1, 6], "values": [1, 0], "repeat": 7}, 21),
    "repeated lines": ("d", {"at": [0, 4], "values": [0, 2], "repeat": 10, "between": "lines"}, 30),
    "a delayed table": ("lag(d, 12, 0)", DOSES, 10 + 4 + 2 * 7.999),
    "delayed time": ("lag(t, 24)", {}, 18),
}


def arriving(name):
    rate, table, total = ARRIVALS[name]
    return declared({"X": 0}, "", f"-> X : {rate}", tables={"d": table} if table else {}), total


@pytest.mark.parametrize("name", ARRIVALS)
def test_no_switch_in_time_is_stepped_over(name):
    model, total = arriving(name)
    assert core.simulate(model, [0, 30]).values[-1, 0] == approx(total, rel=1e-8)
    assert core.parse_model(model_text(model)) == model


@pytest.mark.parametrize("name", ARRIVALS)
def test_arrivals_in_exact_runs_are_poisson(name):
    model, total = arriving(name)
    counts = core.simulate_ensemble(model, [0, 30], runs=4000).values[:, -1, 0]
    assert abs(counts.mean() - total) < 4 * math.sqrt(total / 4000)
    assert counts.var() == approx(total, rel=0.1)


def test_a_table_by_dates_in_steps_of_time():
    table = {"at": [date(2021, 1, 4), "2021-01-18"], "values": [2, 5]}
    model = declared({"X": 0}, "", "-> X : d", tables={"d": table}, start_date=date(2020, 12, 28), time_unit="week")
    assert core.simulate(model, range(6), method="discrete").values[:, 0].tolist() == [0, 2, 4, 6, 11, 16]


def test_a_table_is_read_from_a_file_beside_the_model_and_from_nowhere_else(tmp_path):
    (folder := tmp_path / "study").mkdir()
    for place in (folder, tmp_path):
        (place / "doses.csv").write_text("fecha;dosis\n13/01/2021;1,5\n14/01/2021;2,5\n15/01/2021;0\n")
    for name, file in (("near", "doses.csv"), ("far", "../doses.csv")):
        text = file_of({"X": 0}, "", "-> X : d", tables={"d": {"file": file}}, start_date=date(2021, 1, 13))
        (folder / f"{name}.toml").write_text(text)
    assert core.simulate(core.load_model(folder / "near.toml"), [0, 9]).values[-1, 0] == approx(4)
    with pytest.raises(core.InputError, match="model file's folder"):
        core.load_model(folder / "far.toml")
    with pytest.raises(core.InputError, match="on disk"):
        core.parse_model((folder / "near.toml").read_text())


@pytest.mark.parametrize(
    ("rate", "time", "size"),
    [
        ("floor(X)", sum(1 / k for k in range(1, 40)), 40),
        ("if(3 < X <= 3.001, 1e-3, 1)", 10, 10.001),
        ("1 + mod(X, 1)", 5 * math.log(2), 6),
    ],
)
def test_no_switch_in_the_state_is_stepped_over(rate, time, size):
    assert core.simulate(declared({"X": 1}, "", f"-> X : {rate}"), [0, time]).values[-1, 0] == approx(size, rel=1e-7)


def test_conditions_on_the_state_in_exact_runs():
    model = declared({"X": 0}, "", "-> X : if(X < 5, 1 + floor(X / 2), 0)", "X -> : 1.5 * (X > 0)")
    counts = np.bincount(core.simulate_ensemble(model, [0, 60], runs=6000).values[:, -1, 0].astype(int))
    balance = np.cumprod([1, *(np.array([1, 1, 2, 2, 3]) / 1.5)])
    assert stats.chisquare(counts, 6000 * balance / balance.sum()).pvalue > 0.001


def test_the_lag_of_an_expression_by_the_method_of_steps():
    model = declared(
        {"X": 2, "Y": 0},
        "",
        "X -> : 0.1 * X",
        "-> Y : lag(lag(g, 1) + N, 3)",
        not_people=["Y"],
        definitions={"g": "X^2 * cos(t)"},
    )

    def arrivals(t):
        once, twice = max(t - 3, 0), max(t - 4, 0)
        return (2 * math.exp(-0.1 * twice)) ** 2 * math.cos(twice) + 2 * math.exp(-0.1 * once)

    assert core.simulate(model, [0, 20]).values[-1, 1] == approx(quad(arrivals, 0, 20, points=[3, 4])[0], rel=1e-8)
    with pytest.raises(core.InputError, match="no memory"):
        core.simulate_ensemble(model, [0, 1])


def test_values_and_definitions_as_a_textbook_writes_them():
    model = declared(
        {"S": "size - I - R", "I": "seed * size", "R": "1e3 / 4"}, "I", "S -> I : force * S", "I -> R : gamma * I",
        parameters={"gamma": "1/14", "size": 2000, "seed": 0.07, "Rzero": 3},
        definitions={"force": "beta * I / N", "beta": "Rzero * gamma"},
    )  # fmt: skip
    times = [0, 30, 60]
    assert core.simulate(model, times).values == approx(
        twins.integrate(twins.sir(3 / 14, 1 / 14), [1610, 140, 250], times)
    )
    assert core.simulate(model, [0], {"size": 1000}).values.tolist() == [[680, 70, 250]]
    assert core.simulate_ensemble(model, [0], {"size": 1000}, {"I": 1}, runs=1).values.tolist() == [[[749, 1, 250]]]
    peaks = QuantityOfInterest(model, 1, "peak")
    assert peaks.answers(peaks.sets({"seed": np.array([0.7, 0.8])})) == approx([1400, 1600])
    data = core.simulate(model, range(0, 60, 4), {"seed": 0.02}).frame[["I"]]
    assert core.fit(model, data, {"I": "I"}, ["seed"]).estimates["seed"] == approx(0.02, rel=1e-4)


def test_a_counter_that_is_a_second_product_counts_every_case():
    model = declared(SIR | {"C": 0}, "I", "S -> I + C : 0.3 * S * I / N", RECOVERY)
    times = [0, 20, 40]
    expected = twins.integrate(twins.sir(0.3, 0.1), [990, 10, 0], times)
    assert core.simulate(model, times).values == approx(np.column_stack([expected, 990 - expected[:, 0]]))
    for method in ("ctmc", "tau", "dtmc"):
        counted, plain = (
            core.simulate_ensemble(own, times, runs=50, method=method)
            for own in (model, declared(SIR, "I", INFECTION, RECOVERY))
        )
        assert (counted.values[:, -1, 3] == counted.infections).all()
        assert method != "ctmc" or (counted.values[:, :, :3] == plain.values).all()


def test_several_of_a_product_are_binomial_in_exact_runs_and_a_fraction_is_refused():
    model = declared({"X": 40, "Y": 0}, "", "X -> 3 Y : 0.1 * X")
    assert core.simulate(model, [0, 5]).values[-1, 1] == approx(120 * -math.expm1(-0.5))
    counts = core.simulate_ensemble(model, [0, 5], runs=4000).values[:, -1, 1] / 3
    assert (counts.mean(), counts.var()) == approx(stats.binom.stats(40, -math.expm1(-0.5)), rel=0.06)
    with pytest.raises(core.InputError, match="fraction"):
        core.simulate_ensemble(declared({"X": 40, "Y": 0}, "", "X -> 0.5 Y : X"), [0, 1])


def test_format_2_opens_whole():
    model = core.load_model(Path(__file__).parents[1] / "frozen" / "model_format_2.toml")

    def change(t, state):
        s, first, second, _r, _v, _c, _d = state
        infection = (0.5 if t < 30 else 0.25) * np.interp(t, [0, 20], [1, 0.8]) * s * (first + second) / sum(state[:5])
        onward, recovery = 2 / 7 * first, 2 / 7 * second
        return [-infection, infection - onward, onward - recovery, 0.99 * recovery, 0, infection, 0.01 * recovery]

    before = twins.integrate(change, [9990, 10, 0, 0, 0, 0, 0], [0, 14])[-1]
    pulse = 0.25 * before[0] * np.array([-1, 0, 0, 0, 1, 0, 0])
    after = twins.integrate(change, before + pulse, [14, 60], [20, 30])[-1]
    assert core.simulate(model, [0, 14, 60]).values[1:] == approx(np.array([before, after]), rel=1e-7)
    assert (model.not_people, model.label("I_2"), model.calendar.moment(14)) == (("C", "D"), "Infectious", "2021-01-18")
    assert core.parse_model(model_text(model)) == model


@pytest.mark.parametrize(
    ("entries", "words"),
    [
        ({"definitions": {"a": "b", "b": "2 * a"}}, "defined by each other"),
        ({"definitions": {"a": "t = 3"}}, "write =="),
        ({"definitions": {"a": "lag(I, S)"}}, "a delay made of numbers"),
        ({"parameters": {"a": "2 * b", "b": 1}}, "belongs under"),
        ({"initial": {"S": "N - I"}}, "parameter of another name"),
        ({"initial": {"S": "5 - I", "I": 9}}, "cannot be negative"),
        ({"susceptible": ["I"]}, "not infected"),
        ({"infections": ["f1"]}, "no infected compartment"),
        ({"deaths": ["f9"]}, "not a flow"),
        ({"not_people": ["S", "I", "R"]}, "at least one"),
        ({"tables": {"d": {"at": [2, 1], "values": [1, 2]}}}, "must rise"),
        ({"tables": {"d": {"at": [1], "values": [1, 2]}}}, "one time for each"),
        ({"tables": {"d": {"at": "2021-01-01", "values": [1, 2]}}}, "start_date = 2021-01-01"),
        ({"tables": {"d": {"values": [1] * 20_001}}}, "more than 20,000"),
        ({"events": {"e": {"do": "S -> R : 1"}}}, "either times"),
        ({"events": {"e": {"at": "I", "do": "S -> R : 1"}}}, "its times"),
        ({"events": {"e": {"at": 1, "do": "beta = 1"}}}, "neither a parameter"),
        ({"events": {"f0": {"at": 1, "do": "S = 1"}}}, "has this name"),
    ],
)
def test_a_mistake_is_named(entries, words):
    with pytest.raises(core.InputError, match=words):
        declared(SIR, "I", INFECTION, RECOVERY, **entries)
