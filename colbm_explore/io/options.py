"""The keyword arguments of `load`, declared once. Checks, flags and the page's settings derive from them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from numbers import Real
from typing import Any

from ..errors import InputError, whole_number
from ..options import Option
from .formats import FORMATS
from .spelling import MOST_PLOIDY

TRANSFORMS = ("log", "rank-normal")


def as_list(values: Any) -> list[Any]:
    """One value, or several, or None, as a list."""
    if values is None:
        return []
    return list(values) if isinstance(values, Iterable) and not isinstance(values, str) else [values]


def _share(most: float) -> Callable[[str, Any], float]:
    def check(name: str, value: Any) -> float:
        if not (isinstance(value, Real) and 0 <= float(value) <= most):
            raise InputError(f"{name} must be a share from 0 to {most:g}, not {value!r}.")
        return float(value)

    return check


def _switch(name: str, value: Any) -> bool:
    return bool(value)


def _several(name: str, value: Any) -> list[Any] | None:
    return None if value is None else as_list(value)


def _mapping(example: str) -> Callable[[str, Any], dict[Any, Any] | None]:
    def check(name: str, value: Any) -> dict[Any, Any] | None:
        if value is not None and not isinstance(value, Mapping):
            raise InputError(f"{name} must be a dict, such as {example}, not {value!r}.")
        return dict(value) if value else None

    return check


def _transform(name: str, value: Any) -> Any:
    for how in value.values() if isinstance(value, Mapping) else [] if value is None else [value]:
        if not (isinstance(how, str) and how in TRANSFORMS):
            raise InputError(f"{name}={how!r} is unknown. Choose from {', '.join(map(repr, TRANSFORMS))}.")
    return dict(value) if isinstance(value, Mapping) else value


def _separator(name: str, value: Any) -> str | None:
    if value is not None and not (isinstance(value, str) and len(value) == 1 and value not in '"\r\n'):
        raise InputError(f"{name} must be one character, not {value!r}.")
    return value


def _encoding(name: str, value: Any) -> str | None:
    try:
        "a".encode(value or "utf-8")
    except (LookupError, TypeError, ValueError):
        raise InputError(f"{name}={value!r} is unknown. Give one such as 'cp1252'.") from None
    return value


def _line(name: str, value: Any) -> int | None:
    return None if value is None else whole_number(name, value, 0)


def _ploidy(name: str, value: Any) -> int | None:
    if value is not None and whole_number(name, value, 2) > MOST_PLOIDY:
        raise InputError(f"{name} must be from 2 to {MOST_PLOIDY}, not {value!r}.")
    return None if value is None else int(value)


def _typed_separator(text: str) -> str:
    return "\t" if text in ("tab", r"\t") else text


_OPTIONS = (
    Option(
        "coding",
        "dominant",
        "Coding",
        "What a cell is: 1 for at least one counted allele, for only counted alleles or for a count above 0, "
        "or else the number of copies.",
        choices=("dominant", "recessive", "presence", "additive"),
    ),
    Option(
        "counted_allele",
        "minor",
        "Counted allele",
        "Count the rarer allele, or the one that is not the reference.",
        choices=("minor", "alt"),
    ),
    Option(
        "transform", None, "Transform", "Replace a covariate by its log or rank-normal.", check=_transform
    ),
    Option(
        "covariate_kinds",
        None,
        "Kinds of covariate",
        "How a covariate is modelled (numeric, binary, ordinal or categorical), instead of the guess.",
        check=_mapping("{'site': 'categorical'}"),
        flag_name="--covariate-kind",
    ),
    Option(
        "min_frequency",
        0.0,
        "Least frequency",
        "Drop a column whose frequency is within this share of 0 or 1.",
        check=_share(0.5),
        parse=float,
    ),
    Option(
        "max_missing",
        1.0,
        "Most missing",
        "Drop a column with a larger share of missing cells.",
        check=_share(1),
        parse=float,
    ),
    Option("file_format", None, "Format", "The format of the matrix.", choices=(None, *FORMATS)),
    Option(
        "markers_in", None, "Markers are in", "Which way a table lies.", choices=(None, "columns", "rows")
    ),
    Option("id_column", None, "ID column", "The column that holds the rows' IDs."),
    Option(
        "loose_ids",
        False,
        "Join IDs loosely",
        "Also join IDs that differ in leading zeros, punctuation or R's X prefix.",
        check=_switch,
    ),
    Option(
        "trait_columns",
        None,
        "Traits among the markers",
        "A column that is a trait, though it may look like a marker. Any list ends the guessing by name.",
        check=_several,
        repeatable=True,
        flag_name="--trait-column",
    ),
    Option(
        "descriptor_columns",
        None,
        "Descriptors among the samples",
        "With markers in rows, a column that describes them, though it may look like a sample.",
        check=_several,
        repeatable=True,
        flag_name="--descriptor-column",
    ),
    Option(
        "missing_values",
        None,
        "Missing values",
        "A cell that means missing, among markers or traits.",
        check=_several,
        repeatable=True,
        flag_name="--missing-value",
    ),
    Option(
        "recode",
        None,
        "Recode",
        "Replace a marker cell by another, or as TRAIT=OLD a value of one trait.",
        check=_mapping("{'-': 0}"),
    ),
    Option(
        "missing_as_reference",
        False,
        "Missing is the reference",
        "Read a missing call as the reference allele, or as absent.",
        check=_switch,
    ),
    Option(
        "round_dosages",
        False,
        "Round dosages",
        "Round imputed dosages to the nearest whole number of copies.",
        check=_switch,
    ),
    Option(
        "header_line",
        None,
        "Header line",
        "The number of the line that names the columns, from 1; 0 if there is none.",
        check=_line,
        parse=int,
    ),
    Option(
        "first_data_line",
        None,
        "First data line",
        "The number of the first line of data; those between it and the header are skipped.",
        check=_line,
        parse=int,
    ),
    Option("sheet", None, "Sheet", "The sheet of a workbook."),
    Option(
        "separator",
        None,
        "Separator",
        'What stands between cells: one character, or "tab".',
        check=_separator,
        parse=_typed_separator,
    ),
    Option("decimal", None, "Decimal mark", "The decimal mark.", choices=(None, ".", ",")),
    Option("encoding", None, "Encoding", "The text encoding, such as cp1252.", check=_encoding),
    Option(
        "repeats",
        None,
        "Repeated IDs among traits",
        "Average the traits of an ID that is on several lines.",
        choices=(None, "mean"),
    ),
    Option(
        "split_by",
        None,
        "A trait for each",
        "A column, such as the environment, for each of whose values a trait is made.",
        check=_several,
        repeatable=True,
    ),
    Option(
        "repeated_samples",
        None,
        "Repeated samples",
        "For an ID that repeats in the matrix: merge its calls, or keep a numbered row for each.",
        choices=(None, "merge", "keep"),
    ),
    Option(
        "date_order",
        None,
        "Order of dates",
        "How to read a date such as 03/04/2024.",
        choices=(None, "day-first", "month-first"),
    ),
    Option(
        "ploidy",
        None,
        "Ploidy",
        "The cells of a table count the copies of an allele out of this many.",
        check=_ploidy,
        parse=int,
    ),
)

LOAD_OPTIONS = {option.name: option for option in _OPTIONS}
# These say what to make of the data. The others settle an ambiguous file, and a `Fix` names them.
EVERYDAY = ("coding", "counted_allele", "transform", "covariate_kinds", "min_frequency", "max_missing")
# These take one value for every file, a pair (for the matrix, for the traits), or a value for each file.
PER_FILE = ("id_column", "header_line", "first_data_line", "sheet", "separator", "decimal", "encoding")
# These are dicts; `transform` may also be one value for every covariate.
MAPPINGS = ("transform", "covariate_kinds", "recode")


def checked_options(given: Mapping[str, Any]) -> dict[str, Any]:
    """Every option in its plain form, with the default for any that is not given."""
    if unknown := [name for name in given if name not in LOAD_OPTIONS]:
        raise InputError(f"load has no argument {unknown[0]!r}. Choose from {', '.join(LOAD_OPTIONS)}.")
    checked = {}
    for name, option in LOAD_OPTIONS.items():
        value = given.get(name, option.default)
        if name in PER_FILE and isinstance(value, tuple | list):
            if len(value) < 2:
                raise InputError(f"{name} takes one value, or a pair: (for the matrix, for the traits).")
            checked[name] = tuple(map(option.checked, value))
        else:
            checked[name] = option.checked(value)
    return checked
