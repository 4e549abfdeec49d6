from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import core
from core.model.formats.writer import model_text
from core.model.library import model_file
from core.packing import pack

from .. import twins
from ..pages.running import numbers, open_page

TEXT = (Path(__file__).parents[1] / "frozen" / "model_format_1_calendar.toml").read_text()
WEEKLY = core.parse_model(TEXT)
MONDAYS = pd.date_range("2020-03-02", periods=61, freq="7D")
STATES = twins.integrate(twins.seir(lambda t: 0.6 if t < 20 else 0.3, 0.25, 0.2), [990, 0, 10, 0], range(61), [20])


def test_a_calendar_opens_whole_and_is_written_back():
    assert (WEEKLY.calendar.start, WEEKLY.calendar.unit) == (datetime(2020, 3, 2), "week")
    assert core.parse_model(model_text(WEEKLY)) == WEEKLY


def test_a_run_takes_dates():
    frame = core.simulate(WEEKLY, MONDAYS).frame
    assert list(frame.index) == list(MONDAYS)
    np.testing.assert_allclose(frame, STATES, rtol=1e-6, atol=1e-12)
    with pytest.raises(core.InputError, match="start_date"):
        core.simulate(core.load_model("sir"), MONDAYS)


@pytest.mark.parametrize(
    ("old", "new", "word"), [('"week"', '"weeks"', "week"), ("2020-03-02", '"soon"', "start_date")]
)
def test_a_faulty_calendar_is_named(old, new, word):
    with pytest.raises(core.InputError, match=word):
        core.parse_model(TEXT.replace(old, new))


@pytest.mark.parametrize("index", [MONDAYS, pd.Index(7.0 * np.arange(61), name="day")], ids=["dates", "days"])
def test_a_fit_keeps_the_models_unit_and_its_dates(index):
    data = pd.DataFrame({"I": STATES[:, 2]}, index).iloc[5:]
    start = {} if index is MONDAYS else {"start": 0}
    result = core.fit(WEEKLY, data, {"I": "I"}, ["beta", "gamma"], {"beta": 1, "gamma": 0.5}, **start)
    assert result.estimates == approx({"beta": 0.6, "gamma": 0.2}, rel=1e-6)
    assert list(result.frame.index) == list(data.index)


def test_a_page_speaks_the_calendar():
    day = (MONDAYS[0] + pd.Timedelta(weeks=24.8)).date()
    assert numbers(open_page("continuous", {"model": "custom", "spec": pack(TEXT)}))["Peak of I"] == f"110 on {day}"
    app = open_page("continuous", {"model": "custom", "spec": pack(TEXT.replace("start_date", "#"))})
    assert numbers(app)["Peak of I"] == "110 in week 24.8"
    assert app.text_input(key="continuous-days").label == "Duration (weeks)"


@pytest.mark.parametrize(
    "factor", ["(1 - 0.6 * step(t - 110))", "(1 + 0.5 * sin(t / 9))", "(0.5 + 0.5 * step(t - 50))"]
)
@pytest.mark.parametrize("changes", [(), (125,)])
def test_a_fitted_model_counts_all_its_times_from_the_start(factor, changes):
    model = core.parse_model(model_file("sir").replace("beta * S", f"beta * {factor} * S"))
    data = core.simulate(model, range(100, 141)).frame[["I"]]
    result = core.fit(model, data, {"I": "I"}, ["beta"], {"beta": 0.2}, changes=changes)
    np.testing.assert_allclose(core.simulate(result.model, range(41)).frame["I"], data["I"], rtol=1e-6)
    # A season counts by its mean.
    assert result.derived["r0"].value == approx(
        3 * eval(factor, {"t": 100, "sin": lambda _x: 0, "step": lambda x: x >= 0})
    )
