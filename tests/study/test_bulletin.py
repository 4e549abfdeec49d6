"""The bulletin of a file with many regions, in Python, on the page and from the command."""

import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import core
from benchmarks.serving import ROOT
from core.cli.main import main
from core.fitting.tracking.settings import TrackingSettings
from core.reports import bulletin as report
from core.reports.usual_level import against
from core.study.regions import read_regions
from core.surveillance.usual_level import UsualLevel
from core.tables.recipe import Recipe
from core.tables.sources import opened
from core.translation import speaking

WEEKS = pd.date_range("2030-01-05", periods=30, freq="7D")


def long_table(**means):
    """A region's rows end with its means."""
    random = np.random.default_rng(1)
    parts = [
        pd.DataFrame({"date": WEEKS[: len(own)], "region": name, "new cases": random.poisson(own)})
        for name, own in means.items()
    ]
    return pd.concat(parts, ignore_index=True)


def study_of(source, column="region", **reading):
    recipe, table = opened(Recipe(**reading), source)
    return core.Study(
        regions=read_regions(table, recipe, column), recipe=recipe, tracking=TrackingSettings(), page="now"
    )


def growing(rate, weeks=30):
    return 500 * np.exp(rate * np.arange(weeks))


def test_late_regions_are_forecast_across_their_gap_and_stopped_ones_are_left_out():
    table = long_table(up=growing(0.1), level=growing(0), late=growing(0, 28), gone=growing(0.2, 20))
    bulletin = study_of(table).bulletin()
    found = bulletin.table.set_index("region")
    assert found["status"].to_dict() == dict.fromkeys(["up", "level", "late"], "reporting") | {
        "gone": "stopped",
        "Total": "total",
    }
    assert found.index[0] == "up" and found.loc["up", "change"] == approx(np.expm1(0.1), abs=0.04)
    assert set(bulletin.forecasts.index.get_level_values("time")) == set(
        WEEKS[-1] + pd.to_timedelta([7, 14, 21, 28], "D")
    )
    assert found.loc["Total", "next_median"] == approx(found["next_median"][:3].sum(), rel=0.02)
    assert found.loc["Total", "last_total"] == approx(growing(0.1)[-1] + 1000, rel=0.03)
    assert "One region has stopped reporting: gone." in report.on_total(bulletin)


@pytest.mark.parametrize(("copies", "is_summed"), [(1, True), (2, False)])
def test_a_files_own_total_is_not_counted_twice(copies, is_summed):
    table = long_table(north=growing(0), south=growing(0.02))
    nation = table.groupby("date", as_index=False)["new cases"].sum().assign(region="Nation")
    by_age = table.assign(region="aged " + table["region"])
    bulletin = study_of(pd.concat([table, nation, *[by_age] * (copies - 1)])).bulletin()
    assert (bulletin.total.name, bulletin.is_summed) == ("Nation", is_summed)
    assert bulletin.total.bands[0.5].iloc[0] == approx(500 + growing(0.02, 31)[-1], rel=0.08)


def test_a_country_beside_some_of_its_regions_is_pointed_out():
    assert not study_of(long_table(north=growing(0), south=growing(0.01), west=growing(0))).run().warnings
    [warning] = study_of(long_table(north=growing(0), south=growing(0), Spain=9 * growing(0))).run().warnings
    assert warning.startswith("Spain always has at least as many")


def test_rates_have_no_total():
    table = long_table(north=growing(0), south=growing(0))
    assert study_of(table.assign(**{"new cases": table["new cases"] / 7.3})).bulletin().total is None


def test_a_district_without_a_late_case_in_a_line_list_has_not_stopped():
    days = pd.date_range("2030-01-01", periods=70)
    cases = pd.DataFrame({"onset": [*days.repeat(2), *days[:20].repeat(2)], "district": ["a"] * 140 + ["b"] * 40})
    regions = study_of(cases, "district", aggregate="count").regions
    assert regions.series["b"].frame["cases"].tolist() == [2] * 20 + [0] * 50
    assert core.read_series(cases, where={"district": "b"}, aggregate="count").frame.equals(regions.series["b"].frame)


