"""The report's tables, with every cell as text."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from ..analysis.description.tables import Description
from ..analysis.effects import group_effects
from ..analysis.pvalues import format_p
from ..analysis.results import Results
from ..analysis.scales import short_number
from ..data.genome import placed_columns
from ..model.estimator import CoLBM

MOST_LOCI = 10
_TOP_COLUMNS = 12
_MOST_RIVALS = 6
_NONE = "–"


def loci(found: pd.DataFrame, effects: pd.DataFrame) -> pd.DataFrame:
    """The strongest loci, or the strongest columns in the same form."""
    test, are_odds = found.attrs["test"], effects.attrs["scale"] == "log odds"
    optional = ["chromosome", "start", "end", "counted_allele", "size", "hits", "p_heterogeneity"]
    found = found.head(MOST_LOCI).reindex(columns=found.columns.union(optional))
    tests = {"p_mixed": "p", "p_heterogeneity": "p, groups differ"}
    if not found.p.equals(found.p_mixed):
        tests["p"] = "p, combined" if test == "p_combined" else test
    ends = np.array(
        [group_effects(effects, lead).loc["all", ["effect", "low", "high"]] for lead in found.lead]
    )
    with np.errstate(over="ignore"):
        ends = np.exp(ends) if are_odds else ends
    table = pd.DataFrame(
        {
            "Where": [_span(*place) for place in zip(found.chromosome, found.start, found.end, strict=True)],
            "Columns": found["size"].to_numpy(),
            "Hits": found.hits.to_numpy(),
            "Counted allele": found.counted_allele.to_numpy(),
            f"{'Odds ratio' if are_odds else 'Effect'} (95% CI)": [
                None if np.isnan(line[0]) else "{} ({} to {})".format(*map(short_number, line))
                for line in ends
            ],
            **{
                title: found[test].map(format_p, na_action="ignore").to_numpy()
                for test, title in tests.items()
            },
        },
        pd.Index(found.lead, name="Lead column" if found["size"].notna().any() else "Column"),
    )
    return _as_text(table.dropna(axis=1, how="all"))


def nearest_misses(results: Results) -> pd.DataFrame:
    """The three strongest columns, for when none is significant."""
    effects = results.effects
    assert effects is not None
    test = effects.attrs["test"]
    top = effects.dropna(subset=test).nsmallest(3, test)
    top = top.join(placed_columns(results.data)).join(results.data.column_info.filter(["counted_allele"]))
    top = top.assign(lead=top.index, p=top[test], start=top.position, end=top.position)
    top.attrs = effects.attrs
    return loci(top, effects)


def _span(chromosome: Any, start: float, end: float) -> str | None:
    if pd.isna(chromosome) or pd.isna(start):
        return None
    chromosome = f"chr {chromosome}" if len(str(chromosome)) < 3 else chromosome
    if end < 1e5:
        return f"{chromosome}: " + "–".join(dict.fromkeys(f"{at:,.10g}" for at in (start, end)))
    return f"{chromosome}: " + "–".join(dict.fromkeys(f"{at / 1e6:.2f}" for at in (start, end))) + " Mb"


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
    return _as_text(
        top.round({"Position": 0})
        .astype({"Position": "Int64"} if "Position" in top else {})
        .rename_axis("Column")
    )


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
