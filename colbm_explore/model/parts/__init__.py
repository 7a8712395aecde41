"""What varies between models: the cells' family, the covariates' kinds and the algorithm.

A part is one small file. It hands arrays and numbers to the kernels, which therefore compile once.
"""

from .algorithms import ALGORITHMS, Algorithm
from .families import FAMILIES, Family
from .kinds import Gaussian, Multinomial

__all__ = ["ALGORITHMS", "FAMILIES", "Algorithm", "Family", "Gaussian", "Multinomial"]
