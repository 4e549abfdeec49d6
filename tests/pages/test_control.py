"""The control page: its comparison and its planner, and epidemics other than its opening one."""

import io
import json
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

import core
from core.cli.main import main
from core.control import storage
from core.control.sirpq.scenario import Scenario
from core.model.library import GALLERY
from core.packing import pack

from .running import curves, links, numbers, open_page, said, study_in, tables

FROZEN = Path(__file__).parents[1] / "frozen"
SPAIN = {"source": "groups", "example": "country", "r0": "2.6"}
SOURCES = [
    {"source": "model", "model": "hospital"},
    SPAIN,
    {"source": "now", "N": "8.9e6"},
    {"source": "fit", "to": "7"},
]
STEEP = {"source": "now", "to": "2020-03-16", "N": "8.9e6"}
MEASURES = {"contacts.cut": "30", "vaccination.percent": "1"}


def count(text):
    return float(text.split()[0].replace(",", "").replace("M", "e6"))


def press(app, label):
    next(button for button in app.button if label in button.label).click().run()
    assert not app.exception


def test_as_forecast_and_with_no_measure_it_is_the_forecast_of_now_and_next():
    here = open_page("now", {"ahead": "3", "generation": "4", "to": "2020-03-20"})
    there = open_page("control", links(here)["control"] | {"assume": "forecast", "log": "0"})
    for own, other in (("Forecast", "No measure"), ("95% band", "No measure: 95% band"), ("Reported", "Reported")):
        pd.testing.assert_series_equal(curves(here)[own], curves(there)[other])
    assert there.text_input(key="control-begin").placeholder == "2020-03-21"


@pytest.mark.parametrize("entries", [{"to": "7"}, {"data": "bombay", "to": "15", "ahead": "6"}], ids=str)
def test_with_no_measure_it_is_the_forecast_of_the_fit(entries):
    here = open_page("fit", entries | {"tab": "forecast"})
    there = curves(open_page("control", links(here)["control"]))
    for own, other in (("Fitted", "No measure"), ("95% for the data", "No measure: 95% band")):
        pd.testing.assert_series_equal(curves(here)[own].loc[there[other].index], there[other])
    assert curves(here)["Data"].tolist() == there["Reported"].tolist()


def test_the_groups_page_hands_on_its_epidemic_and_schools_can_close_for_a_month():
    here = open_page("groups", {"example": "country", "r0": "2.6", "model": "seir"})
    link = links(here)["control"]
    assert count(numbers(open_page("control", link | {"severity": "none"}))["Peak of the infectious"]) == approx(
        count(numbers(here)["Peak"]), rel=5e-3
    )
    closing = link | {"contacts.cut": "100", "begin": "60", "until": "90"}
    schools, everywhere = (
        curves(open_page("control", closing | {"contacts.setting": where})) for where in ("school", "all")
    )
    for day, order in ((50, 0), (80, 1)):
        values = [
            curve.loc[:day].iloc[-1]
            for curve in (everywhere["With measures"], schools["With measures"], schools["No measure"])
        ]
        assert values[0] < values[1] < values[2] if order else values == approx([values[2]] * 3)


@pytest.mark.slow
@pytest.mark.parametrize("source", SOURCES, ids=lambda source: source["source"])
def test_every_view_of_every_source(source):
    for view in ({"show": "infectious", "log": "1"}, {"show": "c:S"}, {"tab": "equations"}, {"tab": "plan"}):
        app = open_page("control", source | MEASURES | view)
        assert not said(app.error)
        assert "not used" not in said(app.warning)
        assert "would avert" in said(app.markdown)
        assert "not estimates of what a policy does" in said(app.caption)
    [table] = tables(open_page("control", source | MEASURES | {"tab": "compare"}))
    idle, cut, doses, both = map(count, table["Cases averted"])
    assert table["Scenario"][0] == "No measure"
    assert both >= max(cut, doses) > idle == 0


@pytest.mark.slow
@pytest.mark.parametrize("name", GALLERY)
def test_every_model_of_the_gallery_takes_every_measure(name):
    entries = {"source": "model", "model": name, "quarantine.rate": "0.05", "protection.rate": "0.001", "days": "200"}
    app = open_page("control", entries | MEASURES)
    assert count(numbers(app)["Cases averted"]) > 0


