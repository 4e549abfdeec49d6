"""The Now and next page, and the pages that point to it."""

import io
import re

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import core
from benchmarks import renewal
from benchmarks.serving import ROOT
from core.study.analyses import Tracking

from .running import curves, give, links, numbers, open_page, said, tables, upload_of, with_upload
from .weeks import saved as weeks_saved


def saved(tmp_path, counts):
    renewal.daily(counts).to_csv(tmp_path / "counts.csv", index_label="date")
    return tmp_path / "counts.csv"


def headline(app):
    return said(app.main.markdown)


def press(app, label):
    next(button for button in app.button if button.label == label).click().run()
    assert not app.exception


def test_the_page_says_what_python_does():
    app = open_page("now", {"threshold": "300"})
    now = core.track(core.read_series(ROOT / "data" / "austria_2020.csv"), population=8.9e6)
    median, low, high, _above_one = now.r.iloc[-1]
    assert f"Cases are probably falling: R is {median:.2f} ({low:.2f} to {high:.2f})" in headline(app)
    totals = now.forecast().totals
    expected = re.search(r"Expect ([\d,]+) to ([\d,]+) in the next two weeks", headline(app)).groups()
    band = totals.iloc[:2].sum().quantile([0.025, 0.975])
    assert [float(end.replace(",", "")) for end in expected] == approx(band.tolist(), rel=0.05)
    assert tables(app)[0]["Chance of more than 300"].tolist() == [f"{p:.0%}" for p in (totals > 300).mean(axis=1)]
    assert curves(app)["Forecast"].tolist() == now.forecast().draws.median(axis=1).tolist()


def test_late_reporting_takes_the_headline_and_a_button_mends_it(shared):
    app = with_upload("now", shared / "faults" / "transmission" / "incomplete_R1.2.csv")
    assert "The last 4 rows look incomplete" in headline(app)
    assert numbers(app) == {}
    press(app, "Leave out")
    assert "Cases are rising" in headline(app)
    assert float(numbers(app)["R now"]) == approx(1.2, abs=0.03)
    assert len(curves(app)["Not final"]) == 4


def test_weekly_cases_that_only_rise_can_be_called_new(shared):
    path = shared / "faults" / "transmission" / "weekly_R1.2.csv"
    app = with_upload("now", path)
    assert "running total" in said(app.warning)
    press(app, "They are new cases")
    assert not app.warning
    assert numbers(app)["Last week"] == f"{int(path.read_text().split(',')[-1]):,}"


def test_a_record_no_better_than_the_baseline_is_a_warning(tmp_path):
    steps = np.random.default_rng(1).poisson(np.repeat([500, 1000, 500, 1000, 500], 28))
    assert "times the error of repeating the last total" in said(with_upload("now", saved(tmp_path, steps)).warning)


def test_regions_are_ranked_by_growth(tmp_path):
    random, rates = np.random.default_rng(2), {"level": 0.0, "*up*": 0.05, "down": -0.05}
    rows = [f"{day},{name},{random.poisson(300 * np.exp(rates[name] * day))}" for name in rates for day in range(30)]
    (tmp_path / "long.csv").write_text("\n".join(["day,region,new cases", *rows, "0,new,4"]))
    for entries in ({}, {"w.region": "level", "tab": "regions"}):
        app = with_upload("now", tmp_path / "long.csv", entries)
        ranking = app.dataframe[0].value
        assert ranking["Region"].tolist() == ["*up*", "level", "down", "new", "Total"]
        assert [float(text.split("%")[0]) for text in ranking["Trend"][:3]] == approx([42, 0, -30], abs=6)
        assert "1 of 3 regions is probably rising: *up*." in headline(app)
        assert "One region has stopped reporting: new." in headline(app)


def test_the_example_shows_all_regions_and_each_against_its_usual_level():
    app = open_page("now")
    table = app.dataframe[0].value.set_index("Region")
    assert table.index[0] == "Coast" and table.loc["Coast", "Per 100,000"] == f"{1566 / 14:.0f}"
    assert table.loc["Islands", "Against the usual"] == "no report since 2024-11-30"
    app = open_page("now", {"data": "provinces", "w.province": "Coast", "without": "2020", "tab": "forecast"})
    coast = core.read_series(ROOT / "data" / "made_up_provinces.csv", where={"province": "Coast"})
    median = core.endemic_channel(coast, without=[2020]).loc[11, "median"]
    assert re.match(rf"\*\*Above the usual level for \d+ weeks, and now {1566 / median:.1f} times", headline(app))
    assert np.isclose(curves(app)["Usual level"], median, rtol=1e-5).any()


def test_a_study_of_all_regions_opens_on_them_and_takes_a_newer_file():
    app = open_page("now", {"data": "study"})
    give(app, "Open a saved study", "study.json", (ROOT / "tests/frozen/study_format_3_regions.json").read_bytes())
    assert set(app.dataframe[0].value["Region"]) == {"north", "south", "Total"}
    weeks = pd.date_range("2030-01-05", periods=12, freq="7D")
    rows = [f"{week.date()},{name},{count}" for week in weeks for name, count in (("north", 30), ("south", 15))]
    give(app, "Update with", "newer.csv", "\n".join(["date,region,new cases", *rows]))
    assert "up to 2030-03-23" in said(app.caption)
    assert app.dataframe[0].value.set_index("Region")["Last week"].to_dict() == {
        "north": "30",
        # Its earlier weeks were revised by the newer file, so this one may be too.
        "south": "≈ 16",
        "Total": "≈ 46",
    }


