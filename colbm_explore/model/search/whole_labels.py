"""From a draft's labels to those of the whole matrix, of which its sketch may be a sample."""

import numpy as np

from ...data.sums import Sums
from ...kernels.geometry import likeliest
from ..climbing.offsets import smoothed_frequencies
from ..climbing.run import one_hot
from .drafts import Draft
from .sketch import Sketch

_FINE_NODES = 128


def whole_labels(draft: Draft) -> tuple[np.ndarray, np.ndarray]:
    """The draft's labels, and under its parameters the likeliest of the rows and columns left out."""
    sketch = draft.sketch
    (n, m), (g, d, _) = sketch.prepared.bits.shape, draft["beta"].shape
    rows, columns = np.full(n, -1), np.full(m, -1)
    rows[sketch.rows], columns[sketch.columns] = draft["rows"], draft["columns"]
    if sketch.is_whole:
        return rows, columns
    offsets, trials = sketch.prepared.offsets, sketch.arrays.trials
    nodes = np.linspace(offsets.min(), offsets.max(), _FINE_NODES if np.ptp(offsets) else 1)
    eta = np.einsum("kla,aq->klq", draft["beta"], sketch.arrays.levels)
    softplus = trials * np.logaddexp(0, eta[..., None] + nodes)
    design = sketch.arrays.levels[:, sketch.all_row_levels]
    means = trials * smoothed_frequencies(sketch.prepared.bits)
    if len(sketch.columns) < m:
        sums, weights = (
            Sums(sketch.prepared.bits, "columns"),
            (one_hot(rows, g)[:, None] * design).reshape(-1, n),
        )
        totals = sums.over_ones(weights)
        totals += means * sums.over_missing(weights) if sketch.prepared.bits.has_missing else 0
        logits = np.einsum("la,aj->lj", draft["beta"].transpose(1, 0, 2).reshape(d, -1), totals)
        spent = np.einsum("kq,klqh->lh", draft["by_level"], softplus)
        for l, size in enumerate(np.bincount(draft["columns"], minlength=d)):
            logits[l] += np.log(size + 1e-3) - np.interp(offsets, nodes, spent[l])
        columns = likeliest(logits)
    if len(sketch.rows) < n:
        sums, r = Sums(sketch.prepared.bits, "rows"), one_hot(columns, d)
        totals = sums.over_ones(r) + sums.over_missing(r * means)
        nearest = np.searchsorted((nodes[1:] + nodes[:-1]) / 2, offsets)
        by_node = np.bincount(columns * len(nodes) + nearest, minlength=d * len(nodes)).reshape(d, -1)
        logits = np.einsum("kai,ai->ki", np.einsum("kla,li->kai", draft["beta"], totals), design)
        logits += (
            _row_priors(sketch, rows, g)
            - np.einsum("lh,klqh->kq", by_node, softplus)[:, sketch.all_row_levels]
        )
        rows = likeliest(np.ascontiguousarray(logits))
    return rows, columns


def _row_priors(sketch: Sketch, rows: np.ndarray, g: int) -> np.ndarray:
    """Each row's log prior and density in each group (g × n), from the rows that have a label."""
    t, y = one_hot(rows, g)[:, None], sketch.prepared.design[1:]
    sizes = t.sum(axis=2, keepdims=True) + 1e-3
    squares = (y - (t * y).sum(axis=2, keepdims=True) / sizes) ** 2
    variances = (t * squares).sum(axis=2, keepdims=True) / sizes
    variances = np.maximum(variances, sketch.arrays.spread_floor[:, None] ** 2)
    density = -0.5 * (np.log(variances) + squares / variances).sum(axis=1)
    return np.log(sizes[:, 0]) + sketch.prepared.covariate_weight * density
