"""What the page is told once about a data set, and once about a finished fit."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ...data.codings import MEANINGS
from ...data.dataset import Dataset
from ...data.genome import is_genetic
from ..fitting.fits import Fit
from ..fitting.spec import can_climb
from ..part import Part
from ..study import Study, covariate_names, descriptors_by_name, places_of, traits_by_name
from ..transport.wire import Payload, advice

_NAMES_SENT_AHEAD = 2000


class Summaries(Part):
    def topic_data(self) -> Payload | None:
        if not (shown := self.page.shown()):
            return None
        study, fit = shown
        return _of_data(fit.data, study) | {
            "key": shown.key,
            "study": study.serial,
            "trueClusters": study.truth.column_labels if study.truth else None,
            "isRestored": study.is_restored,
            "simulation": study.simulation,
        }

    def topic_fit(self) -> Payload | None:
        fit = self.page.fit
        return _of_fit(fit) if fit and fit.is_ready else None


def _of_data(data: Dataset, study: Study) -> Payload:
    n, m = data.shape
    traits, usable = traits_by_name(data), study.usable_traits
    kinds = {name: covariate.kind for name, (covariate, _) in usable.items()}
    warnings = {str(warning) for warning in data.warnings}
    return {
        "name": data.name,
        "n": n,
        "m": m,
        "trials": data.bits.trials,
        "coding": data.coding,
        "codings": [[coding, MEANINGS[coding]] for coding in study.codings],
        "report": "\n".join(line for line in str(data.report).split("\n") if line not in warnings),
        "warnings": [advice(warning) for warning in data.warnings],
        "canReread": data.origin is not None,
        "canClimb": can_climb(data),
        "isGenetic": is_genetic(data),
        "hasMissing": data.bits.has_missing,
        "hasPositions": not places_of(data).empty,
        "covariates": covariate_names(data),
        "possibleCovariates": list(usable),
        "refusedTraits": study.refused_traits,
        "traits": list(traits),
        "traitKinds": {
            name: kinds.get(name, "numeric" if pd.api.types.is_numeric_dtype(values) else "categorical")
            for name, values in traits.items()
        },
        "traitLevels": {name: covariate.labels for name, (covariate, _) in usable.items()},
        "traitRows": {name: rows for name, (_, rows) in usable.items()},
        "descriptors": list(descriptors_by_name(data)),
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
        "groupNames": model.group_names_,
        "groupingNote": model.grouping_note_,
        "rowLabels": model.row_labels_,
        "columnLabels": model.column_labels_,
        "rowCertainty": model.row_probabilities_.max(axis=1).astype(np.float32),
        "columnCertainty": fit.scores.certainty.to_numpy(np.float32),
        "evidence": fit.scores.evidence.to_numpy(np.float32),
        "influence": fit.scores.influence.to_numpy(np.float32),
    }
