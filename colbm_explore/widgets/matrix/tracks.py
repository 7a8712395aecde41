"""The strips beside the matrix: the rows' traits and the columns' descriptors."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ...analysis.scales import color_scale
from ...data.covariates import level_label
from ...data.dataset import Dataset
from ...data.genome import chromosome_order
from ...data.traits import is_absent
from ..study import Study, covariate_names, descriptors_by_name, traits_by_name
from ..transport.wire import Payload

_NO_VALUE = 255


def row_tracks(data: Dataset, study: Study, choices: dict[str, bool]) -> list[Payload]:
    """The covariates unless they are switched off, and the other traits that are switched on."""
    read = {name: covariate for name, (covariate, _) in study.usable_traits.items()}
    read |= {covariate.name: covariate for covariate in data.covariates}
    tracks = [
        _track(name, values, read[name].labels if name in read else [])
        for name, values in traits_by_name(data).items()
        if choices.get(f"trait:{name}", name in covariate_names(data))
    ]
    if study.truth:
        tracks.insert(
            0, {"name": "true group", "kind": "groups", "codes": study.truth.row_labels.astype(np.uint8)}
        )
    return tracks


def column_tracks(data: Dataset, choices: dict[str, bool]) -> list[Payload]:
    tracks = []
    for name, values in descriptors_by_name(data).items():
        if not choices.get(f"descriptor:{name}"):
            continue
        if name == "chromosome":
            order = chromosome_order(map(level_label, values.dropna().unique()))
            tracks.append(_track(name, values, order) | {"kind": "chromosomes"})
        else:
            tracks.append(_track(name, values, []))
    return tracks


def _track(name: str, values: pd.Series, order: list[str]) -> Payload:
    """`order` has the levels, if they are known. Numbers without levels are shaded."""
    if not order and pd.api.types.is_numeric_dtype(values):
        numbers = values.to_numpy(float, na_value=np.nan)
        scale = color_scale(numbers)
        codes = np.nan_to_num(scale.shades(numbers) * (_NO_VALUE - 1), nan=_NO_VALUE).round()
        return {"name": name, "kind": "numbers", "codes": codes.astype(np.uint8), "ends": scale.labels}
    codes, distinct = pd.factorize(values.mask(is_absent(values)))
    labels = [level_label(value).strip() for value in distinct]
    levels = [level for level in order if level in labels] + sorted(set(labels) - set(order))
    ranks = np.append(pd.Index(levels).get_indexer(labels) % _NO_VALUE, _NO_VALUE)
    return {
        "name": name,
        "kind": "levels",
        "codes": ranks[codes].astype(np.uint8),
        "levels": levels[:_NO_VALUE],
    }
