"""The flags that say which data to read: those of `load`, or an example."""

from __future__ import annotations

import argparse
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ..errors import InputError

if TYPE_CHECKING:
    from ..data.dataset import Dataset

_PASSED_ON = (
    *("covariates", "coding", "counted_allele", "min_frequency", "max_missing"),
    *("loose_ids", "trait_columns", "markers_in", "missing_values"),
)
_PER_FILE = {
    "id_column": ("NAME", "the column of IDs"),
    "sheet": ("NAME", "the sheet of a workbook"),
    "separator": ("CHAR", 'what stands between cells: one character, or "tab"'),
    "decimal": ("CHAR", 'the decimal mark, "." or ","'),
    "encoding": ("NAME", "the text encoding, such as cp1252"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", metavar="FILE", nargs="?", help="PLINK, VCF, BCF, HapMap, a table or a workbook"
    )
    parser.add_argument("traits", metavar="TRAITS", nargs="?", help="a table of IDs and traits")
    add = parser.add_argument_group("data").add_argument
    add("--covariate", dest="covariates", action="append", metavar="NAME", help="a trait to fit; repeatable")
    add("--example", choices=("permeability", "malaria_like", "sorghum"), help="use this instead of files")
    add("--coding", choices=("dominant", "recessive", "presence"), help="what a 1 means (default: dominant)")
    add("--counted-allele", choices=("minor", "alt"), help="(default: minor)")
    add("--transform", action="append", metavar="[NAME=]HOW", help="log or rank-normal; repeatable")
    add("--min-frequency", type=float, metavar="SHARE", help="drop columns with a rarer 1, or 0")
    add("--max-missing", type=float, metavar="SHARE", help="drop columns with more missing cells")

    add = parser.add_argument_group("for an ambiguous file (an error names the flag to add)").add_argument
    add("--markers-in", choices=("columns", "rows"))
    repeated: dict[str, Any] = {"action": "append", "metavar": "TEXT"}
    add("--trait-column", dest="trait_columns", help="a trait among the markers; repeatable", **repeated)
    add("--missing-value", dest="missing_values", help="a cell that means missing; repeatable", **repeated)
    add("--recode", action="append", nargs=2, metavar=("OLD", "NEW"), help="replace a cell; repeatable")
    add("--loose-ids", action="store_true", default=None, help="ignore leading zeros and punctuation in IDs")
    for name, (metavar, meaning) in _PER_FILE.items():
        flag = name.replace("_", "-")
        add(f"--{flag}", metavar=metavar, help=meaning)
        add(f"--traits-{flag}", metavar=metavar, help=f"the same for TRAITS; --{flag} is then for FILE alone")
    add("--no-id-column", dest="id_column", action="store_const", const=False, help="number the rows instead")


@dataclass(frozen=True)
class Source:
    """An example or some files, and the arguments of `load`."""

    example: str | None
    paths: list[str]
    options: dict[str, Any]

    def read(self, progress: bool) -> Dataset:
        from ..io.examples import example
        from ..io.loading import load

        if self.example:
            data = example(self.example)
            return data.with_covariates(self.options["covariates"]) if self.options else data
        traits = self.paths[1] if len(self.paths) > 1 else None
        return load(self.paths[0], traits, progress=progress, **self.options)

    def code(self) -> str:
        """`read` as a Python expression, in which every name is a literal."""
        if self.example:
            chosen = f".with_covariates({self.options['covariates']!r})" if self.options else ""
            return f"cx.example({self.example!r}){chosen}"
        named = [f"{name}={value!r}" for name, value in self.options.items()]
        return f"cx.load({', '.join([*map(repr, self.paths), *named])})"


def source_of(arguments: argparse.Namespace, default_example: str | None = None) -> Source:
    given = vars(arguments)
    paths = [path for path in (arguments.file, arguments.traits) if path is not None]
    options = {name: given[name] for name in _PASSED_ON}
    options |= {"transform": _transform(arguments.transform), "recode": dict(arguments.recode or ()) or None}
    for name in _PER_FILE:
        own, theirs = given[name], given[f"traits_{name}"]
        if name == "separator":
            own, theirs = ("\t" if value in ("tab", r"\t") else value for value in (own, theirs))
        if theirs is not None and len(paths) < 2:
            raise InputError(f"--traits-{name.replace('_', '-')} is for TRAITS, and no such file is given.")
        options[name] = own if theirs is None else (own, theirs)
    options = {name: value for name, value in options.items() if value is not None}
    if paths and arguments.example:
        raise InputError("Give either files or --example, not both.")
    example = None if paths else arguments.example or default_example
    if not paths and not example:
        raise InputError("Give a FILE to read, or try --example permeability.")
    if example and (unused := [name for name in options if name != "covariates"]):
        raise InputError(f"The flag {unused[0]}= is for files, and an example is read in its own way.")
    return Source(example, paths, options)


def _transform(uses: list[str] | None) -> str | dict[str, str] | None:
    if not uses:
        return None
    if all("=" in use for use in uses):
        return dict(use.rsplit("=", 1) for use in uses)
    if len(uses) > 1:
        raise InputError("Give one --transform for all the covariates, or --transform NAME=HOW for each.")
    return uses[0]
