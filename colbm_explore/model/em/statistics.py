"""The sums through which the cells enter a fit. They follow from the labels t (g × n) and r (d × m) alone."""

import numpy as np

from ...kernels.em.blocks import tabulate
from .gaps import Gaps
from .points import Points
from .prepared import PreparedData
from .products import RunningProduct, inner_products

NO_GAPS = np.empty((0, 0, 0))


def tabulated(prepared: PreparedData, beta: np.ndarray, points: Points, derivative: int = 0) -> np.ndarray:
    """softplus η, or a derivative of it: groups × d × nodes × points."""
    out = np.empty((*beta.shape[:2], points.cases.shape[1]))
    tabulate(beta, points.cases, prepared.spline[1], derivative, out)
    return out.reshape(*beta.shape[:2], -1, points.rows.size)


class Statistics:
    """The sums for labels that change in place. Call `follow_rows` or `follow_columns` after each change."""

    def __init__(self, prepared: PreparedData, t: np.ndarray, r: np.ndarray) -> None:
        bits, (n, m) = prepared.bits, prepared.bits.shape
        self._t, self._r, self._trials, self._offsets = t, r, bits.trials, prepared.spline[0]
        self._by_rows = RunningProduct(bits.planes("rows"), m, len(t), prepared.design)
        self._by_columns = RunningProduct(bits.planes("columns"), n, len(r))
        self.gaps = Gaps(bits, self._offsets, len(r)) if bits.has_missing else None
        self.follow_rows()
        self.follow_columns()

    def follow_rows(self) -> None:
        self.group_sizes = self._t.sum(axis=1)
        self.column_sums = self._by_rows.of(self._t)  # Σ_i t_ik ỹ_i x_ij: g·P × m

    def follow_columns(self) -> None:
        self.cluster_sizes = self._r.sum(axis=1)
        self.column_trials = self._trials * self._offsets.at_nodes(self._r)  # N of a whole row: d × nodes
        if self.gaps:
            self.gaps.follow(self._r)

    def row_sums(self) -> np.ndarray:
        """U_il = Σ_j r_jl x_ij (d × n). Only the row E step reads it, so it is made on demand."""
        return self._by_columns.of(self._r)

    def block_successes(self) -> np.ndarray:
        """Σ_ij t_ik r_jl x_ij ỹ_i: g × d × P."""
        sums = inner_products(self.column_sums, self._r).reshape(len(self._t), -1, len(self._r))
        return np.ascontiguousarray(sums.swapaxes(1, 2))

    def block_gaps(self, t: np.ndarray, points: Points) -> np.ndarray:
        """The trials that the blocks of some groups lack: groups × d × cases."""
        return np.array([self.gaps.of_blocks(labels, points.rows) for labels in t]) if self.gaps else NO_GAPS

    def block_trials(self, t: np.ndarray, points: Points) -> np.ndarray:
        """Their observed trials: groups × d × nodes × points."""
        trials = np.einsum("lh,kq->klhq", self.column_trials, points.rows.at_nodes(t))
        return trials - self.block_gaps(t, points).reshape(trials.shape) if self.gaps else trials
