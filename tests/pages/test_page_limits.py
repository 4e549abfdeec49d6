"""The limits that only a page has, each just past it. The others are in benchmarks/limits.py."""

import pytest

from .running import numbers, open_page, said


@pytest.mark.parametrize(
    ("page", "entries", "words"),
    [
        ("stochastic", {"runs": "20001"}, "20000 or less"),
        ("continuous", {"days": "1000001"}, "1000000 or less"),
        ("continuous", {f"x{n}": "1" for n in range(501)}, "link is too long"),
        ("continuous", {"spec": "A" * 60_001}, "link is too long"),
        ("stochastic", {"N": "10001", "runs": "2", "tab": "extinction"}, "N up to 10,000"),
        ("stochastic", {"model": "sir", "N": "2001", "runs": "2", "tab": "outcomes"}, "N up to 2,000"),
    ],
    ids=["runs", "days", "link entries", "link value", "exact chain", "exact final size"],
)
def test_a_page_names_its_limit(page, entries, words):
    app = open_page(page, entries)
    assert words in said([*app.error, *app.warning, *app.caption])
    assert "Exact chance" not in numbers(app)


def test_columns_of_counts_and_pasted_text():
    names = [f"c{n}" for n in range(13)]
    app = open_page("fit", {"data": "paste", "values": ",".join(names)})
    assert app.text_area[0].max_chars == 2_000_000
    app.text_area[0].set_value(
        "\n".join([",".join(["day", *names]), *(f"{day}" + ",5" * 13 for day in range(9))])
    ).run()
    assert "at most 12 columns" in said(app.error)
