"""What can make false hits, and how each came out for one table of tests."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...data.notes import counted
from ..pvalues import is_inflated
from .gaps import gaps_follow
from .sample import Sample
from .sex import INFERRED
from .trait import Trait

_LOW_INFLATION = 0.8
_ENOUGH_FOR_INFLATION = 200  # columns; with fewer, λ is mostly chance
_MUCH_OF_THE_TRAIT = 0.1


class Check(NamedTuple):
    verdict: str  # "Caution", "Passed", "Note" or "Not checked"
    topic: str
    text: str


def checks(table: pd.DataFrame, sample: Sample, trait: Trait, components: np.ndarray) -> list[dict[str, str]]:
    """The checks that apply to a table that has its other `attrs`. `components` are those adjusted for."""
    if not table.attrs["tested"]:
        return []
    every = [
        _inflation(table),
        *_sex(trait),
        *_skew(trait, is_retested=table.attrs["test"] == "p"),
        *_gaps(sample, trait),
        *_components(trait, components),
    ]
    return [check._asdict() for check in every]


def calibration(table: pd.DataFrame) -> tuple[str, bool]:
    """What λ says of a table of effects, in a sentence, and whether that is a reason for care.

    Examples
    --------
    >>> data = cx.Dataset(np.random.default_rng(0).random((100, 20)) < 0.3, np.arange(100))
    >>> calibration(cx.effects(cx.CoLBM(1, 2).fit(data), data))[1]
    False
    """
    check = _inflation(table)
    return check.text, check.verdict == "Caution"


def _inflation(table: pd.DataFrame) -> Check:
    attrs = table.attrs
    for test in ("p_mixed", "p_by_group"):
        if test in table and is_inflated(table[test]):
            cause = (
                "likeness among the rows, which this test does not allow for"
                if attrs["kinship"] == "none"
                else "structure that the kinship misses"
            )
            return Check(
                "Caution",
                "P-values",
                f"The test{' inside the groups' * (test == 'p_by_group')} is inflated "
                f"(λ = {attrs['inflations'][test]:.2f}). "
                f"Many columns may have real effects or go with one, but the cause may also be {cause}; then "
                "some hits are false.",
            )
    start = f"Inflation is λ = {attrs['inflation']:.2f}"
    if attrs["kinship"] == "loco":
        start += " with a kinship of all the columns" * (attrs["test"] == "p")
    if attrs["tested"] < _ENOUGH_FOR_INFLATION:
        return Check("Not checked", "P-values", f"{start}, which says little with so few columns.")
    if attrs["inflation"] < _LOW_INFLATION:
        return Check("Passed", "P-values", f"{start}, so the p-values are on the cautious side.")
    return Check("Passed", "P-values", f"{start}, so the bulk of the p-values is not inflated.")


def _sex(trait: Trait) -> Iterator[Check]:
    sex = trait.sex
    if sex is None or sex.name == trait.name:
        return
    risk = f"If {trait.name} differs by sex, columns on a sex chromosome may be false hits."
    if sex.codes is None:
        text = f"There is a sex chromosome, but no trait named sex, and its cells do not tell it. {risk}"
        yield Check("Not checked", "Sex", text)
    elif not trait.allows_for_sex:
        yield Check("Caution", "Sex", f"There is a sex chromosome, and sex was not adjusted for. {risk}")
    elif len(np.unique(sex.codes[trait.rows])) == 1:
        yield Check("Note", "Sex", "All rows are of one sex.")
    else:
        source = "inferred from heterozygosity on X" if sex.name == INFERRED else f"given by {sex.name!r}"
        text = f"{trait.name} was adjusted for sex, as {source}."
        if sex.is_sure:
            yield Check("Passed", "Sex", text)
        else:
            yield Check("Caution", "Sex", f"{text} The sex of some rows is uncertain. {risk}")


def _skew(trait: Trait, is_retested: bool) -> Iterator[Check]:
    if trait.case is not None:
        return
    start = f"{trait.name} is skewed or has outliers"
    if not trait.is_skewed():
        yield Check("Passed", "Skew", f"{trait.name} has no marked skew or outliers.")
    elif is_retested:
        yield Check(
            "Note", "Skew", f"{start}, so each p-value is the larger of those on it and on its ranks."
        )
    else:
        text = f"{start}, which can make false hits. cx.signals lists only those that its ranks support."
        yield Check("Caution", "Skew", text)


def _gaps(sample: Sample, trait: Trait) -> Iterator[Check]:
    if not sample.bits.has_missing:
        return
    if count := int(gaps_follow(sample, trait).sum()):
        yield Check(
            "Caution",
            "Gaps",
            f"In {counted(count, 'column')}, which cells are missing depends on {trait.name}, as when only "
            "the extremes are observed. The p-values allow for the wider spread, but effects there may be "
            "too large.",
        )
    else:
        yield Check("Passed", "Gaps", f"Missing cells do not follow {trait.name}.")


def _components(trait: Trait, components: np.ndarray) -> Iterator[Check]:
    if len(components) and (share := trait.share_explained_by(components)) > _MUCH_OF_THE_TRAIT:
        yield Check(
            "Caution",
            "Structure",
            f"The test adjusts for {counted(len(components), 'principal component')}, and with that for "
            f"{share:.0%} of {trait.name}. Real causes may be hidden in it; cx.signals keeps them, with a "
            "caution.",
        )
