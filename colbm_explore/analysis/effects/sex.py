"""Sex, given or inferred. Every column on X tells of it, so it makes false hits unless it is adjusted for."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from ...data.bitmatrix import BitMatrix
from ...data.dataset import Dataset
from ...data.genome import chromosome_keys
from ...data.sums import Sums
from ...data.traits import is_absent

INFERRED = "inferred sex"
_NAMES = ("sex", "gender")
MOST_SEX_LEVELS = 4  # two sexes, and ways to say "unknown"
# Heterozygosity on X, as a share of a row's own on the other chromosomes.
_ONE_COPY, _TWO_COPIES, _MIXED_SEXES = 0.25, 0.5, 0.75
_UNCLEAR_ROWS = _CALLING_ERRORS = 0.02
_ENOUGH_COLUMNS = 200
_ENOUGH_EXPECTED = 5  # heterozygous columns that a row with two copies should have
_INBRED = 0.2  # heterozygosity, as a share of Hardy and Weinberg's


class Sex(NamedTuple):
    linked: np.ndarray  # the columns on a sex chromosome
    name: str = ""  # the trait that gives it, or `INFERRED`; "" if it is unknown
    codes: np.ndarray | None = None  # of each row
    is_sure: bool = False


def find_sex(data: Dataset, name: str | None = None) -> Sex | None:
    """The rows' sex, from this trait, one that is named for it, or X. None if there is no need."""
    keys = chromosome_keys(data)
    on_x = np.isin(keys, ["X", "Z"])
    is_named = on_x.any()
    on_x = on_x if is_named else keys == "23"  # PLINK's human X, but an autosome of cattle
    inferred, is_clear = _inferred(data, on_x) if on_x.any() else (None, False)
    linked = (on_x & (is_named or is_clear)) | np.isin(keys, ["Y", "W"])
    if not linked.any() and name is None:
        return None
    for trait in [name] if name else [each for each in data.traits if str(each).strip().lower() in _NAMES]:
        codes, levels = pd.factorize(data.traits[trait].mask(is_absent(data.traits[trait])))
        if name or 1 < len(levels) <= MOST_SEX_LEVELS or (len(levels) == 1 and not is_clear):
            filled = codes if inferred is None else np.where(codes < 0, -1 - inferred, codes)
            return Sex(linked, trait, filled, is_clear or bool((codes >= 0).all()))
    return Sex(linked) if inferred is None else Sex(linked, INFERRED, inferred, is_clear)


def _inferred(data: Dataset, on_x: np.ndarray) -> tuple[np.ndarray | None, bool]:
    """Each row's sex as far as X shows it, if both seem present; and whether nearly every row's is plain."""
    bits = data.dosages.bits
    if bits.trials == 1:
        return None, False
    parts, sums = np.array([on_x, ~on_x], float), Sums(bits, "rows")
    frequencies = np.nan_to_num(bits.frequencies("columns"))
    expected = sums.over_observed(parts * 2 * frequencies * (1 - frequencies))
    observed = sums.over_ones(parts) - 2 * sums.over_twos(parts)
    on, elsewhere = np.divide(observed, expected, out=np.ones_like(observed), where=expected > 1e-6)
    if np.median(elsewhere) < _INBRED:
        return None, False
    share = np.where(elsewhere < _INBRED, 1, on / np.maximum(elsewhere, _INBRED))
    has_one = share < _ONE_COPY
    falls_in_two = np.mean(~has_one & (share < _TWO_COPIES)) < _UNCLEAR_ROWS
    if falls_in_two and np.median(expected[0]) >= _ENOUGH_EXPECTED and has_one.any():
        return has_one.astype(int), True
    # In a cross, many females have no heterozygous column on X either. Only males make a shortage overall.
    if share.mean() >= _MIXED_SEXES or np.mean(~has_one) < _UNCLEAR_ROWS:
        return None, False
    return _classes_in_cross(bits, on_x, observed[0] <= _CALLING_ERRORS * expected[0]), False


def _classes_in_cross(bits: BitMatrix, on_x: np.ndarray, has_no_heterozygote: np.ndarray) -> np.ndarray:
    """Classes of rows inside which X tells nothing of sex.

    Of the rows with no heterozygous column, those with one founder's whole X may be of either sex, but do
    not differ in X. The rest are male.
    """
    columns = np.flatnonzero(on_x)[:: 1 + on_x.sum() // _ENOUGH_COLUMNS]
    codes = bits.codes(columns=columns)
    signs = ((codes == 2).astype(float) - (codes == 0)) * has_no_heterozygote[:, None]
    founder = np.sign(np.linalg.svd(signs, full_matrices=False)[2][0])
    likeness = signs @ founder / np.maximum(np.abs(signs).sum(axis=1), 1)
    is_whole = np.abs(likeness) >= 1 - 2 * _CALLING_ERRORS
    return np.where(is_whole, 2 + (likeness > 0), has_no_heterozygote)
