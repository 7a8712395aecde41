"""Amounts that are written as text: with a unit, beyond a limit of detection, or as a date."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..errors import Fix, InputWarning
from .notes import Note, first_few

_AMOUNT = re.compile(
    r"(?P<limit>[<>]=?|=<|=>|[≤≥=~≈])?\s*(?P<currency>[$€£¥])?\s*"
    r"(?P<number>[-+−]?[.,]?\d(?:[\d.,'’]|\s(?=\d{3}))*(?:[eE][-+]?\d+)?)"
    r"(?P<gap>\s*)(?P<unit>[%‰°$€£¥/]|[%°/]?\s?[^\W\d_][^\d,;:+]{0,14}[23]?(?:-1)?)?"
)
_LIMITS = {"<=": "≤", "=<": "≤", ">=": "≥", "=>": "≥", "=": "", "~": "", "≈": ""}
_UNDER = re.compile(r"(<=?|≤|below|under)\s*(l?lo[dq]|m?dl|detection.*)|b(dl|lq|ql|lo[dq])|trace", re.I)
_OVER = re.compile(r"(>=?|≥|above|over)\s*(u?loq|ulq|range)|tntc", re.I)
_PREFIXES = {"k": 1e3, "": 1.0, "c": 1e-2, "m": 1e-3, "µ": 1e-6, "μ": 1e-6, "u": 1e-6, "n": 1e-9}
_METRIC = re.compile(r"([kcmµμun]?)((?:m|g|l|L|M|mol)(?:/\w+)?)")
_SHORT_UNITS = {"d", "h", "s", "t", "x", "y"}  # any other single letter makes a code, such as 3a

_MONTHS = ("%b", "%B")
_DAY_FIRST = ("%d %m %Y", "%d %m %y")
_MONTH_FIRST = ("%m %d %Y", "%m %d %y")
_UNMISTAKABLE = (
    "%Y %m %d",
    *(f"%d {month}{year}" for year in (" %Y", " %y", "") for month in _MONTHS),
    *(f"{month} %d{year}" for year in (" %Y", "") for month in _MONTHS),
)
_DATE = re.compile(r"(\d{1,4}|[a-z]{3,9})([-/. ,]+(\d{1,4}|[a-z]{3,9})){1,2}", re.IGNORECASE)
_FULL_DATE = re.compile(r"\d{1,4}[-/. ](\d\d?|[a-z]{3,9})[-/. ]\d{1,4}\b", re.IGNORECASE)
_TIME = re.compile(r"[T ]\d\d?:\d\d(:\d\d(\.\d+)?)?( ?[AP]M|Z|[+-]\d\d:?\d\d)?$", re.IGNORECASE)


class Amounts(NamedTuple):
    numbers: dict[str, float]  # by text
    notes: list[Note]


class _Amount(NamedTuple):
    limit: str  # "<", "≤", "≥", ">" or ""
    number: str  # "" where the text names no number, as in <LOD
    unit: str


def is_amount(text: str) -> bool:
    """Whether this is a number, perhaps with a unit or a limit, or a date."""
    return bool(_split(text) or _FULL_DATE.match(text))


def read_amounts(
    name: str,
    texts: Sequence[str],
    to_numbers: Callable[[list[str]], Sequence[float | None]],
    date_order: str | None = None,
    is_from_file: bool = False,
) -> Amounts | None:
    """The numbers that a trait's distinct texts stand for; None unless they are all amounts of one kind."""
    if not texts:
        return None
    return _dates(name, texts, date_order, is_from_file) or _measures(name, texts, to_numbers)


def _split(text: str) -> _Amount | None:
    for limit, words in (("<", _UNDER), (">", _OVER)):
        if words.fullmatch(text):
            return _Amount(limit, "", "")
    if not (found := _AMOUNT.fullmatch(text)):
        return None
    unit = (found["unit"] or found["currency"] or "").strip().removesuffix(".")
    is_code = len(unit) == 1 and unit.isalpha() and unit not in _SHORT_UNITS and not _METRIC.fullmatch(unit)
    if not found["gap"] and (is_code or unit in ("st", "nd", "rd", "th", "L", "M")):
        return None
    return _Amount(_LIMITS.get(found["limit"], found["limit"] or ""), found["number"], unit)


