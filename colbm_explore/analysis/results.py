"""Everything that is known of one fit, and the tables of it that the command line and the explorer export."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

import pandas as pd

from ..data.dataset import Dataset
from ..model.estimator import CoLBM
from ..model.selection import Selection
from .export import to_csv
from .scores import influence, row_table
from .signals import column_scan
from .uncertainty import coefficients

SAME_NATS = 1.0  # of free energy: a smaller gain is not worth another picture


@dataclass(eq=False, repr=False)
class Results:
    """A fit and its analyses. `scores` is computed if it is not given; the others are left out."""

    model: CoLBM
    data: Dataset
    scores: pd.DataFrame = field(default_factory=pd.DataFrame)  # from `influence`
    selection: Selection | None = None
    association: pd.DataFrame | None = None
    effects: pd.DataFrame | None = None
    loci: pd.DataFrame | None = None
    replication: pd.DataFrame | None = None
    populations: pd.Series | None = None  # by row ID, to hold the groups against
    signals: pd.DataFrame | None = None
    search: CoLBM | None = None  # a longer search with the model's settings, as the explorer runs one

    def __post_init__(self) -> None:
        if self.scores.empty:
            self.scores = influence(self.model, self.data)

    @property
    def searched(self) -> CoLBM:
        """Whose starts and rivals to report: the longer search's, unless it fell short of the model."""
        is_telling = self.search and self.search.free_energy_ > self.model.free_energy_ - SAME_NATS
        return self.search if self.search and is_telling else self.model

    def table(self, name: str) -> pd.DataFrame | None:
        """One of `TABLES`, or None if its analysis was not given."""
        return TABLES[name](self)

    def csv(self, name: str) -> bytes | None:
        """That table as the content of a file."""
        table = self.table(name)
        return None if table is None else to_csv(table).encode(errors="backslashreplace")


def _rows(results: Results) -> pd.DataFrame:
    labels, data = row_table(results.model, results.data), results.data
    traits = {trait.name: trait.values_in(data.y) for trait in data.covariates}
    return _beside(labels, pd.DataFrame(traits, labels.index), "_trait")


def _described(table: pd.DataFrame | None, data: Dataset) -> pd.DataFrame | None:
    """A table by column ID, followed by each column's place, counted allele and other descriptors."""
    return None if table is None else _beside(table, data.column_info, "_info")


def _beside(table: pd.DataFrame, more: pd.DataFrame, suffix: str) -> pd.DataFrame:
    """The user's headings give way to ours."""
    joined = table.join(more.rename(columns=lambda name: f"{name}{suffix}" if name in table else name))
    return joined.rename_axis(table.index.name)


def _signals(results: Results) -> pd.DataFrame | None:
    """Lists become text, and each line says what its effect counts."""
    if (table := results.signals) is None:
        return None
    alleles = results.data.column_info.reindex(index=table.lead, columns=["counted_allele"]).counted_allele
    units = {
        name: f"{'log odds ratio' if facts['scale'] == 'log odds' else name}, {facts['unit']}"
        for name, facts in table.attrs["traits"].items()
    }
    return table.assign(
        candidates=table.candidates.map(", ".join),
        genes=table.genes.map(", ".join),
        counted_allele=alleles.to_numpy(),
        unit=table.trait.map(units),
    )


def _scans(results: Results) -> pd.DataFrame | None:
    """Every column's test behind the signals, one trait after another."""
    if (table := results.signals) is None:
        return None
    scans = [column_scan(table, trait).assign(trait=trait) for trait in table.attrs["traits"]]
    ours = pd.concat([scan[["trait", "effect", "se", "p", "signal", "chance"]] for scan in scans])
    lead = ours.pop("signal").map(table.lead)
    return _described(ours.assign(candidate_for=lead), results.data)


def _grid(results: Results) -> pd.DataFrame | None:
    return results.selection.table.sort_values(["g", "d"], ignore_index=True) if results.selection else None


def _tests(results: Results) -> pd.DataFrame | None:
    if results.association is None:
        return None
    # A file travels without the warning that a page or a plot gives, so its heading carries one.
    return results.association.rename(columns={"p_clustered_naive": "p_clustered_naive_invalid"})


# Each name is the stem of the table's file.
TABLES: dict[str, Callable[[Results], pd.DataFrame | None]] = {
    "row_labels": _rows,
    "column_labels": lambda results: results.scores[["cluster", "certainty"]],
    "influence": lambda results: _described(results.scores, results.data),
    "coefficients": lambda results: coefficients(results.model, results.data),
    "signals": _signals,
    "scan": _scans,
    "effects": lambda results: _described(results.effects, results.data),
    "loci": lambda results: results.loci,
    "bic": _grid,
    "replication": lambda results: results.replication,
    "association": _tests,
}
