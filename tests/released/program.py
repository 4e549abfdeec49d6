"""A user's program: every public call, every command, and an address from every page.

`tests/frozen/answers_b4f1d0c.json` holds what that release answered. It uses only what is promised, so it never changes
but for additions.
"""

import io
from pathlib import Path

import numpy as np
import pandas as pd

import core

ROOT = Path(__file__).parents[2]
MODEL_FILE = ROOT / "tests" / "frozen" / "model_format_1.toml"
LONG_TABLE = "Informe\n\nfecha;zona;casos\n" + "".join(
    f"{day:02}/03/2020;{zone};{day * size},5\n" for day in range(1, 6) for zone, size in (("a", 1), ("b", 10))
)
EVERY_FUNCTION = MODEL_FILE.read_text().replace(
    "1 - 0.5 * step(t - 20)",
    "min(1, max(0.2, exp(-t / 90) * (1 + 0.2 * sin(t / 3) * cos(pi * t / 9)))) * sqrt(log(3 + I))^0.5"
    " * (1 - 0.5 * relay(I, 20, 40)) * (1 - 0.1 * step(t - 20))",
)


def plain(value):
    """A result as JSON holds it."""
    if isinstance(value, pd.DataFrame):
        return {"index": [str(label) for label in value.index], "name": value.index.name, **plain(dict(value.items()))}
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray | pd.Series):
        return [plain(item) for item in value]
    return value.item() if isinstance(value, np.generic) else value


def fields(result, names):
    return {name: getattr(result, name) for name in names.split()}


def simulations():
    lagged = core.parse_model(MODEL_FILE.read_text().replace("S * I / N", "S * lag(I, 2.5) / N"))
    runs = {name: core.simulate(core.load_model(name), [0, 3, 40]) for name in BUILT_IN}
    runs |= {
        "file": core.simulate(core.load_model(MODEL_FILE), [5, 20, 60], {"beta": 0.7}, {"I": 3}, "ode"),
        "functions": core.simulate(model=core.parse_model(text=EVERY_FUNCTION), times=range(0, 80, 20)),
        "lag": core.simulate(lagged, [0, 10, 50]),
        "discrete": core.simulate(core.load_model("sis"), [0, 1, 9], method="discrete", dt=0.5),
        "negative": core.simulate(core.load_model("si"), range(9), params={"beta": 1.8}, method="discrete"),
    }
    return {name: fields(run, "frame flows values") | {"warned": bool(run.warnings)} for name, run in runs.items()}


def analyses():
    reports = {name: core.analyse(core.load_model(name)) for name in BUILT_IN}
    reports["discrete"] = core.analyse(core.load_model("sis"), {"beta": 2.7, "gamma": 0.5}, {"I": 5}, dt=1)
    reports["file"] = core.analyse(core.load_model(source=str(MODEL_FILE)), params={"beta": 0.7}, initial={"I": 3})
    return {
        name: fields(report, "r0 final_size herd_immunity")
        | {"notes": sorted(report.notes)}
        | {"equilibria": [fields(found, "state stable endemic in_continuum period") for found in report.equilibria]}
        for name, report in reports.items()
    }


def seeded_runs():
    models = {
        "sir": (core.load_model("sir"), {"S": 20_000, "I": 10}),
        "births": (core.load_model("sirpq"), {"S": 300, "I": 10}),
        "switch": (core.load_model(MODEL_FILE), None),
        "functions": (core.parse_model(EVERY_FUNCTION), None),
    }
    return {
        f"{name} {method}": fields(
            core.simulate_ensemble(model, [0, 10, 30, 60], None, initial, runs=3, seed=7, method=method, threads=2),
            "times values peaks infections extinction_times dt",
        )
        for name, (model, initial) in models.items()
        for method in ("ctmc", "dtmc", "tau")
    }


