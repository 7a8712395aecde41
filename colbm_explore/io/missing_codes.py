"""Point out the values in a trait that look like codes for "no answer"."""

from __future__ import annotations

from collections.abc import Collection
from functools import cache

import numpy as np
import pandas as pd

from ..data.notes import counted, first_few
from ..errors import InputWarning
from .reading import Reading, as_argument

_USUAL_CODES = (-9, -99, -999, -9999, 999, 9999)
# Surveys write these for "refused" and "do not know", with more digits than any answer has.
_SURVEY_CODES = (77, 88, 97, 98, 99, 777, 888, 997, 998, 7777, 8888, 9997, 9998, 99999)
_MOST_NEGATIVE_CODES = 5
_NO_ANSWER = {
    "unknown",
    "unk",
    "not known",
    "don't know",
    "do not know",
    "refused",
    "no answer",
    "nd",
    "n.d.",
}


def doubt_codes(
    table: pd.DataFrame, plink_traits: Collection[str], reading: Reading
) -> dict[str, InputWarning]:
    """A warning for each trait that seems to hold such codes."""
    numeric = {str(name): column.dropna().to_numpy() for name, column in table.select_dtypes(float).items()}
    found = {name: likely_codes(values) for name, values in numeric.items()}
    in_matrix = {0, 1, 2, *(as_argument(str(cell)) for cell in reading.recode or ())}

    @cache
    def means_nothing_else(code: int) -> bool:
        """Whether it can be missing everywhere: in the matrix, and in the other traits."""
        if code in in_matrix or (reading.coding == "presence" and code > 0):
            return False
        return all(code in found[name] or code not in values for name, values in numeric.items())

    doubts = {}
    for name, values in numeric.items():
        if name in plink_traits and set(values) == {0, 1, 2}:
            unknown, controls, cases = np.bincount(values.astype(int)).tolist()
            codes = [0]
            cause = (
                f"{name!r} holds 0, 1 and 2, all kept as values. PLINK reads {counted(cases, 'case')}, "
                f"{counted(controls, 'control')} and {unknown:,} unknown."
            )
        elif codes := found[name]:
            cause = (
                f"{name!r} is {' or '.join(map(str, codes))} in "
                f"{counted(int(np.isin(values, codes).sum()), 'row')}, which was read as a number but looks "
                "like a code for no answer."
            )
        else:
            continue
        listed = codes if all(map(means_nothing_else, codes)) else [f"{name}={code}" for code in codes]
        fix = reading.fix(f"Read {' and '.join(map(str, codes))} as missing", missing_values=listed)
        doubts[name] = InputWarning(cause, fix)
    for name, column in table.select_dtypes(exclude=float).items():
        if words := [word for word in column.dropna().unique() if word.casefold() in _NO_ANSWER]:
            action = f"Read {first_few(words)} as missing"
            doubts[str(name)] = InputWarning(
                f"{name!r} has the level {first_few(words)}, which may mean no answer.",
                reading.fix(action, missing_values=[f"{name}={word}" for word in words]),
            )
    return doubts


def likely_codes(values: np.ndarray) -> list[int]:
    """The values that lie apart from all the others, as codes do; the nearest to 0 first."""
    codes = set(_negative_codes(values))
    others = values[~np.isin(values, [*_USUAL_CODES, *codes])]
    for code in _USUAL_CODES:
        if (count := int((values == code).sum())) and len(others):
            gap = others.min() - code if code < 0 else code - others.max()
            if (code < 0 <= others.min()) or gap > (others.std() if count == 1 else 0):
                codes.add(code)
    answers = others[~np.isin(others, _SURVEY_CODES)]
    if len(answers) > max(5, len(values) / 2):
        codes |= {code for code in _SURVEY_CODES if code > 2 * answers.max() and code in values}
    on_scale = answers[~np.isin(answers, (7, 8, 9))]
    if len(on_scale) > max(10, 0.8 * len(values)) and set(on_scale) <= {0, 1, 2, 3, 4}:
        codes |= {code for code in (7, 8, 9) if code >= on_scale.max() + 5 and code in values}
    return sorted(codes, key=abs)


def _negative_codes(values: np.ndarray) -> list[int]:
    """A few whole negative numbers, in a trait that is otherwise never negative."""
    negative, rest = values[values < 0], values[values >= 0]
    codes = np.unique(negative)[::-1]
    if not 0 < len(codes) <= _MOST_NEGATIVE_CODES or (codes % 1).any() or len(negative) >= len(rest):
        return []
    if len(set(rest)) < 2 or len(rest) < 4:
        return []
    is_apart = rest.min() - codes[0] > max(1, rest.std())
    if (rest % 1).any():  # among fractions, a whole number seldom comes twice
        is_apart |= len(negative) > len(codes)
    else:  # a scale that goes below 0 does so step by step, and about as far as above
        has_holes = codes[-1] < -len(codes) and len(set(rest)) > (rest.max() - rest.min()) / 2
        is_apart |= has_holes or (codes.tolist() == [-1] and 3 <= rest.max() <= 10)
    return [int(code) for code in codes] if is_apart else []
