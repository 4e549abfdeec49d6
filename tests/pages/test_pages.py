import math
from urllib.parse import parse_qsl

import pytest

from core.control.sirpq.presets import PRESETS
from core.control.sirpq.results import run_scenario
from core.formatting import percent
from core.model.library import GALLERY
from core.study.examples import EXAMPLES
from core.ui.runtime import navigation
from core.ui.widgets.lessons import GALLERY_DAYS, LESSONS

from .running import curves, numbers, open_page, said, study_in


@pytest.mark.parametrize("name", navigation.PAGES)
def test_every_page_opens_on_a_finished_example(name):
    app = open_page(name)
    assert not app.error
    assert name == "help" or app.get("vega_lite_chart") or "Course" in app.dataframe[0].value


@pytest.mark.parametrize("page", ["continuous", "discrete"])
@pytest.mark.parametrize("model", LESSONS)
def test_every_model_tab_and_preset_works(page, model):
    lesson = LESSONS[model]
    tabs = [{"tab": tab, "overlay": "1"} for tab in ("incidence", "reproduction", "phase", "equilibria", "equations")]
    for entries in [*tabs, *lesson.presets.values(), *(lesson.discrete_presets.values() if page == "discrete" else ())]:
        app = open_page(page, {"model": model, **entries})
        assert not app.error
        assert "link" not in said(app.warning)
        is_invalid = any(own == entries and "turns negative" in title for title, own in lesson.discrete_presets.items())
        assert ("R0" in numbers(app)) != is_invalid


@pytest.mark.parametrize(
    ("name", "typed", "words"),
    [
        ("p.beta", "-1", "β"),
        ("p.beta", "", "empty"),
        ("p.beta", "NaN", "not a usable number"),
        ("p.beta", "1e300", "β"),
        ("i.I", "5000", "more than the population"),
        ("N", "0", "Population"),
        ("days", "1e12", "Duration"),
    ],
)
def test_bad_input_is_explained_and_kept(name, typed, words):
    app = open_page("continuous")
    app.text_input(key=f"continuous-{name}").set_value(typed).run()
    assert not app.exception
    assert words in said(app.error)
    assert app.text_input(key=f"continuous-{name}").value == typed
    assert not app.metric


@pytest.mark.parametrize("entries", [{"model": "sier"}, {"p.betta": "1"}, {"model": "custom", "spec": "junk"}])
def test_a_refused_link_value_is_reported(entries):
    assert "not used" in said(open_page("continuous", entries).warning)


def test_a_discrete_model_that_blows_up_says_so():
    app = open_page("discrete", {"model": "si", "p.beta": "5"})
    assert "negative" in said(app.warning)


def test_a_run_that_turns_negative_offers_a_step_that_works():
    app = open_page("discrete", {"period": "20"})
    assert "shorter time step" in said(app.warning)
    next(button for button in app.button if button.label.startswith("Use Δt")).click().run()
    assert (said(app.warning), "R0" in numbers(app)) == ("", True)


@pytest.mark.parametrize("page", ["continuous", "discrete", "stochastic"])
def test_the_model_pages_offer_the_gallery(page):
    entries = {"model": "hospital"} | ({"runs": "10"} if page == "stochastic" else {})
    app = open_page(page, entries, {"stochastic-section-runs": True})
    assert (said(app.warning), said(app.error), bool(numbers(app))) == ("", "", True)
    assert app.text_input(key=f"{page}-days").value == str(GALLERY_DAYS["hospital"])


@pytest.mark.parametrize("typed", ["30%", "30 %"])
def test_a_per_cent_sign_is_taken_only_where_it_is_the_unit(typed):
    for page, name in (("groups", "contacts.cut"), ("now", "complete")):
        app = open_page(page, {name: typed})
        assert not app.error
        assert numbers(app) == numbers(open_page(page, {name: "30"})) != numbers(open_page(page, {name: "60"}))
    assert "not a usable number" in said(open_page("continuous", {"p.beta": typed}).error)


