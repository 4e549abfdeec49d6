"""Uses the app as a visitor would."""

from pathlib import Path

from playwright.sync_api import expect

expect.set_options(timeout=60_000)


def settle(page):
    """Wait until the page has finished running, and check that it did not crash."""
    app = page.get_by_test_id("stApp")
    for _look in range(2):
        page.wait_for_timeout(300)
        expect(app).to_have_attribute("data-test-script-state", "notRunning")
    expect(page.get_by_test_id("stException")).to_have_count(0, timeout=1)


def visit(page, address):
    page.goto(address)
    expect(page.locator("h1")).to_be_visible()
    settle(page)


def type_in(page, label, value):
    box = page.get_by_role("textbox", name=label).first
    box.fill(value)
    box.press("Enter")
    settle(page)


def choose(page, label, option):
    box = page.get_by_role("combobox", name=label).first
    box.click()
    box.fill(option)
    page.get_by_role("option", name=option, exact=True).click()
    page.locator("h1").click()
    settle(page)


def click(page, text, role="button"):
    page.get_by_role(role, name=text).first.click()
    settle(page)


def expand(page, title):
    page.locator("summary", has_text=title).click()
    settle(page)


def upload(page, path):
    page.locator("input[type=file]").first.set_input_files(path)
    expect(page.get_by_test_id("stFileUploader").first).to_contain_text(Path(path).suffix)
    page.wait_for_timeout(700)
    settle(page)


def download(page, label):
    with page.expect_download(timeout=60_000) as started:
        page.get_by_role("button", name=label).first.click()
    return Path(started.value.path()).read_bytes()


def numbers(page):
    """The headline numbers, by label."""
    texts = page.get_by_test_id("stMetric").all_inner_texts()
    lines = [text.replace("\u2060", "").strip().splitlines() for text in texts]
    return {line[0]: line[-1] for line in lines}


def edit_cell(page, table, row, column, value):
    """Tables are drawn on a canvas, so the cell is reached by keyboard from the first. Row -1 is the last."""
    grid = page.get_by_test_id("stDataFrame").nth(table)
    grid.click(position={"x": 45, "y": 50})
    for key in (
        ["Control+End", "ArrowUp"] * (row < 0) + ["Home"] + ["ArrowDown"] * row + ["ArrowRight"] * column + ["Enter"]
    ):
        page.wait_for_timeout(120)
        page.keyboard.press(key)
    box = page.locator("#portal input, #portal textarea")
    box.fill(value)
    page.wait_for_timeout(150)
    box.press("Tab")
    page.wait_for_timeout(400)
    settle(page)


def add_row(page, table, cells):
    grid = page.get_by_test_id("stDataFrame").nth(table)
    grid.hover()
    grid.get_by_role("button", name="Add row").click()
    page.wait_for_timeout(400)
    settle(page)
    page.keyboard.press("Escape")
    for column, value in enumerate(cells):
        edit_cell(page, table, -1, column, value)
