"""Every link from one page to another, followed. Both ends must draw the same trajectory."""

import re
from urllib.parse import parse_qsl

import numpy as np
import pytest
from pytest import approx

import core
from benchmarks.serving import ROOT
from core.model.formats.printing import symbol
from core.model.library import GALLERY, model_file
from core.packing import pack, unpack
from core.ui.runtime import navigation

from .running import curves, links, numbers, open_page, said, tables, upload_of, with_upload

DAY = 86_400_000


def infectious(page, entries):
    """The curves without chance that a page draws: by compartment, or under "" for the infectious together."""
    views = {
        "groups": {"units": "people"},
        "sensitivity": {"tab": "band", "spread": "1e-4"},
        "control": {"show": "infectious"},
    }
    app = open_page(page, entries | views.get(page, {}))
    assert not said(app.error)
    assert "link" not in said(app.warning)
    drawn = curves(app)
    if named := {
        "stochastic": "Without chance (ODE)",
        "groups": "All groups",
        "sensitivity": "Median",
        "control": "No measure",
    }.get(page):
        return {"": drawn[named]}
    pattern = r"(I[₁₂₃]?), continuous" if "overlay" in entries else r"(?:Infected|Infectious|\w+ strain) (I[₁₂₃]?)"
    return {found[1]: curve for label, curve in drawn.items() if (found := re.fullmatch(pattern, label))}


def only(page, entries):
    [curve] = infectious(page, entries).values()
    return curve


def assert_same(drawn, expected):
    """A chart keeps only some of a curve's points, so one of the two is interpolated."""
    sparse, dense = sorted((drawn, expected), key=len)
    assert drawn.index[-1] == approx(expected.index[-1], rel=1e-9)
    sparse = sparse[sparse.index >= dense.index[0]]
    assert np.abs(np.interp(sparse.index, dense.index, dense) - sparse).max() < 0.02 * expected.max()


def assert_runs(drawn, model, end, tolerance):
    """That the curves, which may start late, are the model's own up to `end`."""
    assert drawn
    for name, whole in drawn.items():
        # An event is drawn upright, so its time alone does not say which end of it a point is.
        gaps = np.diff(whole.index, prepend=-1, append=np.inf)
        curve = whole[np.minimum(gaps[:-1], gaps[1:]) > 1e-9]
        unit = DAY * model.calendar.days if curve.index[0] > DAY else 1
        times = end - (curve.index[-1] - curve.index) / unit
        frame = core.simulate(model, np.union1d([0.0], times)).frame.loc[times]
        names = [own for own in model.compartments if symbol(own) == name] or [
            n for n in model.infected if n not in "EBW"
        ]
        expected = frame[names].sum(axis=1).to_numpy()
        assert np.abs(curve.to_numpy() - expected).max() < tolerance * expected.max()


def test_no_page_has_a_link_that_is_not_followed_here():
    """Those to Control laws from data and from groups are followed in test_control.py, others in test_builder.py."""
    sources = [path for path in (ROOT / "core" / "ui").rglob("*.py") if path.parent.name != "runtime"]
    linking = {path.parent.name for path in sources if re.search(r"link_to\(|page_link|onward\.", path.read_text())}
    assert linking == {
        "help",
        "home",
        "explorer",
        "builder",
        "fit",
        "now",
        "groups",
        "stochastic",
        "widgets",
        "sirpq",
        "chaos",
    }


def test_from_sirpq_to_a_country_and_on_to_its_doses():
    country = open_page("control", links(open_page("control"))["control"])
    doses = open_page("groups", links(country)["groups"])
    assert tables(doses)[0]["Deaths"][0] == numbers(country)["Deaths"]


def test_from_chaos_to_a_run_of_the_same_model():
    there = links(open_page("chaos", {"model": "backward", "p.beta": "0.7"}))["continuous"]
    assert numbers(open_page("continuous", there))["R0"] == f"{0.7 / 0.55:.3g}"


def test_from_home():
    app = open_page("home", {"p.beta": "0.5"})
    full = app.main.get("page_link")[-1].proto
    assert full.page == "continuous"
    assert_same(only("continuous", dict(parse_qsl(full.query_string))), curves(app)["Infected I"])


@pytest.mark.parametrize("page", ["continuous", "discrete"])
@pytest.mark.parametrize(
    "entries", [{"model": "sis", "p.beta": "2.2", "p.mu": "0.3"}, {"model": "si", "p.beta": "0.7"}], ids=str
)
def test_to_chaos(page, entries):
    app = open_page(page, entries | {"overlay": "1", "days": "60", "N": "500"})
    steps = curves(app)["Infected I" if page == "discrete" else "I, discrete"]
    there = curves(open_page("chaos", links(app)["chaos"] | {"tab": "series"}))["From this start"]
    np.testing.assert_allclose(500 * there, steps, rtol=1e-8)


