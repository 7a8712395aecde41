"""`colbm-explore fit`: from files to a folder of results."""

from __future__ import annotations

import argparse
import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import InputError
from . import reading
from .console import INTERRUPTED, in_flags, say

if TYPE_CHECKING:
    import pandas as pd

    from ..data.dataset import Dataset
    from ..model.estimator import CoLBM
    from ..model.selection import Selection

SUMMARY = "Fit a model, and write its labels, tables and an HTML report."
_RESULTS = (
    *("model.colbm", "row_labels.csv", "column_labels.csv", "influence.csv", "coefficients.csv"),
    *("bic.csv", "association.csv", "report.html"),
)
_MODEL_OPTIONS = ("covariate_weight", "column_offsets", "n_init", "max_iter", "random_state", "n_jobs")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    reading.add_arguments(parser)
    add = parser.add_argument_group("model").add_argument
    searched = "one number, or several to search by BIC, as in 2-6 or 2,4,8"
    add("-g", "--g", type=_sizes, metavar="N", help=f"row groups: {searched} (default: 1-4)")
    add("-d", "--d", type=_sizes, metavar="N", help="column clusters, likewise (default: 1-14)")
    add("--column-offsets", action="store_true", help="adjust for each column's frequency")
    add("--covariate-weight", type=_weight, metavar="W", help='a number, or "paper" (default: 1)')
    add("--n-init", type=_at_least(1), metavar="N", help="starts of each fit")
    add("--max-iter", type=_at_least(1), metavar="N", help="the most iterations of a start")
    add("--seed", dest="random_state", type=_at_least(0), default=0, metavar="N", help="(default: 0)")
    add("--jobs", dest="n_jobs", type=int, metavar="N", help="workers; -1 is one for each core")
    add = parser.add_argument_group("results").add_argument
    add("--permutations", type=_at_least(0), metavar="N", help="also test each column, with N shuffles")
    add("--cut", type=float, default=0.0, metavar="Y", help="the binary phenotype's cut (default: 0)")
    add("-o", "--out", default="colbm-results", metavar="DIR", help="(default: colbm-results)")
    add("--overwrite", action="store_true", help="replace the results that DIR holds")
    add("-q", "--quiet", action="store_true", help="print only warnings and errors")


def _sizes(text: str) -> list[int]:
    sizes: set[int] = set()
    for part in text.split(","):
        ends = re.fullmatch(r"\s*(\d{1,5})(?:-(\d{1,5}))?\s*", part)
        if not ends or not 1 <= int(ends[1]) <= int(ends[2] or ends[1]):
            raise argparse.ArgumentTypeError(f"{text!r} is not a size such as 3, 2-6 or 2,4,8")
        sizes.update(range(int(ends[1]), int(ends[2] or ends[1]) + 1))
    return sorted(sizes)


def _weight(text: str) -> float | str:
    try:
        return text if text == "paper" else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f'{text!r} is neither a number nor "paper"') from None


def _at_least(least: int) -> Callable[[str], int]:
    def whole(text: str) -> int:
        if not text.isdecimal() or int(text) < least:
            raise argparse.ArgumentTypeError(f"{text!r} is not a whole number of at least {least}")
        return int(text)

    return whole


def run(arguments: argparse.Namespace) -> int:
    source, folder = reading.source_of(arguments), Path(arguments.out).expanduser()
    _require_room(folder, source.paths, arguments.overwrite)
    if arguments.n_jobs == 0:
        raise InputError("--jobs 0 leaves no worker. Give 1 or more, or -1 for one on each core.")
    tell: Callable[[str], None] = (lambda _: None) if arguments.quiet else say
    progress = not arguments.quiet and os.isatty(2)
    data = source.read(progress)
    _require_covariate(data, arguments)
    tell(in_flags(data.report))

    model, selection = _fit(data, arguments, progress)
    chosen = f", the lowest of {len(selection.models)} fits" if selection else ""
    tell(f"g = {model.g}, d = {model.d}: BIC {model.bic_:,.1f}{chosen}.")
    association, is_complete = None, selection is None or selection.complete
    if arguments.permutations is not None and is_complete:
        from ..analysis.association import associate

        options = {"cut": arguments.cut, "n_jobs": arguments.n_jobs, "progress": progress}
        association = associate(model, data, arguments.permutations, arguments.random_state, **options)
        is_complete = association.attrs["permutations"] == arguments.permutations
    written = _write(folder, model, data, selection, association, arguments.overwrite)
    tell(f"Wrote {', '.join(written)} to {folder}")
    return 0 if is_complete else INTERRUPTED


