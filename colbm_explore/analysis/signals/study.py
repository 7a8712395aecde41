"""The test behind a signal: of columns given the leads, overall and inside the row groups."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..effects.column_tests import LEAST_GROUP
from ..effects.kinship import Kinship
from ..effects.monitor import Monitor
from ..effects.sample import Sample
from ..effects.scan import Scan
from ..effects.summary import group_columns
from ..effects.trait import Trait
from ..pvalues import LEVEL
from .background import ITSELF, NOTHING, Background
from .conditional import Conditional
from .leads import Linkage

_GROUP_PENALTY = 4  # on p_by_group, so that a second chance to pass adds few false signals


def _share_chromosome(parts: np.ndarray, leads: Sequence[int]) -> np.ndarray:
    return (parts >= 0) & np.isin(parts, parts[list(leads)])


@dataclass(frozen=True)
class Study:
    overall: Conditional
    linkage: Linkage
    parts: np.ndarray  # for each column, what leaves the kinship with it while its chromosome has no lead
    monitor: Monitor
    groups: np.ndarray | None = None  # of the tested rows
    inside: tuple[Conditional | None, ...] = ()  # for each group; None if it is too small
    by_group: np.ndarray | None = None  # the columns that may pass by their effects inside the groups

    @classmethod
    def of(
        cls,
        sample: Sample,
        trait: Trait,
        kinship: Kinship,
        linkage: Linkage,
        parts: np.ndarray,
        monitor: Monitor,
    ) -> Study:
        background = Background(sample, kinship, trait.case is None, monitor)
        return cls(Conditional(background, trait, linkage, monitor), linkage, parts, monitor.silent())

    @property
    def trait(self) -> Trait:
        return self.overall.trait

    @property
    def sample(self) -> Sample:
        return self.overall.background.sample

    def with_groups(self, groups: np.ndarray, g: int, leads: Sequence[int]) -> Study:
        """The same with groups, which may add signals away from these leads, and so never split one."""

        def inside(k: int) -> Conditional | None:
            trait, kinship = self.trait.within(groups == k), self.overall.background.kinship
            if len(trait.rows) < LEAST_GROUP:
                return None
            sample = Sample(self.sample.bits, trait.rows)
            return Study.of(sample, trait, kinship, self.linkage, self.parts, self.monitor).overall

        by_group = ~_share_chromosome(self.linkage.parts, leads)
        for lead in leads:
            by_group[self.linkage.neighbours(lead)[0]] = False
        return replace(self, groups=groups, inside=tuple(map(inside, range(g))), by_group=by_group)

    def adjusted_also_for(self, lines: np.ndarray) -> Study:
        def adjusted(tests: Conditional, rows: Any) -> Conditional:
            trait = tests.trait.adjusted_also_for(lines[:, rows])
            return Conditional(tests.background, trait, self.linkage, self.monitor)

        inside = tuple(tests and adjusted(tests, self.groups == k) for k, tests in enumerate(self.inside))
        return replace(self, overall=adjusted(self.overall, slice(None)), inside=inside)

    def with_whole_kinship(self) -> Study:
        """The same, with nothing left out of the kinship."""
        return replace(self, parts=np.full_like(self.parts, NOTHING))

    def deciding(self, lead: int) -> Study:
        """The same, less the groups if they have no say in this lead's p-value, which saves their fits."""
        has_say = self.by_group is not None and self.by_group[lead]
        return self if has_say else replace(self, groups=None, inside=(), by_group=None)

    def plain_scan(self, monitor: Monitor) -> Scan:
        """The usual mixed model: given no lead, with the whole kinship, and on the trait as it is."""
        tests = Conditional(self.overall.background, self.trait, self.linkage, self.monitor, uses_ranks=False)
        return tests.test([], tests.ratio([]), self.every_column, np.full_like(self.parts, NOTHING), monitor)

    def scans(
        self,
        given: Sequence[int],
        columns: np.ndarray,
        fixed: Sequence[int] | None = None,
        monitor: Monitor | None = None,
    ) -> tuple[Scan, list[Scan | None]]:
        """Test columns given some leads, overall and in each group.

        τ is estimated with the leads in `fixed` as fixed effects; by default those that are given.
        """
        fixed = given if fixed is None else fixed
        # A chromosome that has a lead stays in the kinship, or one locus would come back as many.
        parts = np.where(_share_chromosome(self.parts, given), NOTHING, self.parts)
        first, *rest = (monitor or self.monitor).split(2, *[1 / len(self.inside) for _ in self.inside])
        overall = self.overall.test(given, self.overall.ratio(fixed), columns, parts, first)
        parts = np.where(parts == ITSELF, ITSELF, NOTHING)
        return overall, [
            tests.test(given, tests.ratio(fixed), columns, parts, part) if tests else None
            for tests, part in zip(self.inside, rest, strict=True)
        ]

    def test(
        self,
        given: Sequence[int],
        columns: np.ndarray,
        fixed: Sequence[int] | None = None,
        monitor: Monitor | None = None,
    ) -> pd.DataFrame:
        """`scans` as a table by column position. Its `p` is the one that decides."""
        overall, inside = self.scans(given, columns, fixed, monitor)
        found = {"effect": overall.effect, "se": overall.se, "p": overall.p, "p_overall": overall.p}
        if self.by_group is not None:
            found |= group_columns(overall, inside)
            differs = (found["p_heterogeneity"] < LEVEL) & self.by_group[columns]
            found["p"] = np.minimum(overall.p, np.where(differs, _GROUP_PENALTY * found["p_by_group"], 1))
        return pd.DataFrame(found, columns)

    def p_of(self, lead: int, leads: Sequence[int]) -> float:
        """One lead's p-value given the others; 1 if it has no test."""
        others = [other for other in leads if other != lead]
        return float(self.test(others, np.array([lead]), leads).p.fillna(1).iloc[0])

    def around(self, lead: int, leads: Sequence[int]) -> pd.DataFrame:
        """The tests of a lead and of its neighbours, each given the other leads. The lead is first."""
        near, others = self.linkage.neighbours(lead)[0], [other for other in leads if other != lead]
        tests = self.test(others, near[~np.isin(near, others)], leads)
        if not self.overall.background.is_exact:
            tests.loc[[lead]] = self.test(others, np.array([lead]), leads)
        return tests

    @cached_property
    def every_column(self) -> np.ndarray:
        return np.arange(self.sample.m)
