"""The ways to turn an E step's probabilities into labels."""

from .algorithm import Algorithm
from .cem import CEM
from .sem import SEM
from .vem import VEM

__all__ = ["ALGORITHMS", "Algorithm"]

ALGORITHMS = {algorithm.name: algorithm for algorithm in (VEM, CEM, SEM)}
