"""What the page is told once about a data set, and once about a finished fit."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..analysis.scores import FREQUENCY_BINS_R2
from ..data.dataset import Dataset
from ..data.genome import placed_columns
from .fitting.fits import Fit
from .part import Part
from .study import traits_by_name
from .transport.wire import Payload

_NAMES_SENT_AHEAD = 2000


class Summaries(Part):
    def topic_data(self) -> Payload | None:
        if not (shown := self.page.shown()):
            return None
        study, fit = shown
        return _of_data(fit.data, study.whole) | {
            "key": shown.key,
            "study": study.serial,
            "trueClusters": study.truth.column_labels if study.truth else None,
            "simulation": study.simulation,
        }

    def topic_fit(self) -> Payload | None:
        fit = self.page.fit
        return _of_fit(fit) if fit and fit.is_ready else None


def _kind(values: pd.Series) -> str:
    if values.nunique() == 2:
        return "binary"
    return "numeric" if pd.api.types.is_numeric_dtype(values) else "categorical"


def _of_data(data: Dataset, whole: Dataset) -> Payload:
    """`whole` is the data before a choice of covariates dropped any row."""
    n, m = data.shape
    usable = [
        name
        for name, x in traits_by_name(whole).items()
        if pd.api.types.is_numeric_dtype(x) and x.nunique() > 1
    ]
    return {
        "name": data.name,
        "n": n,
        "m": m,
        "report": str(data.report),
        "hasMissing": data.bits.has_missing,
        "hasPositions": not placed_columns(data).empty,
        "covariates": data.covariate_names,
        "possibleCovariates": usable,
        "traits": list(traits_by_name(data)),
        "traitKinds": {name: _kind(values) for name, values in traits_by_name(data).items()},
        "rowNames": data.row_ids[:_NAMES_SENT_AHEAD],
        "columnNames": data.column_ids[:_NAMES_SENT_AHEAD],
    }


def _of_fit(fit: Fit) -> Payload:
    model = fit.model
    return {
        "serial": fit.serial,
        "bic": model.bic_,
        "converged": model.converged_,
        "history": model.free_energy_history_,
        "emptyGroups": model.g - model.n_groups_,
        "emptyClusters": model.d - model.n_clusters_,
        "frequencyR2": fit.frequency_r2,
        # With a cluster for each column, the clusters explain everything and it means nothing.
        "suggestOffsets": not model.column_offsets
        and fit.frequency_r2 > FREQUENCY_BINS_R2
        and model.d < fit.data.shape[1],
        "rowLabels": model.row_labels_,
        "columnLabels": model.column_labels_,
        "rowCertainty": model.row_probabilities_.max(axis=1).astype(np.float32),
        "columnCertainty": fit.scores.certainty.to_numpy(np.float32),
        "evidence": fit.scores.evidence.to_numpy(np.float32),
        "influence": fit.scores.influence.to_numpy(np.float32),
    }
