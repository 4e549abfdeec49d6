"""Slow, readable versions of the mathematics, written without `core`."""

from itertools import pairwise

import numpy as np
from scipy.integrate import solve_ivp


def integrate(change, start, times, switches=()):
    """States at `times`. The solver restarts at each switch."""
    times = np.asarray(times, dtype=float)
    states, state = np.empty((len(times), len(start))), start
    for first, last in pairwise([times[0], *switches, times[-1]]):
        solution = solve_ivp(
            change, (first, last), state, "DOP853", dense_output=True, rtol=1e-12, atol=1e-30, first_step=1e-6
        )
        inside = (times >= first) & (times <= last)
        if inside.any():
            states[inside] = solution.sol(times[inside]).T
        state = solution.y[:, -1]
    return states


def sir(beta, gamma, mass_action=False):
    def change(t, state):
        s, i, r = state
        infection = (beta(t) if callable(beta) else beta) * s * i / (1 if mass_action else s + i + r)
        return [-infection, infection - gamma * i, gamma * i]

    return change


def seir(beta, sigma, gamma):
    def change(t, state):
        s, e, i, _r = state
        infection = (beta(t) if callable(beta) else beta) * s * i / sum(state)
        return [-infection, infection - sigma * e, sigma * e - gamma * i, gamma * i]

    return change


def one_compartment(rate, source="", target="X", start=1, extra=""):
    return f'''format = 1
name = "Test"
compartments = ["X"]
infected = []
[initial]
X = {start}
[flows]
only = "{source} -> {target} : {rate}"
{extra}'''
