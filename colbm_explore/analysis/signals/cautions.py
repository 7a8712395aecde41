"""Each signal again, under the assumptions that could overturn it."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ...data.notes import counted
from ..effects.column_tests import LEAST_SIDE
from ..effects.gaps import gaps_follow
from ..effects.kinship import Kinship
from ..effects.sample import Sample
from ..effects.structure import broad_components
from ..pvalues import deviates, format_p, inflation, normal_p
from .study import Study

_KEPT_EVIDENCE = 0.7  # the share of its χ² below which a signal that no longer passes is overturned
_COLUMNS_FOR_STRUCTURE = 400
_UNLINKED = 0.1  # r²
_RELATED = 1.2  # the inflation of correlations between unlinked columns


class Doubts:
    """`has_few_columns` says that the data are too few to tell relatedness from a cause."""

    def __init__(self, study: Study, leads: list[int], threshold: float, has_few_columns: bool) -> None:
        self._study, self._leads, self._threshold = study, leads, threshold
        self._has_few_columns, self._name = has_few_columns, study.trait.name

    def about(self, lead: int, p: float) -> str:
        """What overturns a signal of this p-value, in sentences, or ""."""
        return " ".join([*self._sex(lead, p), *self._structure(lead, p), *self._rows(lead)])

    def _overturned(self, study: Study, lead: int, p: float) -> str:
        """The p-value under other assumptions, in words, if they overturn the signal."""
        # The lead may be the largest of many chance effects, so here it must not lower τ.
        others = [other for other in self._leads if other != lead]
        again = study.deciding(lead).test(others, np.array([lead])).p.fillna(1).iloc[0]
        is_lost = again >= self._threshold and deviates(again) ** 2 < _KEPT_EVIDENCE * deviates(p) ** 2
        return f"(p = {format_p(again)})" if is_lost else ""

    def _sex(self, lead: int, p: float) -> Iterator[str]:
        trait = self._study.trait
        sex = trait.sex
        if sex is None or sex.name == trait.name:
            return
        if sex.codes is not None and not trait.allows_for_sex:
            codes = sex.codes[trait.rows]
            adjusted = self._study.adjusted_also_for(np.unique(codes)[1:, None] == codes)
            if result := self._overturned(adjusted, lead, p):
                yield f"It vanishes once sex is adjusted for {result}."
        elif sex.linked[lead] and not sex.is_sure:
            yield "It lies on a sex chromosome, and sex is uncertain, so it may be an effect of sex."

    @cached_property
    def _unlinked(self) -> tuple[Sample, bool]:
        """Columns that show the rows' structure and not linkage; and whether the rows may be related.

        In a cross, chromosomes are independent, and whatever the columns share along one is no structure.
        """
        sample = self._study.sample
        columns = np.unique(np.linspace(0, sample.m - 1, _COLUMNS_FOR_STRUCTURE).astype(int))
        parts, some = self._study.linkage.parts[columns], sample.with_columns(columns)
        together = ((parts[:, None] == parts) & (parts >= 0)) | np.eye(len(parts), dtype=bool)
        lines = some.centred(slice(None))
        observed = (lines != 0).astype(float)
        sizes = lines**2 @ observed.T
        r = lines @ lines.T / np.sqrt(np.maximum(sizes * sizes.T, 1e-12))
        kept: list[int] = []
        for at in range(len(columns)):
            kept += [at] * (not (together[at, kept] & (r[at, kept] ** 2 > _UNLINKED)).any())
        z = (r * np.sqrt(observed @ observed.T))[~together & (sizes * sizes.T > 0)]
        return some.with_columns(np.array(kept)), inflation(normal_p(z)) > _RELATED

    @cached_property
    def _with_components(self) -> Study | None:
        lines = broad_components(self._unlinked[0], self._study.trait.design(), self._study.monitor)
        return self._study.adjusted_also_for(lines) if len(lines) else None

    @cached_property
    def _with_likeness(self) -> Study | None:
        study = self._study
        if study.overall.background.kinship.kind != "none":
            return study.with_whole_kinship() if self._has_few_columns and self._unlinked[1] else None
        related = Study.of(
            study.sample, study.trait, Kinship("all"), study.linkage, study.linkage.parts, study.monitor
        )
        return related if study.groups is None else related.with_groups(study.groups, len(study.inside), [])

    def _structure(self, lead: int, p: float) -> Iterator[str]:
        for study, what in (
            (self._with_components, "the broad structure of the rows (their principal components)"),
            (self._with_likeness, "the rows' likeness in all the columns"),
        ):
            if study and (result := self._overturned(study, lead, p)):
                yield (
                    f"It vanishes once {what} is allowed for {result}, so it may only mark rows that differ "
                    f"in {self._name} for another reason."
                )
                return

    @cached_property
    def _has_telling_gaps(self) -> np.ndarray:
        return gaps_follow(self._study.sample, self._study.trait)

    def _rows(self, lead: int) -> Iterator[str]:
        sample = self._study.sample
        if (side := int(sample.smaller_side[lead])) < LEAST_SIDE:
            yield f"It rests on only {counted(side, 'row')} that differ{'s' * (side == 1)} from the rest."
        if self._has_telling_gaps[lead]:
            observed = sample.tallies[:, lead].sum() / sample.n
            yield (
                f"It is observed in {observed:.0%} of the rows, and which ones depends on {self._name}, so "
                "its effect may be too large."
            )
