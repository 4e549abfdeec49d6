from playwright.sync_api import expect

from .driving import click, edit_cell, numbers, type_in, visit


def test_an_edited_matrix_comes_back_from_its_link(app, page):
    visit(page, f"{app}/groups?tab=edit")
    assert numbers(page)["R0"] == "4.08"
    edit_cell(page, 1, 0, 1, "-1")
    expect(page.get_by_text('row "Village", column "Village" cannot be negative').first).to_be_visible()
    edit_cell(page, 1, 0, 1, "much")
    expect(page.get_by_text('Row 1, Village: "much" is not a usable number')).to_be_visible()
    edit_cell(page, 1, 0, 1, "0,8")
    assert numbers(page)["R0"] == "8.04"
    visitor = page.context.new_page()
    visit(visitor, page.url)
    assert numbers(visitor) == numbers(page)


def test_period_doubling(app, page):
    visit(page, f"{app}/discrete?model=sis&p.beta=2.7&p.gamma=0.5")
    click(page, "Stability and chaos for these values", "link")
    expect(page.get_by_text("repeats every 2 steps: 0.6081, 0.9475")).to_be_visible()
    visit(page, f"{app}/chaos")
    for m, period in (("2.8", "1"), ("3.3", "2"), ("3.5", "4"), ("3.8", "none")):
        type_in(page, "Growth m", m)
        assert numbers(page)["Period"] == period
