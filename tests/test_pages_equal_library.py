"""Each page's numbers are those of its public call."""

import numpy as np
import pytest
from pytest import approx

import brote
from core.formatting import compact, number, percent

from .pages.running import curves, links, numbers, open_page, said, tables, with_upload
from .test_library import CUT, DEATHS, SCHOOL, SIR, drawn, made


def same_curves(app, result, view=None):
    shown, called = curves(app), drawn(result, view)
    labels = [label for label in called if "%" not in label]
    assert labels and set(labels) <= set(shown)
    for label in labels:
        assert called[label].max() == approx(shown[label].max(), rel=1e-3)


class TestPagesGiveTheirCallsNumbers:
    @pytest.mark.parametrize(("page", "dt"), [("continuous", None), ("discrete", 1.0), ("builder", None)])
    def test_a_model(self, page, dt):
        app, report = open_page(page), brote.analyse(SIR, dt=dt)
        assert numbers(app)["R0"] == number(report.r0, 3)
        shown = curves(app)["Infected I"]
        run = brote.simulate(SIR, shown.index.astype(float), method="discrete" if dt else "ode", dt=dt)
        assert drawn(run)["Infected I"].to_numpy() == approx(shown.to_numpy(), rel=1e-5)
        assert page == "builder" or numbers(app)["Final size"] == percent(report.final_size)

    def test_a_models_values_go_on_to_other_pages(self):
        app = open_page("continuous", {"model": "hospital", "p.beta": "0.7"}, {"continuous-section-onward": True})
        assert len(onward := links(app)) == 5
        assert numbers(open_page("discrete", onward["discrete"]))["R0"] == numbers(app)["R0"] == "3.5"

    def test_random_runs(self):
        shown = curves(open_page("stochastic", {"model": "sir", "tab": "bands", "runs": "200", "seed": "4"}))["Median"]
        runs = brote.simulate_ensemble(SIR, shown.index.astype(float), runs=200, seed=4)
        assert drawn(runs, "bands")["Median"].to_numpy() == approx(shown.to_numpy())

    def test_groups_and_their_doses(self):
        app, found = open_page("groups", {"tab": "vaccinate", "doses": "900"}), made("Groups")
        assert (numbers(app)["R0"], numbers(app)["Attack rate"]) == (number(found.r0, 3), percent(found.attack_rate))
        cells = " ".join(table.to_string() for table in tables(app))
        assert all(compact(count) in cells for count in found.share_doses(900)["infections"])

    def test_bifurcations(self):
        shown = numbers(open_page("chaos", {"model": "backward", "vary": "beta", "range": "0.1 0.8"}))
        assert [float(shown[kind.capitalize()]) for kind in made("Bifurcations").points["kind"]] == approx(
            made("Bifurcations").points["value"].tolist(), rel=1e-3
        )

    def test_sensitivity(self):
        shown, found = numbers(open_page("sensitivity")), made("Sensitivity")
        assert shown["Peak (people)"] == number(found.value)
        assert shown["Elasticity to β"] == number(found.elasticities["beta"], 3)

    def test_transmission(self):
        app, found = open_page("transmission", {"v": "1", "data": "austria", "tab": "rt"}), made("Transmission")
        assert numbers(app)["R0"] == number(found.r0.value, 3)
        assert f"R = {number(found.r['mean'].iloc[-1], 3)} " in said(app.main.markdown)

    def test_a_forecast(self):
        shown = curves(open_page("now", {"v": "1", "data": "austria"}))["Forecast"]
        assert drawn(made("Forecast"))["Forecast"].to_numpy() == approx(shown.to_numpy())

    def test_the_bulletin(self):
        assert repr(made("Bulletin")).removeprefix("<Bulletin: ")[:60] in said(open_page("now").main.markdown)

    def test_a_fit(self):
        shown = numbers(open_page("fit", {"data": "boarding-school"}))
        fit = brote.fit(SIR, SCHOOL, population=763, initial={"I": 1}, start=0, likelihood="normal")
        assert shown["R0"] == number(fit.to_frame().loc["r0", "value"])

    def test_a_scenario_on_a_model_and_on_a_forecast(self):
        on_data = {"source": "now", "data": "austria", "assume": "steady"}
        for entries, epidemic in (({"source": "model"}, SIR), (on_data, made("Now"))):
            shown = curves(open_page("control", {"v": "1", "contacts.cut": "30", **entries}))["With measures"]
            own = drawn(brote.project(epidemic, CUT))["With measures"]
            assert own.iloc[[0, -1]].tolist() == approx(shown.iloc[[0, -1]].tolist(), rel=1e-5)

    def test_a_scenario_has_the_pages_data_and_horizon(self):
        fit = brote.fit(SIR, SCHOOL, population=763, initial={"I": 1}, start=0, likelihood="normal")
        for entries, epidemic in (({"source": "now", "data": "austria"}, made("Now")), ({"source": "fit"}, fit)):
            app, scenario = open_page("control", {"contacts.cut": "30", **entries}), brote.project(epidemic, CUT)
            same_curves(app, scenario)
            assert {label: len(curve) for label, curve in drawn(scenario).items()}.items() >= {
                label: len(curves(app)[label]) for label in ("Reported", "With measures")
            }.items()

    def test_sirpq_and_its_laws(self):
        shown, model = numbers(open_page("control", {"v": "1"})), brote.load_model("sirpq")
        gains = {"tau": 0.12, "delta": 0.3, "eps1": 0.2, "eps2": 0.55}
        run, idle = (brote.simulate(model, np.linspace(0, 40, 4001), params) for params in (gains, None))
        assert shown["Peak"] == percent((run.frame["I"] / run.frame.sum(axis=1)).max())
        assert shown["Infections averted"] == compact((idle.flows - run.flows)["infection"].sum())
        assert shown["Doses"] == compact(run.flows["vaccination"].sum())

    def test_a_plan_for_sirpq(self):
        entries = {"v": "1", "tab": "plan", "plan": "1", "plan.stages": "2", "plan.cost.vaccination": "3"}
        app, plan = open_page("control", entries | {"plan.curve": "0"}), made("LawPlan")
        assert f"costs {compact(plan.cost)}:" in said(app.main.markdown)
        assert tables(app)[0].iloc[:, -4:].to_numpy().tolist() == plan.to_frame().map(number).to_numpy().tolist()
        same_curves(app, plan)

    def test_the_logistic_map(self):
        for tab in ("cobweb", "series", "lyapunov"):
            same_curves(app := open_page("chaos", {"model": "logistic", "tab": tab}), made("LogisticMap"), tab)
        assert numbers(app)["Lyapunov exponent"] == number(made("LogisticMap").lyapunov, 3)

    def test_larger_populations(self):
        shown = tables(open_page("stochastic", {"model": "sir", "tab": "size", "seed": "4"}))[0]
        gaps = brote.analyse(SIR).larger_populations(seed=4).to_frame()["gap"]
        assert shown.iloc[:, -1].tolist() == list(map(percent, gaps))

    def test_the_long_run_and_the_effort_of_measures(self):
        model = brote.intervene(brote.load_model("sirs"), [{"kind": "quarantine", "rate": 0.05}])
        entries = {"source": "model", "model": "sirs", "quarantine.rate": "0.05"}
        long_run, effort = (tables(open_page("control", entries | {"tab": tab}))[0] for tab in ("long-run", "effort"))
        assert number(brote.analyse(model).r0, 5) in long_run.to_string()
        critical = brote.bifurcations(model, "quarantine_rate", 0.01, 1).points["value"][0]
        assert number(critical, 5) in long_run.to_string()
        days = float(curves(open_page("control", entries))["With measures"].index[-1])
        assert (
            number(brote.simulate(model, [0, days]).flows.filter(regex="^quarantine").sum().sum()) in effort.to_string()
        )

    def test_the_figures_of_random_runs(self):
        runs = brote.simulate_ensemble(SIR, np.linspace(0, 160, 101), runs=200, seed=4)
        for tab, view in (("bands", "bands"), ("extinction", "extinction"), ("outcomes", "size")):
            same_curves(open_page("stochastic", {"model": "sir", "tab": tab, "runs": "200", "seed": "4"}), runs, view)

    def test_a_phase_plane_and_an_orbit_diagram(self):
        model = brote.load_model("sirs")
        shown = curves(open_page("chaos", {"model": "sirs", "tab": "phase"}))["From this start"]
        assert brote.analyse(model).phase_plane().to_frame().loc[0, "I"].max() == approx(shown.max(), rel=1e-4)
        app = open_page("chaos", {"model": "sirs", "dt": "1", "vary": "beta", "range": "0.2 0.9"})
        same_curves(app, brote.analyse(model, dt=1).orbit_diagram("beta", 0.2, 0.9))

    def test_tau(self):
        app = open_page("transmission", {"v": "1", "data": "austria", "tab": "tau", "S0": "8900000"})
        same_curves(app, made("Transmission").tau(8.9e6, 0.5))

    def test_fatality(self, tmp_path):
        DEATHS.to_csv(path := tmp_path / "deaths.csv")
        app = with_upload("now", path, {"deaths.delay": "10"})
        assert repr(made("Exhibit")).removeprefix("<Exhibit: ").removesuffix(">") in said(app.main.markdown)
