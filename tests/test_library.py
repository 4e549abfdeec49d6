"""The library's calls and their results."""

import io
import pickle
from functools import cache

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import brote
import core
from benchmarks.serving import ROOT
from core.api import plots
from core.model.library import NAMES
from core.results import Result

AUSTRIA, SCHOOL, PROVINCES = (
    ROOT / "data" / f"{name}.csv" for name in ("austria_2020", "boarding_school_1978", "made_up_provinces")
)
SIR, CUT = brote.load_model("sir"), [{"kind": "contacts", "cut": 0.3}]
DEATHS = pd.DataFrame({"new_cases": 100, "new_deaths": 2}, pd.date_range("2024-01-01", periods=60, name="date"))
MAKERS = {
    "Run": lambda: brote.simulate(SIR, range(161)),
    "Ensemble": lambda: brote.simulate_ensemble(SIR, np.linspace(0, 160, 41), runs=50),
    "Report": lambda: brote.analyse(SIR),
    "Bifurcations": lambda: brote.bifurcations(brote.load_model("backward"), "beta", 0.1, 0.8),
    "OptimalControl": lambda: brote.optimal_control(
        brote.load_model("sis"), {"gamma": (0.1, 0.5)}, "I + 999*gamma^2", 9
    ),
    "Groups": lambda: brote.in_groups(SIR, "towns"),
    "Sensitivity": lambda: brote.sensitivity(SIR),
    "Scenario": lambda: brote.project(made("Now"), CUT, severity={"admitted": 0.05, "dying": 0.01}),
    "LawPlan": lambda: brote.plan_laws(0.25, stages=2, costs={"vaccination": 3}),
    "LogisticMap": lambda: brote.logistic_map(3.3),
    "Exhibit": lambda: brote.fatality(DEATHS, delay=10),
    "Series": lambda: brote.read_series(AUSTRIA),
    "Transmission": lambda: brote.transmission(AUSTRIA),
    "Now": lambda: brote.track(AUSTRIA),
    "Forecast": lambda: made("Now").forecast(),
    "Record": lambda: made("Now").record(),
    "Fit": lambda: brote.fit(SIR, SCHOOL, population=763),
    "Backtest": lambda: made("Fit").backtest(3, refits=20),
    "Posterior": lambda: brote.sample(SIR, SCHOOL, population=763, free=["beta", "gamma"]),
    "Bulletin": lambda: brote.bulletin(PROVINCES, "province"),
    "Study": lambda: made("Bulletin").study,
    "Findings": lambda: brote.load_study(ROOT / "data" / "austria_study.json").run(),
}


@cache
def made(name):
    return MAKERS[name]()


def drawn(result, view=None):
    return {trace.label: pd.Series(np.asarray(trace.y), trace.x) for trace in plots.figure_of(result, view).traces}


def test_brote_is_core():
    assert all(getattr(brote, name) is getattr(core, name) for name in core.__all__)
    assert (brote.core, brote.__version__) == (core, core.version.VERSION)
    results = {
        name for name in core.__all__ if isinstance(own := getattr(core, name), type) and issubclass(own, Result)
    }
    assert results == set(MAKERS)


@pytest.mark.slow
@pytest.mark.parametrize("name", MAKERS)
def test_a_result_prints_briefly_and_gives_a_table_and_each_of_its_figures(name):
    result = pickle.loads(pickle.dumps(made(name))) if name != "Scenario" else made(name)
    assert repr(result).startswith(f"<{name}: ") and len(repr(result)) < 250
    assert len(result.to_frame()) and "<table" in result._repr_html_()
    for view in list(plots.views(result))[:3]:
        axes = result.plot(view).axes[0]
        assert axes.has_data() and axes.get_xlabel()
    assert result.plot()._repr_png_().startswith(b"\x89PNG")
    with pytest.raises(brote.InputError, match="Unknown view"):
        result.plot("nothing")


def test_users_text_stays_text_in_a_notebook():
    frame = pd.DataFrame({"<script>x</script>": [1.0, 2, 4]}, pd.date_range("2024-01-01", periods=3))
    assert "<script>" not in brote.read_series(frame)._repr_html_()


def test_data_may_be_a_path_a_file_or_a_pandas_table():
    frame = made("Series").frame
    for data in (str(AUSTRIA), io.BytesIO(AUSTRIA.read_bytes()), frame, frame["total_cases"]):
        assert brote.transmission(data).r0 == made("Transmission").r0
    assert brote.endemic_channel(brote.read_series(PROVINCES, where={"province": "Coast"}).frame).shape[1] == 3


