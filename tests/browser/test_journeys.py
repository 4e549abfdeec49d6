"""What newcomers come to do. The analyst and the researcher are in test_main_job.py and test_builder.py."""

import io
import re

import pandas as pd
import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from core.groups.population import Group, Population, packed
from core.ui.runtime import navigation

from .driving import choose, click, download, expand, numbers, type_in, visit
from .waiting import settle

PHONE = {"viewport": {"width": 390, "height": 844}, "has_touch": True, "user_agent": "Mozilla/5.0 Mobile"}


def test_a_student_sees_why_r0_below_1_ends_an_outbreak_and_saves_the_figure(app, page):
    visit(page, app)
    type_in(page, "Transmission rate", "0.08")
    expect(page.get_by_text("a case does not replace itself").first).to_be_visible()
    click(page, "Open this model in full", "link")
    assert numbers(page)["R0"] == "0.8"
    click(page, "R over time", "tab")
    click(page, "Image")
    assert b"Cases rise while" in download(page, "SVG")
    page.get_by_role("textbox", name="Title").fill("Figure 2")
    figure = download(page, "SVG")
    assert (b"Figure 2" in figure, b"Cases rise while" in figure) == (True, False)
    type_in(page, "Title", "")
    assert b"Figure 2" not in download(page, "SVG")
    assert download(page, re.compile("(?<!as )PNG")).startswith(b"\x89PNG")


def test_a_lecturers_link_opens_the_same_on_a_phone(app, page):
    visit(page, f"{app}/stochastic")
    choose(page, "Example", "SIS with R0 = 1")
    expand(page, "Duration, method and runs")
    type_in(page, "Seed", "12")
    with page.context.browser.new_context(**PHONE) as phone:
        student = phone.new_page()
        visit(student, page.url)
        assert numbers(student) == numbers(page)
        assert numbers(student)["Exact chance"] == "97.4%"
        assert "Ctrl" not in student.get_by_role("main").inner_text()
    runs = pd.read_csv(io.BytesIO(download(page, "Data (CSV)")))
    assert runs.groupby("Run").size().to_dict() == dict.fromkeys(range(1, 13), 101)


@pytest.mark.parametrize(
    ("look", "flag"), [(PHONE, "lang=es"), ({"viewport": {"width": 700, "height": 600}}, "embed=true")]
)
def test_the_chart_and_its_sliders_share_a_small_screen(app, browser, look, flag):
    with browser.new_context(**look) as context:
        page = context.new_page()
        for name in ("continuous", "control"):
            visit(page, f"{app}/{name}?{flag}")
            chart, sliders = page.get_by_test_id("stVegaLiteChart"), page.get_by_test_id("stSlider")
            for part in (chart, sliders.nth(0), sliders.nth(1)):
                expect(part).to_be_in_viewport(ratio=0.99)
            box, first = chart.bounding_box(), sliders.first.bounding_box()
            assert box["y"] + box["height"] <= first["y"] or box["x"] + box["width"] <= first["x"]


def test_a_group_may_have_a_name_that_javascript_has_too(app, page):
    groups = tuple(Group(name, 1000, 5, 0.1) for name in ("constructor", "__proto__"))
    address = f"{app}/groups?setup={packed(Population(groups, ((0.3, 0.1), (0.1, 0.2))))}"
    for tab, marks, least in (("curves", ".mark-line path", 3), ("matrix", ".mark-rect path", 4)):
        visit(page, f"{address}&tab={tab}")
        chart = page.get_by_test_id("stVegaLiteChart").first
        expect(chart).to_contain_text("constructor")
        assert chart.locator(f".role-mark{marks}").count() >= least


def test_a_planner_with_few_doses_beats_doing_nothing(app, page):
    visit(page, f"{app}/control?tab=plan")
    expand(page, "Costs, capacities")
    type_in(page, "Vaccination (people/day)", "300000")
    type_in(page, "Doses in all", "2e6")
    click(page, "Find the cheapest plan")
    click(page, "Compare with doing nothing")
    rows = page.get_by_test_id("stTable").locator("tbody tr")
    expect(rows).to_have_count(2)
    expect(rows.nth(0)).to_contain_text("67.8%")
    expect(rows.nth(1)).to_contain_text("25%")


def test_the_language_follows_the_browser_and_a_switch_keeps_the_inputs(app, browser):
    with browser.new_context(locale="es-MX") as context:
        page = context.new_page()
        visit(page, f"{app}/continuous?model=seir&tab=phase")
        type_in(page, "Tasa de transmisión", "0,45")
        expect(page.locator("html")).to_have_attribute("lang", "es")
        click(page, "English", "radio")
        expect(page.get_by_role("tab", name="Phase plane")).to_have_attribute("aria-selected", "true")
        assert numbers(page)["R0"] == "4.5"
        address = page.url
        click(page, "Help", "link")
        assert "lang=en" in page.url
        visit(other := context.new_page(), address)
        expect(other.locator("h1")).to_have_text("Continuous models")
        assert numbers(other)["R0"] == "4.5"


def test_the_keyboard_alone_reaches_a_slider_and_moves_it(app, page):
    visit(page, f"{app}/continuous")
    for _press in range(90):
        page.keyboard.press("Tab")
        if page.evaluate("document.activeElement.type") == "range":
            break
    page.keyboard.press("ArrowRight")
    settle(page)
    assert numbers(page)["R0"] == "3.1"


@pytest.mark.parametrize(
    ("look", "code"), [({"color_scheme": "light"}, "en"), ({"color_scheme": "dark", **PHONE}, "es")]
)
def test_every_page_fits_its_screen_and_passes_axe(app, browser, look, code):
    found = []
    with browser.new_context(**look) as context:
        page = context.new_page()
        for name in navigation.PAGES:
            visit(page, f"{app}/{name.replace('home', '')}?lang={code}")
            main = page.get_by_test_id("stMain")
            assert main.evaluate("element => element.scrollWidth <= element.clientWidth"), name
            found += [
                (name, violation["id"], node["html"][:150], node["any"][:1] and node["any"][0]["message"])
                for violation in Axe().run(page).response["violations"]
                if violation["impact"] in ("serious", "critical")
                for node in violation["nodes"][:2]
            ]
    assert found == [], "\n".join(map(str, found))
