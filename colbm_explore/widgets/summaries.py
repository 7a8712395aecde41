"""What the page is told once about a data set, and once about a finished fit."""

from __future__ import annotations

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from .. import palette
from ..analysis.scores import FREQUENCY_BINS_R2
from ..data.dataset import Dataset
from ..data.genome import placed_columns
from ..data.simulation import Truth
from .fits import Fit
from .wire import Payload

_NO_VALUE = 255
_NAMES_SENT_AHEAD = 2000

PALETTE = {
    "groups": palette.GROUP_COLORS,
    "clusters": palette.CLUSTER_COLORS,
    "covariate": palette.COVARIATE_COLORS,
    "zero": palette.ZERO_COLOR,
    "one": palette.ONE_COLOR,
    "missing": palette.MISSING_COLOR,
    "boundary": palette.BOUNDARY_COLOR,
}


def _is_number(values: pd.Series) -> bool:
    return pd.api.types.is_numeric_dtype(values)


def traits_by_name(data: Dataset) -> dict[str, pd.Series]:
    return {name: values for name, values in data.traits.items() if isinstance(name, str)}


def of_data(data: Dataset, whole: Dataset) -> Payload:
    """`whole` is the data before a choice of covariates dropped any row."""
    n, m = data.shape
    usable = [name for name, x in traits_by_name(whole).items() if _is_number(x) and x.nunique() > 1]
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
        "rowNames": data.row_ids[:_NAMES_SENT_AHEAD],
        "columnNames": data.column_ids[:_NAMES_SENT_AHEAD],
    }


def row_tracks(data: Dataset, choices: dict[str, bool], truth: Truth | None) -> list[Payload]:
    """The covariates unless they are switched off, and the other traits that are switched on."""
    tracks = [
        _track(name, values)
        for name, values in traits_by_name(data).items()
        if choices.get(f"trait:{name}", name in data.covariate_names)
    ]
    if truth:
        tracks.insert(0, {"name": "true group", "kind": "groups", "codes": truth.row_labels.astype(np.uint8)})
    return tracks


def _track(name: str, values: pd.Series) -> Payload:
    if not _is_number(values):
        codes, levels = pd.factorize(values.map(str, na_action="ignore"), sort=True)
        codes = np.where(codes < 0, _NO_VALUE, codes % _NO_VALUE).astype(np.uint8)
        return {"name": name, "kind": "levels", "codes": codes, "levels": list(levels[:_NO_VALUE])}
    numbers = values.to_numpy(float, na_value=np.nan)
    known = numbers[np.isfinite(numbers)] if np.isfinite(numbers).any() else np.zeros(1)
    low, high = np.percentile(known, [2, 98])  # an outlier must not wash the rest out
    low, high = (low, high) if low < high else (known.min(), known.max())
    shades = np.clip((numbers - low) / (high - low or 1), 0, 1) * (_NO_VALUE - 1)
    codes = np.nan_to_num(shades, nan=_NO_VALUE).round().astype(np.uint8)
    return {"name": name, "kind": "numbers", "codes": codes, "range": [low, high]}


def of_fit(fit: Fit) -> Payload:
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


def file_stem(fit: Fit) -> str:
    name = re.sub(r"\W+", "_", fit.data.name).strip("_")[:60] or "data"
    return f"{name}_g{fit.recipe.g}_d{fit.recipe.d}"


def _naturally(names: Iterable[str]) -> list[str]:
    return sorted(names, key=lambda name: re.sub(r"\d+", lambda digits: digits[0].zfill(20), name))


def genome(data: Dataset) -> Payload:
    """Each column's place from 0 to 1 along the chromosomes laid end to end; NaN where it has none."""
    places = placed_columns(data)
    placed = data.column_info.index.isin(places.index)
    names = _naturally(places.chromosome.unique())
    ranks = pd.Index(names).get_indexer(places.chromosome)
    lengths = places.position.groupby(ranks).max().to_numpy()
    gap = lengths.sum() * min(0.008, 0.2 / len(names))
    ends = (lengths + gap).cumsum()
    x, chromosomes = np.full(len(placed), np.nan), np.zeros(len(placed), np.int32)
    x[placed] = ((ends - lengths)[ranks] + places.position.to_numpy()) / (ends[-1] + gap)
    chromosomes[placed] = ranks
    return {
        "x": x,
        "chromosomes": chromosomes,
        "names": names,
        "centres": (ends - lengths / 2) / (ends[-1] + gap),
    }
