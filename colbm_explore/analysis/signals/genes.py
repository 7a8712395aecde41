"""The genes in each signal's span."""

from __future__ import annotations

import warnings
from typing import Any

import pandas as pd

from ...data.dataset import Dataset
from ...io.genes import Genes, read_genes


class _Source(str):
    """The file's name in `attrs["genes"]`, with its genes out of sight, as `Facts` keeps a scan."""

    annotation: Genes

    def __deepcopy__(self, _: dict[int, Any]) -> _Source:
        return self


def genes_of(table: pd.DataFrame) -> Genes | None:
    """The genes that a table of `signals` was given."""
    return getattr(table.attrs.get("genes"), "annotation", None)


def with_genes(table: pd.DataFrame, data: Dataset, genes: Any, *, warn: bool = True) -> pd.DataFrame:
    """A table of `signals` with the genes of this file, or of `read_genes`, in each span."""
    annotation, named = read_genes(genes), table.copy()
    misfits = annotation.misfits(data)
    for misfit in misfits if warn else ():
        warnings.warn(misfit, stacklevel=3)

    def names(line: Any) -> list[str]:
        if table.attrs["position_unit"] != "bp" or pd.isna(line.start):
            return []
        return list(dict.fromkeys(annotation.within(line.chromosome, line.start, line.end).name))

    named["genes"] = pd.Series(list(map(names, table.itertuples())), table.index, object)
    source = _Source(annotation.path.name)
    source.annotation = annotation
    named.attrs.update(genes=source, notes=[misfit.cause for misfit in misfits])
    return named
