"""`logistic_map`: the simplest model with chaos."""

from dataclasses import dataclass

import pandas as pd

from ..analysis import logistic
from ..model.values import checked
from ..reports.logistic import STEPS, Map, sentence
from ..results import Result


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class LogisticMap(Result):
    """The result of `logistic_map`. `to_frame` has x at the first 60 steps.

    `plot` draws the "cobweb", the "series", the "bifurcation" diagram, the "lyapunov" exponent along m, or the "plane"
    of all discrete SIS models.

    Attributes
    ----------
    cycle : tuple of float
        The values that x repeats in the long run. It is empty in chaos, and for a cycle too slow to count.
    lyapunov : float
        The Lyapunov exponent. Above 0, starts that differ a little drift apart.

    Examples
    --------
    >>> len(brote.logistic_map(3.5).cycle)
    4
    """

    cycle: tuple[float, ...]
    lyapunov: float
    _map: Map
    _fate: logistic.Fate

    def to_frame(self) -> pd.DataFrame:
        return pd.DataFrame({"x": logistic.orbit(self._map.m, self._map.x, STEPS)}).rename_axis("step")

    def _gist(self) -> str:
        return sentence(self._map, self._fate)


def logistic_map(m: float, x: float = Map.x) -> LogisticMap:
    """Iterate x → m x (1 − x), and find where it ends up.

    Discrete SIS is this map, with m = 1 + (β − γ)Δt and x = βΔt × I / (N m).

    Parameters
    ----------
    m : float
        From 0 to 4.
    x : float
        The start, from 0 to 1.

    Returns
    -------
    LogisticMap

    Raises
    ------
    InputError
        If a value is outside its range.

    Examples
    --------
    >>> brote.logistic_map(2.5).cycle
    (0.6,)
    """
    chosen = Map(checked(m, "m", 0, 4), checked(x, "x", 0, 1))
    fate = logistic.fate(chosen.m, chosen.x)
    return LogisticMap(cycle=fate.cycle, lyapunov=fate.lyapunov, _map=chosen, _fate=fate)
