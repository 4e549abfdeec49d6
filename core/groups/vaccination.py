"""Ways to share a fixed number of doses. A dose is given before the outbreak, and protects fully."""

from dataclasses import dataclass

import numpy as np

from ..analysis.outcomes import peak
from ..engines.runs import solve
from ..model.values import Floats, parameter_values
from ..progress import each, part
from ..translation import _
from .outbreak import Community, starting_numbers

# Trial runs that the step-by-step search may make.
_TRIALS = 240


@dataclass(frozen=True, eq=False)
class Strategy:
    name: str
    doses: Floats
    infections: float
    peak: float
    r_start: float | None


def strategies(community: Community, doses: float, days: float) -> list[Strategy]:
    """No doses first, then each way to share them."""
    model, before = community.model, community.vaccinated
    room = community.uninfected - before
    doses, count = min(doses, float(room.sum())), len(room)

    def run(given: Floats, tolerance: float = 1e-6) -> tuple[Floats, float]:
        state = community.start(before + given).ravel()
        solution = solve(model, parameter_values(model), state, 0.0, days, tolerance)
        cases = community.new_cases(solution.sample(np.array([0.0, days]))[1][1])
        return cases, peak(solution, community.infectious).size

    def in_order(priority: Floats, amount: float, free: Floats) -> Floats:
        order, given = np.argsort(-priority, kind="stable"), np.zeros(count)
        given[order] = np.clip(amount - np.cumsum(free[order]) + free[order], 0, free[order])
        return given

    best, rounds = np.zeros(count), int(np.clip(_TRIALS // count, 2, 20))

    def add_a_round(_round: int) -> None:
        free, now = room - best, run(best)[0].sum()
        trials = np.minimum(doses / rounds, free)
        left = each(lambda group: run(best + trials * (np.arange(count) == group))[0].sum(), range(count))
        best[:] += in_order((now - np.array(left)) / np.maximum(trials, 1e-300), doses / rounds, free)

    with part(0.0, 0.9):
        each(add_a_round, range(rounds))
    sizes = community.population.column("size")
    ways = {
        _("No doses"): np.zeros(count),
        _("The same share everywhere"): doses * room / (room.sum() or 1.0),
        _("Biggest spreaders first"): in_order(community.alpha.sum(axis=0), doses, room),
        _("Hardest hit first"): in_order(run(np.zeros(count))[0] / sizes, doses, room),
        _("Where each dose saves most"): best,
    }
    results = {name: run(given, 1e-9) for name, given in ways.items()}
    return [
        Strategy(
            name, given, float(results[name][0].sum()), results[name][1], starting_numbers(community, before + given)[0]
        )
        for name, given in ways.items()
    ]
