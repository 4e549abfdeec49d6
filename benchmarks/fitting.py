"""A fit with profiles and 200 refits, beside plain lmfit and odeint. Run: python -m benchmarks.fitting

The peer starts near the optimum, and keeps odeint's default tolerance, which gives the same digits.
"""

import lmfit
import numpy as np
from scipy.integrate import odeint

import core
from core.model.values import Floats
from core.study.examples import EXAMPLES

from .timing import machine, race, verdict

SERIES = EXAMPLES["boarding-school"].series()
TIMES, OBSERVED = np.arange(15.0), SERIES.frame["in_bed"].to_numpy()
REFITS = 200


def with_brote() -> list[float]:
    model, initial = core.load_model("sir"), {"S": 762, "I": 1}
    result = core.fit(model, SERIES, {"in_bed": "I"}, ["beta", "gamma"], initial=initial, start=0)
    return [result.estimates["beta"], *result.intervals["beta"], float(result.forecast(refits=REFITS)["high"].max())]


def change(state: Floats, _time: float, beta: float, gamma: float) -> list[float]:
    s, i = state.tolist()
    infection = beta * s * i / 763
    return [-infection, infection - gamma * i]


def misfit(params: lmfit.Parameters, observed: Floats) -> Floats:
    return np.asarray(odeint(change, [762, 1], TIMES, (params["beta"].value, params["gamma"].value))[1:, 1] - observed)


def with_lmfit() -> list[float]:
    minimizer = lmfit.Minimizer(misfit, lmfit.create_params(beta=1.5, gamma=0.5), fcn_args=(OBSERVED,))
    result = minimizer.minimize()
    low, _best, high = (value for _level, value in lmfit.conf_interval(minimizer, result, sigmas=[0.95])["beta"])
    fitted, random, curves = misfit(result.params, 0 * OBSERVED), np.random.default_rng(1), []
    for _refit in range(REFITS):
        observed = random.normal(fitted, np.sqrt(result.redchi))
        curves.append(lmfit.minimize(misfit, result.params, args=(observed,)).residual + observed)
    return [result.params["beta"].value, low, high, float(np.quantile(curves, 0.975, axis=0).max())]


def main() -> None:
    seconds = race({"Brote": with_brote, "lmfit": with_lmfit}, rounds=7)
    print(machine(), seconds, "β, its interval, and the top of the band:", with_brote(), with_lmfit(), sep="\n")
    print(verdict(seconds["lmfit"] / seconds["Brote"], 5))


if __name__ == "__main__":
    main()