def test_a_line_list_is_not_filled_with_zeros_past_its_chosen_time_or_up_to_a_mistyped_year():
    days = pd.date_range("2030-01-01", periods=70).repeat(2)
    cases = pd.DataFrame({"onset": days, "wave": np.where(days.month == 1, "first", "second"), "sex": ["f", "m"] * 70})
    assert len(core.read_series(cases, where={"wave": "first", "sex": "f"}, aggregate="count").frame) == 31
    cases.loc[1, "onset"] = pd.Timestamp("2031-01-01")
    assert len(core.read_series(cases, where={"sex": "f"}, aggregate="count").frame) == 70


def test_a_newer_file_may_respell_a_region_but_needs_the_history():
    table = long_table(Junín=growing(0), south=growing(0))
    study = study_of(table[table["date"] < WEEKS[-1]])
    regions = study.with_data(table.replace("Junín", "JUNIN")).regions
    assert not regions.refused and regions.series["JUNIN"].versions
    with pytest.raises(core.InputError, match="only the latest rows"):
        study.with_data(table[table["date"] == WEEKS[-1]])


def test_only_recent_oddities_are_told_and_names_stay_text():
    old, new = growing(0), growing(0)
    old[5], new[-4] = 5000, 5000
    bulletin = study_of(long_table(**{"old": old, "<b>new</b>": new})).bulletin()
    page = report.html(bulletin, "<i>file</i>")
    assert page.count("as backlog") == 1 and "&lt;b&gt;new&lt;/b&gt;: 1 row" in page
    assert "<b>" not in page and "<i>" not in page and "http" not in page
    with speaking("es"):
        assert "Boletín" in report.html(replace(bulletin, total=None), "")


def test_the_command_updates_all_regions_from_a_newer_file(tmp_path, capsys):
    table = long_table(north=growing(0), south=growing(0.05), west=growing(0))
    study_of(table[table["date"] < WEEKS[-2]]).run().study.save(tmp_path / "study.json")
    table[table["region"] != "west"].to_csv(tmp_path / "newer.csv", index=False)
    assert not main(
        ["run", str(tmp_path / "study.json"), "--data", str(tmp_path / "newer.csv"), "--out", str(tmp_path / "out")]
    )
    found = pd.read_csv(tmp_path / "out" / "regions.csv", index_col="region")
    assert found.loc["south", "last_total"] == table.loc[table["region"] == "south", "new cases"].iloc[-1]
    assert found.loc["west", "warnings"] == "The new file does not have it."
    assert f"Bulletin up to the week of {WEEKS[-1].date()}" in (tmp_path / "out" / "bulletin.html").read_text()
    later = core.load_study(tmp_path / "out" / "study.json")
    assert [own.subject.region for own in later.forecasts].count("region = south") == 2


def test_a_saved_study_of_regions_still_opens():
    study = core.load_study(ROOT / "tests" / "frozen" / "study_format_3_regions.json")
    assert {name: own.frame["new cases"].sum() for name, own in study.regions.series.items()} == {
        "north": 330,
        "south": 165,
    }
    assert study.regions.series["north"].population == 50_000


@pytest.mark.slow
@pytest.mark.parametrize("flags", [[], ["--population", "population", "--values", "cases"]])
def test_each_region_takes_its_own_population(shared, capsys, flags):
    """SciPy's SEIR gives 1,699 in the small town's second week. With no population, the forecast is 2,200 or more."""
    assert not main(
        ["forecast", str(shared / "faults" / "periods" / "population_by_region.csv"), "--by", "location", *flags]
    )
    rows = pd.read_csv(io.StringIO(capsys.readouterr().out)).query("output_type_id == 0.5 and horizon == 2")
    assert rows.set_index("location")["value"]["Small"] == approx(1699, rel=0.1)


