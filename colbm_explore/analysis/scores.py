"""What a fit says of each column and each row."""

import numpy as np
import pandas as pd

from ..data.dataset import Dataset
from ..data.sums import Sums
from ..model.em.offsets import interpolation
from ..model.estimator import CoLBM
from ..model.matching import require_fitted_to
from ..model.prediction import block_logits
from .statistics import slope_scores

FREQUENCY_BINS_R2 = 0.9  # the `frequency_r2` above which the clusters are little else


def influence(model: CoLBM, data: Dataset) -> pd.DataFrame:
    """Score every column.

    Parameters
    ----------
    model, data : a fit, and the data that it was fitted to.

    Returns
    -------
    DataFrame by column ID, in the matrix's order
        cluster, and certainty: the probability of that cluster.
        frequency: the share of ones among the observed cells; for dosages, the counted allele's frequency.
        influence: the paper's I(j), the column's log-likelihood. It mostly measures rarity.
        evidence: the score statistic for the column's own slope on y inside the row groups; 0 with no
        covariate. It is not a χ² variable, since the groups were fitted to the same cells: see `effects`.
        influence_rank, evidence_rank: 1 for the highest.

    Examples
    --------
    >>> data = cx.example("permeability")
    >>> cx.influence(cx.CoLBM(2, 8).fit(data), data).evidence.idxmax()
    'chem_fp_0006'
    """
    require_fitted_to(model, data)
    table = pd.DataFrame(
        {
            "cluster": model.column_labels_,
            "frequency": data.bits.frequencies("columns"),
            "influence": np.log(model.column_proportions_[model.column_labels_])
            + _log_likelihoods(model, data),
            "evidence": slope_scores(data.bits, data.y, model.row_labels_),
        },
        index=pd.Index(data.column_ids, name="column"),
    )
    for score in ("influence", "evidence"):
        table[f"{score}_rank"] = table[score].rank(method="min", ascending=False).astype(int)
    table["certainty"] = model.column_probabilities_.max(axis=1)
    return table


def _log_likelihoods(model: CoLBM, data: Dataset) -> np.ndarray:
    eta = block_logits(model, data.y, model.row_labels_).T
    out = model.column_offsets_ * data.bits.counts("columns")[0]
    for cluster in np.unique(model.column_labels_):
        columns = np.flatnonzero(model.column_labels_ == cluster)
        nodes, basis = interpolation(model.column_offsets_[columns], error=1e-12)
        sums = Sums(data.bits, "columns", columns)
        spent = sums.over_observed(np.logaddexp(0, nodes[:, None] + eta[cluster]))
        earned = sums.over_ones(eta[cluster][None])[0]
        out[columns] += earned - data.bits.trials * (basis * spent).sum(axis=0)
        if data.bits.trials == 2:  # one copy can come about in two ways
            every_row = np.ones((1, len(data.y)))
            out[columns] += np.log(2) * (sums.over_ones(every_row) - 2 * sums.over_twos(every_row))[0]
    return out


def row_table(model: CoLBM, data: Dataset) -> pd.DataFrame:
    """By row ID: group, and certainty, the probability of that group."""
    labels = {"group": model.row_labels_, "certainty": model.row_probabilities_.max(axis=1)}
    return pd.DataFrame(labels, index=pd.Index(data.row_ids, name="row"))


def frequency_r2(model: CoLBM, data: Dataset) -> float:
    """The share of the variance of column frequency that the clusters explain."""
    require_fitted_to(model, data)
    frequency = pd.Series(data.bits.frequencies("columns"))
    if not frequency.var() > 1e-20:
        return 0.0
    return float(
        1 - (frequency - frequency.groupby(model.column_labels_).transform("mean")).var() / frequency.var()
    )
