"""One step of Newton's method in a block."""

import numpy as np

from .intrinsics import larger
from .jit import as_written


@as_written
def newton_step(
    information: np.ndarray, gradient: np.ndarray, beta: np.ndarray, ridge: float, step: np.ndarray
) -> tuple[float, float]:
    """Solve for the step by Gaussian elimination, which spends `information`.

    Returns the gain that it promises, and the share of it to take.
    """
    size = len(step)
    for a in range(size):
        step[a] = gradient[a]
    for a in range(size):
        information[a, a] = larger(information[a, a], ridge)  # which only rounding could undercut
        for b in range(size):
            if b != a:
                factor = information[b, a] / information[a, a]
                step[b] -= factor * step[a]
                for c in range(a, size):
                    information[b, c] -= factor * information[a, c]
    promise = length = reach = 0.0
    for a in range(size):
        step[a] /= information[a, a]
        promise += 0.5 * step[a] * gradient[a]
        length += step[a] * step[a]
        reach += beta[a] * beta[a]
    # A saturated block has almost no curvature, so its full step would overshoot far.
    return promise, -larger(-1.0, -(2 + 0.5 * np.sqrt(reach)) / np.sqrt(length + 1e-300))