def test_a_bulletin_says_how_the_last_forecasts_did():
    table = long_table(level=growing(0), surge=np.append(growing(0, 29), 5000))
    issued = study_of(table[table["date"] < WEEKS[-1]]).run().study
    assert report.hindsight(issued.bulletin()) == []
    held, above = report.hindsight(issued.with_data(table).bulletin())
    assert "held 1 of the 2 counts" in held and above == "Above the band: surge."


def test_a_file_that_contradicts_most_regions_teaches_none_of_them_revisions():
    before = study_of(long_table(a=growing(0, 29), b=growing(0, 29), c=growing(0, 29))).regions
    wrong = study_of(long_table(a=5 * growing(0), b=5 * growing(0), c=1.3 * growing(0)))
    regions = wrong.regions.with_earlier(before)
    assert not any(series.versions for series in regions.series.values())
    assert "right file" in str(replace(wrong, regions=regions).bulletin().notices[0])


def test_last_weeks_file_in_place_of_this_weeks_is_named():
    this, last = (study_of(long_table(a=growing(0, rows), b=growing(0, rows))).regions for rows in (30, 29))
    assert "newer file" in str(last.with_earlier(this).contradictions[0])
    assert this.with_earlier(last).contradictions == ()
    elsewhere = study_of(long_table(x=growing(0), y=growing(0))).regions
    assert "none of the study's regions" in str(elsewhere.with_earlier(this).contradictions[0])


def test_a_count_that_ends_before_a_correction_has_its_date():
    table = long_table(a=growing(0), b=growing(0))
    table.loc[29, "new cases"] = -40
    found = study_of(table).bulletin()
    shown = {row["Region"]: row["Last week"] for row in report.rows(found)}
    assert (str(WEEKS[-2].date()) in shown["a"], "(" in shown["b"]) == (True, False)


def test_a_total_that_may_count_twice_is_not_announced():
    twice, once = (study_of(long_table(a=size * growing(0), b=growing(0), c=growing(0))).bulletin() for size in (5, 1))
    assert (len(report.on_total(twice)), len(report.on_total(once))) == (0, 1)


def test_a_trend_that_is_only_probable_is_not_named_against_the_last_change():
    outlook = study_of(long_table(a=growing(0), b=growing(0))).bulletin().standings[0].outlook
    falling = replace(outlook, rising=0.14, total_before=3345)
    assert [replace(falling, last_total=last).trend for last in (3400, 3712)] == ["probably falling", "unclear"]
    assert replace(falling, last_total=3712, rising=0.01).trend == "falling"


def test_such_a_trend_has_no_number_and_does_not_rank_its_region_last():
    found = study_of(long_table(a=growing(0), b=growing(0))).bulletin()
    turning = replace(found.standings[0].outlook, rising=0.14, growth=-0.02, total_before=3345, last_total=3712)
    region = replace(found.standings[0], outlook=turning)
    assert report.rows(replace(found, standings=[region]))[0]["Trend"] == "unclear"
    assert region.worry > replace(region, outlook=replace(turning, last_total=3300, growth=-0.01)).worry


@pytest.mark.parametrize(
    ("high", "years", "last", "cell"),
    [
        (20, 5, 50, "5×, above for 1 week"),
        (200, 5, 500, "above for 1 week"),
        (200, 5, 100, "within a wide usual range"),
        (20, 2, 50, "above for 1 week, by only 2 years"),
    ],
)
def test_a_ratio_to_few_or_very_unlike_years_is_withheld(high, years, last, cell):
    channel = pd.DataFrame({"low": 1, "median": 10, "high": high}, range(1, 54))
    periods = pd.Series([10, last], WEEKS[:2])
    assert against(UsualLevel(channel=channel, periods=periods, years=years, epidemic_seasons=(), unit=1)) == cell
