"""A long table, beside pandas.read_csv given the right options. Run: python -m benchmarks.reading"""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import core

from .timing import machine, race, verdict

_MEMORY = """
import sys, core
def peak(): return int(next(line for line in open("/proc/self/status") if "VmHWM" in line).split()[1])
core.read_series("data/eyam_1666.csv"); before = peak()
core.read_series(sys.argv[1], "date", "cases", {"region": "Region 7"}); print((peak() - before) / 1024)
"""


def write(path: Path, megabytes: float) -> None:
    days, regions = pd.date_range("2020-01-01", periods=1000).strftime("%d/%m/%Y"), round(megabytes * 22.4)
    counts = np.random.default_rng(1).integers(0, 99_999, (4, len(days) * regions))
    table = {"date": np.tile(days, regions), "region": np.repeat([f"Region {n}" for n in range(regions)], len(days))}
    table |= {"cases": counts[0], "deaths": counts[1] // 50, "tests": counts[2], "rate": counts[3] / 100}
    pd.DataFrame(table).to_csv(path, sep=";", decimal=",", index=False)


def with_pandas(path: Path) -> float:
    table = pd.read_csv(path, sep=";", decimal=",")  # Its dates stay text, which favours it.
    return float(table.loc[table["region"] == "Region 7", "cases"].sum())


def with_brote(path: Path) -> float:
    return float(core.read_series(path, "date", "cases", {"region": "Region 7"}).frame["cases"].sum())


def main() -> None:
    print(machine())
    with tempfile.TemporaryDirectory() as folder:
        for megabytes in (12.5, 25, 50, 99):
            write(path := Path(folder) / "long.csv", megabytes)
            if with_brote(path) != with_pandas(path):
                raise SystemExit("The two readers disagree.")
            seconds = race({"Brote": partial(with_brote, path), "pandas": partial(with_pandas, path)}, rounds=3)
            memory = float(subprocess.check_output([sys.executable, "-c", _MEMORY, path]))
            size, ratio = path.stat().st_size / 1e6, verdict(seconds["Brote"] / seconds["pandas"], 3, at_least=False)
            print(f"{size:5.1f} MB: {ratio}; per MB {1e3 * seconds['Brote'] / size:.1f} ms and {memory / size:.1f} MB")


if __name__ == "__main__":
    main()
