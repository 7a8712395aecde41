"""Each row group: its members, the columns that set it apart, and signs that it is no population."""

from typing import Any

import numpy as np
import pandas as pd

from ...data.dataset import Dataset
from ...data.notes import counted
from ...data.sums import Sums
from .regions import Regions
from .traits import trait_phrase

_LISTED = 20
_NOTABLE = 0.3  # standard deviations of a trait


def missing_shares(data: Dataset) -> np.ndarray:
    return 1 - data.bits.counts("rows")[1] / (data.bits.trials * data.shape[1])


class Contrast:
    """Every column inside one group against the other rows, over the observed cells."""

    def __init__(self, data: Dataset, member: np.ndarray) -> None:
        sums, sides = Sums(data.bits, "columns"), np.array([member, ~member], float)
        totals, cells = sums.over_ones(sides), sums.over_observed(sides)
        squares = totals.sum(axis=0) + 2 * sums.over_twos(sides).sum(axis=0)
        with np.errstate(divide="ignore", invalid="ignore"):
            means, n = totals / cells, cells.sum(axis=0)
            variance = squares / n - (totals.sum(axis=0) / n) ** 2
            correlation = (means[0] - means[1]) * np.sqrt(cells[0] * cells[1] / variance) / n
            self.missing = 1 - cells / sides.sum(axis=1)[:, None]
        self.frequencies = means / data.bits.trials
        self.correlation = np.where(np.isfinite(correlation), correlation, 0)
        # Weighing by the cells seen keeps a column with a handful of them from leading.
        self.strength = n * self.correlation**2
        order = np.argsort(-self.strength, kind="stable")
        self.ranked = order[self.strength[order] > 1e-9]

    @property
    def defining(self) -> np.ndarray:
        """The columns that differ at least half as strongly as the first."""
        return self.ranked[self.strength[self.ranked] >= 0.5 * self.strength.max()]


def _batch_warning(contrast: Contrast, shares: np.ndarray, member: np.ndarray) -> str:
    inside, outside = shares[member], shares[~member]
    if min(len(inside), len(outside)) < 2:
        return ""
    gap, noise = abs(inside.mean() - outside.mean()), np.sqrt((inside.var() + outside.var()) / 2)
    if gap > max(0.01, 1.5 * noise, min(inside.mean(), outside.mean())):
        cause = f"{inside.mean():.1%} of its cells are missing, against {outside.mean():.1%} elsewhere"
    elif (
        min(len(inside), len(outside)) >= 10
        and (apart := np.ptp(contrast.missing, axis=0) > 0.5).mean() > 0.02
    ):
        cause = (
            f"it differs from the other rows in whether {counted(int(apart.sum()), 'column')} were observed"
        )
    else:
        return ""
    return f"This group follows missingness, as a batch would: {cause}."


def describe_group(
    data: Dataset, member: np.ndarray, traits: pd.DataFrame, regions: Regions, formed_by: list[str]
) -> tuple[dict[str, Any], pd.DataFrame]:
    """A group's line of the table, and the columns that set it apart.

    `traits` holds its differences, and `formed_by` names the traits that had a say in the groups.
    """
    contrast, ids = Contrast(data, member), data.column_info.index
    listed, defining = contrast.ranked[:_LISTED], contrast.defining
    markers = pd.DataFrame(
        {
            "column": ids[listed],
            "inside": contrast.frequencies[0, listed],
            "outside": contrast.frequencies[1, listed],
            "correlation": contrast.correlation[listed],
        }
    )
    where = regions.of(ids[defining])
    shares, size = missing_shares(data), int(member.sum())
    warnings = [_batch_warning(contrast, shares, member)]
    if where.is_crowded:
        warnings.append(
            f"{where.region_share:.0%} of the {len(defining):,} columns that most set this group apart "
            f"lie on {where.region}, so it is probably a haplotype and not a population."
        )
    ones, trials = (count[member].sum() for count in data.bits.counts("rows"))
    line = {
        "size": size,
        "share": member.mean(),
        "frequency": ones / trials if trials else np.nan,
        "missing_share": shares[member].mean() if size else np.nan,
        "members": pd.Index(data.row_ids)[member].tolist(),
        "columns": markers.column.tolist(),
        "region": where.region,
        "region_share": where.region_share,
        "summary": _summary(member, traits, markers, formed_by),
        "warning": " ".join(filter(None, warnings)),
    }
    return line, markers


def _summary(member: np.ndarray, traits: pd.DataFrame, markers: pd.DataFrame, fitted: list[str]) -> str:
    if not member.any():
        return "This group is empty."
    if member.all():
        return f"All {counted(len(member), 'row')}."
    sentences = [f"{counted(int(member.sum()), 'row')} ({member.mean():.0%})."]
    notable = traits[traits.difference.abs() >= _NOTABLE].drop_duplicates("trait").head(2)
    for line in notable.itertuples():
        caveat = " (the fit used this trait to form the groups)" if line.trait in fitted else ""
        sentences.append(f"{trait_phrase(line.trait, line.level, line.inside, line.outside)}{caveat}.")
    if notable.empty and len(traits):
        sentences.append("No trait differs much from the other rows.")
    for top in markers.head(1).itertuples():
        sentences.append(
            f"{top.column} sets it apart best, with a frequency of {top.inside:.2f} "
            f"against {top.outside:.2f}."
        )
    return " ".join(sentences)
