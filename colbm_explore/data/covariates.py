"""What a covariate is: its kind, its levels, and the columns of y that stand for it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, get_args

import numpy as np
import pandas as pd

from .notes import first_few

Kind = Literal["numeric", "binary", "ordinal", "categorical"]
Level = str | float | bool
KINDS: tuple[Kind, ...] = get_args(Kind)
_GRADES = {"S", "I", "R", "SDD", "NS", "MS", "MR", "HS", "HR"}
CASE_WORDS = {"case", "cases", "affected", "resistant", "res", "positive", "yes"}


@dataclass(frozen=True)
class Covariate:
    """One trait, as the model sees it.

    Attributes
    ----------
    name : str
    kind : "numeric", "binary", "ordinal" or "categorical"
        A numeric covariate is Gaussian within a group. Of the others, each level has a share of the group.
    levels : tuple of text, of numbers or of booleans
        The reference comes first. It is empty for a numeric covariate.
    columns : tuple of int
        Its positions in `y`: one, or for a categorical covariate an indicator of each level but the first.
    codes : int array of shape (n,), or None
        Each row's position in `levels`. It is None for a numeric covariate, and in a fitted model.

    Examples
    --------
    >>> data = cx.Dataset(np.eye(4), ["oak", "ash", "elm", "ash"], covariate_names="tree")
    >>> tree = data.covariates[0]
    >>> tree.kind, tree.levels, tree.codes.tolist()
    ('categorical', ('ash', 'elm', 'oak'), [2, 0, 1, 0])
    >>> data.covariate_names
    ['tree=elm', 'tree=oak']
    """

    name: str
    kind: Kind = "numeric"
    levels: tuple[Level, ...] = ()
    columns: tuple[int, ...] = (0,)
    codes: np.ndarray | None = field(default=None, compare=False, repr=False)

    @property
    def is_discrete(self) -> bool:
        return self.kind != "numeric"

    @property
    def has_text(self) -> bool:
        return any(isinstance(level, str) for level in self.levels)

    @property
    def labels(self) -> list[str]:
        """The levels as text, for a legend or a table."""
        return [level_label(level) for level in self.levels]

    @property
    def case(self) -> str | None:
        """The label to test against the others: the second of two, or one such as "resistant"; else None."""
        labels = self.labels
        if len(labels) == 2:
            return labels[1]
        words = CASE_WORDS | ({"r"} if is_antibiogram(labels) else set())
        return next((label for label in labels[1:] if label.casefold() in words), None)

    @property
    def column_names(self) -> list[str]:
        if self.kind == "categorical":
            return [f"{self.name}={label}" for label in self.labels[1:]]
        return [self.name]

    @property
    def level_values(self) -> np.ndarray:
        """What its columns of y hold at each level, of shape (levels, columns)."""
        if self.kind == "categorical":
            return np.eye(len(self.levels))[:, 1:]
        return np.array(range(len(self.levels)) if self.has_text else self.levels, float)[:, None]

    def codes_in(self, y: np.ndarray) -> np.ndarray:
        """The level of each row of a whole y (rows × p), such as a shuffled one. Not for a numeric kind."""
        own = y[:, self.columns]
        if self.kind == "categorical":
            return np.where(own.any(axis=1), own.argmax(axis=1) + 1, 0)
        return np.abs(own - self.level_values.T).argmin(axis=1)

    def is_level_in(self, y: np.ndarray) -> np.ndarray:
        """Which rows of a whole y hold one of the levels."""
        return (y[:, self.columns] == self.level_values[self.codes_in(y)]).all(axis=1)

    def values_in(self, y: np.ndarray) -> Any:
        """The trait itself, from a whole y: numbers, booleans, or a pandas Categorical of its levels."""
        if not self.is_discrete:
            return y[:, self.columns[0]]
        if self.has_text or self.kind == "categorical":
            return pd.Categorical.from_codes(self.codes_in(y), pd.Index(self.levels), self.kind == "ordinal")
        return np.array(self.levels)[self.codes_in(y)]

    def for_rows(self, rows: np.ndarray) -> Covariate:
        """The same levels, with the codes of the chosen rows."""
        return self if self.codes is None else replace(self, codes=self.codes[rows])

    def describe(self) -> str:
        """How the trait was read, in a sentence."""
        head, labels = f"{self.name!r} is {self.kind}", self.labels
        if self.kind == "binary":
            return f"{head}: {labels[1]!r} against the reference {labels[0]!r}."
        if self.kind == "ordinal":
            return f"{head}, with one slope over its {len(labels)} levels: {first_few(labels, 8)}."
        if self.kind == "categorical":
            return f"{head}: {first_few(labels[1:], 8)} against the reference {labels[0]!r}."
        return f"{head}."


def is_antibiogram(labels: Sequence[str]) -> bool:
    """Whether S stands for susceptible here, beside R and the other grades of resistance."""
    grades = {label.upper() for label in labels}
    return "S" in grades and bool(grades & {"R", "NS"}) and len(grades - _GRADES) <= len(grades) // 3


def level_label(level: Any) -> str:
    return str(int(level) if isinstance(level, float) and level.is_integer() and abs(level) < 1e15 else level)


def column_names(covariates: Sequence[Covariate]) -> list[str]:
    return [name for covariate in covariates for name in covariate.column_names]
