"""Outcomes are those of the hosts, with no mosquitoes or bacteria added to them."""

import numpy as np
import pytest
from pytest import approx

import core
from core.control.controlled import Controlled
from core.control.maps import Sweep, endemic_levels, peak_map
from core.formatting import number
from core.model.formats.writer import model_text
from core.model.roles import with_other_hosts
from core.packing import pack

from ..pages.running import numbers, open_page, said, tables

VECTOR = core.load_model("vector")


def run_of(model):
    return core.simulate(model, np.linspace(0, 160, 8001))


def test_every_call_has_the_peak_and_the_cases_of_people():
    run = run_of(VECTOR)
    peak, cases = run.frame["I"].max(), run.flows["infection"].sum()
    assert core.sensitivity(VECTOR).value == approx(peak, rel=1e-5)
    assert core.project(VECTOR).to_frame()["value"].tolist() == approx([cases, peak], rel=1e-3)
    assert f"{number(cases)} new" in said(
        open_page("continuous", {"model": "vector", "days": "160", "tab": "incidence"}).caption
    )


@pytest.mark.parametrize(("method", "dt"), [("ctmc", None), ("tau", None), ("binomial", 0.25)])
def test_random_runs_count_people(method, dt):
    runs = core.simulate_ensemble(VECTOR, range(161), runs=20, method=method, dt=dt)
    assert runs.peaks == approx(runs.values[:, :, 1].max(axis=1), rel=0.05)
    assert runs.infections.tolist() == (9990 - runs.values[:, -1, 0]).tolist()


@pytest.mark.parametrize("name", ["vector", "cholera"])
def test_a_map_gives_shares_of_the_people(name):
    model = core.load_model(name)
    sweeps = (Sweep(item.name, item.value, item.value, points=1) for item in model.parameters[:2])
    people = sum(size for own, size in zip(model.compartments, model.initial, strict=True) if own in "SIR")
    assert peak_map(Controlled.of(model, [], 160), *sweeps).item() == approx(
        run_of(model).frame["I"].max() / people, rel=1e-3
    )


def test_larger_populations_are_those_of_the_people():
    larger = core.analyse(VECTOR).larger_populations()
    assert larger.to_frame().index[0] == 10_000
    assert max(larger._figure.traces[-1].y) == approx(run_of(VECTOR).frame["I"].max() / 10_000, rel=0.01)


def test_the_endemic_level_is_a_share_of_the_people():
    model = core.parse_model(model_text(VECTOR).replace("I -> R", "I -> S"))
    levels = endemic_levels(Controlled.of(model, [], 160), "a", np.array([0.3]))
    settled = core.simulate(model, [0, 3000]).frame["I"].iloc[-1] / 10_000
    assert [level for _a, level, is_stable in levels if is_stable] == approx([settled], rel=1e-4)


@pytest.mark.parametrize(("page", "entries"), [("continuous", {"model": "custom"}), ("builder", {})])
def test_a_page_names_its_hosts_and_offers_the_others(page, entries):
    app = open_page(page, {"spec": pack(model_text(with_other_hosts(VECTOR)))} | entries)
    assert "those of U, W" in said(app.main.markdown) and "Peak of W" in numbers(app)
    next(button for button in app.button if button.label.startswith("Use S")).click().run()
    assert "Peak of I" in numbers(app)


def test_each_population_has_its_own_start_and_its_own_shares():
    app = open_page("continuous", {"model": "vector", "tab": "equilibria"})
    assert [app.text_input(key=f"continuous-i.{name}").value for name in "SU"] == ["9990", "40000"]
    assert tables(app)[0].iloc[0].tolist().count("100%") == 2
    released, direct = (
        open_page("continuous", {"model": "vector", **own}) for own in ({"N": "30000"}, {"i.U": "20000"})
    )
    assert numbers(released) == numbers(direct) != numbers(app)


# Mosquitoes start at half the number that their births sustain.
RECOVERING = core.parse_equations(
    "S' = -0.2*S*W/10000\nI' = 0.2*S*W/10000 - 0.14*I\nR' = 0.14*I\n"
    "U' = 5000 - 0.25*U*I/10000 - 0.25*U\nW' = 0.25*U*I/10000 - 0.25*W\nS(0) = 9990\nI(0) = 10\nU(0) = 10000"
)


def test_too_few_vectors_at_the_start_are_no_protection():
    assert "protection" not in core.analyse(RECOVERING).notes.get("r0", "")


@pytest.mark.parametrize(("cut", "words"), [("30", "but they rise later"), ("70", "so cases fall")])
def test_cases_are_not_said_to_fall_in_a_run_where_they_rise(cut, words):
    entries = {"source": "model", "model": "custom", "spec": pack(model_text(RECOVERING)), "contacts.cut": cut}
    assert words in said(open_page("control", entries).main.markdown)
