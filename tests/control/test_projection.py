"""Scenarios on models, fits and tracked series, their outcomes, and plans under uncertainty."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.optimize import brentq

import core
from benchmarks import renewal
from core.control.allocation import strategies
from core.control.measures import read_measures
from core.control.plans import Goal, MeasureProblem
from core.control.projection import Projection
from core.control.search import cheapest_plan
from core.fitting.likelihood.projection import projection_of
from core.fitting.tracking.now import projection
from core.formatting import compact
from core.groups import presets
from core.groups.outbreak import Community
from core.groups.severity import Risks, Severity, covid
from core.model.library import built_in

from .. import twins

CUT = {"kind": "contacts", "cut": 0.3}
SIR = core.load_model("sir")


@pytest.fixture(scope="module")
def growing():
    counts = np.random.default_rng(1).poisson(2000 * np.exp(0.03 * np.arange(60)))
    return core.track(pd.DataFrame({"new_cases": counts}, pd.date_range("2021-01-01", periods=60)), population=5e7)


def test_no_measure_and_a_measure_of_zero_are_the_forecast_itself(growing):
    plain = growing.forecast(14).draws
    for measures in (
        [],
        [CUT | {"cut": 0}],
        [CUT | {"start": "2022-01-01"}],
        [CUT | {"on_above": 0.9, "off_below": 0.8}],
    ):
        pd.testing.assert_frame_equal(growing.forecast(14, interventions=measures).draws, plain)


def test_a_cut_acts_from_its_date_on_top_of_the_drift(growing):
    plain, cut = (growing.forecast(28, given).draws for given in (None, [CUT | {"start": "2021-03-08"}]))
    assert cut.loc[:"2021-03-07"].equals(plain.loc[:"2021-03-07"])
    assert (cut <= plain).all(axis=None)
    ratios = (cut.sum(axis=1) / plain.sum(axis=1)).loc["2021-03-08":]
    assert ratios.iloc[0] == approx(0.7, abs=0.02)
    # With equal stages, growth r goes with the square root of R.
    assert np.log(ratios.iloc[-1] / ratios.iloc[-8]) / 7 == approx(0.41 * (0.7**0.5 - 1), abs=0.008)
    first = growing.forecast(7, [CUT]).draws
    assert first.equals(growing.forecast(7, [CUT | {"start": "2021-03-02"}]).draws)
    late = growing.forecast(7, [CUT | {"start": "2021-01-09"}])
    assert (late.draws.equals(first), "cannot change the past" in late.warnings[0]) == (True, True)


def test_shared_draws_give_a_narrower_difference_than_separate_ones(growing):
    plain, cut = (growing.forecast(28, given).draws.sum().to_numpy() for given in (None, [CUT | {"cut": 0.02}]))
    assert (plain - cut).min() > 0
    assert np.std(plain - cut) < 0.2 * np.std(plain - cut[::-1])


@pytest.mark.slow
def test_the_interval_of_cases_averted_holds_those_of_renewal_epidemics():
    """Their serial interval is not the model's, and the truth is from running each on with and without the cut."""
    held = []
    for seed in range(24):
        r = np.full(88, (0.9, 1.1, 1.25)[seed % 3])
        plain, cut = (
            renewal.epidemic(own, 300, np.random.default_rng(seed))
            for own in (r, r * np.where(np.arange(88) < 60, 1, 0.7))
        )
        now = core.track(renewal.daily(plain[:60]))
        averted = (now.forecast(28, draws=400).draws - now.forecast(28, [CUT], draws=400).draws).sum()
        held.append(averted.quantile(0.025) <= plain[60:].sum() - cut[60:].sum() <= averted.quantile(0.975))
    assert np.mean(held) >= 0.9


