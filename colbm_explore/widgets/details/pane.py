"""Answers to the page's questions about one column or block."""

from __future__ import annotations

import copy
from typing import Any

import numpy as np
import pandas as pd

from ...analysis.curves import fitted_curves, observed_rates
from ...data.bitmatrix import BitMatrix
from ..fitting.fits import Fit
from ..part import Part
from ..transport.wire import Payload, plain_value


class DetailsPane(Part):
    script = "details/pane.js"

    def ask_column(self, fit: Fit, column: int) -> Payload:
        return _column(fit, column, self.page.covariate_of(fit))

    def ask_block(self, fit: Fit, group: int, cluster: int) -> Payload:
        return _block(fit, group, cluster, self.page.covariate_of(fit))


def _response(fit: Fit, covariate: int, rates: pd.DataFrame, **which: Any) -> Payload:
    curves = fitted_curves(fit.model, fit.data, covariate=covariate, points=40, **which)
    names = fit.data.covariate_names
    return {
        "covariate": names[covariate] if names else None,
        "curves": {name: values.to_numpy() for name, values in curves.items()},
        "rates": {name: values.to_numpy() for name, values in rates.items()},
    }


def _column(fit: Fit, at: int, covariate: int) -> Payload:
    # Counting in the whole matrix would read every row to its end, so the column is cut out first.
    alone = copy.copy(fit.data)
    alone.bits = BitMatrix.from_chunks([fit.data.bits.codes(columns=[at])], 1, "rows")
    rates = observed_rates(fit.model, alone, [0], covariate)
    return {
        "name": fit.data.column_ids[at],
        "scores": {name: values.iloc[at] for name, values in fit.scores.items()},
        "info": {str(name): plain_value(values.iloc[at]) for name, values in fit.data.column_info.items()},
        "response": _response(fit, covariate, rates, column=at),
    }


def _block(fit: Fit, group: int, cluster: int, covariate: int) -> Payload:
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
