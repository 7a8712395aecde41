"""Figures of a fit, in the explorer's colours.

A figure of one panel takes `ax` and returns it; one of several panels takes `figure` and returns it.
"""

from ._columns import influence, significance
from ._covariates import phenotype, response, responses
from ._fitting import bic, convergence
from ._genome import manhattan
from ._matrix import before_after, matrix

__all__ = [
    "before_after",
    "bic",
    "convergence",
    "influence",
    "manhattan",
    "matrix",
    "phenotype",
    "response",
    "responses",
    "significance",
]
