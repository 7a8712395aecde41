"""The explorer's traits: what the user can set, in the page or in Python."""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import anywidget
import numpy as np
import traitlets

from ..errors import InputError, real_number, whole_number
from ..options import Option

Value = TypeVar("Value")


class TraitInputError(InputError, traitlets.TraitError):
    """traitlets undoes a batch of changes only for its own kind of error."""


class Checked(traitlets.TraitType[Value, Any]):
    """A trait that holds what `check(name, value)` returns. A bad value raises an `InputError`."""

    def __init__(self, default: Value, check: Callable[[str, Any], Value], sync: bool = True) -> None:
        super().__init__()
        self._default, self._check = default, check
        if sync:
            self.tag(sync=True)

    def make_dynamic_default(self) -> Value:
        return copy.copy(self._default)

    def validate(self, _: Any, value: Any) -> Value:
        try:
            return self._check(str(self.name), value)
        except InputError as error:
            raise TraitInputError(*error.args) from None


def _choice(*choices: Any) -> Checked[Any]:
    """One of a few values, and the first by default."""
    return Checked(choices[0], lambda name, value: Option(name, choices[0], "", "", choices).checked(value))


def _names(_: str, values: Any) -> list[str]:
    """One name or several, without repeats."""
    if isinstance(values, str) or not isinstance(values, Iterable):
        values = [] if values is None else [values]
    return list(dict.fromkeys(map(str, values)))


def _size(name: str, value: Any) -> int:
    return whole_number(name, value, 1)


def _weight(name: str, value: Any) -> float | str:
    if isinstance(value, str) and value == "paper":
        return "paper"
    weight = real_number(name, value, 0, hint=', or "paper"')
    return int(weight) if weight.is_integer() and weight < 1e15 else weight


def _switch(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} must be True or False, not {value!r}.")
    return bool(value)


MODEL_TRAITS = ("covariate_weight", "column_offsets")
FIT_TRAITS = ("g", "d", *MODEL_TRAITS, "covariates")  # a change of one starts a new fit


class Controls(anywidget.AnyWidget):
    """Each value is checked here by itself. `Explorer` checks it against the data."""

    g = Checked(2, _size)
    d = Checked(6, _size)
    covariate_weight = Checked(1, _weight)
    column_offsets = Checked(False, _switch)
    covariates: Checked[list[str]] = Checked([], _names)

    phenotype = traitlets.Unicode("").tag(sync=True)
    adjust: Checked[list[str]] = Checked([], _names)
    kinship = _choice("auto", "all", "loco", None)

    order = _choice("blocks", "original", "fitted")
    sort_by = _choice("covariate", "certainty", "score")
    score = _choice("evidence", "influence")
    tracks = traitlets.Dict(value_trait=traitlets.Bool()).tag(sync=True)
    # The page gets these as positions, since a long list of IDs would outgrow a message.
    selected_columns: Checked[list[str]] = Checked([], _names, sync=False)
    selected_rows: Checked[list[str]] = Checked([], _names, sync=False)

    # The zoom, the open tab and whatever else the next view should start from.
    view_state = traitlets.Dict().tag(sync=True)
    # A trait, so that it reaches a view whose greeting waits behind a cell.
    is_compiling = traitlets.Bool(False).tag(sync=True)
