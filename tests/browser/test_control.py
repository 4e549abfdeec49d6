from playwright.sync_api import expect

from .driving import choose, click, download, numbers, type_in, upload, visit


def add(page, name):
    click(page, "Compare", "tab")
    page.get_by_role("textbox", name="Name for the current scenario").fill(name)
    click(page, "Add to the comparison")


def test_from_no_control_to_a_plan_compared_and_shared(app, page, tmp_path):
    visit(page, f"{app}/control")
    choose(page, "Example", "No control")
    assert numbers(page)["Peak"] == "67.8%"
    add(page, "Nothing")
    click(page, "Find a plan", "tab")
    type_in(page, "Ceiling", "30")
    click(page, "Find the cheapest plan")
    click(page, "Load this plan")
    assert float(numbers(page)["Peak"].rstrip("%")) <= 30
    add(page, "**Plan** $x$")
    table = page.get_by_test_id("stTable")
    expect(table).to_contain_text("**Plan** $x$")
    before = table.inner_text()

    visitor = page.context.new_page()
    visit(visitor, page.url)
    expect(visitor.get_by_test_id("stTable")).to_have_text(before, use_inner_text=True)

    file = tmp_path / "scenarios.json"
    file.write_bytes(download(page, "Save these scenarios"))
    visit(visitor, f"{app}/control?tab=compare")
    upload(visitor, file)
    expect(visitor.get_by_test_id("stTable")).to_have_text(before, use_inner_text=True)
