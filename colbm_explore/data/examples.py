"""Datasets to try the package on."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from ..errors import InputError
from .dataset import Dataset
from .loading import load


def _permeability() -> Dataset:
    raw = load(Path(__file__).parent / "embedded" / "permeability_qsar.csv.gz", covariates=["permeability"])
    data = Dataset(raw.bits, np.log(raw.y), raw.row_ids, raw.column_ids, covariate_names=["log_permeability"])
    data.name = "permeability"
    return data


def _malaria_like() -> Dataset:
    from .simulation import malaria_like

    return malaria_like()[0]


_EXAMPLES = {"permeability": _permeability, "malaria_like": _malaria_like}


def example(name: str = "permeability") -> Dataset:
    """Load an example: "permeability" (real) or "malaria_like" (simulated)."""
    if name not in _EXAMPLES:
        raise InputError(f"There is no example {name!r}. Choose from {', '.join(map(repr, _EXAMPLES))}.")
    data = _EXAMPLES[name]()
    data.source = f'cx.example("{name}")'
    return data