def readings():
    spelling = {"header_row": 3, "separator": ";", "encoding": "utf-8", "decimal": ",", "day_first": True}
    found = {
        "eyam": core.read_series(ROOT / "data" / "eyam_1666.csv"),
        "filtered": core.read_series(io.StringIO(LONG_TABLE), "fecha", "casos", {"zona": "b"}, **spelling),
        "summed": core.read_series(path=io.BytesIO(LONG_TABLE.encode()), aggregate="sum", day_first=True, sheet=None),
        "weeks": core.read_series(io.StringIO("year,week,n\n2020,53,1\n2021,1,-2\n2021,2,3"), weeks="cdc"),
    }
    return {
        name: fields(series, "frame meanings notes left_out") | {"warnings": len(series.warnings)}
        for name, series in found.items()
    }


def fits():
    sir, school = core.load_model("sir"), core.read_series(ROOT / "data" / "boarding_school_1978.csv")
    austria = core.read_series(ROOT / "data" / "austria_2020.csv")
    known = (sir, school, {"in_bed": "I"}, ["beta", "gamma"], None, {"S": 762, "I": 1}, 0)
    results = {
        "least squares": core.fit(*known),
        "the model's own start": core.fit(sir, school.frame, {"in_bed": "I"}, ["beta", "gamma", "I0"]),
        "poisson, bounded": core.fit(*known, "poisson", bounds={"beta": (0.5, 3)}),
        "discrete": core.fit(*known, likelihood="negbin", method="discrete", dt=0.5),
        "dated, changing": core.fit(
            model=sir, series=austria, observe={"total_cases": "cumulative(infection)"}, free=["beta", "I0"],
            params={"gamma": 0.2, "reported": 0.5}, initial={"S": 8.9e6}, start="2020-02-20", likelihood="negbin",
            changes=["2020-03-24"],
        ),
    }  # fmt: skip
    return {
        name: fields(result, "estimates standard_errors intervals log_likelihood aicc size derived frame")
        | {"run": core.simulate(result.model, [0, 5, 40]).frame, "forecast": result.forecast(2, refits=20, seed=3)[-3:]}
        for name, result in results.items()
    }


def refusals():
    try:
        core.simulate(core.load_model("sir"), [0, 1], {"betta": 1})
    except core.InputError as refusal:
        return [isinstance(refusal, ValueError), "beta" in str(refusal)]
    return []


BUILT_IN = ("si", "sis", "sir", "sirs", "seir", "kermack-mckendrick", "sirpq")
CALLS = {call.__name__: call for call in (simulations, analyses, seeded_runs, readings, fits, refusals)}

SCHOOL = "fit sir data/boarding_school_1978.csv"
COMMANDS = [
    "read data/eyam_1666.csv",
    "read tests/frozen/regions.csv --time date --values cases --where place=north --filter place=south --aggregate sum"
    " --header-row 1 --separator , --encoding utf-8 --decimal . --no-day-first --weeks iso --format json",
    "simulate seir --param beta=1/2 --initial I=1 --days 60 --step 20",
    "simulate tests/frozen/model_format_1.toml --method discrete --dt 0.5 --days 30 --step 10 --format json",
    *(f"simulate sis --method {method} --runs 2 --seed 7 --days 20 --step 10" for method in ("ctmc", "dtmc", "tau")),
    "sweep sir --vary beta=0.3:0.5:2 --vary gamma=0.1:0.2:2 --days 800 --initial I=1",
    SCHOOL,
    f"{SCHOOL} --population 763 --initial I=1 --start 0 --likelihood normal",
    f"{SCHOOL} --observe in_bed=I --free beta --param gamma=0.45 --initial S=762 --initial I=1 --method discrete",
    "fit seir data/austria_2020.csv --population 8900000 --from 2020-03-02 --to 2020-04-20 --change 2020-03-22",
    "fit sir data/bombay_1906.csv --format json",
    "fit kermack-mckendrick data/eyam_1666.csv",
    "fit sir tests/frozen/regions.csv --by place --population 5000",
]