def _require_room(folder: Path, inputs: list[str], overwrite: bool) -> None:
    """Refuse now, and not after an hour's fit."""
    nearest = next(place for place in (folder, *folder.absolute().parents) if os.path.lexists(place))
    if not nearest.is_dir():
        raise InputError(f"{nearest} is not a folder. Name another with --out.")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise InputError(f"{nearest} is not writable. Name another folder with --out.")
    taken = [folder / name for name in _RESULTS if os.path.lexists(folder / name)]
    for path in taken:
        if path.is_dir() or os.path.realpath(path) in map(os.path.realpath, inputs):
            kind = "a folder" if path.is_dir() else "an input"
            raise InputError(f"{path} is {kind}, and a result has that name. Name another folder with --out.")
    if taken and not overwrite:
        raise InputError(
            f"{folder} already holds {', '.join(path.name for path in taken)}. Name another folder with "
            "--out, or add --overwrite."
        )


def _require_covariate(data: Dataset, arguments: argparse.Namespace) -> None:
    from ..data.notes import first_few

    if not data.covariate_names and (arguments.traits or arguments.permutations is not None):
        names = list(data.traits.select_dtypes("number"))
        reason = f"{arguments.traits} would go unused" if arguments.traits else "there is nothing to test"
        choice = f"Choose from {first_few(names, 12)}." if names else "No numeric trait was found."
        raise InputError(f"Without --covariate NAME, {reason}. {choice}")


def _fit(data: Dataset, arguments: argparse.Namespace, progress: bool) -> tuple[CoLBM, Selection | None]:
    from ..model.estimator import CoLBM
    from ..model.selection import select

    g, d, given = arguments.g, arguments.d, vars(arguments)
    options: dict[str, Any] = {name: given[name] for name in _MODEL_OPTIONS if given[name] is not None}
    if g and d and len(g) == len(d) == 1:
        return CoLBM(g[0], d[0], **options).fit(data), None
    selection = select(data, g, d, progress=progress, **options)
    return selection.best, selection


def _tables(model: CoLBM, data: Dataset) -> dict[str, pd.DataFrame]:
    from ..analysis.scores import influence, row_table
    from ..analysis.uncertainty import coefficients

    columns = influence(model, data)
    return {
        "row_labels.csv": row_table(model, data),
        "column_labels.csv": columns[["cluster", "certainty"]],
        "influence.csv": columns.join(data.column_info),
        "coefficients.csv": coefficients(model, data),
    }


def _write(
    folder: Path,
    model: CoLBM,
    data: Dataset,
    selection: Selection | None,
    association: pd.DataFrame | None,
    overwrite: bool,
) -> list[str]:
    from ..analysis.export import to_csv
    from ..report.page import save_report
    from ..writing import write_whole

    tables = _tables(model, data)
    if selection:
        tables["bic.csv"] = selection.table.sort_values(["g", "d"], ignore_index=True)
    if association is not None:
        # A CSV file has nowhere else to carry the warning.
        tables["association.csv"] = association.rename(
            columns={"p_clustered_naive": "p_clustered_naive_invalid"}
        )
    folder.mkdir(parents=True, exist_ok=True)
    model.save(folder / "model.colbm", overwrite)
    for name, table in tables.items():
        write_whole(folder / name, to_csv(table).encode(errors="backslashreplace"), overwrite)
    report = folder / "report.html"
    save_report(model, data, report, selection=selection, association=association, overwrite=overwrite)
    written = ["model.colbm", *tables, report.name]
    if overwrite:
        # What an earlier run left would pass for a result of this one.
        for name in set(_RESULTS).difference(written):
            (folder / name).unlink(missing_ok=True)
    return written
