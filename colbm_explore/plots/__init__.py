"""Plots of a fit and of its analyses, in the explorer's colours.

A plot of one panel takes `ax` and returns it; one of several panels takes `figure` and returns it.
"""

from ._classes import clusters, components, populations, traits
from ._columns import influence, significance
from ._covariates import phenotype, response, responses
from ._effects import by_genotype, effect, forest, qq
from ._fitting import bic, convergence, replication, rivals
from ._genome import manhattan, region
from ._matrix import before_after, matrix

__all__ = [
    "before_after",
    "bic",
    "by_genotype",
    "clusters",
    "components",
    "convergence",
    "effect",
    "forest",
    "influence",
    "manhattan",
    "matrix",
    "phenotype",
    "populations",
    "qq",
    "region",
    "replication",
    "response",
    "responses",
    "rivals",
    "significance",
    "traits",
]
