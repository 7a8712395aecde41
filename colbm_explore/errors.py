"""The error and the warnings that the package raises, and checks of plain arguments."""

import math
from collections.abc import Callable, Mapping
from numbers import Integral, Real
from typing import Any, NamedTuple


class Fix(NamedTuple):
    """Arguments that mend a fault, to be written as Python, as flags or as a button."""

    action: str  # such as "Treat counts as present or absent"
    arguments: Mapping[str, Any]


def as_keywords(arguments: Mapping[str, Any]) -> str:
    """Arguments as Python. A value of `...` is the user's to choose."""

    def written(value: Any) -> str:
        if isinstance(value, str) and not {'"', "'"} & set(value):
            return f'"{repr(value)[1:-1]}"'
        return "..." if value is ... else repr(value)

    return ", ".join(f"{name}={written(value)}" for name, value in arguments.items())


class Advice(Exception):
    """A cause in words, and the arguments that would mend it."""

    def __init__(self, cause: str, *fixes: Fix) -> None:
        super().__init__(cause, *fixes)
        self.cause, self.fixes = cause, fixes

    def worded(self, spell: Callable[[Mapping[str, Any]], str]) -> str:
        """The whole message, with each fix's arguments as `spell` writes them."""
        return " ".join([self.cause, *(f"{fix.action} with {spell(fix.arguments)}." for fix in self.fixes)])

    def __str__(self) -> str:
        return self.worded(as_keywords)


class InputError(Advice, ValueError):
    """Input that cannot be used. The message names the file, the place, the cause and the fix."""


class InputWarning(Advice, UserWarning):
    """Input that was used, but perhaps not as it was meant."""


class EmptyClusterWarning(UserWarning):
    """A fit ended with a row group or a column cluster that has no member."""


class EdgeOfGridWarning(UserWarning):
    """The best (g, d) lies on the edge of the searched grid, so a better one may lie beyond it."""


def whole_number(name: str, value: object, least: int) -> int:
    """Return `value` as an int, or say what it must be."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    return int(value)


def real_number(name: str, value: object, least: float = -math.inf, hint: str = "") -> float:
    """Return `value` as a finite float, or say what it must be."""
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value) or value < least:
        bound = f" of at least {least:g}" if least > -math.inf else ""
        raise InputError(f"{name} must be a finite number{bound}{hint}, not {value!r}.")
    return float(value)
