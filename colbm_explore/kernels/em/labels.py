"""From logits to soft labels. Both are classes × items, where an item is a row or a column.

An item's *value* is its part of the free energy: Σ label × logit, plus the label's entropy.
"""

import numpy as np

from ..exponential import exp_of_negative
from ..jit import kernel

_BATCH = 256  # items that stay in the nearest cache


@kernel
def softmax(logits: np.ndarray, cutoff: float, labels: np.ndarray, values: np.ndarray) -> None:
    """Each item's posterior and its value. A class that lies `cutoff` nats below the best gets exactly 0."""
    totals = np.empty(_BATCH)
    for first in range(0, len(values), _BATCH):
        last = first + _BATCH
        top = values[first:last]
        for i in range(len(top)):
            top[i], totals[i] = -np.inf, 0.0
        for c in range(len(logits)):
            own = logits[c, first:last]
            for i in range(len(top)):
                top[i] = own[i] if own[i] > top[i] else top[i]
        for c in range(len(logits)):
            own, odds = logits[c, first:last], labels[c, first:last]
            for i in range(len(top)):
                odds[i] = exp_of_negative(own[i] - top[i]) * (top[i] - own[i] < cutoff)
                totals[i] += odds[i]
        for i in range(len(top)):
            if totals[i] != 1:
                top[i], totals[i] = top[i] + np.log(totals[i]), 1 / totals[i]
        for c in range(len(logits)):
            odds = labels[c, first:last]
            for i in range(len(top)):
                odds[i] *= totals[i]


@kernel
def adopt_labels(
    labels: np.ndarray,
    entropies: np.ndarray,
    logits: np.ndarray,
    proposed: np.ndarray,
    values: np.ndarray,
    least_gain: float,
) -> float:
    """Give each item its proposed label if that gains more than `least_gain`; return the gain passed up."""
    gains, passed_up = np.empty(len(values)), 0.0
    for i in range(len(values)):
        gains[i] = values[i] - entropies[i]
    for c in range(len(labels)):
        for i in range(len(values)):
            gains[i] -= labels[c, i] * logits[c, i]
    for i in range(len(values)):
        if gains[i] > least_gain:
            entropies[i] = values[i]
        else:
            passed_up += gains[i]
    for c in range(len(labels)):
        for i in range(len(values)):
            taken = gains[i] > least_gain
            labels[c, i] = proposed[c, i] * taken + labels[c, i] * (not taken)
            entropies[i] -= proposed[c, i] * logits[c, i] * taken
    return passed_up


@kernel
def take_changes(labels: np.ndarray, seen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The items whose labels differ from `seen`, and by how much (classes × those). `seen` catches up."""
    sizes, items, count = np.empty(labels.shape[1]), np.empty(labels.shape[1], np.int64), 0
    for c in range(len(labels)):
        for i in range(len(sizes)):
            sizes[i] = abs(labels[c, i] - seen[c, i]) + (sizes[i] if c else 0.0)
    for i in range(len(sizes)):
        items[np.uint64(count)] = i
        count += sizes[i] > 0
    changes = np.empty((len(labels), count))
    for c in range(len(labels)):
        for at in range(count):
            item = np.uint64(items[at])
            changes[c, at], seen[c, item] = labels[c, item] - seen[c, item], labels[c, item]
    return items[:count], changes
