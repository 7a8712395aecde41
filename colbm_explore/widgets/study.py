"""The data that an explorer shows, as the user swaps it and chooses its covariates."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from weakref import WeakKeyDictionary

import pandas as pd

from ..data.dataset import Dataset
from ..data.simulation import Truth

_MOST_VARIANTS = 4  # each may hold its own copy of the bits
_serials = itertools.count(1)
_positions: WeakKeyDictionary[Dataset, dict[str, dict[str, int]]] = WeakKeyDictionary()


def positions(data: Dataset, side: str) -> dict[str, int]:
    """The position of each "row" or "column" by its ID."""
    known = _positions.setdefault(data, {})
    if side not in known:
        known[side] = {name: at for at, name in enumerate(getattr(data, f"{side}_ids"))}
    return known[side]


def traits_by_name(data: Dataset) -> dict[str, pd.Series]:
    return {name: values for name, values in data.traits.items() if isinstance(name, str)}


class Study:
    """A data set, and its versions with other covariates. `simulation` has the sliders that drew it."""

    def __init__(
        self,
        whole: Dataset,
        truth: Truth | None = None,
        simulation: dict[str, float] | None = None,
        is_uploaded: bool = False,
    ) -> None:
        self.whole, self.truth, self.simulation, self.is_uploaded = whole, truth, simulation, is_uploaded
        self.serial = next(_serials)
        self._variants: dict[tuple[str, ...], Dataset] = {}

    def with_covariates(self, names: Sequence[str]) -> Dataset:
        """The same object for the same names, so that its fits are found again."""
        key = tuple(names)
        if list(key) == self.whole.covariate_names:
            return self.whole
        known = self._variants.pop(key, None)
        self._variants[key] = known or self.whole.with_covariates(key)
        if len(self._variants) > _MOST_VARIANTS:
            del self._variants[next(iter(self._variants))]
        return self._variants[key]

    @property
    def datasets(self) -> list[Dataset]:
        return [self.whole, *self._variants.values()]
