"""What a page says must agree with what it draws."""

import pytest

import core
from core.model.formats.writer import model_text
from core.model.library import model_file
from core.packing import pack

from .running import give, numbers, open_page, said, tables


@pytest.mark.parametrize(
    ("page", "entries", "words"),
    [
        ("home", {"p.beta": "0.1"}, "R0 = 1: at best a case only replaces itself"),
        ("continuous", {"i.R": "800"}, "R0 = 3, but so few are susceptible that R starts at 0.57"),
        ("builder", {"start": "vaccination"}, "R0 = 1.87"),
        ("builder", {"start": "vector"}, "Infections in this run: I: "),
        ("stochastic", {"model": "sir", "i.I": "1", "days": "400"}, "dies out early. In the others it takes off"),
        ("groups", {"model": "sis"}, "at the end of this run"),
        ("sensitivity", {"tab": "prcc"}, "β and γ matter equally"),
        ("chaos", {"p.m": "4", "p.x": "0.75"}, "holds only from exactly this start"),
    ],
)
def test_the_headline(page, entries, words):
    assert words in said(open_page(page, entries).markdown)


def test_a_plateau_has_no_peak_day_and_repeats_are_no_share():
    found = numbers(open_page("groups", {"model": "sis"}))
    assert found["Peak"] == "not reached"
    assert "%" not in found["Cases per person"]


@pytest.mark.parametrize(
    ("example", "words"), [("Textbook case, endemic", "more infections"), ("late", "Late reports")]
)
def test_a_surprising_control_result_is_explained(example, words):
    app = open_page("control")
    box = app.selectbox(key="control-preset")
    assert words not in said(app.warning)
    box.select(next(option for option in box.options if example in option)).run()
    assert words in said(app.warning)


@pytest.mark.parametrize(("typed", "readings"), [("10.000", "10000 or 10"), ("2,500", "2500 or 2.5")])
def test_a_thousands_mark_is_not_taken_for_a_decimal_one(typed, readings):
    assert readings in said(open_page("continuous", {"N": typed}).error)


def test_groups_refuse_vectors_by_name():
    app = open_page("groups", {"model": "custom", "spec": pack(model_file("vector"))})
    assert "infect each other directly" in said(app.error)


@pytest.mark.parametrize(("model", "r0"), [("seir", "5"), ("kermack-mckendrick", "3")])
def test_another_model_keeps_the_values_that_mean_the_same(model, r0):
    app = open_page("continuous", {"p.beta": "0.5", "N": "5000"})
    app.selectbox(key="continuous-model").select(model).run()
    assert numbers(app)["R0"] == r0


@pytest.mark.parametrize("beta", ["0.1", "0.12"])
def test_home_gives_the_share_of_the_full_page(beta):
    share = numbers(open_page("continuous", {"p.beta": beta}))["Final size"]
    assert f" {share} " in said(open_page("home", {"p.beta": beta}).markdown)


@pytest.mark.parametrize(
    ("page", "entries"),
    [("discrete", {"p.beta": "3", "p.gamma": "0.5"}), ("groups", {"time": "discrete", "dt": "8", "tab": "table"})],
)
def test_a_discrete_run_that_turns_negative_gets_no_number(page, entries):
    app = open_page(page, {"model": "sis", **entries})
    assert "describes no real population" in said(app.markdown)
    assert "turns negative at time" in said(app.warning)
    assert not numbers(app)
    assert not app.table


@pytest.mark.slow
def test_an_uploaded_model_in_shares_is_named_shown_and_spoken_of_in_shares(shared):
    content = (shared / "sbml" / "biomodels" / "BIOMD0000000955.xml").read_bytes()
    app = give(open_page("builder"), "Open a model file", "sidarthe.xml", content)
    assert "SIDARTHE model of COVID-19 spread in Italy: 8 compartments and 13 flows" in said(app.markdown)
    assert "load_model" not in said(app.markdown)
    assert app.selectbox(key="builder-start").value is None
    assert tables(app)[0].loc[0, "Rate"].endswith("delta * Recognized)")
    next(button for button in app.button if button.label == "Confirm the roles").click().run()
    # libroadrunner's run of the file has 0.5603% infected by day 160.
    assert "come to 0.56% of the population" in said(app.markdown)
    assert "Share of the population" in app.get("vega_lite_chart")[0].proto.spec


def test_with_no_first_case_there_is_no_chain_to_explain():
    assert "chain" not in said(open_page("stochastic", {"i.I": "0", "runs": "10"}).main.markdown)


def test_the_chance_that_a_chain_ends_is_that_of_the_first_case():
    model = core.parse_equations(
        "S' = -0.5*S*(I + 0.3*A)/1000\nA' = 0.2*S*(I + 0.3*A)/1000 - 0.125*A\n"
        "I' = 0.3*S*(I + 0.3*A)/1000 - 0.125*I\nR' = 0.125*(A + I)\nS(0) = 999\nI(0) = 1"
    )
    app = open_page("stochastic", {"model": "custom", "spec": pack(model_text(model)), "runs": "50"})
    assert f"starts ends with chance {numbers(app)['Early, by branching']}." in said(app.main.markdown)
