"""What an algorithm tells the one fitting loop."""

from typing import NamedTuple


class Algorithm(NamedTuple):
    name: str
    labelling: int  # what an E step makes of its probabilities: see kernels.state
    burn_in: int = 0  # iterations of a start that draw their labels, and are forgotten
    draws: int = 0  # iterations that draw them next, and are averaged

    @property
    def sampled_iterations(self) -> int:
        """How many iterations of a start may lower the objective."""
        return self.burn_in + self.draws
