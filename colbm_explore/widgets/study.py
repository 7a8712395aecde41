"""The data that an explorer shows, as the user swaps it and chooses its coding and covariates."""

from __future__ import annotations

import copy
import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from ..data.codings import Coding
from ..data.covariates import Covariate
from ..data.dataset import Dataset
from ..data.genome import is_genetic, placed_columns, position_unit
from ..data.notes import first_few
from ..data.simulation import Truth, simulate
from ..data.traits import encode, is_absent
from ..errors import InputError
from ..io.examples import EXAMPLES
from ..io.loading import codings_of, reread
from ..model.known import known_columns, known_rows
from .sliders import require_in_range

_MOST_VARIANTS = 4  # each may hold its own copy of the bits
_MOST_KNOWN_GROUPS = 60
_MOST_READABLE_COLUMNS = 500
_serials = itertools.count(1)
_positions: WeakKeyDictionary[Dataset, dict[str, dict[str, int]]] = WeakKeyDictionary()
_places: WeakKeyDictionary[Dataset, pd.DataFrame] = WeakKeyDictionary()


def positions(data: Dataset, side: str) -> dict[str, int]:
    """The position of each "row" or "column" by its ID."""
    known = _positions.setdefault(data, {})
    if side not in known:
        known[side] = {name: at for at, name in enumerate(getattr(data, f"{side}_ids"))}
    return known[side]


def traits_by_name(data: Dataset) -> dict[str, pd.Series]:
    return {name: values for name, values in data.traits.items() if isinstance(name, str)}


def descriptors_by_name(data: Dataset) -> dict[str, pd.Series]:
    """What is known of the columns, where anything is."""
    return {str(name): values for name, values in data.column_info.items() if values.notna().any()}


def places_of(data: Dataset) -> pd.DataFrame:
    """`placed_columns` by position in the data, worked out once."""
    if data not in _places:
        numbered = copy.copy(data)  # since looking up half a million IDs would take seconds
        numbered.column_info = data.column_info.reset_index(drop=True)
        places = placed_columns(numbered)
        places.attrs["unit"] = position_unit(numbered)
        _places[data] = places
    return _places[data]


def unit_of(data: Dataset) -> str:
    """That of the places: "bp" or "cM"."""
    return places_of(data).attrs["unit"]


def covariate_names(data: Dataset) -> list[str]:
    """The traits that serve as y. `data.covariate_names` names the columns of y instead."""
    return [covariate.name for covariate in data.covariates]


def require_traits(data: Dataset, names: Sequence[str]) -> None:
    traits = list(traits_by_name(data))
    if unknown := [name for name in names if name not in traits]:
        raise InputError(
            f"There is no trait {first_few(unknown)}. Choose from {first_few(traits, 12) or 'none'}."
        )


def plain_labels(argument: str, value: Any, data: Dataset) -> str | dict[str, Any] | None:
    """`known_rows` or `known_columns` as a trait's name, or as a dict by ID that gives the same numbers."""
    if isinstance(value, str):
        require_traits(data, [value])
        if (count := data.traits[value].nunique()) > _MOST_KNOWN_GROUPS:
            raise InputError(
                f"{value!r} has {count:,} different values: too many to be groups. Choose another trait."
            )
        return value
    if isinstance(value, dict) and not value:
        return None
    is_rows = argument == "known_rows"
    labels, names, _ = (known_rows if is_rows else known_columns)(value, data)
    if labels is None:
        return None
    if labels.max() >= len(labels):
        raise InputError(
            f"{argument} holds the label {labels.max():,}, but there are only {len(labels):,} to label."
        )
    spelled = names if names and names == sorted(names) else range(labels.max() + 1)
    ids = data.row_ids if is_rows else data.column_ids
    return {ids[at]: spelled[labels[at]] for at in np.flatnonzero(labels >= 0)}


@dataclass(eq=False)
class Study:
    """A data set as it was opened, and its versions under other codings and covariates."""

    whole: Dataset
    truth: Truth | None = None
    simulation: dict[str, Any] | None = None  # the sliders that drew it
    is_uploaded: bool = False
    is_restored: bool = False  # from a session, whose zoom and tab the page then takes up

    def __post_init__(self) -> None:
        self.serial = next(_serials)
        self._recoded: Dataset | None = None
        self._variants: dict[tuple[str | None, tuple[str, ...]], Dataset] = {}

    @classmethod
    def simulated(cls, sliders: dict[str, Any]) -> Study:
        require_in_range(sliders)
        n, m, g, d, seed = (sliders[name] for name in ("n", "m", "g", "d", "seed"))
        data, truth = simulate(
            n, m, g, d, 1, seed, separation=sliders["separation"], effect=sliders["effect"]
        )
        return cls(data, truth, sliders)

    @property
    def example(self) -> str | None:
        """Its name, if it is an example as that comes."""
        return next((name for name in EXAMPLES if self.whole.source == f'cx.example("{name}")'), None)

    @property
    def usual_sort(self) -> str:
        """Many genotypes look like noise until relatives, and linked markers, stand side by side."""
        is_large = self.whole.shape[1] > _MOST_READABLE_COLUMNS
        return "similarity" if is_large and is_genetic(self.whole) else "covariate"

    @property
    def codings(self) -> tuple[Coding, ...]:
        """Those that the data can be switched between."""
        return (
            ("dominant", "recessive", "additive")
            if self.whole.coding == "additive"
            else codings_of(self.whole)
        )

    def coded(self, coding: Coding | None) -> Dataset:
        """The whole data under a coding, which may take reading its files again. None is its own."""
        whole, last = self.whole, self._recoded
        if coding is None or coding == whole.coding:
            return whole
        if last and last.coding == coding:
            return last
        if whole.coding == "additive" or coding not in self.codings:
            recoded = whole.with_coding(coding)
        else:
            recoded = reread(whole, coding=coding)
            if recoded.row_ids == whole.row_ids:  # the user may have added traits since
                recoded.traits = whole.traits
        self._recoded = recoded
        return recoded

    def variant(self, coding: Coding | None, covariates: Sequence[str]) -> Dataset:
        """The same object for the same choices, so that its fits are found again."""
        key = coding or self.whole.coding, tuple(covariates)
        if not (data := self._variants.pop(key, None)):
            data = self.coded(coding)
            if list(covariates) != covariate_names(data):
                data = data.with_covariates(covariates, warn=False)
        self._variants[key] = data
        if len(self._variants) > _MOST_VARIANTS:
            del self._variants[next(iter(self._variants))]
        return data

    @property
    def datasets(self) -> list[Dataset]:
        return [self.whole, *self._variants.values()]

    @property
    def usable_traits(self) -> dict[str, tuple[Covariate, int]]:
        """Each trait that can be a covariate: how it would be read, and how many rows have it."""
        return self._read_traits[0]

    @property
    def refused_traits(self) -> dict[str, str]:
        """Why each of the others cannot, as when it is constant or has words among its numbers."""
        return self._read_traits[1]

    @cached_property
    def _read_traits(self) -> tuple[dict[str, tuple[Covariate, int]], dict[str, str]]:
        usable, refused = {}, {}
        for name, values in traits_by_name(self.whole).items():
            present = values[~is_absent(values)]
            try:
                if not len(present):
                    raise InputError(f"No row has a value for {name!r}.")
                covariate = encode([present], [name], self.whole.covariate_kinds, len(present))[1][0]
                usable[name] = covariate, len(present)
            except InputError as error:
                refused[name] = error.cause
        return usable, refused
