"""The missing cells. Every sum is first made as if none were missing, and these kernels take them out.

Column j lacks gap_rows[edges[j]:edges[j + 1]], which count only the rows that have gaps.
 `first` and `weights` are those of the
`Interpolation` of the columns' offsets.
"""

import numpy as np
from numpy import uint64

from ..jit import kernel


@kernel
def count_absent(
    absent: np.ndarray,
    columns: np.ndarray,
    changes: np.ndarray,
    gap_rows: np.ndarray,
    edges: np.ndarray,
    first: np.ndarray,
    weights: np.ndarray,
) -> None:
    """Add the changes in some columns' trials (d × columns) to the rows that they lack (d × nodes × n)."""
    for l in range(len(changes)):
        for at in range(len(columns)):
            j = columns[at]
            for tap in range(len(weights) if changes[l, at] else 0):
                node, change = uint64(first[j] + tap), changes[l, at] * weights[tap, j]
                for gap in range(uint64(edges[j]), uint64(edges[j + 1])):
                    absent[l, node, gap_rows[gap]] += change


@kernel
def refund_columns(
    logits: np.ndarray,
    costs: np.ndarray,
    columns: np.ndarray,
    gap_rows: np.ndarray,
    edges: np.ndarray,
    first: np.ndarray,
    weights: np.ndarray,
) -> None:
    """Add to the logits of the `columns` the costs (n × nodes·d) of the rows that they lack."""
    d = len(logits)
    totals = np.empty(len(weights) * d)
    for j in columns:
        rows, left = gap_rows[edges[j] : edges[j + 1]], first[j] * d
        for c in range(len(totals)):
            totals[c] = 0.0
        for gap in range(3, len(rows), 4):  # four at a pass, since the inner loop is short
            one, two = costs[rows[gap - 3], left:], costs[rows[gap - 2], left:]
            three, four = costs[rows[gap - 1], left:], costs[rows[gap], left:]
            for c in range(len(totals)):
                totals[c] += one[c] + two[c] + three[c] + four[c]
        for gap in range(len(rows) // 4 * 4, len(rows)):
            one = costs[rows[gap], left:]
            for c in range(len(totals)):
                totals[c] += one[c]
        for tap in range(len(weights)):
            for l in range(d):
                logits[l, j] += weights[tap, j] * totals[uint64(tap * d + l)]
