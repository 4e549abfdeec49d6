import gc
import math
import mmap
import re
import threading
import time
import tracemalloc
from types import SimpleNamespace

import numpy as np
import pytest

import core
from core import budget
from core.analysis import formulas, sensitivity
from core.analysis.chance import summarise_ensemble
from core.budget import MB, Budget
from core.model.library import model_file
from core.progress import checkpoint
from core.study.exports import scipy_script

from .pages.running import numbers, open_page, said

SIR = core.load_model("sir")


@pytest.fixture
def process(monkeypatch):
    """A process of known size. The real one shrinks when the budget frees what other tests left in it."""
    own = SimpleNamespace(megabytes=100)
    monkeypatch.setattr(budget, "resident", lambda: own.megabytes * MB)
    monkeypatch.setattr(budget, "caches", [])
    monkeypatch.setattr(budget, "_PROMISE_SECONDS", math.inf)
    monkeypatch.setattr(budget, "_SILENT_SECONDS", math.inf)
    return own


@pytest.fixture
def allow(monkeypatch, process):
    def set_budget(room=4000, seconds=100):
        own = Budget((process.megabytes + room) * MB, seconds, 1)
        monkeypatch.setattr(budget, "budget", lambda: own)

    monkeypatch.setattr(budget, "_HEAVY_SECONDS", 0.02)
    return set_budget


@pytest.fixture
def spin(monkeypatch):
    """Work that is charged a millisecond a step, however fast or busy the machine is."""
    thread = threading.local()
    clocks = SimpleNamespace(thread_time=lambda: getattr(thread, "time", 0), monotonic=time.monotonic, sleep=time.sleep)
    monkeypatch.setattr(budget, "time", clocks)

    def work(seconds, after_each_step=lambda: None):
        for _step in range(round(1000 * seconds)):
            thread.time = clocks.thread_time() + 0.001
            time.sleep(0.0001)
            checkpoint()
            after_each_step()

    return work


def peak_megabytes(work):
    tracemalloc.start()
    try:
        return work(), tracemalloc.get_traced_memory()[1] / MB
    finally:
        tracemalloc.stop()


def test_work_past_its_time_is_refused_and_python_has_no_budget(allow, spin):
    allow(seconds=0.05)
    with pytest.raises(core.InputError, match=r"more than the 0\.05 seconds"), budget.job(), budget.refusing():
        spin(5)
    spin(0.1)
    budget.need(10**15)


def test_memory_is_refused_before_it_is_taken_and_a_promise_counts_for_others(allow):
    allow(room=300)
    with pytest.raises(core.InputError, match="more memory"), budget.job(), budget.refusing():
        core.simulate_ensemble(SIR, range(200), runs=100_000)
    with budget.job():
        budget.need(200 * MB)
        with pytest.raises(budget.Stopped), budget.job():
            budget.need(200 * MB)
    with budget.job():
        budget.need(200 * MB)


def test_caches_are_emptied_for_room_and_no_more_of_them_than_it_takes(allow, process):
    def empty():
        process.megabytes -= 30

    allow(room=100)
    budget.caches.extend([empty] * 3)
    with budget.job():
        budget.need(150 * MB)
    assert process.megabytes == 40


def test_memory_that_nobody_declared_stops_the_job_that_grows(allow, process, spin, monkeypatch):
    def grow():
        process.megabytes += 1

    allow(room=40)
    monkeypatch.setattr(budget, "_LOOK_SECONDS", -1)
    with pytest.raises(budget.Stopped, match="more memory"), budget.job():
        spin(1, grow)
    assert process.megabytes == 141
    # A job that takes nothing is not to blame for a full server.
    with budget.job():
        spin(0.05)


def test_the_size_of_the_process_counts_pages_once_they_are_written():
    gc.collect()
    with mmap.mmap(-1, 64 * MB) as pages:
        before = budget.resident()
        pages.write(b"x" * (64 * MB))
        assert (budget.resident() - before) / MB == pytest.approx(64, abs=16)


