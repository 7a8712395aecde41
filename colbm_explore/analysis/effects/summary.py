"""From scans to a table: its columns, and what its `attrs` say about it."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...data.dataset import Dataset
from ...data.genome import is_genetic
from ...data.notes import counted
from ..pvalues import LEVEL, inflation
from .checks import checks
from .column_tests import LEAST_SIDE
from .groups import differ_much, heterogeneity_p, joint_p, tested_noun
from .kinship import Kinship
from .sample import Sample
from .scan import Scan
from .trait import Trait

_KINSHIP_WORDS = {
    "all": "mixed model with a kinship of all the columns",
    "others": "mixed model with a kinship of the other columns",
    "loco": "mixed model with a kinship of the other chromosomes",
    "given": "mixed model with the given kinship",
    "none": "regression without a kinship",
}


def column_index(data: Dataset) -> pd.Index:
    return pd.Index(data.column_ids, name="column")


def group_columns(overall: Scan, scans: Sequence[Scan | None]) -> dict[str, np.ndarray]:
    """Each group's effect and se, then `p_by_group` and `p_heterogeneity`."""
    effect, se, p = np.full((3, len(scans), len(overall.p)), np.nan)
    columns = {}
    for k, found in enumerate(scans):
        if found:
            counts = (found.smaller_side >= LEAST_SIDE) & ~np.isnan(overall.p)
            effect[k], se[k], p[k] = np.where(counts, [found.effect, found.se, found.p], np.nan)
        columns[f"effect_{k}"], columns[f"se_{k}"] = effect[k], se[k]
    by_group = joint_p(p) if len(scans) > 1 else p[0]
    return columns | {
        "p_by_group": by_group,
        "p_heterogeneity": heterogeneity_p(effect, se, [found.freedom if found else 1 for found in scans]),
    }


def _unit(data: Dataset) -> str:
    units = {"additive": "per copy", "dominant": "for carriers", "recessive": "for two copies"}
    return units.get(data.coding or "", "for a 1 against a 0" if is_genetic(data) else "where present")


def add_attrs(
    table: pd.DataFrame, test: str, data: Dataset, trait: Trait, kinship: Kinship, overall: Scan
) -> None:
    """Describe a table whose hits go by the column `test`, and whose `p_mixed` is that of `overall`."""
    tested = int(np.count_nonzero(~np.isnan(overall.p)))
    method = f"{'linear' if trait.case is None else 'logistic'} {_KINSHIP_WORDS[kinship.kind]}"
    if len(overall.components):
        method += f" and {counted(len(overall.components), 'principal component')}"
    if not overall.is_exact:
        method += ", by conjugate gradients with a GRAMMAR-Gamma approximation of the standard errors"
    table.attrs = trait.arguments | {
        "covariate": trait.name,
        "scale": "trait" if trait.case is None else "log odds",
        "unit": _unit(data),
        "case": trait.case,
        "rows": len(trait.rows),
        "adjusted_for": trait.adjusted_for,
        "kinship": kinship.kind,
        "method": method,
        "exact": overall.is_exact,
        "heritability": overall.heritability,
        "inflation": inflation(overall.p),
        "inflations": {name: inflation(table[name]) for name in table if name.split("_")[0] == "p"},
        "test": test,
        "tested": tested,
        "threshold": LEVEL / max(tested, 1),
        "notes": [*trait.notes, *kinship.notes, *_scan_notes(trait, overall)],
    }
    table.attrs["checks"] = checks(table, Sample(data.bits, trait.rows), trait, overall.components)


def _scan_notes(trait: Trait, overall: Scan) -> list[str]:
    if overall.obstacle:
        return [f"No column could be tested: {overall.obstacle}."]
    notes, side = [], overall.smaller_side
    untested = np.isnan(overall.p) & (side > 0)
    rare = untested & (side < LEAST_SIDE) & (trait.case is not None)
    if rare.any():
        notes.append(
            f"Left out {counted(int(rare.sum()), 'column')} with fewer than {LEAST_SIDE} rows on one side, "
            "too few for a test of cases and controls."
        )
    if count := int((untested & ~rare).sum()):
        notes.append(f"Left out {counted(count, 'column')} with no information beyond the adjusting traits.")
    if count := int(overall.overruled.sum()):
        notes.append(
            f"{trait.name} is skewed or has outliers, so a saddlepoint approximation raised the p-value and "
            f"the standard error of {counted(count, 'column')}."
        )
    if not overall.is_exact:
        notes.append("With so many rows and columns, the heritability comes from a sample of the rows.")
    return notes


def add_group_attrs(
    table: pd.DataFrame, trait: Trait, scans: Sequence[Scan | None], groups: np.ndarray, labels: np.ndarray
) -> None:
    """Describe the tested `groups` of all the data's rows, and how they compare with the model's `labels`."""
    sizes = np.bincount(groups[trait.rows], minlength=len(scans))
    agreement, notes = float(np.mean((groups == labels)[trait.rows])), table.attrs["notes"]
    table.attrs.update(group_sizes=sizes.tolist(), group_agreement=agreement)
    table.attrs["group_names"] = [f"{tested_noun(agreement)} {k}" for k in range(len(scans))]
    if len(scans) == 1:
        return
    if differ_much(agreement):
        notes.append(
            "The tested groups come from the matrix alone, and they differ much from the model's: only "
            f'{agreement:.0%} of the rows are in the same group. groups_from="matrix" shows them.'
        )
    for k, found in enumerate(scans):
        if obstacle := found.obstacle if found else f"it has {counted(sizes[k], 'row')}":
            notes.append(f"{tested_noun(agreement).capitalize()} {k} is not tested by itself: {obstacle}.")
