"""One trait's signals and the test of every column behind them, as the views get them."""

from __future__ import annotations

import itertools
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ....analysis.answer import Answer, forest_names, qq_tests, regrouping
from ....analysis.effects import (
    effect_label,
    effect_sentence,
    group_effects,
    tested_data,
    trait_by_genotype,
    trait_values,
)
from ....analysis.effects.wording import listed
from ....analysis.pvalues import format_p, inflation, qq_points
from ....data.dataset import Dataset
from ....data.genome import is_genetic
from ....data.notes import counted
from ...transport.wire import Payload, plain_value
from ..paging import records

_MOST_DOTS = 400  # of one genotype
_OTHER_TESTS = {
    "p_overall": "One effect in all rows",
    "p_by_group": "An effect in any group",
    "p_heterogeneity": "The groups differ",
}
_serials = itertools.count(1)


class Question(NamedTuple):
    """All that decides the signals, but for the groups."""

    data: Dataset
    trait: str
    level: Any
    adjust: tuple[str, ...]
    kinship: str | None
    sex: bool
    genes: str | None

    def arguments(self) -> dict[str, Any]:
        """Those that `signals` and `effects` share, where they are not the defaults."""
        chosen = {"adjust": list(self.adjust), "kinship": self.kinship, "level": self.level, "sex": self.sex}
        usual: dict[str, Any] = {"adjust": [], "kinship": "auto", "level": None, "sex": True}
        return {"covariate": self.trait} | {
            name: value for name, value in chosen.items() if value != usual[name]
        }


class Scan:
    """`fit` is the serial of the fit whose groups were tested, or None for the overall effects alone."""

    def __init__(self, question: Question, signals: pd.DataFrame, fit: int | None) -> None:
        self.serial = next(_serials)
        self.question, self.fit, self.data = question, fit, question.data
        self.answer = Answer(signals, question.data, question.trait)
        self.table = self.answer.scan
        self.cells = tested_data(self.table, self.data)
        self.signal_of = self.table.signal.to_numpy(np.int32, na_value=-1)

    def candidates_with(self, column: int) -> np.ndarray:
        """The credible set that a column is in, if any."""
        if (row := self.signal_of[column]) < 0:
            return np.zeros(0, int)
        return self.table.index.get_indexer(self.answer.signals.candidates[row])

    def summary(self) -> Payload:
        answer = self.answer
        return {
            "serial": self.serial,
            "trait": answer.trait,
            "headline": answer.findings.headline,
            "details": answer.methods,
            "checks": [check._asdict() for check in answer.checks],
            "unit": answer.unit,
            "isOdds": answer.is_odds,
            "signals": [self._signal(line) for line in answer.signals.itertuples()],
        }

    def _signal(self, line: Any) -> Payload:
        answer, ids = self.answer, self.table.index
        return {
            "lead": line.lead,
            "column": ids.get_loc(line.lead),
            "place": answer.place(line.Index),
            "effect": answer.as_shown(line.effect),
            "p": line.p,
            "candidates": ids.get_indexer(line.candidates),
            "about": " ".join([answer.candidates(line.Index), *answer.remarks(line.Index)]),
            "caution": line.caution,
        }

    def qq(self) -> list[Payload]:
        if not self.table.attrs["tested"]:
            return []
        return [
            {"label": label, "inflation": inflation(self.table[test])}
            | {name: values.to_numpy(np.float32) for name, values in qq_points(self.table[test]).items()}
            for test, label in qq_tests(self.table).items()
        ]

    def of_column(self, column: int) -> Payload:
        """The sentence with its one p-value, the forest plot and the trait by genotype."""
        table, attrs = self.table, self.table.attrs
        line = table.iloc[[column]].filter(regex="^p($|_)").iloc[0]
        forest, label = group_effects(table, column), effect_label(table, self.data)
        label = label.replace("Log odds", "Odds", self.answer.is_odds)  # its axis is labelled with ratios
        names = forest_names(table)
        lines = [own | name._asdict() for own, name in zip(records(forest), names, strict=True)]
        row = self.signal_of[column]
        return {
            "sentence": effect_sentence(table, self.data, column),
            "passes": None if np.isnan(line.p) else bool(line.p < attrs["threshold"]),
            "pValue": line.p,
            "threshold": attrs["threshold"],
            "verdict": self._verdict(column),
            "caution": self.answer.signals.caution[row] if row >= 0 else "",
            "others": {
                text: line[name] for name, text in _OTHER_TESTS.items() if len(lines) > 2 and name in line
            },
            "method": f"Method: a {attrs['method']}.",
            "isOdds": self.answer.is_odds,
            "forest": {"label": label, "lines": lines if len(lines) > 2 else lines[:1]},
            "regrouped": regrouping(table),
            "genotypes": self._genotypes(column),
        }

    def _verdict(self, column: int) -> str:
        attrs, row, leads = self.table.attrs, self.signal_of[column], self.answer.signals.lead
        name, passes = self.table.index[column], self.table.p.iloc[column] < attrs["threshold"]
        bar = f"the threshold for {counted(attrs['tested'], 'test')} ({format_p(attrs['threshold'])})"
        if name in leads.to_numpy():
            role = (
                " It leads a signal." if is_genetic(self.data) else " It holds given the other columns found."
            )
        elif row >= 0:
            role = f" The data cannot tell it from {leads[row]}."
        else:
            role = " A stronger column that goes with it accounts for that." if passes else ""
        subject = f"Adjusted for {listed(attrs['adjusted_for'])}, that" if attrs["adjusted_for"] else "That"
        return f"{subject} {'passes' if passes else 'misses'} {bar}.{role}"

    def _genotypes(self, column: int) -> Payload:
        attrs, classes = self.table.attrs, trait_by_genotype(self.table, self.data, column)
        values, cells = trait_values(self.table, self.data), self.cells.bits.codes(columns=[column])[:, 0]
        lines = records(classes)
        for cell, line in zip(classes.index, lines, strict=True):
            own = np.sort(values[(cells == cell) & np.isfinite(values)])
            # Evenly spaced quantiles show the same cloud as all the values would.
            taken = np.linspace(0, len(own) - 1, min(len(own), _MOST_DOTS)).round().astype(int)
            line["values"] = None if attrs["case"] is not None else own[taken]
        return {"trait": attrs["covariate"], "case": plain_value(attrs["case"]), "classes": lines}
