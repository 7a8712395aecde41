"""Answers to the page's questions about one column, block, group or cluster."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from ...analysis.curves import covariate_of, fitted_curves, observed_rates, own_curves
from ...analysis.effects import trait_values
from ...data.dataset import Dataset
from ...data.genome import format_position
from ..fitting.fits import Fit
from ..part import Part
from ..study import places_of, positions, unit_of
from ..tabs.effects.tab import EffectsTab
from ..tabs.groups.tab import NOTABLE, description_of
from ..tabs.paging import records
from ..transport.wire import Payload, plain_value
from .contrast import contrast

_CURVE_POINTS = 40
_MOST_NAMED = 8


class DetailsPane(Part):
    script = "details/pane.js"

    def ask_column(self, fit: Fit, column: int) -> Payload:
        covariate, scan = self.page.covariate_of(fit), self.page.part(EffectsTab).scan(fit)
        own = own_curves(fit.model, fit.data, column, covariate, _CURVE_POINTS)
        effect = scan and scan.of_column(column)
        return {
            "place": _place(fit.data, column),
            "name": fit.data.column_ids[column],
            "scores": {name: values.iloc[column] for name, values in fit.scores.items()},
            "info": {
                str(name): plain_value(values.iloc[column]) for name, values in fit.data.column_info.items()
            },
            "effect": effect,
            "contrast": scan
            and effect
            and contrast(scan.cells, column, trait_values(scan.table, fit.data), effect),
            "response": self._response(fit, [column], column=column) | {"own": _arrays(own)},
        }

    def ask_block(self, fit: Fit, group: int, cluster: int) -> Payload:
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
            "terms": records(terms.drop(columns=["group", "cluster"])),
            "response": self._response(fit, columns, cluster=cluster),
        }

    def ask_group(self, fit: Fit, group: int) -> Payload:
        found = description_of(fit)
        line, markers = found.groups.loc[group], found.markers[found.markers.group == group].head(_MOST_NAMED)
        # Every trait has a line, and a trait of text has more for its other notable levels.
        traits = found.traits[found.traits.group == group].dropna(subset="inside")
        return {
            "summary": line.summary,
            "warning": line.warning,
            "size": line["size"],
            "members": line.members[:_MOST_NAMED],
            "traits": records(traits[~traits.trait.duplicated() | (traits.difference.abs() >= NOTABLE)]),
            "markers": records(markers.assign(at=_positions(fit, markers.column))),
        }

    def ask_cluster(self, fit: Fit, cluster: int) -> Payload:
        line = description_of(fit).clusters.loc[cluster]
        best, columns = line["columns"][:_MOST_NAMED], np.flatnonzero(fit.model.column_labels_ == cluster)
        groups = (
            np.unique(fit.model.row_labels_).tolist() if len(columns) and fit.data.covariate_names else []
        )
        return {
            "summary": line.summary,
            "best": list(zip(_positions(fit, best), best, strict=True)),
            "slopes": [[group, fit.model.coef_[group, cluster, 1:]] for group in groups],
            "terms": fit.data.covariate_names,
            "response": self._response(fit, columns, cluster=cluster) if len(columns) else None,
        }

    def _response(self, fit: Fit, columns: Any, **which: Any) -> Payload:
        model, data, position = fit.model, fit.data, self.page.covariate_of(fit)
        covariate = covariate_of(data, position) if data.covariate_names else None
        return {
            "covariate": covariate and covariate.name,
            "levels": covariate.labels if covariate else [],
            "isDosage": data.bits.trials == 2,
            "curves": _arrays(fitted_curves(model, data, covariate=position, points=_CURVE_POINTS, **which)),
            "rates": _arrays(observed_rates(model, data, columns, position)),
        }


def _place(data: Dataset, column: int) -> str | None:
    if column not in (places := places_of(data)).index:
        return None
    return f"{places.chromosome[column]}:{format_position(places.position[column], unit_of(data))}"


def _arrays(table: pd.DataFrame) -> Payload:
    return {name: values.tolist() for name, values in table.items()}


def _positions(fit: Fit, names: Any) -> list[int]:
    known = positions(fit.data, "column")
    return [known[name] for name in names]
