"""The distribution of a birth-death chain, step by step."""

import numpy as np

from . import kernel
from .machine import Floats


@kernel
def mix_steps(
    up: Floats, stay: Floats, down: Floats, now: Floats, spare: Floats, weights: Floats, mixed: Floats
) -> None:
    """Add weights[k] times the distribution after k steps to `mixed`. Arrays have an empty entry at each end."""
    for weight in weights:
        if weight:
            for state in range(len(now)):
                mixed[state] += weight * now[state]
        for below in range(np.uint64(len(now) - 2)):
            here, above = below + np.uint64(1), below + np.uint64(2)
            chance = up[below] * now[below] + stay[here] * now[here] + down[above] * now[above]
            # Arithmetic on subnormal numbers is very slow.
            spare[here] = chance if chance > 1e-280 else 0.0
        now, spare = spare, now
