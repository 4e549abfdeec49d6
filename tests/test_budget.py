import re
import threading
import time
import tracemalloc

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
def allow(monkeypatch):
    def set_budget(room=4000, seconds=100):
        own = Budget(budget.resident() + room * MB, seconds, 1)
        monkeypatch.setattr(budget, "budget", lambda: own)

    monkeypatch.setattr(budget, "_HEAVY_SECONDS", 0.02)
    return set_budget


def spin(seconds, log=None, name=None):
    end = time.thread_time() + seconds
    while time.thread_time() < end:
        checkpoint()
        if log is not None and budget.current().is_heavy:
            log.append(name)


def peak_megabytes(work):
    tracemalloc.start()
    try:
        return work(), tracemalloc.get_traced_memory()[1] / MB
    finally:
        tracemalloc.stop()


def test_work_past_its_time_is_refused_and_python_has_no_budget(allow):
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


def test_memory_that_nobody_declared_stops_the_job_that_grows(allow):
    allow(room=40)
    taken = []

    def grow():
        for _piece in range(100):
            taken.append(np.ones(MB))
            spin(0.02)

    with pytest.raises(budget.Stopped, match="more memory"), budget.job():
        grow()
    assert len(taken) < 60


def test_heavy_jobs_take_turns_in_order_of_arrival(allow):
    allow()
    log = []

    def visitor(name):
        with budget.job():
            spin(0.07, log, name)

    threads = [threading.Thread(target=visitor, args=(name,)) for name in "abc"]
    for thread in threads:
        thread.start()
        time.sleep(0.005)
    for thread in threads:
        thread.join()
    # Without turns, the threads would alternate some thirty times.
    assert sum(map(str.__ne__, log, log[1:])) <= 8
    assert log[-1] == "c"


def test_a_job_ends_when_its_visitor_leaves(allow):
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
