"""Options as fields of a form in the page, and what was typed there as values."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ..errors import InputError
from ..options import Option
from .transport.wire import Payload


def field_of(option: Option, choices: tuple[Any, ...] = ()) -> Payload:
    choices = choices or option.choices
    return {
        "name": option.name,
        "label": option.label,
        "help": option.help,
        "kind": "switch" if isinstance(option.default, bool) else "choice" if choices else "text",
        "choices": [as_text(choice) for choice in choices],
        "default": as_text(option.default),
    }


def as_text(value: Any) -> str:
    """A value as one would type it."""
    if isinstance(value, Mapping):
        return ", ".join(f"{key}={item}" for key, item in value.items())
    if isinstance(value, tuple):
        return " | ".join(map(as_text, value))
    if isinstance(value, list):
        return ", ".join(map(str, value)) or "[]"
    if isinstance(value, float):
        return f"{value:g}"
    return "" if value is None else "tab" if value == "\t" else str(value)


def parsed(option: Option, text: str, is_mapping: bool = False, is_pair: bool = False) -> Any:
    """The reverse. Nothing typed is the default."""
    if is_pair and " | " in text:
        return tuple(parsed(option, half.strip()) for half in text.split(" | "))
    items = [item.strip() for item in text.split(",") if item.strip()]
    if not text:
        return option.default
    if isinstance(option.default, bool) or text == "False":
        return text == "True"
    if option.repeatable:
        return [] if text == "[]" else items
    if is_mapping and all("=" in item for item in items):
        return {key.strip(): value.strip() for key, _, value in (item.rpartition("=") for item in items)}
    try:
        return option.parse(text)
    except ValueError:
        raise InputError(f"{text!r} is no value for “{option.label}”. {option.help}") from None
