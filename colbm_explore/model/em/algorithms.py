"""What an E step makes of its logits (classes × items): labels, and each one's part of the free energy."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...kernels.em.labels import softmax

Labelling = Callable[[np.ndarray, float], tuple[np.ndarray, np.ndarray]]


def one_hot(labels: np.ndarray, classes: int) -> np.ndarray:
    """Classes × items. An item labelled -1 is in no class."""
    return (np.arange(classes)[:, None] == labels).astype(float)


def posterior(logits: np.ndarray, cutoff: float) -> tuple[np.ndarray, np.ndarray]:
    labels, values = np.empty(logits.shape), np.empty(logits.shape[1])
    softmax(logits, cutoff, labels, values)
    return labels, values


def likeliest(logits: np.ndarray, cutoff: float) -> tuple[np.ndarray, np.ndarray]:
    return one_hot(logits.argmax(axis=0), len(logits)), logits.max(axis=0)


def drawn(rng: np.random.Generator, logits: np.ndarray, cutoff: float) -> tuple[np.ndarray, np.ndarray]:
    below = posterior(logits, cutoff)[0].cumsum(axis=0)
    chosen = (below <= rng.random(logits.shape[1]) * below[-1]).sum(axis=0)
    return one_hot(chosen, len(logits)), logits[chosen, np.arange(len(chosen))]


class Algorithm(NamedTuple):
    name: str
    labelling: Labelling
    burn_in: int = 0  # iterations of a start that draw their labels, and are forgotten
    draws: int = 0  # iterations that draw them next, and are averaged

    @property
    def sampled_iterations(self) -> int:
        """How many iterations of a start may lower the objective."""
        return self.burn_in + self.draws


ALGORITHMS = {
    # Variational EM, the paper's block EM.
    "vem": Algorithm("vem", posterior),
    # Classification EM, whose objective is the complete log-likelihood.
    "cem": Algorithm("cem", likeliest),
    # Stochastic EM never stops moving, so variational EM settles from the average of its draws.
    "sem": Algorithm("sem", posterior, burn_in=40, draws=20),
}
