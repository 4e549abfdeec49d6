import subprocess
import sys
import time
from pathlib import Path

import pytest

from benchmarks import load
from benchmarks.serving import ROOT, free_port, serving
from benchmarks.visitor import Visitor

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="reads a process's memory and threads from /proc")


def test_a_small_class_gets_its_own_answers_beside_the_heaviest_job():
    log = load.run(12, 12)
    assert log.faults == []
    assert len(log.seconds) >= 12
    assert max(log.megabytes) < 1000


def test_changing_an_input_abandons_the_work_it_outdates():
    def busy_threads():
        states = [
            path.read_text().rpartition(")")[2].split()[0] for path in Path(f"/proc/{server.pid}/task").glob("*/stat")
        ]
        return states.count("R")

    with serving(free_port()) as (address, server):
        visitor = Visitor(address)
        visitor.see("stochastic", {})
        visitor.ask("stochastic", load.HEAVY)
        visitor.wait(until_progress=True)
        assert busy_threads()
        assert visitor.see("stochastic", {"seed": "2"}).numbers["Exact chance"] == "26.4%"
        time.sleep(3)
        assert min(busy_threads() for _look in range(20)) == 0
        visitor.socket.close()


def test_every_limit_refuses_under_a_memory_cap():
    done = subprocess.run(
        [sys.executable, "-m", "benchmarks.limits"], cwd=ROOT, capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stderr
    assert len(done.stdout.splitlines()) >= 25
