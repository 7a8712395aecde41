"""How an option is declared. Checks, saved files, flags, traits and the page's settings derive from it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

from .errors import InputError

Interface = Literal["command", "explorer"]


@dataclass(frozen=True)
class Option:
    """One argument of `CoLBM` or of `load`."""

    name: str
    default: Any
    label: str  # a few words, beside a control
    help: str  # one sentence
    choices: tuple[Any, ...] = ()
    check: Callable[[str, Any], Any] | None = None  # takes the name and a value; raises `InputError`
    parse: Callable[[str], Any] = str  # from what was typed in a flag or a box
    repeatable: bool = False  # the value is a list, and its flag is given once for each item
    offered: tuple[Interface, ...] = ("command", "explorer")
    flag_name: str = ""  # where the flag is not the name with dashes

    @property
    def flag(self) -> str:
        return self.flag_name or "--" + self.name.replace("_", "-")

    def checked(self, value: Any) -> Any:
        """The value in its plain form, or an error that says what it must be."""
        if self.choices and not (isinstance(value, str | None) and value in self.choices):
            allowed = ", ".join(map(repr, self.choices))
            raise InputError(f"{self.name}={value!r} is unknown. Choose from {allowed}.")
        return self.check(self.name, value) if self.check else value
