"""Three shortcuts through a long climb. None of them lets the free energy fall.

- *Momentum*: EM creeps, so an E step reads parameters that are carried on along their last change, as in
  Nesterov's method. If the free energy would fall, the step is taken without.
- A *rest*: a side that gains next to nothing, while the other gains, sits out a few turns.
- *Patience*: a label that would gain next to nothing stays as it is, and so costs nothing in the sums.
"""

from __future__ import annotations

import numpy as np

from .half_steps import Parameters
from .prepared import PreparedData

_PLAIN_TURNS = 2  # of each side, before any momentum or rest
_LITTLE = 0.02  # a gain is next to nothing below this share of another
_MOST_RESTS = 4
_LEAST_ENTROPY = 3.0  # nats


class Progress:
    """How one side's last turns went, which decides its next shortcut. A turn is an E step and an M step."""

    def __init__(self) -> None:
        self.gain = 0.0
        self.turns = 0
        self.rests = 0  # in a row
        self.streak = 0  # turns in a row with momentum
        self.previous: Parameters | None = None  # as they were before its last turn

    def may_rest(self, other: Progress) -> bool:
        return self.turns >= _PLAIN_TURNS and self.rests < _MOST_RESTS and self.gain < _LITTLE * other.gain

    def momentum(self, other: Progress, entropy: float) -> float:
        """A few labels that flip make no trend to follow: it takes soft ones."""
        is_steady = self.turns >= _PLAIN_TURNS and not self.rests and self.gain > _LITTLE * other.gain
        is_soft = entropy > max(_LEAST_ENTROPY, 0.1 * self.gain)
        return (self.streak + 1) / (self.streak + 4) if is_steady and is_soft else 0.0

    @property
    def patience(self) -> float:
        """The gain that its labels may pass up in all."""
        return _LITTLE * self.gain


def carried_on(
    prepared: PreparedData, now: Parameters, before: Parameters, momentum: float, of_rows: bool
) -> Parameters:
    """θ, with what one side's E step reads carried on along its last change."""

    def ahead(new: np.ndarray, old: np.ndarray) -> np.ndarray:
        return new + momentum * (new - old)

    def shares_ahead(new: np.ndarray, old: np.ndarray) -> np.ndarray:
        shares = np.maximum(ahead(new, old), new / 2)
        return shares / shares.sum()

    pi, rho, law, beta = now.pi, now.rho, now.law, ahead(now.beta, before.beta)
    if of_rows:
        pi = shares_ahead(pi, before.pi)
        moments = ahead(law.means, before.law.means), ahead(law.covariances, before.law.covariances)
        law = prepared.covariate_model.law(*moments, law.shares)
    else:
        rho = shares_ahead(rho, before.rho)
    return Parameters(pi, rho, law, beta)
