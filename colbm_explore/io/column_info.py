"""What is known of each marker, as the table `Dataset.column_info`."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from ..data.notes import counted
from .matrix import Markers
from .reading import Reading
from .spelling import MISSING_WORDS, as_number

_OWN_HEADINGS = ("chromosome", "position", "counted_allele")


def column_info(markers: Markers, counted_alleles: list[str] | None, reading: Reading) -> pd.DataFrame:
    """One row for each marker of the file: its place, its counted allele, and then its descriptors."""
    info = _places(markers, reading)
    if counted_alleles is not None:
        info["counted_allele"] = [name or None for name in counted_alleles]
    for heading, texts in markers.descriptors.items():
        if any(text.upper() not in MISSING_WORDS for text in set(texts)):
            info[f"{heading} (file)" if heading in _OWN_HEADINGS else heading] = _values(texts)
    if isinstance(info.get("cM"), np.ndarray):
        info["cM"] = info["cM"].astype(float)
    return pd.DataFrame(info, index=pd.RangeIndex(len(markers.ids)))


def _places(markers: Markers, reading: Reading) -> dict[str, Any]:
    """Chromosome 0 and a negative position are PLINK's ways to say that a marker has no place."""
    info: dict[str, Any] = {}
    unplaced = np.zeros(len(markers.ids), bool)
    if markers.chromosomes:
        unknown = {name for name in set(markers.chromosomes) if name == "0" or name.upper() in MISSING_WORDS}
        info["chromosome"] = [None if name in unknown else name for name in markers.chromosomes]
        unplaced = np.array([name is None for name in info["chromosome"]])
        if unplaced.any():
            reading.notes.append(f"Kept {counted(int(unplaced.sum()), 'marker')} on no chromosome, unplaced.")
    if markers.positions:
        positions = pd.Series(np.array(markers.positions, float))
        if negative := int((positions < 0).sum()):
            reading.notes.append(
                f"Kept {counted(negative, 'marker')} with a negative position, unplaced; PLINK would drop "
                f"{'it' if negative == 1 else 'them'}."
            )
        positions = positions.mask(unplaced | (positions < 0))
        info["position"] = positions.astype("Int64" if positions.isna().any() else "int64")
    return info


def _values(texts: list[str]) -> Any:
    """Numbers where every cell is one, and else text."""
    present = [text for text in dict.fromkeys(texts) if text.upper() not in MISSING_WORDS]
    # Leading zeros and very many digits are the marks of an ID.
    if not any(text.isdigit() and (len(text) > 15 or text[0] == "0" != text) for text in present):
        for point in ".,":
            if all(as_number(text, point) is not None for text in present):
                numbers = {text: as_number(text, point) for text in present}
                values = np.array(list(map(numbers.get, texts)), float)
                is_whole = (np.abs(values) < 2**53).all() and not (values % 1).any()
                return values.astype(np.int64) if is_whole else values
    kept = set(present) | ({"-"} if "+" in present else set())
    return [text if text in kept else None for text in texts]
