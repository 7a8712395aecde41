"""The report's tables, with every cell as text."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from ..analysis.answer import Answer, p_text, place_text
from ..analysis.description.tables import Description
from ..analysis.effects import group_effects, groups_without_y
from ..analysis.effects.views import counted_allele
from ..analysis.results import Results
from ..analysis.scales import short_number
from ..analysis.signals import across_traits
from ..data.dataset import Dataset
from ..data.genome import format_position, placed_columns, position_unit
from ..model.estimator import CoLBM

MOST_LOCI = 10
_TOP_COLUMNS = 12
_MOST_RIVALS = 6
_NONE = "–"


def signals(answer: Answer) -> pd.DataFrame:
    own = answer.signals
    table = _estimates(answer.scan, own.lead, answer.data).assign(
        p=own.p.map(p_text).to_numpy(), Candidates=own.candidates.map(len).to_numpy()
    )
    table.insert(0, "Where", [answer.place(row, whole=True) or None for row in own.index])
    return _as_text(table.dropna(axis=1, how="all").rename_axis("Lead column"))


def notes(answer: Answer) -> list[list[str]]:
    return [answer.notes(row) for row in answer.signals.index]


def across(answers: list[Answer]) -> pd.DataFrame:
    lines = across_traits(answers[0].table)
    table = {
        each.trait: [
            _NONE
            if np.isnan(line.effect)
            else short_number(each.as_shown(line.effect)) + " *" * line.is_signal
            for line in lines[each.trait].itertuples()
        ]
        for each in answers
    }
    return pd.DataFrame(table, lines.index.rename("Lead column"))


def loci(found: pd.DataFrame, effects: pd.DataFrame, data: Dataset) -> pd.DataFrame:
    """The strongest clumps of a table of effects."""
    found, test = found.head(MOST_LOCI), found.attrs["test"]
    table = _estimates(effects, found.lead, data)
    spans = zip(found.chromosome, found.start, found.end, strict=True)
    table.insert(0, "Where", [place_text(*span, "bp") or None for span in spans])
    tests = {"p_mixed": "p", "p_heterogeneity": "p, groups differ"}
    if not found.p.equals(found.p_mixed):
        tests["p"] = "p, combined" if test == "p_combined" else test
    for name, title in tests.items():
        table[title] = found[name].map(p_text, na_action="ignore").to_numpy()
    table = table.assign(Columns=found["size"].to_numpy(), Hits=found.hits.to_numpy())
    return _as_text(table.dropna(axis=1, how="all").rename_axis("Lead column"))


def nearest_misses(tests: pd.DataFrame, data: Dataset) -> pd.DataFrame:
    """The three strongest columns of a scan or of a table of effects, for when none is significant."""
    p = tests[tests.attrs["test"]].dropna().nsmallest(3)
    table = _estimates(tests, p.index, data).assign(p=p.map(p_text).to_numpy())
    places = placed_columns(data).reindex(p.index).to_numpy()
    table.insert(0, "Where", [place_text(name, at, at, position_unit(data)) or None for name, at in places])
    return _as_text(table.dropna(axis=1, how="all").rename_axis("Column"))


def _estimates(tests: pd.DataFrame, columns: Any, data: Dataset) -> pd.DataFrame:
    """Each column's counted allele, and its effect with the interval."""
    are_odds, positions = tests.attrs["scale"] == "log odds", pd.Index(data.column_ids).get_indexer(columns)
    ends = np.array([group_effects(tests, name).loc["all", ["effect", "low", "high"]] for name in columns])
    with np.errstate(over="ignore"):
        ends = np.exp(ends) if are_odds else ends
    table = {
        "Counted allele": [counted_allele(data, at) for at in positions],
        f"{'Odds ratio' if are_odds else 'Effect'} (95% CI)": [
            None if np.isnan(line[0]) else "{} ({} to {})".format(*map(short_number, line)) for line in ends
        ],
    }
    return pd.DataFrame(table, list(columns))


def groups(model: CoLBM, description: Description) -> pd.DataFrame:
    used = description.groups[description.groups["size"] > 0]
    names = model.group_names_ or []
    table = pd.DataFrame(
        {
            "Given as": pd.Series(names, dtype=object).reindex(used.index),
            "What it is": used.summary,
            "Some members": used.members.map(lambda ids: ", ".join(ids[:3]) + ", …" * (len(ids) > 3)),
            "Mean certainty": description.rows.groupby("group").certainty.mean(),
        }
    )
    return _as_text(table.dropna(axis=1, how="all").rename_axis("Group"))


def tested_groups(model: CoLBM, data: Dataset) -> pd.DataFrame:
    """The rows, by their group in the picture and in the tests."""
    counts = pd.crosstab(model.row_labels_, groups_without_y(model, data))
    return _as_text(counts.add_prefix("Matrix group ").rename_axis(index="Group", columns=None))


def clusters(description: Description) -> pd.DataFrame:
    used = description.clusters[description.clusters["size"] > 0]
    table = pd.DataFrame(
        {"What it is": used.summary, "Best columns": used["columns"].map(lambda ids: ", ".join(ids[:2]))}
    )
    return _as_text(table.rename_axis("Cluster"))


def agreement(index: float) -> str:
    return f"{index:z.2f}".replace("-", "−")


def rivals(model: CoLBM) -> pd.DataFrame:
    found = model.rivals_.head(_MOST_RIVALS)
    table = {
        "Nats below the best": (found.free_energy.iloc[0] - found.free_energy).map(short_number),
        "Times found": found.times_found,
        "Agreement of its groups": found.row_agreement.map(agreement),
    }
    return _as_text(pd.DataFrame(table).rename_axis("Optimum"))


def top_columns(results: Results, score: str) -> pd.DataFrame:
    top = results.scores.nlargest(_TOP_COLUMNS, score)
    top = top[list(dict.fromkeys(["cluster", "frequency", "influence", score]))]
    places = placed_columns(results.data).reindex(top.index).dropna(axis=1, how="all")
    top = places.join(top).rename(columns=str.capitalize)
    if results.association is not None:
        shown = {"p_quantitative": "p, regression", "p_evidence_fwer": "p, evidence (family-wise)"}
        top = top.join(results.association[list(shown)].dropna(axis=1, how="all").rename(columns=shown))
    if "Position" in top:
        unit = position_unit(results.data)
        top["Position"] = top.Position.map(lambda at: format_position(at, unit), na_action="ignore")
    return _as_text(top.rename_axis("Column"))


def settings(model: CoLBM) -> str:
    """The model's arguments, with labels left out."""
    values = {
        name: value for name, value in model.get_params().items() if name != "n_jobs" and value is not None
    }
    return ", ".join(
        f"{name}={value if isinstance(value, str | int | float | np.number) else '(your own)'}"
        for name, value in values.items()
    )


def _as_text(table: pd.DataFrame) -> pd.DataFrame:
    def text(value: Any) -> str:
        if pd.isna(value):
            return _NONE
        if isinstance(value, str):
            return value
        return short_number(value) if isinstance(value, float) else f"{value:,}"

    def texts(values: pd.Series) -> pd.Series:
        are_shares = values.dtype == float and (values.between(0.001, 1) | (values == 0)).all()
        return values.astype(object).map("{:.3f}".format if are_shares else text)

    return table.apply(texts)
