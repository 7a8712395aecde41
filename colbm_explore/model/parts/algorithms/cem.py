"""Classification EM: every label is its likeliest class, so the objective is the complete log-likelihood."""

from ....kernels.state import LIKELIEST
from .algorithm import Algorithm

CEM = Algorithm("cem", LIKELIEST)