@pytest.mark.slow
def test_the_numbers_are_those_of_python():
    entries = {"source": "now", "to": "2020-03-20", "contacts.cut": "30", "begin": "next Monday"}
    now = core.track(core.read_series("data/austria_2020.csv", last="2020-03-20"), population=8_917_205)
    measures = [{"kind": "contacts", "cut": 0.3, "start": "2020-03-23"}]
    # A link from before there was a choice keeps the forecast.
    for assumed, link in (("steady", {}), ("forecast", {"assume": "forecast"}), ("forecast", {"v": "1"})):
        idle, cut = (now.forecast(28, given, transmission=assumed).draws for given in (None, measures))
        app = open_page("control", entries | link | {"N": "8917205"})
        assert count(numbers(app)["Cases averted"]) == float(f"{(idle - cut).sum().median():.2g}")
        assert ("count on that change" in said(app.warning)) == (assumed == "forecast")
    assert "is 2020-03-23" in said(app.caption)


def test_a_look_at_the_page_does_not_turn_a_link_from_now_and_next_into_an_old_one():
    app = open_page("control", STEEP)
    before = numbers(app)
    app.run()
    app.session_state["view:control"].owns_address = True
    app.run().run()
    assert app.query_params["assume"] in ("steady", ["steady"])
    assert numbers(app) == before


def test_a_run_too_short_for_a_plan_says_so_and_can_be_lengthened():
    app = open_page("control", STEEP | {"ahead": "2", "tab": "plan", "plan": "1", "plan.ceiling": "5e6"})
    assert "too short to tell" in said(app.warning) and not app.success
    assert app.button(key="further-plan").click().run().query_params["ahead"] in ("4", ["4"])


def test_an_r_that_the_data_do_not_tell_is_withheld():
    assert "The data do not tell R" in said(open_page("control", {"source": "fit", "to": "5"}).main.markdown)


def test_in_steep_growth_the_headline_says_that_a_mild_cut_is_not_enough():
    app = open_page("control", STEEP | {"contacts.cut": "10", "assume": "forecast"})
    press(app, "Hold transmission steady")
    assert "cases still grow" in said(app.markdown)
    assert "cases fall" in said(open_page("control", STEEP | {"contacts.cut": "80"}).markdown)


@pytest.mark.slow
def test_the_chance_of_running_out_of_beds_never_counts_on_the_forecasts_turn():
    entries = STEEP | {"contacts.cut": "10", "severity": "10_7_10_1_20", "show": "beds", "beds": "10000"}
    steady, forecast = (
        said(open_page("control", entries | {"assume": name}).markdown).partition("the chance that the beds")[2][:50]
        for name in ("steady", "forecast")
    )
    assert "run out" in steady == forecast
    assert open_page("control", entries | {"tab": "plan"}).text_input(key="control-plan.ceiling").value == "10000"


def test_an_outcome_that_the_model_lacks_says_how_to_get_it():
    for outcome in ("deaths", "beds"):
        assert "Admissions and deaths" in said(open_page("control", {"source": "model", "show": outcome}).info)


def test_beds_against_capacity_and_a_wave_that_is_only_put_off():
    entries = {
        "source": "model",
        "severity": "10_5_10_1_20",
        "show": "beds",
        "beds": "20",
        "contacts.cut": "90",
        "until": "140",
    }
    app = open_page("control", entries)
    assert "of the beds are needed" in said(app.markdown)
    assert count(numbers(app)["Deaths averted"]) == approx(0.01 * count(numbers(app)["Cases averted"]), abs=1)
    assert "only put off" in said(
        open_page("control", entries | {"contacts.cut": "50", "until": "100", "days": "130"}).warning
    )


@pytest.mark.parametrize(
    ("entries", "words"),
    [
        ({"source": "model", "begin": "2021-01-01"}, "no calendar"),
        ({"source": "now", "begin": "soon"}, "must be a date"),
        ({"source": "model", "contacts.days": "a while"}, "not a period"),
        ({"source": "model", "contacts.on": "5"}, "both prevalences"),
        ({"source": "fit", "method": "discrete"}, "continuous time"),
    ],
)
def test_a_mistake_is_shown(entries, words):
    assert words in said(open_page("control", entries | MEASURES).error)


@pytest.mark.slow
def test_a_plan_is_checked_on_fresh_draws_and_loads_into_the_explorer():
    entries = {
        "source": "now",
        "to": "2020-03-20",
        "tab": "plan",
        "plan": "1",
        "plan.most.vaccination": "0",
        "plan.most.quarantine": "0",
    }
    app = open_page("control", entries)
    assert "fresh futures" in said(app.warning)
    assert "may pass the ceiling later" in said(app.warning)
    planned = curves(app)["The plan"]
    press(app, "Load this plan")
    pd.testing.assert_series_equal(curves(app)["With measures"], planned)


