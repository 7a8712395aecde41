"""The law of y in a group: one Gaussian for the numeric covariates, times a multinomial for each other."""

from .gaussian import Gaussian
from .multinomial import Multinomial

__all__ = ["Gaussian", "Multinomial"]
