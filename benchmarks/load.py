"""A class of 30 on one server, while one more visitor runs the heaviest job. Run: python -m benchmarks.load"""

import random
import re
import statistics
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path

from .serving import free_port, serving
from .timing import machine
from .visitor import Screen, Visitor

VISITORS, SECONDS = 30, 240
# Just under the bound on work for exact runs.
HEAVY = {"model": "sir", "N": "150000", "runs": "20000"}
_PAGES = ("continuous", "discrete", "stochastic", "control", "groups", "fit")
_CASES = (3, 8, 26, 76, 225, 298, 258, 233, 189, 128, 68, 29, 14, 4)


@dataclass
class Log:
    seconds: list[float] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)
    megabytes: list[float] = field(default_factory=list)


def status(process: int, entry: str) -> float:
    return float(Path(f"/proc/{process}/status").read_text().partition(f"{entry}:")[2].split()[0]) / 1024


def attend(address: str, seat: int, until: float, log: Log) -> None:
    """Change an input every few seconds, and check that each answer is this visitor's own."""
    chance, page, visitor, typed = random.Random(seat), _PAGES[seat % len(_PAGES)], Visitor(address), {}
    entries = {"data": "paste", "fit": "1"} if page == "fit" else {"model": "sir"} if page != "control" else {}
    if page == "fit":
        table = f"day,secret_{seat}_\n" + "\n".join(f"{day},{count + seat}" for day, count in enumerate(_CASES))
        typed = {visitor.see(page, entries).all("text_area")[0].id: table}
        visitor.see(page, entries, typed)
    while time.monotonic() < until:
        time.sleep(chance.uniform(1, 5))
        r0 = chance.randrange(1500, 6000) / 1000
        change = {"fit": {"N": f"{2000 * r0:g}"}, "control": {"p.tau": f"{r0 / 20:g}"}, "groups": {"r0": f"{r0:g}"}}
        screen = visitor.see(page, entries | change.get(page, {"p.beta": f"{r0 / 10:g}"}), typed)
        log.seconds.append(screen.seconds)
        log.faults += _faults(screen, seat, r0 if page in ("continuous", "discrete", "groups") else None)
    visitor.socket.close()


def _faults(screen: Screen, seat: int, r0: float | None) -> list[str]:
    others = {int(found) for found in re.findall(rb"secret\\?_([0-9]+)", screen.received)} - {seat}
    is_wrong = not screen.numbers or (r0 is not None and abs(float(screen.numbers["R0"]) - r0) > 0.006)
    return [
        *screen.errors,
        *(f"{seat} saw the data of {other}" for other in others),
        *[f"{seat} got a wrong answer"] * is_wrong,
    ]


def run(visitors: int, seconds: float) -> Log:
    log = Log()
    with serving(free_port()) as (address, server), ThreadPoolExecutor(visitors + 1) as pool:
        heavy = Visitor(address)
        for page in _PAGES:
            heavy.see(page, {})

        def labour() -> None:
            for seed in range(1000):
                heavy.ask("stochastic", HEAVY | {"seed": str(seed)})
                log.faults += heavy.wait().errors

        until = time.monotonic() + seconds
        labourer = pool.submit(labour)
        seats = [pool.submit(attend, address, seat, until, log) for seat in range(visitors)]
        while not all(seat.done() for seat in seats):
            log.megabytes.append(status(server.pid, "VmRSS"))
            time.sleep(1)
        log.megabytes.append(status(server.pid, "VmHWM"))
        log.faults += ["the heavy job stopped"] * labourer.done()
        heavy.socket.close()
        for seat in seats:
            seat.result()
    return log


def main() -> None:
    log = run(VISITORS, SECONDS)
    sixths = [round(log.megabytes[(len(log.megabytes) - 2) * part // 6]) for part in range(1, 7)]
    print(machine(), f"{len(log.seconds)} changes, faults: {log.faults}", sep="\n")
    print(
        f"median {statistics.median(log.seconds):.2f} s, 95% within {statistics.quantiles(log.seconds, n=20)[-1]:.2f} s"
    )
    print(f"memory over the run {sixths} MB, at most {log.megabytes[-1]:.0f} MB (target under 1,000 MB)")


if __name__ == "__main__":
    main()
