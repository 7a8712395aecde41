"""The strips beside the matrix."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ...data.dataset import Dataset
from ...data.simulation import Truth
from ..study import traits_by_name
from ..transport.wire import Payload

_NO_VALUE = 255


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
    if not pd.api.types.is_numeric_dtype(values):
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
