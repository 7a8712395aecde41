"""Read a matrix and its covariates from files."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from .dataset import Dataset


def load(path: str | Path, *, covariates: Sequence[str] = ()) -> Dataset:
    """Read a CSV table that holds an ID, covariates and 0/1 columns."""
    table = pd.read_csv(path, index_col=0, converters={0: str})
    data = Dataset(table.drop(columns=list(covariates)), table[list(covariates)])
    data.name = Path(path).name
    data.source = f"cx.load({str(path)!r}, covariates={list(covariates)!r})"
    return data
