"""What a fit expects of each row, against which a split looks for rows that differ."""

import numpy as np

from .gap_tasks import COUNT, on_gaps
from .jit import lean_kernel
from .points import evaluate_rows, transpose_slopes
from .references import by_reference
from .state import FixedArrays, Scratch, State


@lean_kernel
def expect_successes(
    fixed: FixedArrays,
    state: State,
    scratch: Scratch,
    groups: np.ndarray,
    means: np.ndarray,
    variances: np.ndarray,
) -> None:
    """Add the mean and variance of U (d × n), with each row in the group that `groups` (g × n) marks."""
    x, room = by_reference(fixed), by_reference(scratch)
    on_gaps(x, by_reference(state), room, COUNT, 0, 0)
    trials, absent, batch, sigmoid, spread = (
        state.trials,
        state.absent,
        scratch.batch,
        scratch.batch_terms[1],
        scratch.batch_terms[2],
    )
    (d, n), padded = means.shape, scratch.slopes.shape[1]
    for k in range(len(groups)):
        transpose_slopes(state.beta[k], scratch.slopes)
        position = 0
        while position < n:
            count, position = evaluate_rows(x, room, groups[k], position)
            for row in range(count):
                i = np.uint64(batch[row])
                for l in range(d):
                    mean = variance = 0.0
                    for node in range(len(fixed.nodes)):
                        at = np.uint64(node * padded + l)
                        own = trials[at] - absent[i, at] if len(absent) else trials[at]
                        mean += own * sigmoid[row, at]
                        variance += own * spread[row, at]
                    means[l, i] += mean
                    variances[l, i] += variance
