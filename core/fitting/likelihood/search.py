"""The best fit of a problem, and its score."""

import math

from ...progress import part
from .. import likelihoods
from .changes import with_found_changes
from .optimise import Optimum, search
from .problem import Problem
from .starts import starting_points


def optimum(problem: Problem, find_changes: bool = False) -> tuple[Problem, Optimum]:
    """The best fit, and the problem that it belongs to, which has more unknowns if changes were found."""
    with part(0.0, 0.1 if find_changes else 1.0):
        best = search(problem, starting_points(problem, 3 + len(problem.unknowns)))
    with part(0.1 if find_changes else 1.0, 1.0):
        return with_found_changes(problem, best) if find_changes else (problem, best)


def information(problem: Problem, best: Optimum) -> float:
    """AICc: lower is better, among fits to the same observations."""
    count = len(problem.observed)
    unknowns = len(problem.unknowns) + likelihoods.dispersion_parameters(problem.likelihood)
    spare = count - unknowns - 1
    return 2 * best.negative_log + 2 * unknowns * count / spare if spare > 0 else math.inf