def test_a_column_of_imports(tmp_path):
    counts = renewal.daily(renewal.epidemic(np.full(50, 0.6), 50, np.random.default_rng(3), imports=20))
    counts.assign(abroad=20).to_csv(tmp_path / "counts.csv", index_label="date")
    app = with_upload("now", tmp_path / "counts.csv", {"imported": "abroad"})
    assert float(numbers(app)["R now"]) == approx(0.6, abs=0.07)
    assert "Cases are falling" not in headline(app)


@pytest.mark.parametrize(
    ("name", "cause"),
    [("incomplete_R1.2", "incomplete"), ("imports_R0.6", "imported"),
     ("weekly_R1.2", "weekly")],
)  # fmt: skip
def test_coris_estimate_names_its_fault_and_points_here(shared, name, cause):
    path = shared / "faults" / "transmission" / f"{name}.csv"
    app = with_upload("transmission", path, {"tab": "rt", "sure": "cases"})
    assert cause in said(app.warning) + said(app.error)
    assert curves(open_page("now", links(app)["now"], upload_of(path)))["Reported"].size


def test_coris_estimate_has_no_warning_on_clean_counts(shared):
    app = with_upload("transmission", shared / "faults" / "transmission" / "clean_R1.2.csv", {"tab": "rt"})
    assert (said(app.warning), links(app)) == ("", {})


def test_coris_estimate_warns_of_overdispersion_and_of_an_old_value(tmp_path):
    random = np.random.default_rng(4)
    counts = random.poisson(random.gamma(5, 20 * np.exp(0.03 * np.arange(60)))).astype(float)
    assert "Overdispersed" in said(with_upload("transmission", saved(tmp_path, counts), {"tab": "rt"}).warning)
    counts[-13:-1] = np.nan
    counts[-1] = counts[-14]
    assert "The last R is 7 days old" in said(
        with_upload("transmission", saved(tmp_path, counts), {"tab": "rt"}).warning
    )


def test_coris_estimate_sees_through_absent_weekends(shared):
    app = with_upload("transmission", shared / "faults" / "transmission" / "weekends_absent.csv", {"tab": "rt"})
    assert curves(app)["R, posterior mean"].iloc[-20:].to_numpy() == approx(1.2, abs=0.06)
    assert "unevenly spaced" in said(app.caption)


@pytest.mark.slow
def test_a_fit_that_misses_several_waves_points_here(tmp_path):
    counts = np.random.default_rng(5).poisson(300 * np.exp(np.sin(np.arange(200) / 15)))
    path = saved(tmp_path, counts)
    there = open_page("now", links(with_upload("fit", path, {"fit": "1"}))["now"], upload_of(path))
    assert curves(there)["Reported"].tolist() == counts[-42:].tolist()


def test_a_forecast_turn_is_called_an_assumption(tmp_path):
    app = with_upload("now", saved(tmp_path, np.random.default_rng(6).poisson(20 * np.exp(0.1 * np.arange(40)))))
    total = re.search(r"expects the rise to slow.* would be ([\d,]+)", headline(app))[1]
    assert float(total.replace(",", "")) == approx(20 * np.exp(0.1 * np.arange(61, 68)).sum(), rel=0.2)


def test_an_outbreak_that_has_ended_gets_no_r(tmp_path):
    app = with_upload("now", saved(tmp_path, np.array([1, 3, 8, 12, 9, 4, 2, 1, *[0] * 40])))
    assert "The last 40 rows hold no cases" in headline(app)
    assert numbers(app) == {}
    assert "Leave out" not in [button.label for button in app.button]


def test_regions_share_one_meaning_and_the_unsure_come_last(tmp_path):
    totals = {
        "a": np.arange(40) * 30,
        "b": np.arange(40) ** 2,
        "ended": np.arange(40).clip(max=9) * 2,
        "few": [0, 2, 1, 2],
    }
    totals["old"] = np.round(np.exp(0.5 * np.arange(12)))
    rows = [f"{day},{name},{count}" for name, own in totals.items() for day, count in enumerate(own)]
    (tmp_path / "long.csv").write_text("\n".join(["day,region,cases", *rows]))
    app = with_upload("now", tmp_path / "long.csv")
    assert app.dataframe[0].value["Region"].tolist() == ["b", "a", "ended", "few", "old", "Total"]


@pytest.mark.slow
def test_a_fit_to_beds_in_use_points_to_the_files_new_cases(shared):
    path = shared / "published-files" / "italy_dpc_national.csv"
    entries = links(with_upload("fit", path, {"fit": "1", "to": "2021-01-31"}))["now"]
    assert "nuovi_positivi" in said(open_page("now", entries, upload_of(path)).caption)


