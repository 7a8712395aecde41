"""The flags that say which data to read: those of `load`, or an example."""

from __future__ import annotations

import argparse
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import InputError
from ..io.examples import EXAMPLES, example
from ..io.formats import split_files
from ..io.options import EVERYDAY, LOAD_OPTIONS, MAPPINGS, PER_FILE, TRANSFORMS, as_list
from ..options import Option
from .flags import AUTO, add_option, checked, traits_flag

if TYPE_CHECKING:
    from ..data.dataset import Dataset

_OPTIONS = [option for option in LOAD_OPTIONS.values() if "command" in option.offered]
# A dict's flag is given once for each item, as NAME=VALUE unless it is named here.
_DICT_FLAGS: dict[str, dict[str, Any]] = {
    "recode": {"nargs": 2, "metavar": ("OLD", "NEW")},
    "transform": {"metavar": "[NAME=]{" + ",".join(TRANSFORMS) + "}"},
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files",
        metavar="FILE",
        nargs="*",
        help="The matrix: one file, several (such as one for each chromosome) or a pattern. "
        "Then one or more tables of IDs and traits, unless the matrix's file holds them.",
    )
    everyday = parser.add_argument_group("data")
    add = everyday.add_argument
    add("--covariate", dest="covariates", action="append", metavar="NAME", help="A trait to fit. Repeatable.")
    add(
        "--traits",
        action="append",
        metavar="FILE",
        help="A table of traits, if FILE mistakes it. Repeatable.",
    )
    add("--example", choices=list(EXAMPLES), help="Use this instead of files.")
    ambiguous = parser.add_argument_group("for an ambiguous file (an error names the flag to add)")
    for option in _OPTIONS:
        own = {}
        if option.name in MAPPINGS:
            own = {"action": "append", "metavar": "NAME=VALUE", "help": f"{option.help} Repeatable."}
        group = everyday if option.name in EVERYDAY else ambiguous
        add_option(group, option, **(own | _DICT_FLAGS.get(option.name, {})))
    unnumbered: dict[str, Any] = {"action": "store_const", "const": False}
    ambiguous.add_argument("--no-id-column", dest="id_column", help="Number the rows instead.", **unnumbered)

    add = parser.add_argument_group(
        "for the tables of traits alone",
        f"With one of these, its plain flag applies to the matrix alone. Each also takes {AUTO}. "
        "Give it once for all the tables, or once for each.",
    ).add_argument
    for name in PER_FILE:
        add(traits_flag(LOAD_OPTIONS[name].flag), dest=f"traits_{name}", action="append", metavar="VALUE")


@dataclass(frozen=True)
class DataSource:
    """An example or some files, and the arguments of `load`."""

    example: str | None
    matrix: list[str]
    traits: str | list[str] | None
    options: dict[str, Any]

    @property
    def paths(self) -> list[str]:
        return [*self.matrix, *as_list(self.traits)]

    @property
    def _files(self) -> list[Any]:
        return [self.matrix[0] if len(self.matrix) == 1 else self.matrix, *filter(None, [self.traits])]

    @property
    def _coding(self) -> dict[str, Any]:
        return {name: value for name, value in self.options.items() if name == "coding"}

    def read(self, progress: bool) -> Dataset:
        from ..io.loading import load

        if self.example:
            data, names = example(self.example, **self._coding), self.options.get("covariates")
            return data.with_covariates(names) if names else data
        return load(*self._files, progress=progress, **self.options)

    def code(self) -> str:
        """`read` as a Python expression, in which every name is a literal."""
        if self.example:
            names = self.options.get("covariates")
            return _call("example", [self.example], self._coding) + f".with_covariates({names!r})" * bool(
                names
            )
        return _call("load", self._files, self.options)


def _call(function: str, values: list[Any], keywords: dict[str, Any]) -> str:
    return f"cx.{function}({', '.join([*map(repr, values), *(f'{k}={v!r}' for k, v in keywords.items())])})"


def source_of(arguments: argparse.Namespace, default_example: str | None = None) -> DataSource:
    matrix, traits = _matrix_and_traits(arguments)
    options = {"covariates": arguments.covariates and list(dict.fromkeys(arguments.covariates))}
    options |= {option.name: _value(option, vars(arguments), traits) for option in _OPTIONS}
    options = {name: value for name, value in options.items() if value is not None}
    if (matrix or traits) and arguments.example:
        raise InputError("Give either files or --example, not both.")
    name = None if matrix else arguments.example or default_example
    if not matrix and not name:
        raise InputError("Give a FILE to read, or try --example permeability.")
    if name and (
        unused := [option.flag for option in _OPTIONS if option.name in options.keys() - {"coding"}]
    ):
        raise InputError(f"The flag {unused[0]} is for files, and an example is read in its own way.")
    return DataSource(name, matrix, traits[0] if len(traits) == 1 else traits or None, options)


def _matrix_and_traits(arguments: argparse.Namespace) -> tuple[list[str], list[str]]:
    """The last of several files holds traits, unless its name says otherwise; so may those before it."""
    files = arguments.files
    matrices, tables = split_files(files)
    if len(files) > 2 and matrices:  # study.* brings along a .bim, a .fam and the like
        files = [file for file in files if file in matrices or file in tables]
    if arguments.traits or len(files) < 2 or files[-1] in matrices:
        return files, arguments.traits or []

    def is_traits(file: str) -> bool:
        from ..io.roles import holds_traits

        covariates, of_counts = arguments.covariates or (), arguments.coding == "presence"
        return file not in matrices and holds_traits(Path(file).expanduser(), covariates, of_counts)

    traits = [*filter(is_traits, files[1:-1]), files[-1]]
    return [files[0], *(file for file in files[1:-1] if file not in traits)], traits


def _value(option: Option, given: dict[str, Any], traits: list[str]) -> Any:
    """What `load` is to be given for one option, or None."""
    own, theirs = given[option.name], given.get(f"traits_{option.name}")
    if option.name == "trait_columns" and own == ["none"]:  # no name is then guessed at
        own = []
    if own is not None:
        own = checked(option, _as_dict(option, own) if option.name in MAPPINGS else own)
    if theirs is None or (not traits and theirs[-1] == AUTO):
        return own
    flag = traits_flag(option.flag)
    if not traits:
        raise InputError(f"{flag} is for a table of traits, and no such file is given.")
    return own, *(_parsed(option, text, flag) for text in theirs[-len(traits) :])


def _parsed(option: Option, text: str, flag: str) -> Any:
    try:
        return None if text == AUTO else checked(option, option.parse(text), flag)
    except InputError:
        raise
    except ValueError:
        raise InputError(f"{flag} cannot be {text!r}. {option.help}") from None


def _as_dict(option: Option, uses: list[Any]) -> Any:
    if option.name == "recode":
        return dict(uses)
    if all("=" in use for use in uses):
        return dict(use.rsplit("=", 1) for use in uses)
    if option.name != "transform":
        raise InputError(f"Give {option.flag} NAME=VALUE for each. {option.help}")
    if len(set(uses)) > 1:
        raise InputError("Give one --transform for all the covariates, or --transform NAME=HOW for each.")
    return uses[0]
