"""`describe`, and the tables that it returns."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np
import pandas as pd

from ...data.components import principal_components
from ...data.dataset import Dataset
from ...model.estimator import CoLBM
from ...model.matching import require_fitted_to
from ..scores import influence, row_table
from .clusters import describe_clusters
from .groups import describe_group, missing_shares
from .regions import Regions
from .traits import trait_differences, typical_values


@dataclass(frozen=True, eq=False, repr=False)
class Description:
    """What the groups and clusters of a fit are. It holds no p-value, since they were fitted to this data.

    Attributes
    ----------
    groups : DataFrame by group
        size, share, frequency, missing_share, members (row IDs), columns (the IDs that set it apart best),
        region and region_share (where most of those lie), summary and warning (in words, the second empty
        unless the group looks like a haplotype or a batch), and mean_<trait> or commonest_<trait>.
    clusters : DataFrame by cluster
        size, share, frequency, slope_<k> for each group (slope_<covariate>_<k> with several covariates),
        columns (the best by evidence), chromosome and region with their shares of the cluster, and summary.
        Columns that never vary count only in size and share. A slope that few rows would decide is NaN.
    traits : DataFrame with a line for each group and trait, or level of a text trait
        group, trait, level, count (the group's rows that have the trait), inside and outside (means, or
        shares of the level), and difference, in standard deviations of the trait. The largest come first.
    markers : DataFrame of the 20 columns that set each group apart best
        group, column, inside and outside (frequencies), and correlation with being in the group.
    """

    groups: pd.DataFrame
    clusters: pd.DataFrame
    traits: pd.DataFrame
    markers: pd.DataFrame
    _make_rows: Callable[[], pd.DataFrame] = field(kw_only=True)

    @cached_property
    def rows(self) -> pd.DataFrame:
        """By row ID: group, certainty, missing_share, and pc1 to pc3, the leading principal components.

        `attrs["explained"]` gives each component's share of the matrix's variance.
        """
        return self._make_rows()

    def __repr__(self) -> str:
        groups = [f"Group {k}: {line.summary} {line.warning}".strip() for k, line in self.groups.iterrows()]
        return "\n".join([*groups, *(f"Cluster {l}: {words}" for l, words in self.clusters.summary.items())])


def describe(model: CoLBM, data: Dataset, *, scores: pd.DataFrame | None = None) -> Description:
    """Say who is in each row group and what sets it apart, and what each column cluster holds.

    `scores` is the table of `influence` for this fit, if you have it already.

    Examples
    --------
    >>> data, truth = cx.simulate(200, 40, g=2, d=3)
    >>> found = cx.describe(cx.CoLBM(2, 3).fit(data), data)
    >>> int(found.groups["size"].sum()), len(found.clusters)
    (200, 3)
    """
    require_fitted_to(model, data)
    scores, regions = influence(model, data) if scores is None else scores, Regions(data)
    g = len(model.coef_)
    traits = trait_differences(data.traits, model.row_labels_, g)
    formed_by = [covariate.name for covariate in data.covariates if model.grouping_note_ is None]
    lines, markers = zip(
        *(
            describe_group(data, model.row_labels_ == k, traits[traits.group == k], regions, formed_by)
            for k in range(g)
        ),
        strict=True,
    )
    clusters = describe_clusters(model, data, scores, regions)
    return Description(
        pd.DataFrame(lines).join(typical_values(traits)).rename_axis("group"),
        pd.DataFrame(clusters).rename_axis("cluster"),
        traits,
        pd.concat(dict(enumerate(markers)), names=["group"]).reset_index(level=0).reset_index(drop=True),
        _make_rows=partial(with_components, row_table(model, data), data),
    )


def with_components(rows: pd.DataFrame, data: Dataset) -> pd.DataFrame:
    """A table of the rows, with their share of gaps and their first three principal components."""
    bits = data.bits
    scores = principal_components(bits, 8, iterations=8)[:3]
    # The sign of a component is arbitrary, so one is chosen that no seed can flip.
    scores = scores * np.where((scores**3).sum(axis=1) < 0, -1, 1)[:, None]
    totals, trials = bits.counts("columns")
    squares = totals + 2 * np.bitwise_count(bits.planes("columns").twos).sum(axis=1, dtype=np.int64)
    variation = (squares - bits.trials * totals**2 / np.maximum(trials, 1)).sum()
    rows = rows.assign(
        missing_share=missing_shares(data), **{f"pc{a + 1}": pc for a, pc in enumerate(scores)}
    )
    rows.attrs["explained"] = ((scores**2).sum(axis=1) / (variation or np.inf)).tolist()
    return rows
