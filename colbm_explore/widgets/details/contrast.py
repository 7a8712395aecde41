"""Going with a trait, and having an effect of one's own, are two questions."""

from __future__ import annotations

import numpy as np
from scipy.stats import pearsonr

from ...data.dataset import Dataset
from ...data.genome import is_genetic
from ..transport.wire import Payload

_UNREMARKABLE_P = 0.05


def contrast(data: Dataset, column: int, values: np.ndarray, effect: Payload) -> str | None:
    """A sentence where their answers differ. `values` are the tested trait's."""
    cells = data.bits.codes(columns=[column])[:, 0]
    known = (cells >= 0) & np.isfinite(values)
    if effect["passes"] is None or known.sum() < 3 or not (np.ptp(cells[known]) and np.ptp(values[known])):
        return None
    plain_p = pearsonr(cells[known].astype(float), values[known]).pvalue
    trait = effect["genotypes"]["trait"]
    others = "relatives and other markers" if is_genetic(data) else "similar rows and other columns"
    if plain_p < effect["threshold"] and not effect["passes"]:
        return f"It goes with {trait}, but no effect of its own is shown once {others} are allowed for."
    if effect["passes"] and plain_p > _UNREMARKABLE_P:
        return f"Alone it hardly goes with {trait}, but it has an effect once {others} are allowed for."
    return None