def test_every_model_that_a_page_offers_loads_by_name_but_for_a_file_of_that_name(tmp_path, monkeypatch):
    assert all(brote.load_model(name).flows and f'"{name}"' in brote.load_model.__doc__ for name in NAMES)
    monkeypatch.chdir(tmp_path)
    brote.save_model(SIR, "own.toml")
    (tmp_path / "own.toml").rename("hospital")
    assert brote.load_model("hospital").compartments == SIR.compartments


def test_groups_that_mix_evenly_follow_the_model():
    halves = pd.DataFrame({"size": [250, 750], "infected": [2.5, 7.5]}, index=["a", "b"])
    found = brote.in_groups(SIR, halves, [[2.5, 7.5]] * 2, per_contact=0.03, days=600)
    assert (found.r0, found.attack_rate) == approx((3, brote.analyse(SIR).final_size), rel=1e-6)
    assert found.warnings == []


def test_pandas_tables_go_by_their_labels():
    ages = pd.DataFrame({"size": [2000, 8000], "infected": [5, 0]}, index=["young", "old"])
    contacts, dying = pd.DataFrame([[12, 4], [1, 5]], ages.index, ages.index), pd.Series([0.001, 0.05], ages.index)
    plain, turned = (brote.in_groups(SIR, ages, own, r0=2) for own in (contacts.to_numpy(), contacts.iloc[::-1, ::-1]))
    pd.testing.assert_frame_equal(plain.to_frame(), turned.to_frame())
    deaths = brote.project(plain, ahead=900, severity={"dying": dying[::-1]}).to_frame().loc["deaths", "value"]
    cases = brote.in_groups(SIR, ages, contacts, r0=2, days=900).to_frame()["attack_rate"] * ages["size"]
    assert deaths == approx((cases - ages["infected"]) @ dying, rel=1e-5)
    rows = [contacts.loc[name].iloc[::-1] for name in ages.index]
    numbered = ages.set_axis([1, 0]), pd.DataFrame(contacts.to_numpy()[::-1, ::-1])
    for given in ((ages, rows), numbered):
        assert brote.in_groups(SIR, *given, r0=2).to_frame().to_numpy() == approx(plain.to_frame().to_numpy())
    for wrong in (contacts.rename(index={"old": "elderly"}), contacts.iloc[[0, 1, 1], [0, 1, 1]]):
        with pytest.raises(brote.InputError, match="same names"):
            brote.in_groups(SIR, ages, wrong)


def test_numbers_that_would_mislead_come_with_a_warning():
    assert "before the peak" in brote.in_groups(SIR, "towns", days=5).warnings[0]
    assert "before the peak" in brote.sensitivity(SIR, "peak:I", days=10).warnings[0]
    assert "before the peak" in brote.project(SIR, CUT, 20).warnings[0]
    assert made("Groups").warnings == made("Sensitivity").warnings == brote.project(SIR, CUT).warnings == []
    assert "model's own" in brote.project(brote.load_model("hospital"), severity={"admitted": 0.5}).warnings[0]
    days = pd.date_range("2024-01-01", periods=14)
    falling = brote.transmission(pd.Series(1e5 * np.exp(-0.3 * np.arange(14)), days, name="new cases"))
    assert falling.doubling_time.value == approx(np.log(2) / -0.3)
    assert "R0 means nothing" in falling.warnings[0]


def test_a_region_that_cannot_be_read_is_named_in_the_headline():
    table = pd.read_csv(PROVINCES).query("week_ending > '2024-10'")
    found = brote.bulletin(pd.concat([table, table.tail(1)]), "province")
    assert "for a fault in the data: River" in repr(found)
    assert "River" in found.warnings[0]