SIR = model_file("sir")
OWN = {
    "weeks from a date": SIR.replace("compartments", 'time_unit = "week"\nstart_date = 2021-01-04\ncompartments'),
    "a fraction of a case": SIR.replace("I = 10", "I = 0.002").replace("S = 990", "S = 100000"),
    "some immune": SIR.replace("I = 10", "I = 10\nR = 400"),
    "a delay": SIR.replace("S * I / N", "S * lag(I, 2) / N"),
}
REFUSED = {
    "weeks from a date": ["groups"], "some immune": ["groups"], "a delay": ["stochastic"], "vector": ["groups"],
    "measles": ["groups"], "migration": ["groups"],
    "school-terms": ["groups"], "pulses": ["groups"], "cholera": ["groups"], "strains": ["groups"],
}  # fmt: skip


@pytest.mark.slow
@pytest.mark.parametrize("start", ["sir", "seir", "sirpq", *GALLERY, *OWN])
def test_from_the_builder(start):
    entries = {"spec": pack(OWN[start])} if start in OWN else {"start": start}
    app, model = open_page("builder", entries), core.parse_model(OWN.get(start) or model_file(start))
    found, end = links(app), float(app.text_input(key="builder-days").value)
    assert core.parse_model(unpack(found["fit"]["spec"])).flows == model.flows
    assert_runs(infectious("builder", entries), model, end, 1e-4)
    for page in ("continuous", "discrete", "stochastic", "groups", "sensitivity", "control"):
        assert (page not in found) == (page in REFUSED.get(start, ())), page
        if page not in found:
            assert f"No link to {navigation.PAGES[page].title}" in said(app.caption)
        elif page == "stochastic":
            assert_runs(infectious(page, found[page] | {"runs": "2"}), model, end, 0.01)
        elif page == "control":
            assert_runs(infectious(page, found[page]), model, end, 1e-4)
        else:
            assert_runs(infectious(page, found[page]), model, end, 0.01 if page == "groups" else 1e-4)


@pytest.mark.parametrize(
    ("entries", "column", "pages"),
    [
        ({}, "Fitted", "continuous stochastic control"),
        ({"model": "seir"}, "Fitted", "continuous stochastic control"),
        ({"data": "eyam"}, "I: fitted", "continuous stochastic control"),
        ({"data": "hiv-balearic", "method": "discrete"}, "Fitted", "discrete"),
        ({"transmission": "given", "changes": "6"}, "Fitted", "continuous stochastic control"),
        ({"i.R": "100", "N": "863"}, "Fitted", "continuous stochastic control"),
    ],
    ids=str,
)
def test_from_a_fit(entries, column, pages):
    app = open_page("fit", entries)
    here, found = curves(app)[column], links(app)
    here = here.set_axis(here.index - here.index[0])
    assert list(found) == pages.split()
    assert said(app.caption).count("No link to") == ("discrete" in found)
    for page in found.keys() - {"control"}:
        assert_same(only(page, found[page]), here)


@pytest.mark.slow
def test_germany_with_found_changes_is_the_same_epidemic_in_whole_people(shared):
    file = shared / "published-files" / "owid_long.csv"
    app = with_upload("fit", file, {"w.location": "Germany", "N": "83783945", "transmission": "auto", "fit": "1"})
    found, fitted = links(app), curves(app)["Fitted"]
    assert list(found) == ["continuous", "stochastic", "control", "transmission"]
    assert "so they start on 2020-0" in said(app.caption)
    new_cases = curves(open_page("continuous", found["continuous"] | {"tab": "incidence"}))["New infections"]
    assert np.trapezoid(new_cases, new_cases.index / DAY) == approx(fitted.sum(), rel=0.01)
    assert new_cases.idxmax() == approx(fitted.idxmax(), abs=1.5 * DAY)
    ill = only("continuous", found["continuous"])
    assert_same(only("stochastic", found["stochastic"] | {"runs": "200"}), ill)
    median = numbers(open_page("stochastic", found["stochastic"] | {"runs": "200"}))["Median peak"]
    assert float(median.replace(",", "")) == approx(ill.max(), rel=0.1)
    data = curves(open_page("transmission", found["transmission"] | {"tab": "data"}, upload_of(file)))["new_cases"]
    np.testing.assert_array_equal(data, curves(app)["Data"])
