"""The law of a cell given its η. The kernels climb x η − trials × softplus η, and a family adds the rest."""

from typing import Protocol

import numpy as np

from ....data.bitmatrix import Axis, BitMatrix
from .bernoulli import Bernoulli
from .binomial import Binomial


class Family(Protocol):
    trials: int

    def log_base(self, bits: BitMatrix, lines: Axis) -> np.ndarray:
        """The part of each row's or column's log-likelihood that no parameter changes."""

    def parameters(self, covariates: int) -> int:
        """How many one block has, with this many columns of y."""


FAMILIES: dict[int, Family] = {family.trials: family for family in (Bernoulli(), Binomial())}
