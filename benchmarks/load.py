"""A class on one server, alone and beside a heavy job. Run: python -m benchmarks.load [VISITORS...]

With numbers, it runs classes of those sizes with no heavy job, to find how many one process holds.
"""

import os
import random
import re
import statistics
import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path

import psutil

from core.model.library import model_file
from core.packing import pack

from .serving import free_port, serving
from .timing import machine, verdict
from .visitor import Screen, Visitor

VISITORS, SECONDS, MEGABYTES = 30, 180, 690
# Just under the bound on work for exact runs.
HEAVY = {"model": "sir", "N": "150000", "runs": "20000"}
_SEASONAL = re.sub(r"\bmax = [0-9.]+", "max = 1e6", model_file("sirs")).replace("beta * S", "beta*(1+0.5*sin(t))*S")
STIFF = {"model": "custom", "spec": pack(_SEASONAL), "p.beta": "30000", "p.gamma": "1000", "p.phi": "1000"}
Job = Callable[[int], tuple[str, dict[str, str]]]
# One spends its time in native code on every core, and the other in Python, which the class needs too.
HEAVY_JOBS: dict[str, Job] = {
    "random runs": lambda turn: ("stochastic", HEAVY | {"seed": str(turn)}),
    "stiff runs": lambda turn: ("sensitivity", STIFF | {"days": str(200 + turn)}),
}
# By page: the view, and what a number between 1.5 and 6 changes in it.
_VIEWS: dict[str, tuple[dict[str, str], str, float]] = {
    "continuous": ({"model": "sir"}, "p.beta", 0.1),
    "discrete": ({"model": "sir"}, "p.beta", 0.1),
    "stochastic": ({"model": "sir"}, "p.beta", 0.1),
    "control": ({"source": "model"}, "p.beta", 0.1),
    "groups": ({"model": "sir"}, "r0", 1),
    "fit": ({"data": "paste", "fit": "1"}, "N", 2000),
    "now": ({}, "generation", 1.5),
    "builder": ({}, "days", 50),
    "sensitivity": ({}, "p.beta", 0.1),
    "transmission": ({}, "period", 1),
}
# Each of their changes is a new estimate, which takes ten times as long as another page's.
_ESTIMATING = ("fit", "now")
_CASES = (3, 8, 26, 76, 225, 298, 258, 233, 189, 128, 68, 29, 14, 4)


@dataclass
class Log:
    seconds: list[float] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)
    megabytes: list[float] = field(default_factory=list)
    by_page: dict[str, list[float]] = field(default_factory=dict)
    heavy_jobs: int = 0  # that were finished
    processor_seconds: float = 0.0  # of the server, while the class is there

    @property
    def slow(self) -> float:
        """The 95th percentile."""
        return statistics.quantiles(self.seconds, n=20)[-1]

    def __str__(self) -> str:
        quick = [wait for page, own in self.by_page.items() if page not in _ESTIMATING for wait in own]
        waits = f"median {statistics.median(self.seconds):.2f} s, 95% within {self.slow:.2f} s"
        pages = ", ".join(f"{page} {statistics.median(own):.2f}" for page, own in self.by_page.items())
        cost = f"{self.processor_seconds / len(self.seconds):.2f} s of processor each, {self.megabytes[-1]:.0f} MB"
        return f"{len(self.seconds)} changes, {waits}, {cost}, faults: {self.faults[:5]}\n  medians: {pages}" + (
            f"\n  without {' and '.join(_ESTIMATING)}: 95% within {statistics.quantiles(quick, n=20)[-1]:.2f} s"
        )


def status(process: int, entry: str) -> float:
    return float(Path(f"/proc/{process}/status").read_text().partition(f"{entry}:")[2].split()[0]) / 1024


def processor_seconds(process: int) -> float:
    times = psutil.Process(process).cpu_times()
    return float(times.user + times.system)


def attend(address: str, seat: int, until: float, log: Log) -> None:
    """Change an input every few seconds, and check that each answer is this visitor's own."""
    chance, page, visitor, typed = random.Random(seat), list(_VIEWS)[seat % len(_VIEWS)], Visitor(address), {}
    entries, changed, scale = _VIEWS[page]
    if page == "fit":
        table = f"day,secret_{seat}_\n" + "\n".join(f"{day},{count + seat}" for day, count in enumerate(_CASES))
        typed = {visitor.see(page, entries).all("text_area")[0].id: table}
        visitor.see(page, entries, typed)
    while time.monotonic() < until:
        time.sleep(chance.uniform(1, 5))
        r0 = chance.randrange(1500, 6000) / 1000
        screen = visitor.see(page, entries | {changed: f"{scale * r0:g}"}, typed)
        log.seconds.append(screen.seconds)
        log.by_page.setdefault(page, []).append(screen.seconds)
        log.faults += _faults(screen, seat, r0 if page in ("continuous", "discrete", "groups") else None)
    visitor.socket.close()


def _faults(screen: Screen, seat: int, r0: float | None) -> list[str]:
    others = {int(found) for found in re.findall(rb"secret\\?_([0-9]+)", screen.received)} - {seat}
    is_wrong = not screen.numbers or (r0 is not None and abs(float(screen.numbers["R0"]) - r0) > 0.006)
    return [
        *screen.errors,
        *(f"{seat} saw the data of {other}" for other in others),
        *[f"{seat} got a wrong answer"] * is_wrong,
        *[f"{seat} changed nothing"] * (b"That part was not used" in screen.received),
    ]


def run(visitors: int, seconds: float, job: Job | None = None) -> Log:
    log, settings = Log(), os.environ | {"BROTE_MEMORY_MB": str(MEGABYTES)}
    with serving(free_port(), env=settings) as (address, server), ThreadPoolExecutor(visitors + 1) as pool:
        heavy = Visitor(address)
        for page in _VIEWS:
            heavy.see(page, {})

        def labour() -> None:
            while job:
                log.faults += heavy.see(*job(log.heavy_jobs)).errors
                log.heavy_jobs += 1

        until, before = time.monotonic() + seconds, processor_seconds(server.pid)
        labourer = pool.submit(labour)
        seats = [pool.submit(attend, address, seat, until, log) for seat in range(visitors)]
        while not all(seat.done() for seat in seats):
            log.megabytes.append(status(server.pid, "VmRSS"))
            time.sleep(1)
        log.megabytes.append(status(server.pid, "VmHWM"))
        log.processor_seconds = processor_seconds(server.pid) - before
        log.faults += ["the heavy job stopped"] * (job is not None and labourer.done())
        heavy.socket.close()
        for seat in seats:
            seat.result()
    return log


def main(sizes: list[int]) -> None:
    print(machine())
    for size in sizes:
        print(f"{size} visitors: {run(size, SECONDS)}", flush=True)
    if not sizes:
        print(f"no heavy job: {(alone := run(VISITORS, SECONDS))}", flush=True)
        for name, job in HEAVY_JOBS.items():
            log = run(VISITORS, SECONDS, job)
            print(f"{name}: {log}; {log.heavy_jobs} finished; {verdict(log.slow / alone.slow, 2, False)}", flush=True)


if __name__ == "__main__":
    main([int(size) for size in sys.argv[1:]])
