"""From logits to labels: their probabilities, the likeliest, or a draw."""

import numpy as np

from .chance import uniform
from .intrinsics import larger, select
from .jit import as_written, lean
from .logistic import bounded_exp, log_of_positive
from .state import BATCH, LIKELIEST, SOFT
from .vectors import stretch

_NEGLIGIBLE = -32.0  # a probability below e to this is 0, so that sure labels are exactly hard
_FORBIDDEN = 1e9  # how far below its known class an item's other logits are put


@as_written
def hold_known(logits: np.ndarray, known: np.ndarray) -> None:
    for i in range(len(known)):
        for k in range(len(logits) if known[i] >= 0 else 0):
            if k != known[i]:
                logits[k, i] = logits[known[i], i] - _FORBIDDEN


@lean
def choose_labels(
    logits: np.ndarray,
    labels: np.ndarray,
    entropies: np.ndarray,
    labelling: int,
    seed: int,
    patience: float,
    room: np.ndarray,
) -> float:
    """Update classes × items labels and each item's entropy, and return the gain that was passed up.

    An item keeps its soft label where the new one would gain less than its share of `patience`, and drops the
    classes that are worth less than that.
    What does not change costs nothing in the sums that follow.
    """
    classes, items = logits.shape
    least_gain = patience / items
    cut = min(max(np.log(least_gain), _NEGLIGIBLE), -8.0)
    threshold = least_gain if least_gain > 0 and labelling == SOFT else -np.inf
    passed_up = 0.0
    for first in range(0, items, BATCH):
        size = min(BATCH, items - first)
        top, total = stretch(room[classes], 0, size), stretch(room[classes + 1], 0, size)
        new, old = stretch(room[classes + 2], 0, size), stretch(room[classes + 3], 0, size)
        entropy = stretch(entropies, first, size)
        for i in range(size):
            top[i] = -np.inf
            total[i] = new[i] = old[i] = 0.0
        for k in range(classes):
            own = stretch(logits, k * items + first, size)
            for i in range(size):
                top[i] = larger(own[i], top[i])
        for k in range(classes):
            own, odds = stretch(logits, k * items + first, size), room[k]
            for i in range(size):
                odds[i] = select(own[i] - top[i] > cut, bounded_exp(own[i] - top[i]), 0.0)
            held = stretch(labels, k * items + first, size)
            for i in range(size):
                total[i] += odds[i]
                new[i] += odds[i] * (own[i] - top[i])
                old[i] += held[i] * (own[i] - top[i])
        for i in range(size if labelling != SOFT else 0):
            chosen, left = 0, uniform(seed, first + i) * total[i]
            for k in range(classes):
                if labelling == LIKELIEST:
                    chosen = k if logits[k, first + i] > logits[chosen, first + i] else chosen
                elif left >= 0 and room[k, i] > 0:
                    chosen, left = k, left - room[k, i]
            for k in range(classes):
                room[k, i] = 1.0 if k == chosen else 0.0
            total[i], new[i] = 1.0, 0.0
        for i in range(size):
            top[i] = log_of_positive(total[i])
        for i in range(size):
            gain, scale = top[i] - old[i] - entropy[i], 1 / total[i]
            passed_up += select(gain > threshold, 0.0, gain)
            entropy[i] = entropy[i] * (gain <= threshold) + (top[i] - new[i] * scale) * (gain > threshold)
            total[i] = select(gain > threshold, scale, 0.0)
        for k in range(classes):
            held, odds = stretch(labels, k * items + first, size), room[k]
            for i in range(size):
                held[i] = odds[i] * total[i] + select(total[i] > 0, 0.0, held[i])
    return passed_up
