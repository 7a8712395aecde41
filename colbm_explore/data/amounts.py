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
_SECONDS = {"s|secs?|seconds?": 1, "mins?|minutes?": 60, "h|hrs?|hours?": 3600, "d|days?": 86400}
_SECONDS |= {"wks?|weeks?": 7 * 86400, "mos?|months?": 2629800, "y|yrs?|years?": 12 * 2629800}
_TITRE = re.compile(r"([<>≤≥=\s]*)1\s?:\s?([1-9]\d*)")
_TWO_DRUGS = re.compile(r"([<>≤≥=\s]*)(\d*\.?\d+)/(\d*\.?\d+)")
_CLOCK = re.compile(r"\d{1,4}(:[0-5]\d){1,2}")
_WITH_ERROR = re.compile(r"\s*(±|\+/?-)\s*[\d.,]+")
_BEGINS_AS_AMOUNT = re.compile(r"[<>≤≥=~$€£¥(\s-]*\d+[ .,:%/'±*×]")
_RANGE = re.compile(r"[\d.]+\s*(-|–|to|and|or)\s*\w")
_SHORT_UNITS = {"d", "h", "s", "t", "x", "y"}  # any other single letter makes a code, such as 3a

_ORDERS = {"day-first": ("%d %m %Y", "%d %m %y"), "month-first": ("%m %d %Y", "%m %d %y")}
_UNMISTAKABLE = ("%Y %m %d", "%d %b %Y", "%d %B %Y", "%d %b %y", "%d %B %y", "%b %d %Y", "%B %d %Y")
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


def look_like_amounts(texts: Sequence[str]) -> bool:
    """Whether most of these distinct texts begin as an amount does, and not as a class such as 18-25."""
    alike = sum(
        bool(_BEGINS_AS_AMOUNT.match(text) or is_amount(text)) and not _RANGE.match(text) for text in texts
    )
    return alike > max(2, len(texts) / 2)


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


def _simplified(texts: Sequence[str]) -> tuple[Sequence[str], str]:
    """Texts that hold two numbers, as the one that they stand for; and what that is."""
    if any(map(_WITH_ERROR.search, texts)):
        return [_WITH_ERROR.sub("", text) for text in texts], "without what follows ±"
    has_limit = any(text[:1] in "<>≤≥" for text in texts)
    titres = _all_like(_TITRE, texts)
    if titres and (has_limit or _are_doublings(np.array([float(parts[2]) for parts in titres]))):
        return [parts[1] + parts[2] for parts in titres], "the dilution"
    if pairs := _all_like(_TWO_DRUGS, texts):
        first, second = (np.array([float(parts[at]) for parts in pairs]) for at in (2, 3))
        # 17/20 is no MIC. In one, the second drug is fixed or doubles too.
        if _are_doublings(first) and (len(set(second)) == 1 or _are_doublings(second)):
            return [parts[1] + parts[2] for parts in pairs], "the first of each pair, as for an MIC"
    if times := _all_like(_CLOCK, texts):
        totals = [
            sum(60**at * int(part) for at, part in enumerate(parts[0].split(":")[::-1])) for parts in times
        ]
        if len({text.count(":") for text in texts}) == 1:
            return list(map(str, totals)), f"a time, in which {texts[0]} is {totals[0]}"
    return texts, ""


def _all_like(pattern: re.Pattern[str], texts: Sequence[str]) -> list[re.Match[str]]:
    found = [parts for text in texts if (parts := pattern.fullmatch(text))]
    return found if len(found) == len(texts) else []


def _are_doublings(values: np.ndarray) -> bool:
    if not values.min() > 0 or len(set(values)) < 3:
        return False
    steps = np.log2(values / values.max())
    return bool(np.abs(steps - steps.round()).max() < 0.1)  # 0.125 is written 0.12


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
    simple, meaning = _simplified(texts)
    amounts = [amount for text in simple if (amount := _split(text))]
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
    notes: list[Note] = [f"{name!r} was read as numbers: {meaning}."] if meaning else []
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
    notes = notes or [f"{name!r} was read as numbers: {texts[0]!r} is {values[0]:g}."]
    return Amounts(dict(zip(texts, values.tolist(), strict=True)), notes)


def _scales(units: list[str]) -> dict[str, float] | None:
    """For each unit its size in the commonest one; None where they do not measure the same thing."""
    named = sorted(set(units) - {""}, key=lambda unit: (-units.count(unit), unit))
    if len({re.sub(r"(?<=\w\w)s$", "", unit.casefold()) for unit in named}) <= 1:
        return dict.fromkeys(["", *named], 1.0)
    seconds = {
        unit: size for unit in named for names, size in _SECONDS.items() if re.fullmatch(names, unit, re.I)
    }
    if "" not in units and len(seconds) == len(named):
        return {unit: size / seconds[named[0]] for unit, size in seconds.items()}
    metric = [found for unit in named if (found := _METRIC.fullmatch(unit))]
    if "" in units or len(metric) < len(named) or len({found[2].replace("l", "L") for found in metric}) > 1:
        return None
    return {found[0]: _PREFIXES[found[1]] / _PREFIXES[metric[0][1]] for found in metric}


def _at_limits(values: np.ndarray, limits: np.ndarray, has_number: np.ndarray) -> np.ndarray:
    """Put each value at its limit. In a series of doublings, as of MICs, >32 is the next step: 64."""
    known = values[has_number]
    values = np.where(has_number, values, np.where(limits == "<", known.min(), known.max()))
    if not _are_doublings(known):
        return values
    return values * np.select([limits == "<", limits == ">"], [0.5, 2], 1)


def _dates(name: str, texts: Sequence[str], order: str | None, is_from_file: bool) -> Amounts | None:
    readings = {how: _days(texts, _UNMISTAKABLE + formats) for how, formats in _ORDERS.items()}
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
    """Each date's day, where 1 January of the earliest year is 1; None unless all are dates."""
    dates = []
    for text in texts:
        if not _DATE.fullmatch(date := _TIME.sub("", text)):
            return None
        dates.append(re.sub(r"[-/. ,]+", " ", date))
    if all(date.count(" ") == 1 and not date.replace(" ", "").isdigit() for date in dates):
        dates = [f"{date} 2001" for date in dates]  # 12-Jun, in a year with no leap day
    found = np.full(len(dates), np.datetime64("NaT", "D"))
    for layout in formats:
        if (pending := np.isnat(found)).any():
            found[pending] = pd.to_datetime(
                np.array(dates)[pending], format=layout, errors="coerce"
            ).to_numpy()
    if np.isnat(found).any() or found.min() < np.datetime64("1800") or found.max() > np.datetime64("2200"):
        return None
    return (found - found.min().astype("datetime64[Y]")).astype(float) + 1
