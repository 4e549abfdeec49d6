"""A value is typed, and something else is clicked without Enter. The two requests race, in either order."""

import pytest
from playwright.sync_api import expect

from benchmarks.serving import free_port, serving

from .driving import click, numbers, type_in, visit
from .waiting import settle

# How long the mouse button is held. Leaving the box sends its value, and letting go sends the click.
held = pytest.mark.parametrize(
    ("server", "milliseconds"),
    [("app", 0), ("app", 60), ("app", 120), ("hosted", 0), ("hosted", 60)],
    indirect=["server"],
)


@pytest.fixture(scope="module")
def hosted(browser):
    """Community Cloud starts a new run before the last has ended, whatever the app's own settings say."""
    with serving(free_port(), "--runner.fastReruns=true") as (address, _server):
        yield address


@pytest.fixture
def server(request):
    return request.getfixturevalue(request.param)


def type_and_click(page, label, value, target, milliseconds):
    target.scroll_into_view_if_needed()
    page.get_by_role("textbox", name=label).first.fill(value)
    target.click(delay=milliseconds)
    settle(page)


@held
def test_a_scenario_is_saved_with_the_value_just_typed(server, page, milliseconds):
    visit(page, f"{server}/control?tab=compare")
    type_and_click(page, "Quarantine δ", "1", page.get_by_role("button", name="Add to the comparison"), milliseconds)
    assert "p.delta=1&" in page.url
    assert numbers(page)["Peak"] == "8.68%"
    if not milliseconds and not page.get_by_test_id("stTable").count():
        # Streamlit drops a click if the next request arrives before any callback has run. Nothing is saved then.
        click(page, "Add to the comparison")
    expect(page.get_by_test_id("stTable")).to_contain_text("8.68%", timeout=1000)


@held
def test_a_switch_of_language_keeps_the_value_just_typed(server, page, milliseconds):
    visit(page, f"{server}/continuous")
    type_and_click(page, "Transmission rate", "0.5", page.get_by_role("radio", name="Español"), milliseconds)
    assert numbers(page)["R0"] == "5"
    assert "p.beta=0.5&" in page.url
    assert "lang=es" in page.url


@held
def test_the_address_belongs_to_the_page_that_is_shown(server, page, milliseconds):
    visit(page, f"{server}/discrete")
    type_and_click(page, "Population N", "2000", page.get_by_role("link", name="Stability and chaos"), milliseconds)
    # Streamlit drops the click if the typed value overtakes it, so either page may be the one shown.
    assert ("N=2000" in page.url) == page.url.startswith(f"{server}/discrete")
    visit(other := page.context.new_page(), page.url)
    assert (other.locator("h1").inner_text(), numbers(other)) == (page.locator("h1").inner_text(), numbers(page))


@pytest.mark.parametrize("server", ["app", "hosted"], indirect=True)
def test_back_undoes_the_last_edit_at_once(server, page):
    visit(page, f"{server}/continuous")
    type_in(page, "Transmission rate", "0.5")
    type_in(page, "Transmission rate", "0.7")
    page.go_back()
    settle(page)
    assert numbers(page)["R0"] == "5"
    type_in(page, "Transmission rate", "0.7")
    assert numbers(page)["R0"] == "7"
