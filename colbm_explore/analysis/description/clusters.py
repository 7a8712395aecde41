"""Each column cluster: its size, frequency, slopes, best columns and where they lie."""

from typing import Any

import numpy as np
import pandas as pd

from ...data.dataset import Dataset
from ...data.notes import counted
from ...data.sums import Sums
from ...model.estimator import CoLBM
from .regions import Concentration, Regions, spoken

_LISTED = 10
_FLAT = 0.1  # log odds for one standard deviation of the covariate
_FEWEST = 5  # rows or cells of the rarer kind, for a slope to be read


def describe_clusters(
    model: CoLBM, data: Dataset, scores: pd.DataFrame, regions: Regions
) -> list[dict[str, Any]]:
    """Each cluster's line of the table. `scores` is the table of `influence`."""
    varies = scores.frequency.between(0, 1, inclusive="neither").to_numpy()
    in_group = np.arange(len(model.coef_))[:, None] == model.row_labels_
    sums, weights = Sums(data.bits, "columns"), in_group.astype(float)
    ones, trials = sums.over_ones(weights), data.bits.trials * sums.over_observed(weights)
    has_range = np.array([_has_range(data, member) for member in in_group])
    names, lines = data.covariate_names, []
    for cluster, coef in enumerate(model.coef_.swapaxes(0, 1)):
        member = model.column_labels_ == cluster
        own = scores[member & varies]
        block_ones, block_trials = (count[:, member & varies].sum(axis=1) for count in (ones, trials))
        frequency = block_ones.sum() / block_trials.sum() if len(own) else np.nan
        has_both = np.minimum(block_ones, block_trials - block_ones) >= _FEWEST
        slopes = np.where(has_range & has_both[:, None], coef[:, 1:], np.nan)
        where = regions.of(own.index)
        sentences = [_size(int(member.sum()), len(own), frequency), _place(where, len(own))]
        if names and len(own):
            sentences.append(_response(slopes[:, 0] * data.y[:, 0].std(), in_group.any(axis=1), names[0]))
        lines.append(
            {
                "size": int(member.sum()),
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
                "summary": " ".join(filter(None, sentences)),
            }
        )
    return lines


def _has_range(data: Dataset, member: np.ndarray) -> np.ndarray:
    """For each column of y, whether enough of a group's rows differ in it to show a slope."""
    y, enough = data.y[member], np.zeros(data.y.shape[1], bool)
    for covariate in data.covariates if len(y) else ():
        columns = list(covariate.columns)
        if covariate.kind == "categorical":  # each level is held against the reference
            counts = y[:, columns].sum(axis=0)
            enough[columns] = np.minimum(counts, len(y) - counts.sum()) >= _FEWEST
        else:
            enough[columns] = len(y) - np.unique(y[:, columns], return_counts=True)[1].max() >= _FEWEST
    return enough


def _size(size: int, varying: int, frequency: float) -> str:
    if not varying:
        return f"{counted(size, 'column')}, with no variation." if size else "This cluster is empty."
    constant = f", beside {size - varying:,} with no variation" * (varying < size)
    return f"{counted(varying, 'column')}, with a frequency of {frequency:.2f}{constant}."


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


def _response(slopes: np.ndarray, is_used: np.ndarray, name: str) -> str:
    """Which way the frequency moves with the covariate, in the groups whose slope is not NaN."""
    is_read, moves = np.isfinite(slopes), {"rises": slopes > _FLAT, "falls": slopes < -_FLAT}
    if not is_read.any():
        return f"There is too little to show a slope on {name}."
    for verb, groups in moves.items():
        if groups[is_used].all():
            return f"Its fitted frequency {verb} with {name}{' in every group' * int(groups.sum() > 1)}."
    phrases = [f"{verb} with {name} in {_listed(groups)}" for verb, groups in moves.items() if groups.any()]
    words = f"Its fitted frequency {' and '.join(phrases) or f'hardly changes with {name}'}."
    unread = is_used & ~is_read
    return words + (f" There is too little to show a slope in {_listed(unread)}." if unread.any() else "")


def _listed(groups: np.ndarray) -> str:
    return f"group{'s' * int(groups.sum() > 1)} {', '.join(map(str, np.flatnonzero(groups)))}"
