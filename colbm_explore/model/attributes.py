"""What a model holds. The code that fits, predicts and saves reads this, and need not know `CoLBM`."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, BiclusterMixin
from sklearn.utils import check_array

from ..data.codings import Coding
from ..data.covariates import Covariate
from ..data.dataset import Dataset
from ..data.names import are_positions


class ModelAttributes(BiclusterMixin, BaseEstimator):
    """The arguments and the fitted attributes of `CoLBM`, which describes them, and those that follow."""

    g: int
    d: int
    covariate_weight: float | str
    column_offsets: bool
    init: Any
    random_state: Any
    n_jobs: int | None
    known_rows: Any
    known_columns: Any
    groups_from: str

    row_labels_: np.ndarray
    column_labels_: np.ndarray
    row_probabilities_: np.ndarray
    column_probabilities_: np.ndarray
    row_proportions_: np.ndarray
    column_proportions_: np.ndarray
    coef_: np.ndarray
    column_offsets_: np.ndarray
    means_: np.ndarray
    covariances_: np.ndarray
    level_probabilities_: dict[str, np.ndarray]
    covariate_weight_: float
    free_energy_: float
    free_energy_history_: np.ndarray
    bic_: float
    n_iter_: int
    converged_: bool
    n_groups_: int
    n_clusters_: int

    row_ids_: list[str]
    column_ids_: list[str]
    covariate_names_: list[str]
    covariates_: tuple[Covariate, ...]
    counted_alleles_: list[str] | None
    coding_: Coding | None
    known_rows_: np.ndarray | None
    known_columns_: np.ndarray | None
    group_names_: list[str] | None
    cluster_names_: list[str] | None

    grouping_columns_: np.ndarray | None
    grouping_frequencies_: np.ndarray | None
    grouping_dosage_frequencies_: np.ndarray | None
    grouping_dispersion_: float | None
    grouping_note_: str | None

    n_starts_: int
    stopped_: str | None
    rival_free_energies_: np.ndarray
    rival_times_found_: np.ndarray
    rival_row_agreements_: np.ndarray
    rival_row_labels_: np.ndarray
    rival_column_labels_: np.ndarray

    @property
    def rivals_(self) -> pd.DataFrame:
        """The distinct optima that the search met, best first: free_energy, times_found, row_agreement."""
        return pd.DataFrame(
            {
                "free_energy": self.rival_free_energies_,
                "times_found": self.rival_times_found_,
                "row_agreement": self.rival_row_agreements_,
            }
        )

    @property
    def rows_(self) -> np.ndarray:
        """The rows of each block, as booleans of shape (g · d, n). Block k · d + l is group k, cluster l."""
        g, d = self.coef_.shape[:2]
        return np.repeat(np.arange(g), d)[:, None] == self.row_labels_

    @property
    def columns_(self) -> np.ndarray:
        """The columns of each block, as booleans of shape (g · d, m)."""
        g, d = self.coef_.shape[:2]
        return np.tile(np.arange(d), g)[:, None] == self.column_labels_

    def get_submatrix(self, i: int, data: Any) -> Any:
        """The cells of block `i`, from a `Dataset` or a matrix. Unlike scikit-learn's own, it allows gaps."""
        rows, columns = self.get_indices(i)
        if not isinstance(data, Dataset):
            return check_array(data, accept_sparse="csr", ensure_all_finite=False)[rows[:, None], columns]
        return data[rows, columns].to_numpy() if len(rows) and len(columns) else np.empty(self.get_shape(i))

    @property
    def n_features_in_(self) -> int:
        """The number of columns."""
        return len(self.column_ids_)

    @property
    def feature_names_in_(self) -> np.ndarray:
        """The column IDs, where the columns had names."""
        if are_positions(self.column_ids_):
            raise AttributeError("The model was fitted to columns that have no names.")
        return np.array(self.column_ids_, object)
