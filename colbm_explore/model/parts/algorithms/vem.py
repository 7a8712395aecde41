"""Variational EM, the paper's block EM: every label is a probability."""

from ....kernels.state import SOFT
from .algorithm import Algorithm

VEM = Algorithm("vem", SOFT)