def _measures(
    name: str, texts: Sequence[str], to_numbers: Callable[[list[str]], Sequence[float | None]]
) -> Amounts | None:
    amounts = [amount for text in texts if (amount := _split(text))]
    if len(amounts) < len(texts) or all(amount.limit for amount in amounts):  # <50 and ≥50 are classes
        return None
    scales = _scales([amount.unit for amount in amounts])
    read = to_numbers([amount.number or "0" for amount in amounts])
    if scales is None or None in read:
        return None
    values = np.array(read, float) * [scales[amount.unit] for amount in amounts]
    limits = np.array([amount.limit for amount in amounts])
    units = np.array([amount.unit for amount in amounts])
    bare = values[(units == "") & (limits == "")]
    if "%" in scales and 0 < bare.max(initial=0) <= 1 < values.max() and (bare % 1).any():
        return None  # 0.7 beside 66% may be either
    notes: list[Note] = []
    if unit := next((unit for unit, scale in scales.items() if unit and scale == 1), ""):
        notes.append(f"{name!r} was read as numbers, in {unit}.")
    if (beyond := np.flatnonzero(limits != "")).size:
        values = _at_limits(values, limits, np.array([bool(amount.number) for amount in amounts]))
        listed = ", ".join(f"{texts[at]!r} as {values[at]:g}" for at in beyond[:4])
        notes.append(
            f"{name!r} has values beyond a limit of measurement. Their rows are kept, with {listed}"
            f"{', …' if len(beyond) > 4 else '.'}"
        )
    if len(set(values)) < min(2, len(texts)):
        return None
    return Amounts(dict(zip(texts, values.tolist(), strict=True)), notes)


def _scales(units: list[str]) -> dict[str, float] | None:
    """For each unit its size in the commonest one; None where they do not measure the same thing."""
    named = sorted(set(units) - {""}, key=lambda unit: (-units.count(unit), unit))
    if len({re.sub(r"(?<=\w\w)s$", "", unit.casefold()) for unit in named}) <= 1:
        return dict.fromkeys(["", *named], 1.0)
    metric = [found for unit in named if (found := _METRIC.fullmatch(unit))]
    if "" in units or len(metric) < len(named) or len({found[2].replace("l", "L") for found in metric}) > 1:
        return None
    return {found[0]: _PREFIXES[found[1]] / _PREFIXES[metric[0][1]] for found in metric}


def _at_limits(values: np.ndarray, limits: np.ndarray, has_number: np.ndarray) -> np.ndarray:
    """Put each value at its limit. In a series of doublings, as of MICs, >32 is the next step: 64."""
    known = values[has_number]
    values = np.where(has_number, values, np.where(limits == "<", known.min(), known.max()))
    if known.min() <= 0 or len(set(known)) < 3:
        return values
    steps = np.log2(known / known.max())
    if np.abs(steps - steps.round()).max() > 0.1:  # 0.125 is written 0.12
        return values
    return values * np.select([limits == "<", limits == ">"], [0.5, 2], 1)


def _dates(name: str, texts: Sequence[str], order: str | None, is_from_file: bool) -> Amounts | None:
    readings = {"": _days(texts, _UNMISTAKABLE)}
    if readings[""] is None:
        readings = {"day-first": _days(texts, _DAY_FIRST), "month-first": _days(texts, _MONTH_FIRST)}
    possible = {how: days for how, days in readings.items() if days is not None}
    if not possible:
        return None
    # The dates of one study lie close together, and swapping day and month scatters them.
    chosen = order if order in possible else min(possible, key=lambda how: np.ptp(possible[how]))
    days = possible.pop(chosen)
    notes: list[Note] = [
        f"{name!r} holds dates, which were read as days from the start of the first one's year: "
        f"{texts[0]!r} is {days[0]:g}."
    ]
    for other, other_days in possible.items():
        if order is None and (other_days != days).any():
            cause = f"The dates of {name!r}, such as {first_few(texts, 2)}, can be read in two ways."
            cause += f" They were read {chosen}."
            fixes = [Fix(f"Read them {other}", {"date_order": other})] if is_from_file else []
            notes.append(InputWarning(cause if fixes else f"{cause} Write them as 2024-06-12.", *fixes))
    return Amounts(dict(zip(texts, days.tolist(), strict=True)), notes)


def _days(texts: Sequence[str], formats: Sequence[str]) -> np.ndarray | None:
    """Each date's day, where 1 January of the earliest year is 1; None unless one format reads them all."""
    dates = []
    for text in texts:
        if not _DATE.fullmatch(date := _TIME.sub("", text)):
            return None
        dates.append(re.sub(r"[-/. ,]+", " ", date))
    for layout in formats:
        year = "" if "y" in layout.lower() else " 2001"
        found = pd.to_datetime(
            [date + year for date in dates], format=layout + " %Y" * bool(year), errors="coerce"
        )
        if not found.hasnans and 1800 < found.min().year <= found.max().year < 2200:
            return (found - pd.Timestamp(found.min().year, 1, 1)).days.to_numpy(float) + 1
    return None
