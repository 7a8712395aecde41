"""A fit of simulated data, against what was planted in it."""

from __future__ import annotations

import numpy as np
from scipy.optimize import linear_sum_assignment
from sklearn.metrics import adjusted_rand_score

from ....analysis.statistics import overlaps
from ....data.simulation import Truth
from ...fitting.fits import Fit
from ...transport.wire import Payload


def against_truth(fit: Fit, truth: Truth) -> Payload:
    """Labels against the simulated ones, and the coefficients of the blocks that pair up best."""
    model, sides, pairs = fit.model, [], []
    for axis, true, fitted in (
        (0, truth.row_labels, model.row_labels_),
        (1, truth.column_labels, model.column_labels_),
    ):
        table = overlaps(true, fitted, (truth.coef.shape[axis], model.coef_.shape[axis]))
        ours, theirs = linear_sum_assignment(table, maximize=True)
        order = [*theirs, *np.setdiff1d(np.arange(table.shape[1]), theirs)]
        pairs.append((ours, theirs))
        sides.append(
            {
                "ari": adjusted_rand_score(true, fitted),
                "right": table[ours, theirs].sum() / len(true),
                "fitted": order,
                "table": table[:, order].tolist(),
            }
        )
    true_blocks, fitted_blocks = (np.ix_(*chosen) for chosen in zip(*pairs, strict=True))
    # Offsets take over the intercepts' job, and a fit with no covariate has other intercepts.
    first = int(bool(model.column_offsets))
    terms = slice(first, None) if model.coef_.shape[2] == truth.coef.shape[2] else slice(0)
    return {
        "rows": sides[0],
        "columns": sides[1],
        "true": truth.coef[true_blocks][..., terms].ravel(),
        "estimated": model.coef_[fitted_blocks][..., terms].ravel(),
    }