def test_doses_need_a_population_and_a_share_does_not(growing):
    unsized = core.track(growing.counts.to_frame())
    with pytest.raises(core.InputError, match="needs the population"):
        unsized.forecast(7, [{"kind": "vaccination", "doses": 5e5}])
    shares = [
        now.forecast(28, [{"kind": "vaccination", **amount}]).draws.sum().median()
        / now.forecast(28).draws.sum().median()
        for now, amount in ((unsized, {"percent": 1}), (growing, {"doses": 5e5}))
    ]
    assert 0.3 < shares[0] < 0.8
    assert shares[0] == approx(shares[1], rel=0.03)


def test_delays_to_admission_count_from_infection_and_later_beds_are_those_of_a_longer_run(growing):
    severity = Severity((Risks(admitted=10, admission_delay=10, stay=5),))
    late = core.track(growing.counts.rename("new cases"), delay=4)
    beds = replace(projection(late, "steady", 7, 100), severity=severity).trajectories([]).values["beds"]
    assert beds[0] == approx(0.1 * growing.counts.iloc[-10:-5].sum())
    whole = replace(projection(growing, "steady", 17, 100), severity=severity)
    short = replace(
        whole, times=whole.times[:-10], index=whole.index[:-10], reporting=replace(whole.reporting, reporter=None)
    )
    cut_short = short.trajectories([])
    assert cut_short.most_beds == approx(whole.trajectories([]).summary("beds"), rel=1e-4)
    assert [notice.code for notice in cut_short.notices] == ["beds-filling", "beds-at-start"]
    assert cut_short.beds_at_start == approx(0.1 * growing.counts.iloc[-15:-10].sum())
    assert compact(cut_short.beds_at_start) in str(cut_short.notices[1])


def test_the_beds_in_use_set_the_share_admitted(growing):
    ahead = replace(projection(growing, "steady", 7, 100), severity=Severity((Risks(stay=5, dying=2),)))
    ill = growing.counts.iloc[-15:-10].sum()
    assert ahead.matching_beds(0.3 * ill).rows == (Risks(admitted=30, stay=5, dying=2),)
    with pytest.raises(core.InputError, match=f"at most {compact(ill)} beds"):
        ahead.matching_beds(1.1 * ill)
    with pytest.raises(core.InputError, match="only after data"):
        core.project(SIR, beds_today=5)


@pytest.mark.slow
def test_beds_that_start_from_those_in_use_follow_italys(shared):
    table = pd.read_csv(shared / "published-files" / "italy_dpc_national.csv", index_col="data", parse_dates=True)
    ratios = []
    for last in range(30, len(table) - 7, 150):
        cases = table["nuovi_positivi"].iloc[max(last - 120, 0) : last + 1].rename("new cases")
        now = core.track(cases.set_axis(cases.index.normalize()), population=6e7, delay=7)
        today, later = table["totale_ospedalizzati"].iloc[[last, last + 7]]
        both = core.project(now, ahead=7, beds_today=today), core.project(now, ahead=7, severity={"admitted": 0.2})
        ratios.append([own.draws["beds"].iloc[-1].median() / later for own in both])
    matched, fixed = np.exp(np.median(np.abs(np.log(ratios)), axis=0))
    assert matched < 1.25 < fixed


@pytest.mark.slow
def test_a_plan_for_beds_acts_although_the_run_is_shorter_than_the_delay_to_admission():
    counts = pd.Series(
        100 * np.exp(0.15 * np.arange(30)).round(), pd.date_range("2024-01-01", periods=30), name="new cases"
    )
    now, severity = core.track(counts, population=1e9), {"admitted": 0.1}
    idle = core.project(now, ahead=7, severity=severity)
    ceiling = 3 * idle.to_frame().loc["beds", "value"]
    plan = idle.plan("beds", ceiling)
    longer = core.project(now, plan.interventions, 17, severity=severity).draws["beds"].max()
    assert any("day of their infection" in line for line in idle.warnings)
    assert plan.interventions and (longer <= ceiling).mean() > 0.85
    assert "R is still" in idle.plan("cases", 0.9 * idle.to_frame().loc["cases", "value"]).warnings[0]


