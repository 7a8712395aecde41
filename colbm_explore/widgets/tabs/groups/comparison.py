"""Two groupings of the same rows, side by side."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.optimize import linear_sum_assignment
from sklearn.metrics import adjusted_rand_score

from ....analysis.statistics import overlaps
from ...transport.wire import Payload

_MOST_NAMED = 12


def compare(ours: np.ndarray, theirs: np.ndarray, row_ids: Sequence[str]) -> Payload:
    """A row changes group if it does so once the two sets of groups are paired to overlap most."""
    theirs = theirs.astype(np.int64)
    counts = overlaps(ours, theirs, (ours.max() + 1, theirs.max() + 1))
    paired, partners = linear_sum_assignment(counts, maximize=True)
    partner_of = np.full(len(counts), -1)
    partner_of[paired] = partners
    moved = np.flatnonzero(partner_of[ours] != theirs)
    return {
        "counts": counts.tolist(),
        "partners": partner_of.tolist(),
        "labels": theirs,
        "moved": moved,
        "names": [row_ids[row] for row in moved[:_MOST_NAMED]],
        "agreement": adjusted_rand_score(ours, theirs),
    }
