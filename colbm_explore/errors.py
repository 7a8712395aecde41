"""The error and the warnings that the package raises, and checks of plain arguments."""

import math
from numbers import Integral, Real


class InputError(ValueError):
    """Input that cannot be used. The message names the file, the place, the cause and the fix."""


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
