"""From a draft's labels to those of the whole matrix, of which its sketch may be a sample."""

import numpy as np

from ...data.sums import Sums
from ...kernels.geometry import likeliest
from ..em.offsets import smoothed_frequencies
from ..em.run import one_hot
from .drafts import Draft
from .sketch import Sketch

_FINE_NODES = 128


def whole_labels(draft: Draft) -> tuple[np.ndarray, np.ndarray]:
    """The draft's labels, and under its parameters the likeliest of the rows and columns left out."""
    sketch = draft.sketch
    (n, m), offsets = sketch.prepared.bits.shape, sketch.prepared.offsets
    rows, columns = np.full(n, -1), np.full(m, -1)
    rows[sketch.rows], columns[sketch.columns] = draft["rows"], draft["columns"]
    if sketch.is_whole:
        return rows, columns
    nodes = np.linspace(offsets.min(), offsets.max(), _FINE_NODES if np.ptp(offsets) else 1)
    eta = np.einsum("kla,aq->klq", draft["beta"], sketch.arrays.levels)
    softplus = sketch.arrays.trials * np.logaddexp(0, eta[..., None] + nodes)
    if len(sketch.columns) < m:
        columns = _every_column(draft, nodes, softplus)
    if len(sketch.rows) < n:
        rows = _every_row(draft, nodes, softplus, rows, columns)
    return rows, columns


def _every_column(draft: Draft, nodes: np.ndarray, softplus: np.ndarray) -> np.ndarray:
    sketch, (g, d) = draft.sketch, draft.shape
    bits, offsets, height = sketch.prepared.bits, sketch.prepared.offsets, len(sketch.rows)
    sums = Sums(bits if height == bits.shape[0] else bits.some_lines("rows", sketch.rows), "columns")
    design = sketch.arrays.levels[:, sketch.arrays.row_levels]
    weights = (one_hot(draft["rows"], g)[:, None] * design).reshape(-1, height)
    totals = sums.over_ones(weights)
    if bits.has_missing:
        totals += bits.trials * smoothed_frequencies(bits) * sums.over_missing(weights)
    logits = np.einsum("la,aj->lj", draft["beta"].transpose(1, 0, 2).reshape(d, -1), totals)
    spent = np.einsum("kq,klqh->lh", draft["by_level"], softplus)
    for l, size in enumerate(draft["sizes"]):
        logits[l] += np.log(size + 1e-3) - (
            np.interp(offsets, nodes, spent[l]) if len(nodes) > 1 else spent[l]
        )
    return likeliest(logits)


def _every_row(
    draft: Draft, nodes: np.ndarray, softplus: np.ndarray, rows: np.ndarray, columns: np.ndarray
) -> np.ndarray:
    sketch, (g, d) = draft.sketch, draft.shape
    bits, offsets, levels = sketch.prepared.bits, sketch.prepared.offsets, sketch.all_row_levels
    sums, r = Sums(bits, "rows"), one_hot(columns, d)
    totals = sums.over_ones(r) + sums.over_missing(r * (bits.trials * smoothed_frequencies(bits)))
    nearest = np.searchsorted((nodes[1:] + nodes[:-1]) / 2, offsets)
    by_node = np.bincount(columns * len(nodes) + nearest, minlength=d * len(nodes)).reshape(d, -1)
    slopes = np.einsum("kla,li->kai", draft["beta"], totals)
    logits = np.einsum("kai,ai->ki", slopes, sketch.arrays.levels[:, levels])
    logits += _row_priors(sketch, rows, g) - np.einsum("lh,klqh->kq", by_node, softplus)[:, levels]
    return likeliest(np.ascontiguousarray(logits))


def _row_priors(sketch: Sketch, rows: np.ndarray, g: int) -> np.ndarray:
    """Each row's log prior and density in each group (g × n), from the rows that have a label."""
    t, y = one_hot(rows, g)[:, None], sketch.prepared.design[1:]
    sizes = t.sum(axis=2, keepdims=True) + 1e-3
    squares = (y - (t * y).sum(axis=2, keepdims=True) / sizes) ** 2
    variances = (t * squares).sum(axis=2, keepdims=True) / sizes
    variances = np.maximum(variances, sketch.arrays.spread_floor[:, None] ** 2)
    density = -0.5 * (np.log(variances) + squares / variances).sum(axis=1)
    return np.log(sizes[:, 0]) + sketch.prepared.covariate_weight * density
