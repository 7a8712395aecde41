"""Small tools for sets of points, which are dimensions × items."""

import numpy as np

from .dense import add_multiple, dot, rescale
from .intrinsics import larger
from .jit import as_written, lean_kernel


def room_for(dimensions: int, items: int, classes: int) -> int:
    """The doubles that `k_means` and `bisect` work in."""
    return (dimensions + 6) * (items + classes + 2)


@as_written
def gram_schmidt(lines: np.ndarray) -> None:
    """In place; a line that depends on those before it becomes zero."""
    for a in range(len(lines)):
        line = lines[a]
        before = dot(line, line)
        for b in range(a):
            add_multiple(line, -dot(line, lines[b]), lines[b])
        after = dot(line, line)
        rescale(line, 1 / np.sqrt(after) if after > 1e-10 * before + 1e-18 else 0.0)


@lean_kernel
def orthonormalise(lines: np.ndarray) -> None:
    gram_schmidt(lines)


@lean_kernel
def _mark_likeliest(scores: np.ndarray, labels: np.ndarray) -> None:
    for i in range(len(labels)):
        label, top = 0, scores[0, i]
        for c in range(1, len(scores)):
            label, top = c if scores[c, i] > top else label, larger(top, scores[c, i])
        labels[i] = label


def likeliest(scores: np.ndarray) -> np.ndarray:
    """argmax over the first axis, which NumPy does one item at a time."""
    labels = np.empty(scores.shape[1], np.int64)
    _mark_likeliest(scores, labels)
    return labels
