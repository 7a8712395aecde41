"""`signals`: the table of a trait's independent signals."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from ...data.dataset import Dataset
from ...data.genome import placed_columns, position_unit
from ...errors import InputError
from ...io.genes import read_genes
from ...jobs import StopCheck
from ...model.estimator import CoLBM
from ...model.matching import require_fitted_to
from ..effects.arguments import read_arguments
from ..effects.groups import groups_without_y
from ..effects.kinship import explaining_failure
from ..effects.monitor import monitored
from .genes import with_genes
from .leads import Linkage
from .one_trait import Signal, find_signals
from .views import Facts


def signals(
    model: CoLBM | None,
    data: Dataset,
    covariate: Any = None,
    adjust: Any = None,
    kinship: Any = "auto",
    genes: Any = None,
    *,
    level: Any = None,
    sex: bool | str = True,
    n_jobs: int | None = None,
    progress: bool = True,
    callback: Callable[[int, int], Any] | None = None,
    should_stop: StopCheck = None,
) -> pd.DataFrame:
    """Find the independent signals of one trait or several: each passes given all the others.

    Columns are chosen step by step in a mixed model, linear or logistic, at Bonferroni's threshold. It tests
    dosages wherever the source had them, whatever the matrix's coding.

    Parameters
    ----------
    model, data : a fit, and the data that it was fitted to. The model gives the row groups, inside which an
        effect may differ. With None, there are no groups.
    covariate : str, int or a list of them, optional
        The traits to test, from `data.traits`. By default it is the first covariate.
    adjust : str or list of str, optional
        Traits to adjust for, numeric or text. Rows that lack one are left out.
    kinship : "auto", "all", "loco", None, a matrix or its file
        "auto" uses every column but the tested one's chromosome, or but the tested column itself where there
        are no chromosomes; for `coding="presence"` it is None. "all" leaves nothing out.
    genes : path, optional
        A GFF3, GTF or BED file, plain or compressed.
    level, sex, n_jobs, progress, callback, should_stop : as in `effects`.

    Returns
    -------
    DataFrame with a row for each signal, the strongest first, or with none.
        trait, lead, chromosome, position : its trait, its strongest column, and where that lies.
        start, end : the span of its candidates, in `attrs["position_unit"]`: base pairs or cM.
        effect, se, p : of the lead, given the other leads. The effect is in the trait's units, or a log odds
        ratio, for what `attrs["unit"]` says: as a rule, per copy of the counted allele.
        candidates : a list of the columns in its 95% credible set, the likeliest first.
        genes : a list of those in its span.
        caution : what overturns it, or "".
        `attrs["traits"]` has each trait's `attrs`, as in `effects`. `column_scan` gives every column's test.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> X = np.repeat(rng.random((300, 20)) < 0.3, 2, axis=1)
    >>> data = cx.Dataset(X, 2 * X[:, 6] - X[:, 30] + rng.standard_normal(300))
    >>> cx.signals(cx.CoLBM(1, 2).fit(data), data).candidates.tolist()
    [['6', '7'], ['30', '31']]
    """
    if model is not None:
        require_fitted_to(model, data)
    elif not isinstance(data, Dataset):
        raise InputError(
            f"signals needs a Dataset, not a {type(data).__name__}. Make one with cx.Dataset(X, y)."
        )
    traits, chosen = read_arguments(
        data, _listed(covariate), adjust, kinship, level, sex, should_stop is None
    )
    genes = None if genes is None else read_genes(genes)

    @cache
    def groups() -> np.ndarray:
        assert model is not None
        return groups_without_y(model, data, should_stop=should_stop)

    linkage, is_automatic = Linkage(data.dosages), isinstance(kinship, str) and kinship == "auto"
    with monitored(n_jobs, progress, callback, should_stop) as monitor, explaining_failure(chosen):
        results = [
            find_signals(data.dosages, trait, chosen, is_automatic, linkage, model, groups, part)
            for trait, part in zip(traits, monitor.split(*[1] * len(traits)), strict=True)
        ]
    found = sorted((signal for own, _ in results for signal in own), key=lambda signal: -signal.strength)
    table = _table(found, data)
    table.attrs = {
        "position_unit": position_unit(data),
        "unit": results[0][1].attrs["unit"],
        "notes": [],
        "traits": {scan.attrs["covariate"]: _facts(scan, found) for _, scan in results},
    }
    return table if genes is None else with_genes(table, data, genes)


def _listed(covariate: Any) -> list[Any]:
    if not isinstance(covariate, list | tuple | pd.Index | np.ndarray):
        return [covariate]
    if not len(covariate):
        raise InputError("The list of traits to test is empty. Name at least one, or give None.")
    return list(covariate)


def _table(found: list[Signal], data: Dataset) -> pd.DataFrame:
    ids = pd.Index(data.column_ids)
    leads, places = ids[[signal.lead for signal in found]], placed_columns(data)
    names = data.column_info.reindex(index=leads, columns=["chromosome"]).chromosome
    chromosomes = [None if pd.isna(name) or str(name) in ("", "0") else str(name) for name in names]
    candidates = [ids[signal.chances.index].tolist() for signal in found]
    spans = []
    for own, chromosome in zip(candidates, chromosomes, strict=True):
        placed = places.reindex(own)
        spans.append(placed.position[placed.chromosome == chromosome])

    def positions(values: Any) -> pd.Series:
        series = pd.Series(list(values), dtype=float)
        return series.round().astype("Int64") if position_unit(data) == "bp" else series

    def field(name: str, dtype: type) -> pd.Series:
        return pd.Series([getattr(signal, name) for signal in found], dtype=dtype)

    return pd.DataFrame(
        {
            "trait": field("trait", str),
            "lead": pd.Series(leads, dtype=str),
            "chromosome": pd.Series(chromosomes, dtype=object),
            "position": positions(places.position.reindex(leads)),
            "start": positions(span.min() for span in spans),
            "end": positions(span.max() for span in spans),
            **{name: field(name, float) for name in ("effect", "se", "p")},
            "candidates": pd.Series(candidates, dtype=object),
            "genes": pd.Series([[] for _ in found], dtype=object),
            "caution": field("caution", str),
        }
    )


def _facts(scan: pd.DataFrame, found: list[Signal]) -> Facts:
    """A trait's facts, with its candidates marked in its scan. A shared one goes to the likelier."""
    rows, chances = np.full((2, len(scan)), np.nan)
    for row, signal in enumerate(found):
        if signal.trait == scan.attrs["covariate"]:
            likelier = signal.chances[~(signal.chances <= chances[signal.chances.index])]
            rows[likelier.index], chances[likelier.index] = row, likelier
    facts = Facts(scan.attrs)
    facts.scan = scan.assign(signal=pd.array(rows, "Int64"), chance=chances)
    return facts
