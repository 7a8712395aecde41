"""The sliders of the simulation. Their ranges hold for a session file too."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ..errors import InputError, real_number, whole_number

SLIDERS: list[tuple[str, str, dict[str, float]]] = [
    ("n", "Rows", {"min": 50, "max": 3000, "step": 50, "value": 400}),
    ("m", "Columns", {"min": 20, "max": 600, "step": 10, "value": 60}),
    ("g", "True groups", {"min": 1, "max": 6, "value": 2}),
    ("d", "True clusters", {"min": 1, "max": 12, "value": 6}),
    ("separation", "Separation", {"min": 0, "max": 5, "step": 0.25, "value": 2}),
    ("effect", "Effect", {"min": 0, "max": 3, "step": 0.05, "value": 1}),
]


def require_in_range(values: Mapping[str, Any]) -> None:
    whole_number("seed", values["seed"], 0)
    for name, label, scale in SLIDERS:
        if real_number(name, values[name]) > scale["max"]:
            raise InputError(
                f"The simulation asks for {values[name]:,} as “{label}”, and the slider ends at "
                f"{scale['max']:,}. Draw larger data with cx.simulate, and pass it to cx.explore."
            )