def test_beds_that_are_in_use_today_come_from_the_cases_before_it(growing):
    severity = Severity((Risks(admitted=10, admission_delay=7, stay=5, dying=1, death_delay=20),))
    values = replace(projection(growing, "forecast", 28, 100), severity=severity).trajectories([CUT]).values
    assert values["admissions"][0] == approx(0.1 * growing.counts.iloc[-7])
    assert values["beds"][0] == approx(0.1 * growing.counts.iloc[-11:-6].sum())
    assert values["deaths"][:20].sum(axis=0) == approx(0.01 * growing.counts.iloc[-20:].sum())


def test_outcomes_come_from_the_models_own_flows():
    model, measures = built_in("hospital"), [{"kind": "quarantine", "rate": 0.1}]
    futures, run = (
        Projection.of(model, 250).trajectories(measures),
        core.simulate(core.intervene(model, measures), np.linspace(0, 250, 401)),
    )
    totals = [float(futures.summary(name)[0]) for name in ("admissions", "beds", "deaths")]
    cases = 100_000 - run.frame[["S", "E", "I", "Q"]].iloc[-1].sum()
    assert totals == approx([0.05 * cases, run.frame["H"].max(), run.frame["D"].iloc[-1]])


def test_a_fit_with_no_measure_is_its_forecast_and_its_best_curve_is_the_fitted_model():
    fit = core.fit(SIR, core.read_series("data/boarding_school_1978.csv", last=6), population=763)
    own = projection_of(fit, 5)[0]
    forecast = fit.forecast(5).iloc[-5:]
    assert (own.trajectories([]).reported == forecast[["predicted_low", "fitted", "predicted_high"]].to_numpy().T).all()
    run = core.simulate(core.intervene(fit.model, [CUT | {"start": 5}]), range(11))
    low, centre, high = own.trajectories([CUT]).reported
    assert centre == approx(run.frame["I"].iloc[-5:].to_numpy(), rel=1e-5)
    assert ((low < centre) & (centre < high)).all()


def test_a_plan_for_one_future_is_the_least_cut_that_scipy_finds():
    def peak(cut):
        return twins.integrate(twins.sir(0.3 * (1 - cut), 0.1), [990, 10, 0], np.linspace(0, 160, 401))[:, 1].max()

    own, levers = Projection.of(SIR, 160), [CUT | {"cut": 1}, {"kind": "quarantine", "rate": 0.01}]
    plan = cheapest_plan(MeasureProblem(own, lambda: own, Goal(levers, (1, 1), "infectious", 100), 0))
    assert plan.meets_goal
    assert plan.strengths.ravel() == approx([brentq(lambda cut: peak(cut) - 100, 0, 0.7), 0], abs=2e-3)
    staged = cheapest_plan(MeasureProblem(own, lambda: own, Goal(levers, (1, 1), "infectious", 100, stages=3), 0))
    assert (staged.meets_goal, staged.cost < 0.8 * plan.cost) == (True, True)
    assert not cheapest_plan(MeasureProblem(own, lambda: own, Goal(levers[1:], (1,), "infectious", 100), 0)).meets_goal


@pytest.mark.parametrize("share", [0.6, 0.9])
def test_a_plan_under_uncertainty_holds_in_its_share_of_fresh_draws(growing, share):
    own = projection(growing, "forecast", 28)
    plan = cheapest_plan(
        MeasureProblem(
            own,
            lambda: projection(growing, "forecast", 28, is_fresh=True),
            Goal([CUT], (1,), "cases", 13_000, share),
            own.opening,
        )
    )
    assert (plan.meets_goal, plan.draws) == (True, 2000)
    assert share <= plan.held < share + 0.12
    other = core.track(growing.counts.to_frame(), population=5e7, seed=9)
    reported = other.forecast(28, [CUT | {"cut": 0.3 * plan.strengths[0, 0]}]).draws
    assert np.mean(reported.max() <= 13_000) == approx(plan.held, abs=0.04)


def test_the_covid_preset_has_the_published_fatality():
    assert [row.dying for row in covid(["54-55", "64-65", "74-75"]).rows] == approx([0.4, 1.4, 4.6])
    assert covid(["Town", "0-4"]) is None
    assert covid(["[60,70)"]) == covid(["60-69"])


