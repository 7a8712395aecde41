"""All that decides a fit, and the Python that repeats it."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

from ...data.dataset import Dataset
from ...errors import as_keywords
from ...model.estimator import CoLBM
from ...model.known import known_rows
from ...model.options import MODEL_OPTIONS
from ...model.procedure import least_sizes

ONE_START: dict[str, Any] = {"n_init": 1, "split_merge": False, "search": "quick"}  # and no repair
_MOST_CLIMBED_CELLS = 30_000_000  # beyond it, a climb from disorder takes longer than its showing
_MOST_CLIMBED_ITERATIONS = 100


def can_climb(data: Dataset) -> bool:
    """Whether the matrix is small enough for a climb to be run only to be watched."""
    return math.prod(data.shape) <= _MOST_CLIMBED_CELLS


class Origin(NamedTuple):
    """Where a model came from, if the sliders did not fit it."""

    label: str  # for the status line
    code: str  # the lines that leave it in `model`, given `cx` and `data`


class KnownLabels(NamedTuple):
    """The known labels of one side, in a form that compares: a trait's name, or pairs of ID and label."""

    trait: str | None = None
    pairs: tuple[tuple[str, int | str], ...] = ()

    def argument(self, data: Dataset) -> Any:
        return dict(self.pairs) if self.trait is None else data.traits[self.trait].astype("category")

    def __repr__(self) -> str:
        """The same, as Python."""
        return (
            repr(dict(self.pairs))
            if self.trait is None
            else f'data.traits[{self.trait!r}].astype("category")'
        )


@dataclass(frozen=True)
class FitSpec:
    """Equal specs give equal fits. `options` holds arguments of `CoLBM`, as pairs."""

    data: Dataset
    g: int
    d: int
    options: tuple[tuple[str, Any], ...]
    random_start: int | None = None
    origin: Origin | None = None

    @property
    def usual(self) -> FitSpec:
        """The fit that the controls alone give."""
        return replace(self, random_start=None, origin=None)

    @property
    def family(self) -> FitSpec:
        """What the cells of one BIC map share."""
        return replace(self.usual, g=1, d=1)

    @property
    def label(self) -> str:
        """How the fit came about, if not by the controls alone."""
        if self.origin:
            return self.origin.label
        return "" if self.random_start is None else f"random start {self.random_start}"

    @cached_property
    def least_sizes(self) -> tuple[int, int]:
        """The smallest g and d that have room for the known labels."""
        return least_sizes(self.unfitted(), self.data)

    def arguments(self) -> dict[str, Any]:
        """Those of `CoLBM`, less g and d."""
        return {
            name: value.argument(self.data) if isinstance(value, KnownLabels) else value
            for name, value in self._options().items()
        }

    def unfitted(self, **changes: Any) -> CoLBM:
        return CoLBM(self.g, self.d, **self.arguments() | changes)

    @property
    def seed(self) -> int:
        return self._options()["random_state"]

    @cached_property
    def holds_rows(self) -> bool:
        """Whether every row's group is settled before the columns are clustered."""
        arguments = self.arguments()
        known = known_rows(arguments.get("known_rows"), self.data).labels
        return arguments.get("groups_from") == "matrix" or (known is not None and bool(known.min() >= 0))

    def is_climb_from(self, shuffle: int) -> bool:
        """Whether the fit is nothing but the climb from that shuffle."""
        options = self._options()
        return not self.origin and all(options[name] == value for name, value in _climb(shuffle).items())

    def climber(self, shuffle: int) -> CoLBM:
        """The same model, to be fitted by one climb from random labels."""
        if self.is_climb_from(shuffle):
            return self.unfitted()
        return self.unfitted(**_climb(shuffle), max_iter=_MOST_CLIMBED_ITERATIONS)

    def code_arguments(self, **overrides: Any) -> str:
        """The same as Python: the seed, the overriding sizes, and whatever is not at its default."""
        options = self._options()
        known = {name: value for name, value in options.items() if isinstance(value, KnownLabels)}
        sizes = {name: overrides[name] for name in ("g", "d") if name in overrides}
        arguments = sizes | options | overrides | known
        return as_keywords(
            {
                name: value
                for name, value in arguments.items()
                if name in ("g", "d", "random_state") or value != MODEL_OPTIONS[name].default
            }
        )

    def code(self, **overrides: Any) -> str:
        """The lines that leave this fit in `model`, given `cx` and `data`."""
        if self.origin:
            return self.origin.code
        return f"model = cx.CoLBM({self.code_arguments(**{'g': self.g, 'd': self.d} | overrides)}).fit(data)"

    def _options(self) -> dict[str, Any]:
        if self.random_start is None:
            return dict(self.options)
        return dict(self.options) | _climb(self.random_start)


def _climb(shuffle: int) -> dict[str, Any]:
    return ONE_START | {"init": "random", "random_state": shuffle}
