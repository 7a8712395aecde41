"""What a model's file holds, for the writer, the reader and the checks alike."""

from typing import Any, NamedTuple

from ..attributes import ModelAttributes

FORMAT = "colbm-explore model"
VERSION = 3
HEADER = "model.json"


class Array(NamedTuple):
    axes: str  # as `sizes_of` names them
    dtypes: tuple[str, ...] = ("<f8",)  # any of these is read; the last holds whatever the others cannot
    since: int = 1  # the version that brought it


_WHOLE, _SMALL = ("<i8",), ("<i2", "<i8")
ARRAYS = {
    "row_labels": Array("n", _WHOLE),
    "column_labels": Array("m", _WHOLE),
    "row_probabilities": Array("ng"),
    "column_probabilities": Array("md"),
    "row_proportions": Array("g"),
    "column_proportions": Array("d"),
    "coef": Array("gdq"),
    "column_offsets": Array("m"),
    "means": Array("gp"),
    "covariances": Array("gpp"),
    "free_energy_history": Array("t"),
    "rival_free_energies": Array("r", since=2),
    "rival_times_found": Array("r", _WHOLE, 2),
    "rival_row_agreements": Array("r", since=2),
    "rival_row_labels": Array("rn", _SMALL, 2),
    "rival_column_labels": Array("rm", _SMALL, 2),
}
OPTIONAL_ARRAYS = {
    "known_rows": Array("n", _WHOLE, 2),
    "known_columns": Array("m", _WHOLE, 2),
    "grouping_columns": Array("k", _WHOLE, 3),
    "grouping_frequencies": Array("gk", since=3),
    "grouping_dosage_frequencies": Array("gk", since=3),
}
SCALARS = {
    "covariate_weight": float,
    "free_energy": float,
    "bic": float,
    "n_iter": int,
    "converged": bool,
    "n_groups": int,
    "n_clusters": int,
    "n_starts": int,
}
NAMES = ("row_ids", "column_ids", "covariate_names")
OPTIONAL_NAMES = ("counted_alleles", "group_names", "cluster_names")
WORDS = ("coding", "stopped")
GROUPING = ("grouping_note", "grouping_dispersion")  # null in a joint fit


class InconsistentModel(Exception):
    """The parts of a model do not belong together."""


def require(holds: Any, fault: str) -> None:
    if not holds:
        raise InconsistentModel(fault)


def counts_of(model: ModelAttributes) -> dict[str, int]:
    """The sizes that only the arrays tell, which the header therefore repeats."""
    columns = model.grouping_columns_
    return {
        "n_rivals": len(model.rival_free_energies_),
        "n_grouping_columns": 0 if columns is None else len(columns),
    }


def sizes_of(model: ModelAttributes, counts: dict[str, int]) -> dict[str, int]:
    n, m, p = len(model.row_ids_), len(model.column_ids_), len(model.covariate_names_)
    g, d, r, k = int(model.g), int(model.d), counts["n_rivals"], counts["n_grouping_columns"]
    return {"n": n, "m": m, "p": p, "q": 1 + p, "g": g, "d": d, "t": model.n_iter_, "r": r, "k": k}