def test_a_staged_plan_for_a_total_keeps_its_start_when_it_is_loaded():
    entries = {"source": "model", "tab": "plan", "plan": "1", "begin": "10", "plan.stages": "2", "days": "600"}
    entries |= {"plan.outcome": "cases", "plan.of": "total", "plan.ceiling": "800"}
    app = open_page("control", entries | {"plan.most.vaccination": "0", "plan.most.quarantine": "0"})
    assert "in all" in said(app.success)
    press(app, "Load this plan")
    assert app.text_input(key="control-begin").value == "10"
    assert count(numbers(app)["Cases averted"]) == approx(931.2 - 800, abs=3)


@pytest.mark.slow
def test_a_kept_scenario_loads_as_it_was():
    vaccine = {"vaccination.efficacy": "70", "vaccination.leaky": "1", "vaccination.groups": "75+,70-74", "begin": "5"}
    app = open_page("control", SPAIN | MEASURES | vaccine | {"tab": "compare"})
    press(app, "Add to the comparison")
    other = open_page("control", SPAIN | {"tab": "compare", "set": app.query_params["set"]})
    press(other, "Load")
    assert numbers(other) == numbers(app)


def test_choosing_a_source_brings_what_was_left_on_its_page():
    app = open_page("now", {"to": "2020-03-20"})
    app.query_params.clear()
    app.switch_page("pages/control.py").run()
    app.selectbox(key="control-source").set_value("now").run()
    assert "by 2020-04-17" in said(app.markdown)


def run(capfd, *arguments):
    assert main(["scenarios", *map(str, arguments)]) == 0
    return pd.read_csv(io.StringIO(capfd.readouterr().out), index_col=[0, 1])


