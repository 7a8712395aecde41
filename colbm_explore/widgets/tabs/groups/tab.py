"""What the row groups are."""

from __future__ import annotations

import numpy as np

from ....analysis.statistics import overlaps
from ...fitting.fits import Fit
from ...part import Part
from ...transport.wire import Payload


class GroupsTab(Part):
    title = "Groups"
    script = "tabs/groups/tab.js"

    def ask_phenotype(self, fit: Fit) -> Payload:
        return phenotype(fit, self.page.covariate_of(fit))


def phenotype(fit: Fit, covariate: int) -> Payload:
    """The histogram of one covariate by group, and each group's Gaussian on the same scale."""
    y, model = fit.data.y[:, covariate], fit.model
    count = int(np.clip(1.5 * np.sqrt(len(y)), 5, 48))
    edges = np.linspace(y.min(), y.max(), count + 1)
    bins = np.minimum(np.searchsorted(edges, y, side="right") - 1, count - 1)
    grid = np.linspace(y.min(), y.max(), 160)
    means, spreads = model.means_[:, covariate], np.sqrt(model.covariances_[:, covariate, covariate])
    densities = np.exp(-0.5 * ((grid - means[:, None]) / spreads[:, None]) ** 2) / spreads[:, None]
    heights = (
        len(y) * (edges[1] - edges[0]) * model.row_proportions_[:, None] * densities / np.sqrt(2 * np.pi)
    )
    counts = overlaps(model.row_labels_, bins, (model.g, count))
    return {
        "covariate": fit.data.covariate_names[covariate],
        "edges": edges,
        "bins": bins.astype(np.uint8),
        "grid": grid,
        "mixture": heights.sum(axis=0),
        "groups": [
            {
                "counts": counts[k],
                "curve": heights[k],
                "mean": means[k],
                "sd": spreads[k],
                "size": counts[k].sum(),
            }
            for k in range(model.g)
        ],
    }
