"""Tracking three years of daily counts on one core, beside a fit with found changes. Run: python -m benchmarks.tracking

The two do different work, so there is no equal accuracy to hold: the fit stops at five changes.
"""

import os

import numpy as np
import pandas as pd

import core

from .renewal import daily, epidemic
from .timing import machine, race, verdict

POPULATION = 5e7


def waves(years: int) -> pd.DataFrame:
    days, random = np.arange(365 * years), np.random.default_rng(1)
    cases = epidemic(np.exp(0.25 * np.sin(2 * np.pi * days / 170)), 200, random)
    return daily(random.poisson(random.gamma(20, cases / 20)).astype(float))


def main() -> None:
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    three, twelve, sir = waves(3), waves(12), core.load_model("sir")
    seconds = race(
        {
            "3 years": lambda: core.track(three, population=POPULATION).forecast(28),
            "12 years": lambda: core.track(twelve, population=POPULATION).forecast(28),
            "fit": lambda: core.fit(sir, three, population=POPULATION, changes="auto"),
        },
        rounds=1,
    )
    print(machine(), {name: round(time, 2) for name, time in seconds.items()}, sep="\n")
    print("Three years, against two seconds:", verdict(seconds["3 years"] / 2, 1, at_least=False))
    print("Four times the rows:", verdict(seconds["12 years"] / seconds["3 years"], 4.4, at_least=False))
    print(f"The fit with found changes takes {seconds['fit'] / seconds['3 years']:.0f} times as long.")


if __name__ == "__main__":
    main()
