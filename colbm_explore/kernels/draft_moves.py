"""What the splits and merges of a draft are chosen by."""

import numpy as np

from .draft_state import DraftArrays, SketchArrays
from .jit import kernel


@kernel
def next_best(logits: np.ndarray, labels: np.ndarray, seconds: np.ndarray, costs: np.ndarray) -> None:
    """Each item's second choice, and about what each class would lose if its members went there."""
    for i in range(len(labels)):
        second = -1e30
        for c in range(len(logits)):
            if c != labels[i] and logits[c, i] > second:
                second, seconds[i] = logits[c, i], c
        costs[labels[i]] += max(logits[labels[i], i] - second, 0.0)


@kernel
def whiten_sums(
    sketch: SketchArrays, draft: DraftArrays, chosen: np.ndarray, means: np.ndarray
) -> np.ndarray:
    """The chosen columns, less `means`, projected on each group's orthonormalised design (gP × chosen)."""
    (g, _, size), levels = draft.beta.shape, sketch.levels
    points, gram = np.empty((g * size, len(chosen))), np.empty((size, size))
    for k in range(g):
        for a in range(size):
            for b in range(size):
                gram[a, b] = 1e-3 if a == b else 0.0
                for q in range(levels.shape[1]):
                    gram[a, b] += draft.by_level[k, q] * levels[a, q] * levels[b, q]
            for j in range(len(chosen)):
                points[k * size + a, j] = draft.column_sums[k * size + a, chosen[j]] - gram[a, 0] * means[j]
        for a in range(size):
            for b in range(a + 1, size):
                factor = gram[b, a] / gram[a, a]
                for c in range(a, size):
                    gram[b, c] -= factor * gram[a, c]
                for j in range(len(chosen)):
                    points[k * size + b, j] -= factor * points[k * size + a, j]
            scale = 1 / np.sqrt(gram[a, a])
            for j in range(len(chosen)):
                points[k * size + a, j] *= scale
    return points
