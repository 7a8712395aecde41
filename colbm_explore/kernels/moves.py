"""Merging and splitting the soft classes of a real climb. Logits and labels are classes × items."""

import numpy as np

from .intrinsics import larger
from .jit import as_written, lean_kernel
from .logistic import bounded_exp, log_of_positive


@as_written
def _odds_without(logits: np.ndarray, i: int, left_out: int) -> tuple[float, float]:
    """An item's highest logit in the other classes, and the sum of their odds against that."""
    top, total = -np.inf, 0.0
    for c in range(len(logits)):
        top = top if c == left_out else larger(top, logits[c, i])
    for c in range(len(logits)):
        total += 0.0 if c == left_out else bounded_exp(logits[c, i] - top)
    return top, total


@lean_kernel
def merge_losses(logits: np.ndarray, labels: np.ndarray, likeliest: np.ndarray, losses: np.ndarray) -> None:
    """Add what the objective loses if a class hands its members to their next best, before any refit."""
    for i in range(len(likeliest)):
        top, total = _odds_without(logits, i, likeliest[i])
        lead = logits[likeliest[i], i] - top
        losses[likeliest[i]] += (
            lead + log_of_positive(1 + total * bounded_exp(-lead)) - log_of_positive(total)
        )
        for c in range(len(losses)):
            if c != likeliest[i] and labels[c, i] > 0:
                losses[c] -= log_of_positive(larger(1 - labels[c, i], 0.5))


@lean_kernel
def exchange_classes(
    logits: np.ndarray, merge: int, split: int, leaving: np.ndarray, labels: np.ndarray
) -> None:
    """Class `merge` joins the others, and its place goes to what those `leaving` hold of class `split`."""
    for i in range(len(leaving)):
        if labels[merge, i] > 0:
            top, total = _odds_without(logits, i, merge)
            for c in range(len(labels)):
                labels[c, i] = 0.0 if c == merge else np.exp(logits[c, i] - top) / total
        if leaving[i]:
            labels[merge, i], labels[split, i] = labels[split, i], 0.0
