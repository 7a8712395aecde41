"""The arguments of `load`, checked, with the notes that reading adds to the report."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Any

from ..errors import InputError

_CHOICES = {
    "coding": ("dominant", "recessive", "presence"),
    "counted_allele": ("minor", "alt"),
    "markers_in": (None, "columns", "rows"),
    "decimal": (None, ".", ","),
}
_PER_FILE = ("id_column", "sheet", "separator", "decimal", "encoding")
_QUIET_BELOW = 10**6  # bytes or cells


def require_choice(argument: str, value: Any, choices: tuple[Any, ...]) -> None:
    if value not in choices:
        raise InputError(f"{argument}={value!r} is unknown. Choose from {', '.join(map(repr, choices))}.")


def as_texts(values: Any) -> list[str]:
    """One value, or several, or None, as a list of text."""
    if values is None:
        return []
    several = isinstance(values, Iterable) and not isinstance(values, str)
    return [str(value) for value in (values if several else [values])]


@dataclass(frozen=True)
class Request:
    """How to read one file. The fields are those of `load`."""

    covariates: list[str]
    coding: str
    counted_allele: str
    min_frequency: float
    max_missing: float
    id_column: Any
    trait_columns: list[str] | None
    markers_in: str | None
    missing_values: list[str]
    recode: Mapping[Any, Any]
    loose_ids: bool
    sheet: Any
    separator: Any
    decimal: Any
    encoding: Any
    progress: bool
    notes: list[str] = field(default_factory=list)

    def for_file(self, which: int) -> Request:
        """The request for the matrix (0) or the trait file (1), with its half of each pair."""
        halves = {}
        for name in _PER_FILE:
            if isinstance(pair := getattr(self, name), tuple | list):
                if len(pair) != 2:
                    raise InputError(f"{name} takes one value, or a pair: (for the matrix, for the traits).")
                halves[name] = pair[which]
        request = replace(self, **halves)
        request._check()
        return request

    def _check(self) -> None:
        for name, choices in _CHOICES.items():
            require_choice(name, getattr(self, name), choices)
        for name, top in (("min_frequency", 0.5), ("max_missing", 1)):
            if not (isinstance(share := getattr(self, name), Real) and 0 <= float(share) <= top):
                raise InputError(f"{name} must be a share from 0 to {top}, not {share!r}.")
        if not isinstance(self.recode, Mapping):
            raise InputError('recode must be a dict from a cell to its meaning, such as {"-": 0}.')
        if self.separator is not None and not (isinstance(self.separator, str) and len(self.separator) == 1):
            raise InputError(f"separator must be one character, not {self.separator!r}.")
        try:
            "a".encode(self.encoding or "utf-8")
        except (LookupError, TypeError):
            raise InputError(f'encoding={self.encoding!r} is unknown. Give one such as "cp1252".') from None

    @contextmanager
    def bar(self, title: str, total: int, unit: str) -> Iterator[Callable[[int], Any]]:
        """Yield a function that takes the amount done so far. A bar shows only if the work lasts."""
        if not self.progress or total < _QUIET_BELOW:
            yield lambda done: None
            return
        from tqdm.auto import tqdm

        with tqdm(desc=title, total=total, unit=unit, unit_scale=True, delay=1, leave=False) as bar:
            yield lambda done: bar.update(done - bar.n)
