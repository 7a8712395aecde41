"""The explorer's traits: what the user can set, in the page or in Python."""

from __future__ import annotations

import copy
import os
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import anywidget
import numpy as np
import traitlets

from ..data.codings import checked_coding
from ..errors import InputError
from ..model.options import MODEL_OPTIONS
from ..model.procedure import seed_of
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


def _switch(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} must be True or False, not {value!r}.")
    return bool(value)


def _path(name: str, value: Any) -> str | None:
    if not isinstance(value, str | os.PathLike | None):
        raise InputError(f"{name} must be the path of a file, or None.")
    return None if value is None else os.fspath(value)


def _of_option(option: Option) -> Checked[Any]:
    """The trait of an argument of `CoLBM`. It holds a plain value, so that a fit can be written as code."""

    def check(name: str, value: Any) -> Any:
        value = seed_of(value) if name == "random_state" else option.checked(value)
        if isinstance(value, tuple | list):
            raise InputError('Starting labels suit one g and d only. Give init="structured" or "random".')
        return int(value) if isinstance(value, float) and value.is_integer() and value < 1e15 else value

    return Checked(option.default, check)


def _known_labels(name: str, value: Any) -> Any:
    """As `CoLBM` takes them; or, for rows, the name of a trait."""
    return value if name == "known_rows" and isinstance(value, str) else MODEL_OPTIONS[name].checked(value)


MODEL_TRAITS = {name: option for name, option in MODEL_OPTIONS.items() if "explorer" in option.offered}
KNOWN_TRAITS = ("known_rows", "known_columns")
SYNCED_FIT_TRAITS = (*MODEL_TRAITS, "covariates")
FIT_TRAITS = (*SYNCED_FIT_TRAITS, *KNOWN_TRAITS, "coding")  # a change of one starts a new fit
LOOK_TRAITS = ("order", "sort_by", "score", "phenotype", "tracks", "animate")
TEST_TRAITS = ("adjust", "adjust_sex", "kinship")
SELECTION_TRAITS = ("selected_columns", "selected_rows")


def checked_options(options: dict[str, Any]) -> dict[str, Any]:
    """Those arguments of `CoLBM` that have no trait, as plain values."""
    others = [name for name in MODEL_OPTIONS if name not in FIT_TRAITS]
    return {name: MODEL_OPTIONS[name].checked(value) for name, value in options.items() if name in others}


_ModelControls: Any = type(
    "ModelControls",
    (anywidget.AnyWidget,),
    {name: _of_option(option) for name, option in MODEL_TRAITS.items()},
)


class Controls(_ModelControls):
    """Each value is checked here by itself. `Explorer` checks it against the data."""

    covariates: Checked[list[str]] = Checked([], _names)
    # The page asks the kernel to set these three, since it may have to read a file or look up IDs.
    coding = Checked(None, lambda _, value: checked_coding(value), sync=False)
    known_rows = Checked(None, _known_labels, sync=False)
    known_columns = Checked(None, _known_labels, sync=False)

    phenotype = Checked("", lambda _, value: str(value or ""))
    adjust: Checked[list[str]] = Checked([], _names)
    adjust_sex = Checked(True, _switch)
    kinship = _choice("auto", "all", "loco", None)
    genes = Checked(None, _path, sync=False)

    order = _choice("blocks", "means", "fitted", "original")
    sort_by = _choice("covariate", "similarity", "certainty", "score")
    score = _choice("evidence", "influence")
    animate = Checked(True, _switch)
    tracks = traitlets.Dict(value_trait=traitlets.Bool()).tag(sync=True)
    # The page gets these as positions, since a long list of IDs would outgrow a message.
    selected_columns: Checked[list[str]] = Checked([], _names, sync=False)
    selected_rows: Checked[list[str]] = Checked([], _names, sync=False)

    # The zoom, the open tab and whatever else the next view should start from.
    view_state = traitlets.Dict().tag(sync=True)
    # Traits, so that they reach a view whose greeting waits behind a cell.
    is_compiling = traitlets.Bool(False).tag(sync=True)
    _compiled = traitlets.Int(0).tag(sync=True)  # how many functions so far
