"""A binary, ordinal or categorical covariate: each level has a share of each group."""

from dataclasses import dataclass

import numpy as np

from ....data.covariates import Covariate


@dataclass(frozen=True)
class Multinomial:
    covariate: Covariate

    @property
    def size(self) -> int:
        return len(self.covariate.levels)

    @property
    def parameters(self) -> int:
        """How many one group has: the shares add up to 1."""
        return self.size - 1

    def codes(self, y: np.ndarray) -> np.ndarray:
        return self.covariate.codes_in(y)
