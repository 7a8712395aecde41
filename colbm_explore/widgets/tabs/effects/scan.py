"""One table of effects, and what the views say of it."""

from __future__ import annotations

import itertools
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ....analysis.effects import (
    effect_label,
    effect_sentence,
    findings,
    group_effects,
    trait_by_genotype,
    trait_values,
)
from ....analysis.loci import loci, locus_members
from ....analysis.pvalues import is_inflated, qq_points
from ....data.dataset import Dataset
from ...transport.wire import Payload, plain_value
from ..paging import records

_MOST_LOCI = 200
_MOST_DOTS = 400  # of one genotype
_serials = itertools.count(1)


class Question(NamedTuple):
    """All that decides the effects, but for the groups."""

    data: Dataset
    trait: str
    level: Any
    adjust: tuple[str, ...]
    kinship: str | None

    def arguments(self) -> dict[str, Any]:
        """Those of `effects`, less the model and the data."""
        adjust = list(self.adjust) or None
        return {"covariate": self.trait, "adjust": adjust, "kinship": self.kinship, "level": self.level}


class Scan:
    """`fit` is the serial of the fit whose groups were tested, or None for the overall effects alone."""

    def __init__(self, question: Question, table: pd.DataFrame, fit: int | None) -> None:
        self.serial = next(_serials)
        self.question, self.table, self.fit = question, table, fit
        self.data = data = question.data
        table.index = data.column_info.index.rename("column")  # so that all scans share one table of names
        self.is_odds = table.attrs["scale"] == "log odds"
        self.loci = loci(table, data)
        self.leads = table.index.get_indexer(self.loci.lead)
        members = locus_members(table, data)
        self.locus_of = np.full(len(table), -1, np.int32)
        self.locus_of[table.index.get_indexer(members.index)] = members.to_numpy()

    @cached_property
    def tests(self) -> list[str]:
        """The p-values that exist, the one that loci rest on first."""
        if len(self.table.attrs.get("group_sizes", [])) < 2:
            return ["p_mixed"]
        by_group = [name for name in ("p_by_group", "p_heterogeneity") if self.table[name].notna().any()]
        return ["p_combined", "p_mixed", *by_group]

    def linked_to(self, column: int) -> np.ndarray:
        """The members of a column's locus, if it has one."""
        locus = self.locus_of[column]
        return np.flatnonzero(self.locus_of == locus) if locus >= 0 else np.zeros(0, int)

    def summary(self) -> Payload:
        attrs, words = self.table.attrs, findings(self.table, self.data, self.loci)
        shown = self.loci.head(_MOST_LOCI)
        return {
            "serial": self.serial,
            "headline": words.headline,
            "details": words.details,
            "cautions": words.cautions,
            "threshold": attrs["threshold"],
            "isOdds": self.is_odds,
            "tests": [
                {
                    "name": name,
                    "inflation": attrs["inflations"].get(name),
                    "isInflated": name in self._inflated,
                }
                for name in self.tests
            ],
            "loci": records(
                shown[["lead", "chromosome", "position", "start", "end", "size", "hits", "p"]].assign(
                    column=self.leads[: len(shown)], effect=self.as_shown(shown.effect)
                )
            ),
            "lociCount": len(self.loci),
        }

    @cached_property
    def _inflated(self) -> list[str]:
        return [name for name in self.tests if is_inflated(self.table[name])]

    def as_shown(self, effect: Any) -> Any:
        """Effects in the trait's units, or as odds ratios."""
        return np.exp(effect.clip(-50, 50)) if self.is_odds else effect

    def qq(self, test: str) -> Payload:
        points = qq_points(self.table[test])
        return {name: values.to_numpy(np.float32) for name, values in points.items()}

    def of_column(self, column: int) -> Payload:
        """The sentence, the forest plot and the trait by genotype."""
        table, attrs, locus = self.table, self.table.attrs, int(self.locus_of[column])
        p = table[attrs["test"]].iloc[column]
        forest, label = group_effects(table, column), effect_label(table, self.data)
        label = label.replace("Log odds", "Odds", self.is_odds)  # its axis is labelled with ratios
        if len(forest) == 2:  # the only group is everyone
            forest = forest.head(1)
        forest["label"] = ["All rows" if of == "all" else f"Group {of}" for of in forest.index]
        forest["group"] = [None, *range(len(forest) - 1)]
        return {
            "pValue": p,
            "verdict": f"That {'passes' if p <= attrs['threshold'] else 'misses'} the threshold.",
            "caution": "",
            "others": {},
            "regrouped": "",
            "sentence": effect_sentence(table, self.data, column),
            "passes": None if np.isnan(p) else bool(p <= attrs["threshold"]),
            "threshold": attrs["threshold"],
            "tested": attrs["tested"],
            "locus": locus if locus >= 0 else None,
            "locusLead": plain_value(self.loci.lead.iloc[locus]) if locus >= 0 else None,
            "p": {name: table[name].iloc[column] for name in (*self.tests, "q_value") if name in table},
            "method": attrs["method"],
            "adjustedFor": attrs["adjusted_for"],
            "isInflated": self.tests[0] in self._inflated,
            "isOdds": self.is_odds,
            "forest": {"label": label, "lines": records(forest.reset_index(names="of"))},
            "groupsKept": attrs["group_agreement"] if len(forest) > 1 else None,
            "genotypes": self._genotypes(column),
        }

    def _genotypes(self, column: int) -> Payload:
        attrs, classes = self.table.attrs, trait_by_genotype(self.table, self.data, column)
        values, cells = trait_values(self.table, self.data), self.data.bits.codes(columns=[column])[:, 0]
        lines = records(classes)
        for cell, line in zip(classes.index, lines, strict=True):
            own = np.sort(values[(cells == cell) & np.isfinite(values)])
            # Evenly spaced quantiles show the same cloud as all the values would.
            taken = np.linspace(0, len(own) - 1, min(len(own), _MOST_DOTS)).round().astype(int)
            line["values"] = None if attrs["case"] is not None else own[taken]
        return {"trait": attrs["covariate"], "case": plain_value(attrs["case"]), "classes": lines}
