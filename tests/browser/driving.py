"""Uses the app as a visitor would."""

from pathlib import Path

from playwright.sync_api import expect

from .waiting import settle, watch

expect.set_options(timeout=60_000)


def visit(page, address):
    watch(page)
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


def upload(page, path, place=0):
    page.locator("input[type=file]").nth(place).set_input_files(path)
    expect(page.get_by_test_id("stFileUploader").nth(place)).to_contain_text(Path(path).name[-8:])
    settle(page)


def download(page, label):
    with page.expect_download(timeout=60_000) as started:
        # The button that opens the choice of images names every format too.
        page.get_by_role("button", name=label).filter(has_not_text="Image").first.click()
    return Path(started.value.path()).read_bytes()


def numbers(page):
    """The headline numbers, by label."""
    texts = page.get_by_test_id("stMetric").all_inner_texts()
    lines = [text.replace("\u2060", "").strip().splitlines() for text in texts]
    return {line[0]: line[-1] for line in lines}


def open_cell(page, table, row, column):
    """Tables are drawn on a canvas, so the cell is reached by keyboard from the first. Row -1 is the last."""
    grid = page.get_by_test_id("stDataFrame").nth(table)
    grid.click(position={"x": 45, "y": 50})
    for key in ["Control+End", "ArrowUp"] * (row < 0) + ["Home"] + ["ArrowDown"] * row + ["ArrowRight"] * column:
        _redraw(page)
        page.keyboard.press(key)
    _redraw(page)
    page.keyboard.press("Enter")


def edit_cell(page, table, row, column, value):
    open_cell(page, table, row, column)
    box = page.locator("#portal input, #portal textarea")
    box.fill(value)
    _redraw(page)
    box.press("Tab")
    settle(page)


def choose_in_cell(page, table, row, column, option):
    open_cell(page, table, row, column)
    entry = page.get_by_role("option", name=option)
    # A click on a menu that is still taking its place may be lost.
    entry.hover()
    _redraw(page)
    entry.click()
    expect(entry).to_be_hidden()
    settle(page)


def _redraw(page):
    """A table moves its focus on timers and frames, and drops a key that comes sooner."""
    page.evaluate(
        "() => new Promise((done) => setTimeout(() => requestAnimationFrame(() => setTimeout(done, 60)), 60))"
    )


def add_row(page, table, cells):
    grid = page.get_by_test_id("stDataFrame").nth(table)
    grid.evaluate("(element) => element.scrollIntoView({ block: 'center' })")
    grid.hover()
    # The toolbar slides in. A click before that is retried after scrolling, which takes the pointer off the table.
    expect(grid.get_by_test_id("stElementToolbar")).to_have_css("opacity", "1")
    grid.get_by_role("button", name="Add row").click()
    settle(page)
    page.keyboard.press("Escape")
    for column, value in enumerate(cells):
        edit_cell(page, table, -1, column, value)
