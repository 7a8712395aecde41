"""Answers to the page's questions about one cell, column or block, and about the columns as a table."""

from __future__ import annotations

import copy
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment
from sklearn.metrics import adjusted_rand_score

from ..analysis.curves import fitted_curves, observed_rates
from ..analysis.statistics import overlaps
from ..data.bitmatrix import BitMatrix
from ..data.dataset import Dataset
from ..data.simulation import Truth
from .fits import Fit
from .wire import Payload

_MOST_MATCHES = 8
_PAGE_ROWS = 10


def _plain(value: Any) -> Any:
    if pd.isna(value):
        return None
    return value if isinstance(value, int | float | np.number) else str(value)


def cell(fit: Fit, row: int, column: int, traits: list[str]) -> Payload:
    data = fit.data
    return {
        "row": data.row_ids[row],
        "column": data.column_ids[column],
        "value": data.bits.codes([row], [column])[0, 0],
        "probability": fit.model.probabilities(data, [row], [column])[0, 0] if fit.is_ready else None,
        "traits": [[name, _plain(data.traits[name].iloc[row])] for name in traits if name in data.traits],
    }


def matching(data: Dataset, text: str) -> list[int]:
    wanted = text.strip().casefold()
    return [at for at, name in enumerate(data.column_ids) if wanted in name.casefold()]


def search(data: Dataset, text: str) -> Payload:
    """The columns whose names hold the text, the closest first."""
    found, names = matching(data, text), data.column_ids
    found.sort(key=lambda at: (names[at] != text, len(names[at])))
    return {"total": len(found), "matches": [[at, names[at]] for at in found[:_MOST_MATCHES]]}


def _response(fit: Fit, covariate: int, rates: pd.DataFrame, **which: Any) -> Payload:
    curves = fitted_curves(fit.model, fit.data, covariate=covariate, points=40, **which)
    names = fit.data.covariate_names
    return {
        "covariate": names[covariate] if names else None,
        "curves": {name: values.to_numpy() for name, values in curves.items()},
        "rates": {name: values.to_numpy() for name, values in rates.items()},
    }


def column(fit: Fit, at: int, covariate: int) -> Payload:
    # Counting in the whole matrix would read every row to its end, so the column is cut out first.
    alone = copy.copy(fit.data)
    alone.bits = BitMatrix.from_chunks([fit.data.bits.codes(columns=[at])], 1, "rows")
    rates = observed_rates(fit.model, alone, [0], covariate)
    return {
        "name": fit.data.column_ids[at],
        "scores": {name: values.iloc[at] for name, values in fit.scores.items()},
        "info": {str(name): _plain(values.iloc[at]) for name, values in fit.data.column_info.items()},
        "response": _response(fit, covariate, rates, column=at),
    }


def block(fit: Fit, group: int, cluster: int, covariate: int) -> Payload:
    rows = np.flatnonzero(fit.model.row_labels_ == group)
    columns = np.flatnonzero(fit.model.column_labels_ == cluster)
    ones, observed = (
        count.item() for count in fit.data.bits.binned(rows, [0, len(rows)], columns, [0, len(columns)])
    )
    terms = fit.coefficients[(fit.coefficients.group == group) & (fit.coefficients.cluster == cluster)]
    return {
        "rows": len(rows),
        "columns": len(columns),
        "density": ones / observed if observed else None,
        "terms": terms[["term", "estimate", "se_given_labels"]].to_numpy().tolist(),
        "response": _response(
            fit, covariate, observed_rates(fit.model, fit.data, columns, covariate), cluster=cluster
        ),
    }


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


def column_table(fit: Fit) -> pd.DataFrame:
    """The scores, behind what is known of each column's place."""
    info = fit.data.column_info
    known = [name for name in ("chromosome", "position") if name in info and info[name].notna().any()]
    return pd.concat([info[known].set_axis(fit.scores.index), fit.scores], axis=1)


def table_page(
    fit: Fit, sort: str, descending: bool, page: int, text: str, among: np.ndarray | None
) -> Payload:
    table = column_table(fit).drop(columns=["influence_rank", "evidence_rank"]).reset_index()
    if not fit.data.covariate_names:
        table = table.drop(columns="evidence")
    kept = np.array(matching(fit.data, text), int)
    table = table.iloc[kept if among is None else np.intersect1d(kept, among)]
    table = table.sort_values(sort if sort in table else "influence", ascending=not descending, kind="stable")
    pages = max(1, -(-len(table) // _PAGE_ROWS))
    page = min(page, pages - 1)
    shown = table.iloc[page * _PAGE_ROWS : (page + 1) * _PAGE_ROWS]
    return {
        "headings": list(table.columns),
        "columns": shown.index.tolist(),
        "cells": [[_plain(value) for value in row] for row in shown.itertuples(index=False)],
        "page": page,
        "pages": pages,
        "total": len(table),
    }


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