@pytest.mark.slow
@pytest.mark.parametrize("data", EXAMPLES)
@pytest.mark.parametrize(
    "entries",
    [{"model": "best"}, {"method": "discrete"}, {"transmission": "auto"}]
    + [{"tab": tab} for tab in ("residuals", "forecast", "backtest", "assumptions", "data")],
    ids=str,
)
def test_every_example_fits(data, entries):
    app = open_page("fit", {"data": data, **entries})
    assert not said(app.error)
    assert numbers(app)


def test_pasted_data_wait_for_a_click_and_stay_out_of_the_link():
    app = open_page("fit", {"data": "paste"})
    rows = [3, 8, 26, 76, 225, 298, 258, 233, 189, 128, 68, 29, 14, 4]
    app.text_area[0].set_value("day\tin_bed\n" + "\n".join(f"{day}\t{n}" for day, n in enumerate(rows, 1))).run()
    assert not app.metric
    next(button for button in app.button if button.label == "Fit the model").click().run()
    assert "β" in numbers(app)
    assert "298" not in str(app.query_params)


@pytest.mark.slow
@pytest.mark.parametrize("key", PRESETS)
def test_every_control_preset_loads_and_is_recognised(key):
    preset, app = PRESETS[key], open_page("control", {"days": "9"})
    app.selectbox(key="control-preset").select(preset.title).run()
    assert numbers(app)["Peak"] == percent(run_scenario(preset.scenario, preset.days).peak.size)
    for tab in ("effort", "long-run", "map", "equations"):
        other = open_page("control", {**app.query_params, "tab": tab})
        assert not other.error
        assert other.selectbox(key="control-preset").value == preset.title


@pytest.mark.parametrize(
    ("entries", "words"),
    [
        ({"quarantine.days": "5-2"}, "end after"),
        ({"quarantine.days": "1-; 4-6"}, "overlaps"),
        ({"contact.days": "soon"}, "not a period"),
        ({"vaccination.on": "5"}, "both prevalences"),
        ({"i.I": "1e9"}, "more than the population"),
        ({"tab": "plan", "plan": "1", "plan.start": "99"}, "after the run ends"),
    ],
)
def test_bad_limits_are_explained(entries, words):
    assert words in said(open_page("control", entries).error)


@pytest.mark.slow
@pytest.mark.parametrize(
    "entries",
    [{}, {"N": "8", "method": "dtmc"}, {"model": "si"}, {"model": "sir", "method": "tau"}, {"model": "seir"},
     {"model": "kermack-mckendrick", "method": "dtmc"}, {"i.I": "0"}, {"p.beta": "0", "runs": "1"}],
    ids=str,
)  # fmt: skip
def test_every_stochastic_view_works(entries):
    views = [{"tab": tab} for tab in ("paths", "bands", "extinction", "distribution", "size", "equations")]
    for shown in views + [{"tab": "outcomes", "outcome": outcome} for outcome in ("size", "peak", "duration")]:
        assert not said(open_page("stochastic", entries | shown).error)


def test_the_stochastic_page_opens_on_the_reference_case():
    assert numbers(open_page("stochastic"))["Exact chance"] == "26.4%"
    assert "0.0177778" in said(open_page("stochastic", {"method": "dtmc", "dt": "0.02"}).error)


@pytest.mark.slow
@pytest.mark.parametrize(
    "entries",
    [{}, {"example": "core", "model": "sis", "time": "discrete"}, {"example": "line", "model": "si", "time": "random"},
     {"example": "grid", "model": "sis", "time": "random"}, {"example": "country", "model": "seir", "r0": "2"},
     {"cut": "100"}],
    ids=str,
)  # fmt: skip
def test_every_view_of_groups_works(entries):
    for tab in ("curves", "wave", "table", "matrix", "vaccinate", "edit"):
        assert not said(open_page("groups", entries | {"tab": tab}).error)