def test_a_plan_keeps_its_ceiling_when_it_is_run_anew_and_says_when_none_can():
    idle = brote.project(SIR, severity={"admitted": 0.1})
    plan = idle.plan("infectious", 120, [{"kind": "contacts", "cut": 0.8}])
    assert brote.simulate(brote.intervene(SIR, plan.interventions), range(161)).frame["I"].max() == approx(
        120, rel=0.01
    )
    assert idle.plan("beds", 10).to_frame().loc["beds", "value"] <= 10
    assert "do not keep under" in idle.plan("infectious", 5, CUT).warnings[0]


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: brote.in_groups(SIR, "Spian"), 'Did you mean "Spain"'),
        (lambda: brote.in_groups(SIR, pd.DataFrame({"size": [5, 5]}), np.ones((2, 2))), "Nobody is infected"),
        (lambda: brote.in_groups(SIR, pd.DataFrame({"size": [5, 5], "infected": 1}), [[1]]), "2 rows of 2"),
        (lambda: brote.project(SIR, severity={"admited": 5}), 'Did you mean "admitted"'),
        (lambda: brote.project(SIR, severity={"admitted": 5}), 'share "admitted"'),
        (lambda: brote.bulletin(PROVINCES, "province", where={"Province": "Coast"}), "every region"),
        (lambda: brote.bulletin(PROVINCES, "province", ["cases"]), "no column"),
        (lambda: brote.project(SIR, severity="covid"), "named by age"),
        (lambda: brote.project(AUSTRIA), "Give a model"),
        (lambda: brote.project(SIR).plan("beds", 5), "Unknown outcome"),
        (lambda: brote.sensitivity(SIR, ranges={"beta": 1}), "lowest and highest"),
        (lambda: brote.sensitivity(brote.load_model("sirs"), "final_size"), "final size"),
        (lambda: brote.bulletin(PROVINCES, "provnce"), 'Did you mean "province"'),
        (lambda: brote.fatality(AUSTRIA), "No deaths"),
        (lambda: brote.fatality(DEATHS, deaths="new_daeths"), 'Did you mean "new_deaths"'),
        (lambda: brote.fatality(DEATHS, delay=-1), "Delay to death"),
        (lambda: brote.infectious_period(DEATHS), "only these columns of numbers: Duration"),
        (
            lambda: brote.infectious_period(pd.DataFrame({"age": [3, 9, 4], "onset": "2024-01-01"})),
            "only these columns of numbers: Duration",
        ),
        (lambda: brote.fatality(DEATHS.rename(columns={"new_deaths": "D"}), deaths="D"), 'Put "deaths"'),
        (lambda: brote.analyse(SIR).orbit_diagram("beta", 0.1, 1), "do not repeat"),
        (lambda: brote.analyse(SIR).phase_plane("X"), "Unknown compartment"),
        (lambda: brote.analyse(SIR).exact_chances("infected"), "simulate_ensemble"),
        (lambda: brote.analyse(SIR, initial={"I": 0.5}).exact_chances(), "whole people"),
        (lambda: brote.sensitivity(SIR).map("beta", "beta"), "Unknown parameter"),
        (lambda: brote.logistic_map(4.1), "^m"),
        (lambda: brote.plan_laws(25), "ceiling"),
        (lambda: brote.plan_laws(0.2, costs={"vacination": 1}), 'Did you mean "vaccination"'),
        (lambda: brote.plan_laws(0.2, costs=[1, 2, 3]), "by name"),
        (lambda: brote.plan_laws(SIR, 0.2), "ceiling"),
        (lambda: brote.plan_laws(0.2, {"bta": 1}), "bta"),
        (lambda: brote.track("absent.csv"), "cannot be opened"),
    ],
)
def test_a_refusal_names_its_cause(call, cause):
    with pytest.raises(brote.InputError, match=cause):
        call()


def test_exact_chances_agree_with_runs_and_with_each_other():
    small, sis = {"S": 29, "I": 1}, brote.load_model("sis")
    runs = brote.simulate_ensemble(SIR, [0, 2000], initial=small, runs=20_000)
    for outcome, values in (("size", runs.infections), ("peak", runs.peaks)):
        chances = brote.analyse(SIR, initial=small).exact_chances(outcome).to_frame()["chance"]
        assert chances.to_numpy() == approx(np.bincount(values.astype(int), minlength=len(chances)) / 2e4, abs=0.01)
    runs = brote.simulate_ensemble(sis, [0, 20], initial=small, runs=20_000)
    by_time = brote.analyse(sis, initial=small).exact_chances("infected", 20).to_frame()
    assert by_time.loc[20, 0] == approx((runs.extinction_times <= 20).mean(), abs=0.01)


def test_the_logistic_map_has_its_closed_forms():
    root = np.sqrt((3.3 - 3) * (3.3 + 1))
    assert made("LogisticMap").cycle == approx([(4.3 - root) / 6.6, (4.3 + root) / 6.6])
    assert brote.logistic_map(4).lyapunov == approx(np.log(2), abs=0.01)
    assert all(plots.figure_of(made("LogisticMap"), view) for view in plots.views(made("LogisticMap")))


@pytest.mark.parametrize("incidence", ["0.3 * S * I / N", "0.0003 * S * I", "0.0005 * S * I / (1 + 0.01 * I)"])
def test_larger_populations_have_the_same_epidemic_in_shares(incidence):
    model = brote.parse_equations(
        f"S' = 0.1 - {incidence} - 0.0001*S\nI' = {incidence} - 0.1*I\nR' = 0.1*I\nS(0) = 990\nI(0) = 10"
    )
    larger = brote.analyse(model).larger_populations()
    ode = drawn(larger)["Without chance (ODE)"]
    assert 1000 * ode.to_numpy() == approx(brote.simulate(model, ode.index).frame["I"].to_numpy(), rel=1e-5)
    # Chance shrinks as the root of the population.
    assert 4 < larger.to_frame()["gap"].iloc[0] / larger.to_frame()["gap"].iloc[-1] < 25


