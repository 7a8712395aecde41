"""The block model at its finest: each column is a cluster of its own, with a frequency in each group.

So many frequencies would learn the rows by heart. They are therefore shrunk towards the column's own, and a
row is judged by what the other rows say of each group.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from ...data.bitmatrix import BitMatrix
from ...data.sums import Sums
from ..em.offsets import smoothed_frequencies

_TINY = 1e-9
_MOST_DRIFT = 0.5  # leaves a prior worth one trial, so that no frequency is 0 or 1


class Placement(NamedTuple):
    probabilities: np.ndarray  # g × n
    explained: float  # the log-likelihood of every row given the others, less that with no groups


class Mixture:
    """Groups of the rows of one matrix. Probabilities `t` are g × n."""

    def __init__(self, bits: BitMatrix) -> None:
        self.bits = bits
        self._overall = smoothed_frequencies(bits)
        self._rows, self._columns = Sums(bits, "rows"), Sums(bits, "columns")
        self.dispersion = self._dispersion()
        ones, trials = bits.counts("columns")
        # For each value of a cell, the column's frequency among the other rows.
        self._overall_without = [
            (np.clip(ones - value, 0, (others := np.maximum(trials - bits.trials, 0))) + 0.5) / (others + 1)
            for value in range(bits.trials + 1)
        ]
        alike = _cell_sums(self._rows, [overall[None] for overall in self._overall_without])
        self._without_groups = alike.sum() / self.dispersion

    def _dispersion(self) -> float:
        """How many of a dosage's trials are worth one: from 1 under random mating to 2 in inbred lines."""
        if self.bits.trials == 1:
            return 1.0
        ones, trials = self.bits.counts("columns")
        heterozygous = ones.sum() - 2 * self._columns.over_twos(np.ones((1, self.bits.shape[0]))).sum()
        return float(np.clip(2 - heterozygous / (trials * self._overall * (1 - self._overall)).sum(), 1, 2))

    def _counts(self, t: np.ndarray) -> tuple[np.ndarray, np.ndarray, float]:
        """Each group's successes and failures in each column (g × m), and the trials that a prior is worth.

        That follows from the drift, F_ST: how much further the groups' frequencies spread than chance gives.
        """
        ones, trials = self._columns.over_ones(t), self.bits.trials * self._columns.over_observed(t)
        trials = np.maximum(trials, _TINY)
        variance, sizes = self._overall * (1 - self._overall), np.maximum(t.sum(axis=1), _TINY)
        total = trials.sum(axis=0)
        spread = ((ones - trials * ones.sum(axis=0) / total) ** 2 / trials).sum()
        by_chance = self.dispersion * variance.sum() * (((t**2).sum(axis=1) / sizes).sum() - 1)
        room = variance @ (total - (trials**2).sum(axis=0) / total)
        drift = np.clip((spread - by_chance) / max(room, _TINY), _TINY, _MOST_DRIFT)
        return ones, np.maximum(trials - ones, 0), self.dispersion * (1 / drift - 1)

    def frequencies(self, t: np.ndarray) -> np.ndarray:
        """The chance of a success in each group and column: g × m."""
        successes, failures, prior = self._counts(t)
        return (successes + prior * self._overall) / (successes + failures + prior)

    def placed(self, t: np.ndarray) -> Placement:
        """Each row's probabilities, from frequencies that leave out its own cells."""
        successes, failures, prior = self._counts(t)
        of_members, of_strangers = [], []
        for value, overall in enumerate(self._overall_without):
            ones = np.maximum(successes - value, 0)
            zeros = np.maximum(failures - (self.bits.trials - value), 0)
            of_members.append((ones + prior * overall) / (ones + zeros + prior))
            of_strangers.append((successes + prior * overall) / (successes + failures + prior))
        as_member, as_stranger = _cell_sums(self._rows, of_members), _cell_sums(self._rows, of_strangers)
        logits = (t * as_member + (1 - t) * as_stranger) / self.dispersion - self._echo(t, prior)
        logits += np.log((t.sum(axis=1, keepdims=True) - t + 1) / (t.sum() - t.sum(axis=0) + len(t)))
        totals = np.logaddexp.reduce(logits, axis=0)
        return Placement(np.exp(logits - totals), float(totals.sum() - self._without_groups))

    def _echo(self, t: np.ndarray, prior: float) -> np.ndarray:
        """What a row still hears of itself: it has drawn the doubtful rows that resemble it into its group.

        This is Onsager's reaction term. Without it, groups of pure noise hold together and look sure.
        """
        sizes = t.sum(axis=1)
        pulls = 1 / (sizes + prior / self.bits.trials)
        doubt = np.diag(sizes) - t @ t.T
        return self.bits.shape[1] * (np.outer(pulls, pulls) * doubt) @ (t - t.mean(axis=1, keepdims=True))


def _cell_sums(rows: Sums, frequencies: list[np.ndarray]) -> np.ndarray:
    """Each row's log-likelihood in each group, given the frequencies (g × m) to use for a 0, a 1 and a 2."""
    trials = len(frequencies) - 1
    terms = [value * np.log(own) + (trials - value) * np.log1p(-own) for value, own in enumerate(frequencies)]
    sums = rows.over_observed(terms[0]) + rows.over_ones(terms[1] - terms[0])
    if trials == 2:
        sums += rows.over_twos(terms[2] - 2 * terms[1] + terms[0])
    return sums


def new_probabilities(
    bits: BitMatrix, frequencies: np.ndarray, sizes: np.ndarray, dispersion: float
) -> np.ndarray:
    """The probabilities (g × n) of rows that had no part in the groups, which have these sizes."""
    logits = _cell_sums(Sums(bits, "rows"), [frequencies] * (bits.trials + 1)) / dispersion
    return softmax(logits + np.log(sizes + 1)[:, None], axis=0)
