"""What is to be fitted: the matrix and the standardised covariates, as the kernels take them."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ...data.bitmatrix import BitMatrix
from ...data.covariates import Covariate
from ...kernels.state import MOST_POINTS, FixedArrays, State
from ..parts import ALGORITHMS, FAMILIES, Gaussian, Multinomial
from .gaps import gap_fields
from .offsets import frequency_offsets, spline
from .rules import rules_for

_NONE_KNOWN = np.empty(0, np.int64)


def standardise(y: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return y with mean 0 and variance 1, its centre and its scale."""
    centre = y.mean(axis=0)
    centred = y - centre
    extent = np.abs(centred).max(axis=0, initial=0)  # squares of very large or small units would overflow
    extent[extent == 0] = 1
    scale = extent * np.sqrt(np.mean((centred / extent) ** 2, axis=0))
    scale[scale == 0] = 1
    return centred / scale, centre, scale


class PreparedData:
    """A matrix, its covariates and the model's options. Cheap to make, and shared by every run of a fit.

    Without `covariates`, every column of y is numeric. Known labels are -1 where unknown.
    """

    def __init__(
        self,
        bits: BitMatrix,
        y: np.ndarray,
        covariate_weight: float,
        column_offsets: bool,
        covariates: Sequence[Covariate] | None = None,
        algorithm: str = "vem",
        known_rows: np.ndarray | None = None,
        known_columns: np.ndarray | None = None,
    ) -> None:
        self.bits, self.y, self.covariates = bits, y, covariates
        self.covariate_weight, self.column_offsets = covariate_weight, column_offsets
        self.known_rows, self.known_columns = known_rows, known_columns
        self.family, self.algorithm = FAMILIES[bits.trials], ALGORITHMS[algorithm]
        self.multinomials = [Multinomial(own) for own in covariates or () if own.is_discrete]
        discrete = {column for kind in self.multinomials for column in kind.covariate.columns}
        self.gaussian = Gaussian(tuple(column for column in range(y.shape[1]) if column not in discrete))
        standardised, self.centre, self.scale = standardise(y)
        self.design = np.ones((1 + y.shape[1], len(y)))
        self.design[1:] = standardised.T
        self.offsets = frequency_offsets(bits) if column_offsets else np.zeros(bits.shape[1])
        self.derived: dict[Hashable, Any] = {}  # what the searches on it share

    def _arguments(self) -> dict[str, Any]:
        return {
            "bits": self.bits,
            "y": self.y,
            "covariate_weight": self.covariate_weight,
            "column_offsets": self.column_offsets,
            "covariates": self.covariates,
            "algorithm": self.algorithm.name,
            "known_rows": self.known_rows,
            "known_columns": self.known_columns,
        }

    def __getstate__(self) -> dict[str, Any]:
        return self._arguments()

    def __setstate__(self, arguments: dict[str, Any]) -> None:
        PreparedData.__init__(self, **arguments)

    def _with(self, **changes: Any) -> PreparedData:
        return PreparedData(**self._arguments() | changes)

    def with_rows(self, rows: np.ndarray) -> PreparedData:
        known = None if self.known_rows is None else self.known_rows[rows]
        return self._with(bits=self.bits.take(rows), y=self.y[rows], known_rows=known)

    def with_columns(self, columns: np.ndarray) -> PreparedData:
        known = None if self.known_columns is None else self.known_columns[columns]
        return self._with(bits=self.bits.take(columns=columns), known_columns=known)

    def with_covariates(self, y: np.ndarray) -> PreparedData:
        """Other values of the same covariates, such as shuffled ones."""
        return self._with(y=y)

    @property
    def log_scale(self) -> float:
        """What the log density of all of y loses when it goes back to its own units."""
        return len(self.y) * self.gaussian.log_scale(self.scale)

    @cached_property
    def level_codes(self) -> np.ndarray:
        """Each row's level of each discrete covariate: covariates × n."""
        return np.array([kind.codes(self.y) for kind in self.multinomials], np.int64).reshape(-1, len(self.y))

    @cached_property
    def _level_edges(self) -> np.ndarray:
        return np.cumsum([0, *(kind.size for kind in self.multinomials)])

    def level_probabilities(self, state: State) -> dict[str, np.ndarray]:
        """For each discrete covariate by name, the share of each level in each group: g × levels."""
        shares = np.split(state.level_shares.copy(), self._level_edges[1:], axis=1)
        return {kind.covariate.name: own for kind, own in zip(self.multinomials, shares, strict=False)}

    @cached_property
    def fixed(self) -> FixedArrays:
        bits, (n, p) = self.bits, self.y.shape
        rows, columns = bits.planes("rows"), bits.planes("columns")
        nodes, spacing, first_nodes, node_weights = spline(self.offsets, bits.has_missing)
        rules = rules_for(self.design)
        log_base = bits.remember("log base", lambda: self.family.log_base(bits, "rows").sum())
        earned = (self.offsets * bits.counts("columns")[0]).sum()
        known_rows, known_columns = (
            _NONE_KNOWN if known is None else np.array(known, np.int64)
            for known in (self.known_rows, self.known_columns)
        )
        return FixedArrays(
            row_ones=rows.ones,
            row_twos=rows.twos,
            column_ones=columns.ones,
            column_twos=columns.twos,
            trials=float(self.family.trials),
            constant=float(log_base + earned - self.covariate_weight * self.log_scale),
            **gap_fields(bits, rules.row_basis, first_nodes, node_weights),
            design=self.design,
            covariate_weight=float(self.covariate_weight),
            numeric=np.array([column in self.gaussian.columns for column in range(p)], bool),
            spread_floor=self.gaussian.spread_floors(self.design[1:]),
            levels=self.level_codes + self._level_edges[:-1, None],
            level_edges=self._level_edges,
            **rules._asdict(),
            counting=np.arange(max(n, MOST_POINTS)),
            nodes=nodes,
            node_odds=np.exp(nodes),
            node_spacing=spacing,
            first_nodes=first_nodes,
            node_weights=node_weights,
            labelling=self.algorithm.labelling,
            burn_in=self.algorithm.burn_in,
            sampled_iterations=self.algorithm.sampled_iterations,
            known_rows=known_rows,
            known_columns=known_columns,
        )
