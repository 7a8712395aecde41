"""How each trait differs between a group and the other rows."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

_MOST_LEVELS = 30
_COLUMNS = ["group", "trait", "level", "count", "inside", "outside", "difference"]


def _measures(trait: pd.Series) -> Iterator[tuple[str, np.ndarray]]:
    """A trait's numbers, or an indicator for each of its commonest levels; NaN where it is missing."""
    known = trait.notna()
    if pd.api.types.infer_dtype(trait) in ("integer", "floating", "mixed-integer-float", "decimal"):
        values = trait.to_numpy(float, na_value=np.nan)
        yield "", np.where(np.isfinite(values), values, np.nan)
        return
    texts = trait.astype(str)
    counts = texts[known].value_counts()
    for level in counts.index[counts > 1][:_MOST_LEVELS]:  # a value that occurs once is a name, not a level
        yield level, np.where(known, texts == level, np.nan)


def trait_differences(traits: pd.DataFrame, labels: np.ndarray, g: int) -> pd.DataFrame:
    """For each group and trait (or level of one), the mean inside and outside, largest differences first."""
    lines = []
    for name, trait in traits.items():
        for level, values in _measures(trait):
            known = ~np.isnan(values)
            if not known.any():
                continue
            counts, sums = (np.bincount(labels[known], weights, g) for weights in (None, values[known]))
            with np.errstate(divide="ignore", invalid="ignore"):
                inside = sums / counts
                outside = np.where(counts < counts.sum(), sums.sum() - sums, np.nan) / (counts.sum() - counts)
                spread = values[known].std() if np.ptp(values[known]) else np.inf
            difference = (inside - outside) / spread
            lines += [
                (k, str(name), level, counts[k], inside[k], outside[k], difference[k]) for k in range(g)
            ]
    table = pd.DataFrame(lines, columns=_COLUMNS).astype({"group": int, "difference": float})
    # Of two opposite levels, the one that is commoner in the group leads.
    order = np.lexsort((table.difference < 0, -table.difference.abs().round(9).fillna(-1), table.group))
    return table.iloc[order].reset_index(drop=True)


def typical_values(differences: pd.DataFrame) -> pd.DataFrame:
    """By group: mean_<trait> for numbers, and commonest_<trait> for text."""
    typical = {}
    for name, lines in differences.dropna(subset="inside").groupby("trait"):
        top = lines.sort_values("inside", kind="stable").groupby("group").last()
        is_number = (lines.level == "").all()
        typical[f"{'mean' if is_number else 'commonest'}_{name}"] = top.inside if is_number else top.level
    return pd.DataFrame(typical)


def trait_phrase(trait: str, level: str, inside: float, outside: float) -> str:
    if level:
        return f"{trait} is {level} in {inside:.0%}, against {outside:.0%} elsewhere"
    digits = int(np.clip(1 - np.floor(np.log10(abs(inside - outside))), 0, 12))
    return f"{trait} averages {inside:,.{digits}f}, against {outside:,.{digits}f} elsewhere"