def test_format_2_opens_whole_on_the_page_and_in_the_command(capfd):
    file = FROZEN / "scenarios_format_2.json"
    scenarios, epidemic = storage.load_measures(file.read_bytes())
    model, table = core.parse_model(epidemic["model"]), run(capfd, file)
    app = open_page("control", epidemic["link"] | {"tab": "compare", "set": pack(storage.dump_measures(scenarios))})
    for (name, given), shown in zip(scenarios.items(), tables(app)[0]["Cases averted"][1:], strict=True):
        cases = [
            core.simulate(core.intervene(model, own), [0, 200]).flows.filter(like="infection").sum().sum()
            for own in ([], given)
        ]
        assert table.loc[(name, "cases"), "averted"] == approx(cases[0] - cases[1])
        assert count(shown) == round(cases[0] - cases[1])
    assert table.loc[("No measure", "deaths"), "value"] == approx(0.01 * cases[0], rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("source", SOURCES, ids=lambda source: source["source"])
def test_the_command_runs_what_the_page_saves(source, capfd, tmp_path, monkeypatch):
    saved = {}
    monkeypatch.setattr(
        "core.ui.charts.downloads.download", lambda name, _label, _kind, content: saved.update({name: content})
    )
    app = open_page("control", source | MEASURES | {"tab": "compare"})
    (file := tmp_path / "set.json").write_text(saved["scenarios"]())
    table = run(capfd, file, *["data/austria_2020.csv"] * (source["source"] == "now"))
    assert table.loc[("All together", "cases"), "averted"] == approx(count(numbers(app)["Cases averted"]), rel=0.05)
    assert json.loads(file.read_text())["epidemic"]["link"].items() >= source.items()


def test_the_command_runs_format_1(capfd):
    file = FROZEN / "scenarios_format_1.json"
    table, name = run(capfd, file, "--days", 40), next(iter(storage.load(file.read_bytes())))
    app = open_page("control", {"tab": "compare", "days": "40", "set": pack(file.read_text())})
    assert table.loc[(name, "cases"), "value"] == approx(
        count(tables(app)[0].set_index("Scenario")["Infections"][name]), rel=5e-3
    )


def test_format_1_is_compared_with_its_first_scenario_and_may_differ_in_disease():
    scenarios = {"Slow": Scenario({"delta": 0.1, "eps2": 0.1}), "Mild": Scenario({"beta": 0.2})}
    app = open_page("control", {"tab": "compare", "days": "30", "set": pack(storage.dump(scenarios))})
    assert tables(app)[0].set_index("Scenario")["Peak"].to_dict() == {
        "No measure": "67.8% (+8.9)",
        "Slow": "59%",
        "Mild": "2.5% (-56.5)",
    }
    assert "differ in disease" in said(app.warning)


@pytest.mark.parametrize(
    "entries", [{}, {"source": "model", "begin": "5", "until": "120"}, {"source": "model", "plan.stages": "2"}], ids=str
)
def test_any_plan_is_drawn_traced_against_its_cost_and_compared_with_doing_nothing(entries):
    app = open_page("control", entries | {"tab": "plan", "plan": "1", "plan.curve": "1"})
    planned, costs = curves(app)["The plan"], curves(app, 1)["Constant strengths"]
    assert costs.tolist() == sorted(costs, reverse=True)
    assert costs.index[-1] == approx(curves(app)["No measure"].max(), rel=1e-3)
    press(app, "Compare with doing nothing")
    assert tables(app)[0]["Scenario"].tolist() == ["No measure", "The plan"]
    assert curves(app)["The plan"].max() == planned.max()


def test_every_link_parameter_of_a_plan_for_the_laws_holds():
    entries = {
        "ceiling": "30",
        "start": "0.25",
        "doses": "1e6",
        "stages": "6",
        "length": "1",
        "cost.vaccination": "0.1",
    }
    entries |= {"capacity.protection": "9e6", "most.delta": "0.4"}
    app = open_page("control", {"tab": "plan", "plan": "1"} | {f"plan.{key}": value for key, value in entries.items()})
    [table] = tables(app)
    assert table["From"].tolist() == [f"day {stage}.25" for stage in range(6)]
    assert table["δ"].astype(float).max() <= 0.4
    press(app, "Load this plan")
    assert float(numbers(app)["Peak"].rstrip("%")) <= 30
    assert count(numbers(app)["Doses"]) <= 1e6
    assert float(study_in(app).entries("control")["protection.capacity"]) == 9e6


def test_whom_to_vaccinate_asks_what_to_keep_lowest():
    entries = {"example": "country", "r0": "2.6", "tab": "vaccinate", "campaign": "30"}
    [table] = tables(open_page("groups", entries | {"goal": "deaths"}))
    deaths, infections = (table.set_index("Doses go to")[name].map(count) for name in ("Deaths", "Infections"))
    assert deaths["Most at risk first"] < deaths["Biggest spreaders first"]
    assert infections["Most at risk first"] > infections["Biggest spreaders first"]
    assert "no flow for that" in said(open_page("groups", {"tab": "vaccinate", "goal": "deaths"}).info)


def test_groups_show_any_compartment_and_bands_of_random_runs():
    drawn = curves(open_page("groups", {"time": "random", "show": "c:R", "units": "people"}))
    settled = curves(open_page("groups", {"show": "c:R", "units": "people"}))["All groups"].iloc[-1]
    assert drawn["95% of runs"].iloc[-1] < drawn["50% of runs"].iloc[-1] < settled == approx(5000 - 8.1 - 2324.1, abs=2)


def test_each_epidemic_keeps_its_measures_while_another_is_looked_at():
    app = open_page("control", {"source": "now", "to": "2020-03-20"} | MEASURES)
    before = numbers(app)
    for source in ("model", "now"):
        app.selectbox(key="control-source").set_value(source).run()
    assert numbers(app) == before


def test_a_plan_ends_when_asked_keeps_a_changed_parameter_and_shows_on_the_sliders():
    entries = {"source": "model", "until": "100", "parameter.name": "gamma", "parameter.factor": "1.2", "tab": "plan"}
    entries |= {"plan": "1", "plan.most.vaccination": "0", "plan.most.quarantine": "0", "plan.ceiling": "100"}
    app = open_page("control", entries)
    planned = tables(app)[0]["Contact cut (%)"][0]
    press(app, "Load this plan")
    assert float(app.text_input(key="control-contacts.cut").value) == approx(float(planned), abs=0.05)
    assert app.text_input(key="control-until").value == "100"
    assert app.query_params["parameter.factor"] in ("1.2", ["1.2"])
    assert count(numbers(app)["Peak of the infectious"]) == approx(100, abs=1)


def test_the_command_reads_the_data_as_the_page_did(capfd, tmp_path, monkeypatch):
    saved = {}
    monkeypatch.setattr(
        "core.ui.charts.downloads.download", lambda name, _label, _kind, content: saved.update({name: content})
    )
    app = open_page("control", {"source": "now", "to": "2020-03-20", "contacts.cut": "30", "tab": "compare"})
    (file := tmp_path / "set.json").write_text(saved["scenarios"]())
    same, later = (
        run(capfd, file, "data/austria_2020.csv", *options).loc[("As set now", "cases"), "averted"]
        for options in ((), ("--to", "2020-04-20"))
    )
    assert float(f"{same:.2g}") == count(numbers(app)["Cases averted"]) > 5 * later


def test_a_scenario_file_says_what_becomes_of_transmission(capfd):
    table = run(capfd, FROZEN / "scenarios_format_2_steady.json", "data/austria_2020.csv")
    now = core.track(core.read_series("data/austria_2020.csv", last="2020-03-20"), population=8.9e6, generation_time=6)
    assert table.loc[("No measure", "cases"), "value"] == now.forecast(14, transmission="steady").draws.sum().median()