def test_heavy_jobs_take_turns_in_order_of_arrival(allow, spin):
    allow()
    log, arrived, all_heavy = [], threading.Semaphore(0), threading.Barrier(3)

    def visitor(name):
        with budget.job() as job:
            job.seconds = budget._HEAVY_SECONDS
            arrived.release()
            all_heavy.wait()
            spin(0.03, lambda: log.append(name))

    threads = [threading.Thread(target=visitor, args=(name,)) for name in "abc"]
    for thread in threads:
        thread.start()
        arrived.acquire()
    for thread in threads:
        thread.join()
    assert "".join(log) == "a" * 30 + "b" * 30 + "c" * 30


def test_a_job_ends_when_its_visitor_leaves(allow, spin):
    allow()
    with pytest.raises(budget.Stopped, match="left"), budget.job(lambda: False):
        spin(5)


def test_a_stop_is_never_taken_for_a_failed_run_and_slow_runs_are_judged_early(allow):
    text = model_file("sirs").replace("beta * S", "beta * (1 + 0.5 * sin(t)) * S")
    quantity = sensitivity.QuantityOfInterest(
        core.parse_model(re.sub(r"\bmax = [0-9.]+", "max = 1e6", text)), 5, "peak"
    )
    ranges = {"beta": (29_000, 30_000), "gamma": (900, 1000), "phi": (900, 1000)}
    allow(seconds=10)
    with pytest.raises(budget.Stopped, match="seconds of computing"), budget.job() as job:
        sensitivity.sobol(quantity, ranges)
    assert job.seconds < 10


def test_only_one_algebra_process_runs_at_a_time(monkeypatch):
    running, seen = [], []

    def process(_request, memory):
        running.append(memory)
        time.sleep(0.05)
        seen.append(len(running))
        return {"memory": running.pop()}

    monkeypatch.setattr(formulas, "_ask_process", process)
    threads = [threading.Thread(target=formulas._ask, args=({},)) for _visitor in range(4)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert seen == [1, 1, 1, 1]


def test_a_script_with_a_delay_and_many_switches_is_small_to_write():
    model = core.parse_model(model_file("sir").replace("beta * S * I / N", "beta*S*lag(I,0.2)/N*step(sin(60*t))"))
    script, megabytes = peak_megabytes(lambda: scipy_script(model, 1000))
    assert "solve_ivp" in script
    assert megabytes < 50


@pytest.mark.parametrize("method", ["ctmc", "tau", "binomial"])
def test_a_summary_of_runs_keeps_no_more_than_it_shows(method):
    model = core.parse_model(model_file("sir").replace('"R"]', '"R"' + "".join(f', "X{n}"' for n in range(26)) + "]"))
    times, initial = np.linspace(0, 20, 101), {"S": 50, "I": 2}
    whole = core.simulate_ensemble(model, times, None, initial, 50, 3, method).values
    summary, megabytes = peak_megabytes(lambda: summarise_ensemble(model, times, {}, initial, 6000, 3, method))
    assert np.array_equal(summary.compartment_paths, whole[:12])
    assert np.array_equal(summary.paths, whole[:12, :, 1])
    # All compartments of all runs are 134 MB.
    assert megabytes < 60


def test_a_page_says_what_the_host_allows(monkeypatch):
    monkeypatch.setenv("BROTE_JOB_SECONDS", "0.3")
    budget.budget.cache_clear()
    try:
        app = open_page("stochastic", {"model": "sir", "N": "150000", "runs": "20000"})
        assert "more than the 0.3 seconds" in said(app.error)
        assert not numbers(app)
        monkeypatch.setenv("BROTE_JOB_SECONDS", "long")
        budget.budget.cache_clear()
        assert 'BROTE_JOB_SECONDS is "long"' in said(open_page("continuous").error)
    finally:
        budget.budget.cache_clear()
