"""Each column cluster: its size, frequency, slopes, best columns and where they lie."""

from typing import Any

import numpy as np
import pandas as pd

from ...data.dataset import Dataset
from ...data.notes import counted
from ...model.estimator import CoLBM
from .regions import Concentration, Regions, spoken

_LISTED = 10
_FLAT = 0.1  # log odds for one standard deviation of the covariate


def describe_cluster(
    model: CoLBM, data: Dataset, cluster: int, scores: pd.DataFrame, regions: Regions
) -> dict[str, Any]:
    """A cluster's line of the table. `scores` is the table of `influence`."""
    member = model.column_labels_ == cluster
    own = scores[member]
    ones, trials = (count[member].sum() for count in data.bits.counts("columns"))
    frequency = ones / trials if trials else np.nan
    names = data.covariate_names
    slopes = np.where(member.any(), model.coef_[:, cluster, 1:], np.nan)
    slopes[np.bincount(model.row_labels_, minlength=len(slopes)) == 0] = np.nan
    where = regions.of(own.index)
    sentences = [
        f"{counted(len(own), 'column')}, with a frequency of {frequency:.2f}.",
        _place(where, len(own)),
    ]
    if names:
        sentences.append(_response(slopes[:, 0] * data.y[:, 0].std(), names[0]))
    return {
        "size": len(own),
        "share": member.mean(),
        "frequency": frequency,
        **{
            f"slope_{name}_{k}" if len(names) > 1 else f"slope_{k}": slope
            for name, by_group in zip(names, slopes.T, strict=True)
            for k, slope in enumerate(by_group)
        },
        "columns": own.nlargest(_LISTED, "evidence" if names else "certainty").index.tolist(),
        "chromosome": where.chromosome,
        "chromosome_share": where.chromosome_share,
        "region": where.region,
        "region_share": where.region_share,
        "summary": " ".join(filter(None, sentences)) if len(own) else "This cluster is empty.",
    }


def _place(where: Concentration, size: int) -> str:
    def share(value: float) -> str:
        return "All" if value == 1 else f"{min(value, 0.99):.0%}"

    if not where.chromosome:
        return ""
    if size == 1:
        return f"It lies on {where.region}."
    if where.is_crowded and where.region_share > where.chromosome_share - 0.1:
        return f"{share(where.region_share)} of them lie on {where.region}."
    if where.chromosome_share > 0.5:
        return f"{share(where.chromosome_share)} of them lie on {spoken(where.chromosome)}."
    return "They are spread over the genome."


def _response(slopes: np.ndarray, name: str) -> str:
    """Which way the frequency moves with the covariate. An empty group's slope is NaN."""
    phrases = []
    for verb, groups in (
        ("rises", np.flatnonzero(slopes > _FLAT)),
        ("falls", np.flatnonzero(slopes < -_FLAT)),
    ):
        if len(groups) == np.isfinite(slopes).sum():
            return f"Its fitted frequency {verb} with {name}{' in every group' if len(groups) > 1 else ''}."
        if len(groups):
            phrases.append(
                f"{verb} with {name} in group{'s' * (len(groups) > 1)} {', '.join(map(str, groups))}"
            )
    return f"Its fitted frequency {' and '.join(phrases) or f'hardly changes with {name}'}."