def test_a_plan_of_laws_holds_when_it_is_run_anew_and_says_when_none_can():
    plan = brote.plan_laws(0.2, {"beta": 2}, population=1e4, capacities={"quarantine": 300})
    run = brote.simulate(plan.model, np.linspace(0, 40, 8001))
    assert run.frame.iloc[0].sum() == 1e4
    assert (run.frame["I"] / run.frame.sum(axis=1)).max() == approx(plan.peak, rel=1e-4) == approx(0.2, rel=1e-3)
    saved = brote.plan_laws(0.01, scenario=ROOT / "tests" / "frozen" / "scenarios_format_1.json")
    assert not saved.meets_goal and "do not keep under" in saved.warnings[0]


def test_durations_may_be_a_list_a_table_or_a_file(tmp_path):
    times = np.random.default_rng(1).exponential(5, 200).round(2)
    (path := tmp_path / "durations.csv").write_text("days\n" + "\n".join(map(str, times)))
    for given in (list(times), times, pd.Series(times), path):
        assert brote.infectious_period(given).to_frame().loc["mean", "value"] == approx(times.mean())
    assert "stages" in brote.infectious_period([[4, 10], [5, 30], [6, 10]], "counted").warnings[0]


def test_deaths_that_only_rise_beside_cases_that_vary_are_not_taken_for_new():
    cases = np.round(100 * 1.2 ** np.arange(18) * np.random.default_rng(1).lognormal(0, 0.2, 18))
    table = pd.DataFrame({"new cases": cases, "deaths": np.round(0.05 * cases.cumsum())}, DEATHS.index[:18])
    with pytest.raises(brote.InputError, match="new deaths or their running total"):
        brote.fatality(table)
    named = brote.fatality(table.rename(columns={"deaths": "total deaths"}))
    assert named.to_frame().loc["crude", "value"] == approx(0.05, rel=0.01)


def test_fatality_takes_a_series_and_its_window():
    changed = DEATHS.assign(new_deaths=np.where(np.arange(60) < 30, 2, 10))
    first = brote.fatality(brote.read_series(changed, last="2024-01-30"), delay=5).to_frame()
    totals = brote.read_series(changed.cumsum().set_axis(["total_cases", "total_deaths"], axis=1))
    assert first.loc["crude", "value"] == approx(0.02)
    assert brote.fatality(totals, delay=5).to_frame().loc["crude", "value"] == approx(0.06)


def test_figures_of_runs_count_from_their_start_and_compare_like_with_like():
    late = brote.simulate_ensemble(SIR, range(100, 401), initial={"I": 1}, runs=50)
    assert drawn(late, "duration")["Runs"].index[0] == 2
    assert list(drawn(late, "size")) == ["Runs", "Exact"]
    assert list(drawn(brote.simulate_ensemble(SIR, range(21), runs=50), "size")) == ["Runs"]


def test_tau_warns_of_a_weekly_pattern_and_only_of_that():
    days = pd.date_range("2024-01-01", periods=70)
    uneven, even = (pd.Series(counts, days, name="new cases") for counts in (([1400] * 5 + [0, 0]) * 10, 1000))
    assert "weekly pattern" in brote.transmission(uneven).tau(1e7, 0.5).warnings[0]
    assert brote.transmission(even).tau(1e7, 0.5).warnings == []


def test_a_run_marks_its_peak_between_the_times_that_were_asked_for():
    [mark] = plots.figure_of(brote.simulate(SIR, [0, 50, 160])).marks
    assert mark.y == approx(1000 - 1000 / 3 * (1 + np.log(3 * 0.99)))


@pytest.mark.slow
def test_every_exhibit_draws():
    sis, measles = brote.analyse(brote.load_model("sis")), brote.analyse(brote.load_model("measles"))
    exhibits = [
        *(sis.exact_chances(outcome) for outcome in ("peak", "infected")),
        sis.phase_plane(),
        sis.larger_populations(),
        made("Report").phase_plane(),
        measles.orbit_diagram(measles._setup.model.parameters[0].name, 1, 2),
        made("Sensitivity").map("beta", "gamma"),
        made("Transmission").tau(8.9e6, 0.5),
        brote.infectious_period([3, 4, 8, 1]),
    ]
    assert all(exhibit.plot().axes[0].has_data() and len(repr(exhibit)) < 250 for exhibit in exhibits)