def test_regions_are_ranked_once_the_other_keys_are_chosen(shared):
    path = shared / "published-files" / "germany_rki_influenza_isoweek.tsv"
    assert "Bayern" in with_upload("now", path, {"w.Altersgruppe": "00+"}).dataframe[0].value["Region"].tolist()


def test_the_members_are_shown_with_their_weights_and_records():
    members = tables(open_page("now", {"tab": "record"}))[0].set_index("Member")
    assert [name.split(":")[0] for name in members.index] == ["Filter", "Learned", "Together"]
    assert members["Weight"].str.rstrip("%").astype(int).iloc[:2].sum() == 100
    record = core.track(core.read_series(ROOT / "data" / "austria_2020.csv"), population=8.9e6).record()
    assert members.loc["Together", "Score against the baseline"] == f"{record.relative_score:.2f}"


def test_a_record_that_one_early_turn_spoilt_is_told_whole_below_the_chart():
    app = open_page("now", {"data": "austria"})
    assert re.search(r"times the error of repeating the last total.*Those made since .* did better", headline(app))
    assert not app.warning


def test_a_proportion_is_not_called_cases_nor_rounded_to_zero(tmp_path):
    app = with_upload("now", saved(tmp_path, np.random.default_rng(1).normal(0.021, 0.001, 40)))
    low, high = re.search(r"Rates .* Expect ([\d.]+) to ([\d.]+) in the next row", headline(app)).groups()
    assert 0.015 < float(low) < 0.021 < float(high) < 0.03


def test_the_overview_allows_for_fewer_sources():
    weeks = pd.date_range("2030-01-05", periods=20, freq="7D")
    rows = [f"{week.date()},{place},20" for week in weeks for place in ("north,100", "south,70", "west,80")]
    rows[-2] = f"{weeks[-1].date()},south,90,6"
    app = open_page("now", {"data": "upload"})
    give(app, "", "sites.csv", "\n".join(["date,region,new cases,sites reporting", *rows]))
    assert "has fallen in south" in said(app.warning)
    next(button for button in app.button if button.label == "Allow for it").click().run()
    counts = app.dataframe[0].value.set_index("Region")["Last week"]
    assert (counts["north"], float(counts["south"].removeprefix("≈ "))) == ("100", approx(300, rel=0.03))
    assert "has fallen" not in said(app.warning)


def test_a_table_with_a_column_for_each_region_opens_on_all_of_them():
    weeks = pd.date_range("2030-01-05", periods=20, freq="7D", name="date")
    counts = pd.DataFrame(np.random.default_rng(0).poisson([100, 70, 30], (20, 3)), weeks, ["Alba", "Brena", "Corvo"])
    app = give(open_page("now", {"data": "upload"}), "", "wide.csv", counts.to_csv())
    next(button for button in app.button if button.label.endswith("each column is a region")).click().run()
    shown = app.dataframe[0].value.set_index("Region")["Last week"].astype(int).to_dict()
    assert shown == counts.iloc[-1].to_dict() | {"Total": counts.iloc[-1].sum()}
    updated = core.load_study(io.StringIO(weeks_saved(app))).with_data(counts.shift(1, "7D").combine_first(counts))
    assert updated.regions.series["Corvo"].frame["value"].iloc[-1] == counts["Corvo"].iloc[-1]


def test_one_visitors_study_does_not_enter_anothers_bulletin_of_the_same_file():
    weeks = pd.date_range("2030-01-05", periods=12, freq="7D")
    rows = [f"{week.date()},{place}" for week in weeks for place in ("north,30", "south,15")]
    newer = "\n".join(["date,region,new cases", *rows, ""])
    updating = open_page("now", {"data": "study"})
    give(updating, "Open a saved study", "study.json", (ROOT / "tests/frozen/study_format_3_regions.json").read_bytes())
    give(updating, "Update with", "newer.csv", newer)
    other = give(open_page("now", dict(updating.query_params)), "", "newer.csv", newer)
    shown = [app.dataframe[0].value.set_index("Region").loc["south", "Last week"] for app in (updating, other)]
    assert shown == ["≈ 16", "15"]


def test_another_horizon_or_threshold_tracks_nothing_again(monkeypatch):
    tracked, follow = [], Tracking.follow
    monkeypatch.setattr(Tracking, "follow", lambda tracking: tracked.append(tracking) or follow(tracking))
    unseen = {"data": "austria", "generation": "4.321"}
    rows = [len(tables(open_page("now", unseen | asked))[0]) for asked in ({}, {"ahead": "6"}, {"threshold": "50"})]
    assert (rows, len(tracked)) == ([4, 6, 4], 1)


def test_a_delay_to_report_does_not_hide_the_trend_of_the_counts():
    plain, late = (open_page("now", {"data": "austria", "to": "2020-03-20", "delay": days}) for days in ("0", "14"))
    assert numbers(late)["Doubles in"] == numbers(plain)["Doubles in"]
    assert f"Cases are rising: R is {numbers(plain)['R now']}" in said(late.main.markdown)
    assert f"to today, R is {numbers(late)['R now']}" in said(late.main.markdown)