def test_a_survey_can_be_made_reciprocal():
    app = open_page("groups", {"example": "country"})
    assert "not reciprocal" in said(app.warning)
    next(button for button in app.button if "reciprocal" in button.label).click().run()
    assert not app.warning
    assert numbers(open_page("groups", dict(app.query_params))) == numbers(app)


@pytest.mark.parametrize(
    "entries", [{}, {"p.m": "0"}, {"p.m": "4", "p.x": "0.5"}, {"model": "sis"}, {"model": "si", "p.beta": "9"}], ids=str
)
def test_every_view_of_chaos_works(entries):
    for tab in ("cobweb", "series", "bifurcation", "lyapunov", "plane"):
        assert not said(open_page("chaos", entries | {"tab": tab}).error)


@pytest.mark.parametrize("tab", ["growth", "rt", "tau", "period", "data"])
def test_every_view_of_transmission_works(tab):
    app = open_page("transmission", {"tab": tab})
    assert not said(app.error)
    if tab == "period":
        assert curves(app)["Still infectious"].iloc[-1] == pytest.approx(math.exp(-4))
    else:
        assert 2 < float(numbers(app)["Doubling time"]) < 4


def test_a_negative_tau_is_explained():
    assert "too small" in said(open_page("transmission", {"tab": "tau", "period": "20"}).warning)


@pytest.mark.slow
@pytest.mark.parametrize("start", [*GALLERY, "sirpq", "si", "blank"])
def test_the_builder_shows_every_model_and_hands_it_on(start):
    for tab in ("equations", "equilibria", "export", "curves"):
        app = open_page("builder", {"start": start, "tab": tab})
        assert not said(app.error)
    for link in (link.proto for link in app.main.get("page_link")):
        other = open_page(link.page, dict(parse_qsl(link.query_string)))
        assert "link" not in said(other.warning)
        assert study_in(other).entries(link.page)["model"] == "custom"
        assert link.page == "control" or other.selectbox(key=f"{link.page}-model").value == "custom"


def test_a_mistake_keeps_the_text_and_the_last_valid_model():
    app = open_page("builder", {"editor": "text"})
    wrong = app.text_area[0].value.replace("gamma * I", "gama * I")
    app.text_area[0].set_value(wrong).run()
    assert "recovery" in said(app.error)
    assert "gama * I" in app.code[0].value
    assert (app.text_area[0].value, numbers(app)["R0"]) == (wrong, "3")
    app.text_area[0].set_value(wrong.replace("gama", "2 * gamma")).run()
    assert numbers(app)["R0"] == "1.5"


@pytest.mark.slow
@pytest.mark.parametrize(
    "entries", [{}, {"model": "hospital", "outcome": "deaths"}, {"model": "vector", "outcome": "r0"}], ids=str
)
def test_every_view_of_sensitivity_works(entries):
    for tab in ("sweep", "tornado", "map", "sobol", "band"):
        assert not said(open_page("sensitivity", entries | {"tab": tab}).error)


def test_a_slider_may_return_at_once_to_the_value_that_its_box_replaced():
    app = open_page("continuous")
    app.text_input(key="continuous-p.beta").set_value("0.5").run()
    assert numbers(app)["R0"] == "5"
    app.slider(key="continuous-p.beta-slider").set_value(0.3).run()
    assert numbers(app)["R0"] == "3"


def test_a_stale_slider_beside_another_edit_is_not_an_edit():
    app = open_page("continuous")
    app.text_input(key="continuous-p.beta").set_value("0.5").run()
    app.slider(key="continuous-p.beta-slider").set_value(0.3)
    app.text_input(key="continuous-p.gamma").set_value("0.25").run()
    assert numbers(app)["R0"] == "2"
    assert app.slider(key="continuous-p.beta-slider").value == 0.5
