import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import core
from core.fitting.transmission.durations import Durations, recovery
from core.study.durations import read_durations
from core.tables.small_table import number_columns


def listed(times, unfinished=None):
    times = np.asarray(times, float)
    return Durations.listed(
        times, np.zeros(len(times), bool) if unfinished is None else unfinished, np.ones(len(times))
    )


def test_gamma_is_recoveries_over_time_ill_with_nearly_the_exact_interval():
    times = np.random.default_rng(1).exponential(5, 60)
    found = recovery(listed(times))
    assert found.is_exponential
    assert found.rate.value == approx(1 / times.mean(), rel=1e-6)
    # At each end, twice the fall in the log-likelihood is the 95% point of chi-squared.
    ratios = np.array(found.rate[1:]) * times.mean()
    assert 120 * (ratios - 1 - np.log(ratios)) == approx([3.841459] * 2, rel=1e-5)
    assert stats.chi2.cdf(120 * ratios, 120) == approx([0.025, 0.975], abs=0.003)
    cut = recovery(listed(times.clip(max=6), times > 6))
    assert cut.rate.value == approx((times <= 6).sum() / times.clip(max=6).sum(), rel=1e-6)


def test_a_cohort_that_halves_each_day():
    found = recovery(Durations.of_cohort(np.arange(3.0, 9), 320 / 2 ** np.arange(6)))
    assert found.rate.value == approx(np.log(2), rel=1e-6)
    assert found.p_value > 0.9


def test_stages_are_found_as_scipy_finds_them():
    times = np.random.default_rng(2).gamma(4, 1.5, 150)
    found = recovery(listed(times.clip(max=8), times > 8))
    shape, _place, scale = stats.gamma.fit(stats.CensoredData.right_censored(times.clip(max=8), times > 8), floc=0)
    assert not found.is_exponential
    assert (found.shape, found.mean.value) == approx((shape, shape * scale), rel=2e-3)
    survival = stats.ecdf(stats.CensoredData.right_censored(times.clip(max=8), times > 8)).sf
    assert listed(times.clip(max=8), times > 8).still_ill()[1] == approx(survival.probabilities)


@pytest.mark.parametrize("whole", [np.floor, np.round, np.ceil])
def test_whole_days_do_not_make_an_exponential_fail_its_check(whole):
    assert recovery(listed(whole(np.random.default_rng(3).exponential(3, 2000)))).is_exponential


def test_a_real_serial_interval_is_far_from_exponential(shared):
    chances = pd.read_csv(shared / "outbreaks/flu_serial_interval.csv").iloc[:, -1].to_numpy()
    days = np.arange(len(chances)).repeat((300 * chances).round().astype(int))
    found = recovery(listed(days))
    assert found.p_value < 1e-10
    assert found.mean[1:] == approx(stats.t.interval(0.95, len(days) - 1, days.mean(), stats.sem(days)), abs=0.05)


@pytest.mark.parametrize(
    ("text", "kind", "mean"),
    [
        ("4\n7\n5\n8+", "cases", 8),
        ("4 7 5 >8", "cases", 8),
        ("días\n4,5\n7\n\n6,5", "cases", 6),
        ("name,days\nA,4\nB,\nC,6", "cases", 5),
        ("days;cases\n2;3\n6;1", "counted", 3),
        ("2,3\n6,1", "counted", 3),
    ],
)
def test_tables_as_people_write_them(text, kind, mean):
    assert recovery(read_durations(number_columns(text.encode()), kind)).mean.value == approx(mean, rel=1e-6)


@pytest.mark.parametrize(
    ("text", "kind", "words"),
    [
        ("4\nsoon\n5\n6", "cases", '"soon"'),
        ("4+\n5+\n6", "cases", "at least 2 recoveries"),
        ("4\n-5\n6", "cases", "negative"),
        ("0 1\n1 0.5\n2 0.25", "cohort", "not shares"),
        ("0 10\n1 12\n2 5", "cohort", "never rise"),
        ("a\nb", "cases", "No column of numbers"),
    ],
)
def test_bad_tables_are_refused(text, kind, words):
    with pytest.raises(core.InputError, match=words):
        recovery(read_durations(number_columns(text.encode()), kind))