@pytest.mark.parametrize("campaign", [0, 20])
def test_in_spain_the_old_first_saves_most_lives_and_not_most_infections(campaign):
    spain = Community(SIR, presets.country("Spain")).with_r0(2.6)
    severity, doses = covid(spain.population.names), 0.2 * spain.uninfected.sum()
    best = {}
    for goal in ("deaths", "infections"):
        ways = strategies(spain, doses, 300, goal, severity, campaign)
        assert [way.doses.sum() for way in ways[1:]] == approx([doses] * 5)
        best[goal] = min(ways, key=lambda way, goal=goal: way.totals[goal])
    covered = {goal: way.doses / spain.uninfected for goal, way in best.items()}
    assert (covered["deaths"][-3:] > 0.9).all()
    assert covered["deaths"][:11].max() == covered["infections"][-3:].max() == 0
    assert best["deaths"].totals["deaths"] < 0.5 * best["infections"].totals["deaths"]
    assert best["infections"].totals["infections"] < best["deaths"].totals["infections"]


def test_a_slower_campaign_averts_less():
    core_group = Community(SIR, presets.core_group(), 0.035)
    left = [strategies(core_group, 400, 400, campaign=days)[-1].totals["infections"] for days in (0, 1, 20, 200)]
    assert left == sorted(left)
    assert left[1] < 1.5 * left[0]


def test_deaths_without_a_delay_are_pointed_out_and_with_one_fall_late():
    deaths = pd.DataFrame(
        {"new_deaths": np.random.default_rng(1).poisson(100, 40)}, pd.date_range("2021-01-01", periods=40)
    )
    assert "far too high" in core.track(deaths).forecast(28, [CUT], draws=100).warnings[0]
    late = core.track(deaths, delay=23)
    plain, cut = (late.forecast(28, given, draws=100) for given in (None, [CUT]))
    assert not cut.warnings
    assert (cut.draws != plain.draws).any(axis=1).tolist() == [False] * 23 + [True] * 5


@pytest.mark.parametrize("unit", ["day", "week"])
def test_a_measure_from_a_numbered_row_acts_on_that_row(unit):
    counts = pd.DataFrame({"new_cases": np.random.default_rng(1).poisson(500, 20)}, pd.RangeIndex(1, 21, name=unit))
    now = core.track(counts)
    plain, cut = (now.forecast(4, given, draws=100).draws for given in (None, [CUT | {"start": 22}]))
    assert (cut != plain).any(axis=1).to_dict() == {21: False, 22: True, 23: True, 24: True}


def test_measures_that_cannot_act_as_asked_say_so(growing):
    for timing, words in (({"start": "2022-01-01"}, "too late"), ({"end": "2021-01-10"}, "the past")):
        assert words in growing.forecast(7, [CUT | timing], draws=100).warnings[0]
    with pytest.raises(core.InputError, match="Give a factor"):
        growing.forecast(7, [{"kind": "parameter", "name": "beta", "value": 0.3}])
    own = Projection.of(SIR, 100)
    assert "change nothing" in str(
        own.trajectories([CUT | {"on_above": 0.9, "off_below": 0.8}]).cautions(own.trajectories([]))[0]
    )


def test_measures_of_any_strength_share_a_model_and_give_what_intervene_gives():
    sir, models = core.load_model("sir"), []
    projected = Projection.of(sir, 100)
    for cut, rate in ((0.1, 0.02), (0.4, 0.07)):
        given = [{"kind": "quarantine", "rate": rate}, {"kind": "contacts", "cut": cut, "start": 5}]
        models.append(projected.under_any_strength(read_measures(given, projected.timeline)[0])[0].model)
        left = core.simulate(core.intervene(sir, given), [0, 100]).values[-1, 0]
        assert projected.trajectories(given).values["cases"].sum() == approx(990 - left, rel=1e-7)
    assert models[0] is models[1]
