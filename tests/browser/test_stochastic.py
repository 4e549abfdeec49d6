from .driving import click, expand, numbers, type_in, visit


def test_a_new_draw_comes_back_from_its_link(app, page):
    visit(page, f"{app}/stochastic")
    expand(page, "Duration, method and runs")
    type_in(page, "Runs", "5000")
    first = page.url
    click(page, "New draw")
    assert "seed=" in page.url
    type_in(page, "Seed", "77")
    assert page.url != first
    visitor = page.context.new_page()
    visit(visitor, page.url)
    assert numbers(visitor) == numbers(page)
    assert 20 < float(numbers(page)["Died out"].rstrip("%")) < 33
