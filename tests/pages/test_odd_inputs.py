"""Whatever is typed, linked or pasted, a page answers with a result or a message. `open_page` fails on a traceback."""

import random

import pytest

from .running import open_page

ODD = ["", "0", "0", "-1", "1", "2", "1e-300", "1e-9", "1e12", "1e300", "nan", "x", "0.5", "100"]
TABS = {
    "continuous": "curves incidence reproduction phase equilibria equations",
    "discrete": "curves incidence reproduction phase equilibria equations",
    "stochastic": "paths bands extinction outcomes distribution size equations",
    "groups": "curves wave table matrix vaccinate",
    "chaos": "cobweb series bifurcation lyapunov plane",
    "control": "curves effort long-run plan",
    "builder": "curves equilibria export",
    "sensitivity": "sweep tornado band",
    "now": "forecast r record data",
    "fit": "fit residuals forecast backtest assumptions",
    "transmission": "growth rt tau period",
}


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("page", TABS)
def test_odd_values_in_a_link(page, seed):
    chance = random.Random(f"{page}{seed}")
    entries = {"tab": chance.choice(TABS[page].split())}
    names = [
        box.key.removeprefix(f"{page}-") for box in open_page(page, entries).text_input if box.key.startswith(page)
    ]
    entries |= {name: chance.choice(ODD) for name in chance.sample(names, min(len(names), 1 + seed % 2))}
    app = open_page(page, entries)
    assert app.error or app.markdown


@pytest.mark.parametrize("page", ["now", "fit", "transmission"])
@pytest.mark.parametrize(
    "rows",
    [[5], [0] * 12, [7] * 12, [-3, -1, -4, -1, -5, -9, -2, -6], [1e14] * 5 + [1e-9] * 5, [1, "", "", "", 4, "", 9, 30],
     [900, 400, 200, 90, 40, 20, 9, 4, 2, 1]],
    ids=range(7),
)  # fmt: skip
def test_odd_data(page, rows):
    table = "date,cases\n" + "\n".join(f"2020-03-{day:02},{count}" for day, count in enumerate(rows, 1))
    for tab in TABS[page].split():
        app = open_page(page, {"data": "paste", "tab": tab} | ({"fit": "1"} if page == "fit" else {}))
        app.text_area[0].set_value(table).run()
        assert not app.exception
        assert app.error or app.markdown
