"""Read traits as covariates: guess each one's kind, find its levels, and build y."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from ..errors import Fix, InputError
from .amounts import look_like_amounts, read_amounts
from .covariates import CASE_WORDS, KINDS, Covariate, Kind, Level, is_antibiogram, level_label
from .notes import Note, counted, first_few
from .numbers import plain_numbers

_MOST_ORDINAL_LEVELS = 5
_ROWS_PER_ORDINAL_LEVEL = 4  # with fewer, values may be few only because the rows are
_MOST_GUESSED_LEVELS = 60
_MOST_LEVELS = 250
# By the alphabet alone, "case" would be the reference of "control", and every odds ratio upside down.
_REFERENCE_WORDS = {
    *("control", "controls", "ctrl", "unaffected", "healthy", "normal", "placebo", "untreated", "never"),
    *("no", "false", "none", "absent", "negative", "neg", "-", "inactive", "low"),
    *("susceptible", "sensitive", "sus", "susc", "sens", "wildtype", "wt"),
}


def trait_columns(y: Any, n: int | None) -> list[pd.Series]:
    """Each column of a y of shape (n,) or (n, p); None has none."""
    if y is None:
        return []
    if not isinstance(y, pd.Series | pd.DataFrame):
        y = _as_array(y)
        if y.ndim not in (1, 2):
            raise InputError(f"y must have shape (n,) or (n, p), but has shape {y.shape}.")
    if n is not None and len(y) != n:
        raise InputError(f"X has {n} rows but y has {len(y)}. Give one row of y for each row of X.")
    if isinstance(y, np.ndarray):
        return [pd.Series(column) for column in (y.T if y.ndim == 2 else [y])]
    return [y] if isinstance(y, pd.Series) else [y.iloc[:, at] for at in range(y.shape[1])]


def _as_array(y: Any) -> Any:
    if isinstance(y, pd.api.extensions.ExtensionArray | pd.Index):
        return pd.Series(y)
    try:
        values = np.asanyarray(y)
        if values.dtype.kind in "US" and not isinstance(y, np.ndarray):
            values = np.array(y, object)  # or NumPy would spell a NaN among words as "nan"
    except ValueError as error:
        raise InputError("The rows of y differ in length. Give every row one value per covariate.") from error
    if isinstance(values, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(values), np.nan, values.data.astype(object))
    return np.asarray(values)


def is_absent(trait: pd.Series) -> np.ndarray:
    """The rows that have no value: NaN, None or blank text."""
    absent = trait.isna().to_numpy()
    if trait.dtype.kind not in "biufcmM":
        return absent | np.array([isinstance(value, str) and not value.strip() for value in trait], bool)
    return absent


def with_amounts_read(trait: pd.Series, name: str) -> tuple[pd.Series, list[Note]]:
    """A trait of dates, or of texts such as 66% and >32, as numbers with notes; any other as it is."""
    if trait.dtype.kind not in "OM" or isinstance(trait.dtype, pd.CategoricalDtype):
        return trait, []
    texts = trait.astype(object).map(lambda cell: str(cell).strip()).mask(is_absent(trait))
    distinct = texts.dropna().unique().tolist()
    if all(_number(text) is not None for text in distinct):
        return trait, []
    amounts = read_amounts(name, distinct, plain_numbers)
    return (texts.map(amounts.numbers).astype(float), amounts.notes) if amounts else (trait, [])


def plain_values(trait: pd.Series, name: str, column: int = 0) -> np.ndarray:
    """A trait as booleans, as floats or, if any value is no number, as text. It must have no gap."""
    if trait.dtype.kind in "cmM":
        raise _unusable(name, "dates or complex numbers")
    if (absent := is_absent(trait)).any():
        raise _not_finite(name, "NaN", int(absent.argmax()), column)
    if trait.dtype.kind == "b":
        return trait.to_numpy(bool)
    if trait.dtype.kind in "iuf":
        numbers = trait.to_numpy(float)
    else:
        cells = [_plain_cell(cell, name) for cell in trait]
        if all(isinstance(cell, bool) for cell in cells):
            return np.array(cells, bool)
        if any(_number(cell) is None for cell in cells):
            return np.array([level_label(cell) for cell in cells], object)
        numbers = np.array([float(cell) for cell in cells])
    if not np.isfinite(numbers).all():
        row = int(np.isfinite(numbers).argmin())
        raise _not_finite(name, "NaN" if np.isnan(numbers[row]) else "infinite", row, column)
    return numbers + 0.0  # -0.0 is the level 0


def _plain_cell(cell: Any, name: str) -> Level:
    cell = cell.item() if isinstance(cell, np.generic) else cell
    if isinstance(cell, bytes):
        cell = cell.decode(errors="replace")
    if isinstance(cell, str | pd.Interval):
        return str(cell).strip()
    if isinstance(cell, bool):
        return cell
    if isinstance(cell, Real) or _number(cell) is not None:
        return float(cell)
    raise _unusable(name, f"{cell!r:.40}")


def _number(cell: Any) -> float | None:
    try:
        # Python reads "1_2" as 12, but in a trait it is a name.
        return None if isinstance(cell, str) and "_" in cell else float(cell)
    except (TypeError, ValueError):
        return None


def _unusable(name: str, what: str) -> InputError:
    return InputError(
        f"y must hold real numbers, text or booleans, but {name!r} holds {what}. Convert or drop it."
    )


def _not_finite(name: str, what: str, row: int, column: int) -> InputError:
    return InputError(
        f"y is {what} at row {row}, column {column} ({name!r}). "
        "Covariates must be finite: drop the rows that lack one."
    )


def checked_kinds(kinds: Any, names: Sequence[str]) -> dict[str, Kind]:
    """`covariate_kinds` as a dict, all of whose names are among `names`."""
    if kinds is None:
        return {}
    if not isinstance(kinds, Mapping):
        raise InputError(f'covariate_kinds must be a dict such as {{"site": "categorical"}}, not {kinds!r}.')
    for name, kind in kinds.items():
        if str(name) not in names:
            raise InputError(
                f"covariate_kinds names {name!r}, which is not a covariate. "
                f"The covariates are {first_few(names, 12) or 'none'}."
            )
        if not isinstance(kind, str) or kind not in KINDS:
            raise InputError(f"The kind {kind!r} of {name!r} is unknown. Choose from {first_few(KINDS)}.")
    return {str(name): kind for name, kind in kinds.items()}


def encode(
    traits: Sequence[pd.Series], names: Sequence[str], kinds: Mapping[str, Kind], n: int
) -> tuple[np.ndarray, tuple[Covariate, ...]]:
    """y, of shape (n, p), and the covariates whose columns it holds."""
    blocks: list[np.ndarray] = [np.empty((n, 0))]
    covariates, first = [], 0
    for at, (name, trait) in enumerate(zip(names, traits, strict=True)):
        if kinds.get(name) != "categorical":
            trait = with_amounts_read(trait, name)[0]
        values = plain_values(trait, name, at)
        covariate = _read(name, values, trait.dtype, kinds)
        block = values[:, None] if covariate.codes is None else covariate.level_values[covariate.codes]
        covariates.append(replace(covariate, columns=tuple(range(first, first := first + block.shape[1]))))
        blocks.append(block)
    return np.ascontiguousarray(np.hstack(blocks), float), tuple(covariates)


def _read(name: str, values: np.ndarray, dtype: Any, kinds: Mapping[str, Kind]) -> Covariate:
    distinct, codes = np.unique(values, return_inverse=True)
    if len(distinct) == 1:
        raise InputError(
            f"Covariate {name!r} is constant ({level_label(distinct.tolist()[0])} in every row), so it "
            "cannot tell rows apart. Choose another, or fit with none."
        )
    is_text = values.dtype == object
    declared = dtype if isinstance(dtype, pd.CategoricalDtype) else None
    kind = kinds.get(name) or _guess(name, values, len(distinct), declared is not None, kinds)
    if kind == "numeric" and not is_text:
        return Covariate(name)
    levels = distinct.tolist()
    _require_suited(name, kind, levels, len(values), bool(declared and declared.ordered), kinds)
    order = list(range(len(levels)))
    if declared is not None and (is_text or kind == "categorical"):
        as_level = level_label if is_text else _number
        ranks = {as_level(_plain_cell(level, name)): at for at, level in enumerate(declared.categories)}
        order.sort(key=lambda at: ranks[levels[at]])
    elif is_text:
        references = _REFERENCE_WORDS | ({"s"} if is_antibiogram(levels) else set())
        words = [level.casefold() for level in levels]
        cases = CASE_WORDS if len(levels) == 2 else set()
        order.sort(key=lambda at: (words[at] not in references, words[at] in cases, words[at]))
    return Covariate(name, kind, tuple(levels[at] for at in order), codes=np.argsort(order)[codes])


def _guess(name: str, values: np.ndarray, count: int, is_declared: bool, kinds: Mapping[str, Kind]) -> Kind:
    n = len(values)
    are_few = count <= _MOST_GUESSED_LEVELS and (2 * count <= n or count < min(n, 6))
    if values.dtype != object:
        if count == 2:
            return "binary"
        if is_declared and are_few:
            return "categorical"
        is_ordinal = count <= min(_MOST_ORDINAL_LEVELS, n / _ROWS_PER_ORDINAL_LEVEL)
        return "ordinal" if is_ordinal else "numeric"
    fixes = []
    if count < min(n, _MOST_LEVELS + 1):
        fixes = [Fix("Take each value as a level", {"covariate_kinds": {**kinds, name: "categorical"}})]
    words = [value for value in values if _number(value) is None]
    if 2 * len(words) < n and not is_declared:
        raise InputError(
            f"The trait {name!r} holds text, such as {words[0]!r}, among its numbers. "
            "If that means missing, leave those cells empty.",
            *(fixes if are_few else []),
        )
    if count == 2:
        return "binary"
    if not are_few and look_like_amounts(distinct := list(dict.fromkeys(values))):
        raise InputError(
            f"The trait {name!r} seems to hold amounts ({first_few(distinct, 3)}), but they cannot be read. "
            "Write them as plain numbers, in one unit."
        )
    if not are_few:
        raise InputError(
            f"The trait {name!r} holds text with {count:,} different values in {counted(n, 'row')} "
            f"({first_few(list(dict.fromkeys(values)), 3)}), like IDs or free text. "
            "Choose another trait, or pool its rare values.",
            *fixes,
        )
    return "categorical"


def _require_suited(
    name: str, kind: Kind, levels: list[Level], n: int, is_ordered: bool, kinds: Mapping[str, Kind]
) -> None:
    """Refuse a kind that was asked for, but that the values cannot have."""
    is_text, count = isinstance(levels[0], str), len(levels)
    is_too_many = count > 2 and (count == n or count > _MOST_LEVELS)
    if kind == "numeric":
        cause = f"holds text, such as {next(level for level in levels if _number(level) is None)!r}"
    elif is_too_many or (kind == "binary" and count > 2):
        cause = f"has {count:,} different values in {counted(n, 'row')}"
    elif kind == "ordinal" and is_text and not is_ordered:
        cause = "holds text in no known order (an ordered pandas Categorical has one)"
    else:
        return
    fault = f"The trait {name!r} {cause}, so it cannot be {kind}."
    if is_too_many and is_text:
        raise InputError(f"{fault} Choose another trait, or pool its rare values.")
    other = "numeric" if is_too_many else "categorical"
    raise InputError(fault, Fix(f"Read it as {other}", {"covariate_kinds": {**kinds, name: other}}))
