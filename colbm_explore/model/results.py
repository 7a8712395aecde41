"""Write what a search found into a model's attributes, in canonical order and in y's own units."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..data.dataset import Dataset
from .attributes import ModelAttributes
from .em import criteria
from .em.prepared import PreparedData
from .em.run import Run
from .known import Known
from .matching import counted_alleles
from .search.optima import Findings
from .search.steps import canonical_labels


def record(
    model: ModelAttributes,
    data: Dataset,
    prepared: PreparedData,
    findings: Findings,
    known: tuple[Known, Known],
) -> None:
    _record_data(model, data, *known)
    _record_run(model, prepared, findings.run)
    _record_search(model, findings)


def _record_data(model: ModelAttributes, data: Dataset, rows: Known, columns: Known) -> None:
    model.row_ids_ = list(data.row_ids)
    model.column_ids_ = list(data.column_ids)
    model.covariate_names_ = list(data.covariate_names)
    model.covariates_ = tuple(replace(covariate, codes=None) for covariate in data.covariates)
    model.counted_alleles_ = counted_alleles(data.column_info) if data.has_alleles else None
    model.coding_ = data.coding
    model.known_rows_, model.group_names_ = rows.labels, rows.names
    model.known_columns_, model.cluster_names_ = columns.labels, columns.names


def _record_run(model: ModelAttributes, prepared: PreparedData, run: Run) -> None:
    state, theta = run.state, run.state.theta
    model.row_labels_, model.column_labels_, groups, clusters = canonical_labels(prepared, run)
    model.row_probabilities_ = state.t[groups].T.copy()
    model.column_probabilities_ = state.r[clusters].T.copy()
    model.row_proportions_ = theta.pi[groups]
    model.column_proportions_ = theta.rho[clusters]
    model.coef_ = theta.beta[np.ix_(groups, clusters)]
    model.coef_[..., 1:] /= prepared.scale
    model.coef_[..., 0] -= model.coef_[..., 1:] @ prepared.centre
    model.column_offsets_ = prepared.offsets.copy()
    means, covariances = prepared.covariate_model.moments(state.t, theta.law)
    model.means_ = prepared.centre + prepared.scale * means[groups]
    model.covariances_ = np.outer(prepared.scale, prepared.scale) * covariances[groups]
    shares = zip(prepared.covariate_model.discrete, theta.law.shares, strict=True)
    model.level_probabilities_ = {covariate.name: table[groups] for covariate, table in shares}
    model.covariate_weight_ = prepared.covariate_weight
    model.free_energy_ = criteria.free_energy(prepared, run, prepared.covariate_weight)
    model.free_energy_history_ = np.array(run.history)
    model.bic_ = criteria.bic(prepared, run)
    model.n_iter_ = len(run.history)
    model.converged_ = run.converged
    model.n_groups_ = int(np.count_nonzero(np.bincount(model.row_labels_)))
    model.n_clusters_ = int(np.count_nonzero(np.bincount(model.column_labels_)))


def _record_search(model: ModelAttributes, findings: Findings) -> None:
    optima = findings.optima
    model.n_starts_, model.stopped_ = int(findings.starts), findings.stopped
    model.rival_free_energies_ = np.array([optimum.free_energy for optimum in optima], float)
    model.rival_times_found_ = np.array([optimum.times_found for optimum in optima], np.int64)
    model.rival_row_agreements_ = np.array([optimum.row_agreement for optimum in optima], float)
    # Dozens of rivals of a wide matrix would outweigh the model as 64-bit numbers.
    small = np.int16 if max(findings.run.shape) < 2**15 else np.int64
    model.rival_row_labels_ = np.array([optimum.row_labels for optimum in optima], small)
    model.rival_column_labels_ = np.array([optimum.column_labels for optimum in optima], small)
