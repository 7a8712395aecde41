"""A model's arguments as JSON holds them, and back."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ...data.names import as_names, is_labelled
from ..known import as_series
from ..options import MODEL_OPTIONS
from .layout import require

_BIT_GENERATORS = ("PCG64", "PCG64DXSM", "MT19937", "Philox", "SFC64")
_KNOWN_LABELS = ("known_rows", "known_columns")


def written_settings(arguments: Mapping[str, Any]) -> dict[str, Any]:
    return {
        name: _written_labels(value, name) if name in _KNOWN_LABELS and value is not None else _plain(value)
        for name, value in arguments.items()
    }


def read_settings(saved: Mapping[str, Any]) -> dict[str, Any]:
    """An option that the file lacks takes its default, so that a new option leaves old files whole."""
    settings = {name: saved.get(name, option.default) for name, option in MODEL_OPTIONS.items()}
    if isinstance(settings["init"], list):
        settings["init"] = tuple(None if side is None else _numbers(side) for side in settings["init"])
    if isinstance(settings["random_state"], dict):
        settings["random_state"] = _generator(settings["random_state"])
    for name in _KNOWN_LABELS:
        if settings[name] is not None:
            settings[name] = _read_labels(settings[name])
    return settings


def _plain(value: Any) -> Any:
    if isinstance(value, np.random.Generator):
        return {"Generator": _plain(value.bit_generator.state)}
    if isinstance(value, np.random.RandomState):
        return {"RandomState": _plain(value.get_state(legacy=False))}
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [_plain(item) for item in value]
    return np.asarray(value).tolist()


def _written_labels(value: Any, argument: str) -> dict[str, Any]:
    series = as_series(value, argument)
    by_id = is_labelled(series.index)
    written: dict[str, Any] = {"ids": as_names(series.index)} if by_id else {}
    if isinstance(series.dtype, pd.CategoricalDtype):
        written["categories"] = [_label(label) for label in series.cat.categories]
    return written | {"labels": [_label(label) for label in series], "series": isinstance(value, pd.Series)}


def _label(label: Any) -> str | float | None:
    label = label.item() if isinstance(label, np.generic) else label
    if pd.isna(label):
        return None
    return label if isinstance(label, int | float) else as_names([label])[0]


def _read_labels(saved: Mapping[str, Any]) -> Any:
    labels = saved["labels"]
    require(all(isinstance(label, str | int | float | None) for label in labels), "a known label is amiss")
    if "categories" in saved:
        require(set(labels) <= {None, *saved["categories"]}, "a known label is not among its categories")
        labels = pd.Categorical(labels, saved["categories"])
    else:
        labels = np.array(labels, np.int64 if all(type(label) is int for label in labels) else object)
    if "ids" in saved:
        return pd.Series(labels, pd.Index(as_names(saved["ids"])))
    return pd.Series(labels) if saved.get("series") else labels


def _numbers(saved: Any) -> np.ndarray:
    # NumPy would give every item the room of the longest text among them.
    require(all(isinstance(item, int | float) for item in saved), "init holds more than numbers")
    return np.array(saved)


def _generator(saved: dict[str, Any]) -> np.random.Generator | np.random.RandomState:
    ((kind, state),) = saved.items()
    require(state["bit_generator"] in _BIT_GENERATORS, "random_state is of an unknown kind")
    bits = getattr(np.random, state["bit_generator"])()
    # NumPy takes these positions on trust.
    require(
        0 <= state["state"].get("pos", 0) <= 624 and 0 <= state.get("buffer_pos", 0) <= 4,
        "random_state is out of range",
    )
    if kind == "RandomState":
        legacy = np.random.RandomState(bits)
        legacy.set_state(state)
        return legacy
    bits.state = state
    return np.random.Generator(bits)
