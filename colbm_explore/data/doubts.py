"""The checks of a trait's values: codes for "no answer", slips in its levels, and amounts left as text."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..errors import Fix, InputWarning
from .amounts import look_like_amounts, read_amounts
from .notes import counted, first_few
from .numbers import plain_numbers

_USUAL_CODES = (-9, -99, -999, -9999, 999, 9999)
# Surveys write these for "refused" and "do not know", with more digits than any answer has.
_SURVEY_CODES = (77, 88, 97, 98, 99, 777, 888, 997, 998, 7777, 8888, 9997, 9998, 99999)
_MOST_NEGATIVE_CODES = 5
_NO_ANSWER = {
    *("unknown", "unk", "not known", "don't know", "do not know", "refused", "no answer", "nd", "n.d."),
    *("na", "n/a", "nan", "<na>", "null", "missing", "?", "."),
}
_MOST_LEVELS_COMPARED = 250


class Doubt(NamedTuple):
    """Values of one trait that may not mean what they were read as."""

    cause: str
    meant: Mapping[Any, str | None]  # for each value, the level that it may stand for; None for missing

    def as_warning(self, fix: Callable[[Doubt], Fix] | None = None) -> InputWarning:
        if not self.meant:
            return InputWarning(self.cause)
        if fix:
            return InputWarning(self.cause, fix(self))
        if None in self.meant.values():
            return InputWarning(f"{self.cause} If that means missing, leave those rows out.")
        return InputWarning(f"{self.cause} If they are one, spell them alike.")


def doubts_of(name: str, trait: pd.Series) -> list[Doubt]:
    present = trait.dropna()
    if trait.dtype.kind in "iuf":
        values = present.to_numpy(float)
        if not (codes := likely_codes(values[np.isfinite(values)])):
            return []
        rows = counted(int(np.isin(values, codes).sum()), "row")
        cause = f"{name!r} is {' or '.join(map(str, codes))} in {rows}, which was read as a number but looks"
        return [Doubt(f"{cause} like a code for no answer.", dict.fromkeys(codes))]
    counts = present.astype(object).map(lambda cell: str(cell).strip()).value_counts().to_dict()
    doubts = []
    if words := [level for level in counts if level.casefold() in _NO_ANSWER]:
        cause = f"{name!r} has the level {first_few(words)}, which may mean no answer."
        doubts.append(Doubt(cause, dict.fromkeys(words)))
    for slip, level in slips({level: count for level, count in counts.items() if level not in words}):
        cause = (
            f"{name!r} has the levels {first_few([level, slip])}, in {counts[level]:,} and {counts[slip]:,}"
        )
        doubts.append(Doubt(f"{cause} rows. The second may be a slip.", {slip: level}))
    # Amounts that could be read are levels only because the user has said so.
    if look_like_amounts(amounts := list(counts)) and not read_amounts(name, amounts, plain_numbers):
        cause = f"{name!r} seems to hold amounts ({first_few(amounts, 3)}), but they cannot be read, so each"
        doubts.append(Doubt(f"{cause} was taken as a level. Write them as plain numbers.", {}))
    return doubts


def slips(counts: dict[str, int]) -> Iterator[tuple[str, str]]:
    """Each level that looks like a slip for a commoner one, and that one."""
    levels = sorted(counts, key=lambda level: (-counts[level], level))
    for at, slip in enumerate(levels if len(levels) <= _MOST_LEVELS_COMPARED else []):
        for level in levels[:at]:
            is_rare = counts[slip] <= counts[level] / 5
            # The genotypes AA, Aa and aa do differ.
            is_respelled = letters_of(slip) == letters_of(level) and (
                len(level) > 2 or (is_rare and len(level) < 2)
            )
            if is_respelled or (is_rare and _is_near(slip, level)):
                yield slip, level
                break


@lru_cache(_MOST_LEVELS_COMPARED)
def letters_of(level: str) -> str:
    """A level without its case, spaces and stops. Signs and the marks within a number do count."""
    return re.sub(
        r"(?<!\d)[\s.,;:_'\"]|[\s.,;:_'\"](?!\d)|(?<=[a-z])-(?=[a-z])",
        "",
        unicodedata.normalize("NFKC", level).casefold(),
    )


def _is_near(slip: str, level: str) -> bool:
    """Whether one is the other cut short, or they differ by one key or by two that are swapped."""
    if slip[:-1] == level[:-1] and level[-1:].isupper():  # group A and group B
        return False
    short, long = sorted((slip.casefold(), level.casefold()), key=len)
    if len(long) < 3 or re.sub(r"[^\d+<>-]", "", short) != re.sub(r"[^\d+<>-]", "", long):
        return False
    if long.startswith(short):
        return long.isalpha() and not (slip + level).isupper()  # stages II and III differ
    start = next(at for at, (one, other) in enumerate(zip(short, long, strict=False)) if one != other)
    short, long = short[start:], long[start:]
    is_swap = short[:2] == long[1::-1] and short[2:] == long[2:]
    return len(level) > 3 and (is_swap or long[1:] in (short, short[1:]))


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
