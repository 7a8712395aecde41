"""One trait's answer as the explorer, the report and the plots show it, so that they cannot disagree."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..data.dataset import Dataset
from ..data.genome import position_unit
from ..data.notes import counted
from ..errors import InputWarning
from .effects import Findings, effect_sentence
from .effects.checks import Check
from .effects.groups import tested_noun
from .effects.wording import listed
from .pvalues import LEAST_P, format_p
from .signals import column_scan, findings, genes_of


class GroupName(NamedTuple):
    label: str
    group: int | None  # its number in the picture, whose colour it takes; None if it is no group there


def forest_names(table: pd.DataFrame) -> list[GroupName]:
    """The names of the lines of `group_effects`: all rows, and then each tested group."""
    sizes, agreement = table.attrs.get("group_sizes", []), table.attrs.get("group_agreement", 1)
    noun = tested_noun(agreement).capitalize()
    groups = (GroupName(f"{noun} {k}", k if agreement == 1 else None) for k in range(len(sizes)))
    return [GroupName("All rows", None), *groups]


def regrouping(table: pd.DataFrame) -> str:
    """Says so if the tested groups are not those of the picture."""
    if (agreement := table.attrs.get("group_agreement", 1)) == 1:
        return ""
    return (
        "The tested groups are called matrix groups: they come from the matrix alone, so that they have not "
        f"seen the trait. {min(agreement, 0.99):.0%} of the rows have the same number in the picture."
    )


def qq_tests(scan: pd.DataFrame) -> dict[str, str]:
    """The p-values of a scan that a QQ plot shows, with their labels. Each has a λ of its own."""
    if np.allclose(scan.p, scan.p_mixed, rtol=1e-6, atol=0, equal_nan=True):
        return {"p": "The signals' test"}
    return {"p": "The signals' test", "p_mixed": "Check of confounding"}


def p_text(p: float) -> str:
    """A p-value for a table. One at the floor is only a bound."""
    return f"< {LEAST_P:g}" if p <= LEAST_P else format_p(p)


def place_text(chromosome: Any, start: Any, end: Any, unit: str) -> str:
    """A position or a span, in few characters. Two ends that differ are told apart."""
    if pd.isna(chromosome):
        return ""
    name = f"chr {chromosome}" if len(str(chromosome)) < 3 else str(chromosome)
    if pd.isna(start):
        return name
    size, suffix, digits = (1, " cM", 1) if unit == "cM" else (1e6, " Mb", 2) if end >= 1e6 else (1, "", 0)
    if size > 1 and 0 < end - start < 1e4:
        size, suffix, digits = 1, "", 0
    ends = dict.fromkeys(f"{at / size:,.{digits}f}" for at in (start, end))
    return f"{name}: {'–'.join(ends)}{suffix}"


@dataclass(frozen=True, eq=False)
class Answer:
    table: pd.DataFrame  # of `signals`, for this trait and perhaps for others
    data: Dataset
    trait: str

    @classmethod
    def each_of(cls, table: pd.DataFrame, data: Dataset) -> list[Answer]:
        return [cls(table, data, trait) for trait in table.attrs["traits"]]

    @cached_property
    def scan(self) -> pd.DataFrame:
        return column_scan(self.table, self.trait)

    @cached_property
    def signals(self) -> pd.DataFrame:
        return self.table[self.table.trait == self.trait]

    @cached_property
    def findings(self) -> Findings:
        return findings(self.table, self.data, trait=self.trait)

    @property
    def is_odds(self) -> bool:
        return self.scan.attrs["scale"] == "log odds"

    @property
    def methods(self) -> list[str]:
        """How the trait was tested: the details that no table and no check repeats."""
        checked = [check.text for check in self.checks]
        leads = tuple(f"{lead}: " for lead in self.signals.lead)
        return [text for text in self.findings.details if text not in checked and not text.startswith(leads)]

    def notes(self, row: int) -> list[str]:
        """All that goes under a signal's line in a table that gives its span and counts its candidates."""
        line = self.signals.loc[row]
        rivals = [self.candidates(row)] if pd.isna(line.start) and len(line.candidates) > 1 else []
        return [*rivals, *self.remarks(row), *([f"Caution: {line.caution}"] if line.caution else [])]

    @cached_property
    def checks(self) -> list[Check]:
        """Those of the signals, of the genes, of how the traits were read, and of the test."""
        # Signals whose cautions differ only in a p-value share a line.
        doubted = self.signals[self.signals.caution != ""]
        kinds = doubted.lead.groupby(
            doubted.caution.str.replace(r" \(p [=<] [^)]*\)", "", regex=True), sort=False
        )
        doubts = [f"For {listed(list(leads))}: {text}" for text, leads in kinds]
        notes = self.data.notes_on([self.trait, *self.scan.attrs["adjust"]])
        read = [
            Check("Caution", "Trait", note.cause)
            if isinstance(note, InputWarning)
            else Check("Note", "Trait", note)
            for note in notes
        ]
        return [
            *(Check("Caution", "Signals", text) for text in doubts),
            *(Check("Caution", "Genes", text) for text in self.table.attrs["notes"]),
            *read,
            *(check for check in checks_of(self.scan) if check.text not in [each.text for each in read]),
        ]

    @property
    def unit(self) -> str:
        """What an effect is measured in, as a sentence."""
        what = "Odds ratios are" if self.is_odds else f"Effects are in the units of {self.trait},"
        return f"{what} {self.scan.attrs['unit']}{', each given the others' * (len(self.signals) > 1)}."

    def as_shown(self, effect: Any) -> Any:
        """Effects in the trait's units, or as odds ratios."""
        return np.exp(np.clip(effect, -50, 50)) if self.is_odds else effect

    def place(self, row: int, whole: bool = False) -> str:
        """Where a signal's lead lies, or the `whole` span of its candidates."""
        line = self.signals.loc[row]
        ends = (line.start, line.end) if whole else (line.position, line.position)
        return place_text(line.chromosome, *ends, position_unit(self.data))

    def sentence(self, row: int) -> str:
        """A signal's effect in words."""
        return effect_sentence(self.scan, self.data, self.signals.lead[row])

    def candidates(self, row: int) -> str:
        """A signal's credible set in a sentence."""
        line = self.signals.loc[row]
        others = [name for name in line.candidates if name != line.lead]
        if not others:
            return f"{line.lead} is the only candidate in its 95% credible set."
        if pd.isna(line.start):
            return f"The data cannot tell {line.lead} from {listed(others)}."
        count = counted(len(line.candidates), "candidate")
        return f"The 95% credible set of {line.lead} has {count}, on {self.place(row, whole=True)}."

    def remarks(self, row: int) -> list[str]:
        """What a signal's numbers do not say: the groups that differ in it, and its genes."""
        line, genes = self.signals.loc[row], genes_of(self.table)
        remarks = re.findall("The (?:effect|odds ratio) differs.*", self.sentence(row))
        if line.genes:
            remarks.append(f"Gene{'s' * (len(line.genes) > 1)} there: {listed(line.genes)}.")
        elif (
            genes
            and position_unit(self.data) == "bp"
            and (near := genes.nearest(line.chromosome, line.position))
        ):
            remarks.append(f"No gene lies there. The nearest is {near[0]}, {near[1]:,} bp from the lead.")
        return remarks


def checks_of(table: pd.DataFrame) -> list[Check]:
    """The checks and the notes of a scan, or of a table of effects."""
    notes = [Check("Note", "Test", note) for note in table.attrs["notes"]]
    return [Check(**check) for check in table.attrs["checks"]] + notes
