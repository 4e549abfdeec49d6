"""Beds and deaths in scenarios on data, and what ties them to today's."""

from pathlib import Path
from urllib.parse import parse_qsl

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import core

from .running import curves, open_page, said, study_in, with_upload
from .test_control import STEEP

AUSTRIA = Path(__file__).parents[2] / "data" / "austria_2020.csv"


@pytest.mark.parametrize("delay", ["0", "7"])
def test_the_page_says_how_many_beds_its_inputs_imply_at_the_start(delay):
    app = open_page("control", STEEP | {"severity": "10_7_10_1_20", "delay": delay})
    assert "give the beds really in use" in said(app.warning)


def test_beds_typed_for_today_hold_under_another_delay_but_not_for_other_data():
    def beds_in(app, delay):
        entries = study_in(app).entries("control")
        share = float(entries["severity"].split("_")[0]) / 100
        now = core.track(core.read_series(AUSTRIA, last="2020-03-16"), population=8.9e6, delay=delay)
        return core.project(now, severity={"admitted": share})._own.beds_at_start, entries

    app = open_page("control", STEEP | {"delay": "7", "show": "beds"})
    beds, entries = beds_in(app.text_input(key="control-beds.today").set_value("150").run(), 7)
    assert beds == approx(150, rel=1e-4) and "really in use" not in said(app.warning)
    assert beds_in(open_page("control", entries | {"delay": "9"}), 9)[0] == approx(150, rel=1e-4)
    later = open_page("control", entries | {"to": "2020-03-23"})
    assert "given for other data" in said(later.warning) and "really in use" in said(later.warning)
    assert study_in(later).entries("control")["severity"] == entries["severity"]
    assert "even if all are admitted" in said(open_page("control", entries | {"beds.today": "1e6"}).error)


@pytest.mark.parametrize(("last", "is_warned"), [("2020-03-16", True), ("2020-04-20", False)])
def test_a_fit_to_growing_cases_warns_that_it_has_no_delay(last, is_warned):
    fit = core.fit(
        core.load_model("sir"), core.read_series(AUSTRIA, last=last), population=8.9e6 if is_warned else 15e3
    )
    said_of_beds = " ".join(core.project(fit, severity={"admitted": 0.1}).warnings)
    assert ("on the day of its infection" in said_of_beds) == is_warned


@pytest.mark.parametrize("delay", ["7", "10"])
def test_beds_that_still_fill_are_said_to_whatever_the_delay(delay):
    assert "still filling" in said(open_page("control", STEEP | {"severity": "10_10_10_1_20", "delay": delay}).warning)


@pytest.mark.parametrize("delay", ["0", "7"])
def test_deaths_in_a_scenario_go_on_from_those_that_gave_the_ratio(tmp_path, delay):
    days = np.arange(60)
    cases = 100 * np.exp(0.12 * days)
    deaths = 0.05 * np.convolve(cases, np.diff(stats.gamma(2, scale=7).cdf(np.arange(61) - 0.5)))[:60]
    dates = pd.date_range("2024-01-01", periods=60, name="date")
    pd.DataFrame({"new cases": cases, "new deaths": deaths}, dates).round().to_csv(path := tmp_path / "deaths.csv")
    now = with_upload("now", path, {"deaths.delay": "14", "deaths.sd": "9.9"})
    now.session_state["now-section-fatality"] = True
    entries = next(
        dict(parse_qsl(link.proto.query_string)) for link in now.run().get("page_link") if "Use" in link.label
    )
    drawn = curves(with_upload("control", path, entries | {"delay": delay}))["No measure"]
    assert drawn.iloc[0] == approx(deaths[-1] * np.exp(0.12), rel=0.1)


def test_a_share_who_die_from_other_data_is_named_for_as_long_as_the_data_differ():
    entries = study_in(open_page("control", STEEP | {"severity": "0_10_10_5_20", "fatality.lag": "8"})).entries(
        "control"
    )
    assert "other data" not in said(open_page("control", entries | {"delay": "7"}).warning)
    later = open_page("control", entries | {"to": "2020-03-20"})
    assert "taken from other data" in said(later.text_input(key="control-contacts.cut").set_value("30").run().warning)
    again = study_in(later).entries("control") | {"to": "2020-03-16"}
    assert "other data" not in said(open_page("control", again).warning)


def test_a_loaded_plan_keeps_its_date_and_its_ceiling_on_beds():
    plan = {"severity": "10_7_10_1_20", "delay": "7", "tab": "plan", "plan": "1", "plan.ceiling": "3000"}
    app = open_page("control", STEEP | plan)
    next(button for button in app.button if button.label.startswith("Load this plan")).click().run()
    assert study_in(app).entries("control").items() >= {"begin": "2020-03-17", "beds": "3000"}.items()
    assert "cannot change the past" not in said(app.warning)
