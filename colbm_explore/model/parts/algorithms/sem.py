"""Stochastic EM: a start draws its labels, so it can wander out of a poor optimum.

Such a chain never stops moving. After its burn-in the draws are averaged, and variational EM settles from
that average, so that the fit has probabilities, a free energy and a BIC like any other.
"""

from ....kernels.state import SOFT
from .algorithm import Algorithm

SEM = Algorithm("sem", SOFT, burn_in=40, draws=20)
