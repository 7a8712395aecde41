"""The flags of the declared options, and advice put in terms of flags."""

from __future__ import annotations

import argparse
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from ..errors import Advice, InputError
from ..io.options import LOAD_OPTIONS
from ..model.options import MODEL_OPTIONS
from ..options import Option
from .console import quoted

AUTO = "auto"  # what a flag for TRAITS takes to have its value found from the file
_FLAGS = {name: option.flag for name, option in (LOAD_OPTIONS | MODEL_OPTIONS).items()} | {
    "covariates": "--covariate",
    "covariate": "--phenotype",
}


def add_option(group: Any, option: Option, **own: Any) -> None:
    """Add an option's flag to an argparse group. Its value is None unless the flag is given."""
    flag, text = option.flag, option.help
    settings: dict[str, Any] = {"dest": option.name, "default": None}
    if isinstance(option.default, bool):
        settings |= {"action": "store_const", "const": not option.default}
        if option.default:
            flag, text = _with_prefix("no", flag), f"Do not {text[0].lower()}{text[1:]}"
    else:
        settings["type"] = _parser(option.parse)
        if option.choices:
            settings["choices"] = [choice for choice in option.choices if choice is not None]
        else:
            settings["metavar"] = "N" if option.parse is int else "VALUE"
        if option.repeatable:
            settings["action"], text = "append", f"{text} Repeatable."
        if option.default is not None:
            text += f" Default: {option.default}."
    group.add_argument(flag, **(settings | {"help": text.replace("%", "%%")} | own))


def _parser(parse: Callable[[str], Any]) -> Callable[[str], Any]:
    def parsed(text: str) -> Any:
        try:
            return parse(text)
        except ValueError as error:
            expected = "a whole number" if parse is int else "a number"
            cause = str(error) if isinstance(error, InputError) else f"{text!r} is not {expected}"
            raise argparse.ArgumentTypeError(cause.removesuffix(".")) from None

    return parsed


def checked(option: Option, value: Any, flag: str = "") -> Any:
    """The value, once the option's check has passed it. An error names the flag."""
    replace(option, name=flag or option.flag).checked(value)
    return value


def traits_flag(flag: str) -> str:
    return _with_prefix("traits", flag)


def _with_prefix(prefix: str, flag: str) -> str:
    return f"--{prefix}-{flag[2:]}"


def in_flags(message: object) -> str:
    """An error, a warning or a note, with its fixes written as flags."""
    return message.worded(as_flags) if isinstance(message, Advice) else str(message)


def as_flags(arguments: Mapping[str, Any]) -> str:
    """Keyword arguments as they are typed on the command line."""
    uses = (
        _uses(_FLAGS.get(name, "--" + name.replace("_", "-")), value) for name, value in arguments.items()
    )
    return " ".join(use for several in uses for use in several)


def _uses(flag: str, value: Any) -> Iterator[str]:
    if isinstance(value, tuple) and len(value) > 1:
        yield from () if value[0] is None else _uses(flag, value[0])
        for theirs in value[1:]:
            yield from _uses(traits_flag(flag), AUTO if theirs is None else theirs)
    elif value is True or value is ...:
        yield flag
    elif value is False:
        yield _with_prefix("no", flag)
    elif (value is None and flag == "--kinship") or (value == [] and flag == "--trait-column"):
        yield f"{flag} none"
    elif value is None or (isinstance(value, list | Mapping) and not value):
        yield f"no {flag}"
    elif isinstance(value, Mapping):
        for key, item in value.items():
            yield f"{flag} {_word(key)} {_word(item)}" if flag == "--recode" else _use(flag, f"{key}={item}")
    else:
        yield from (_use(flag, item) for item in (value if isinstance(value, list) else [value]))


def _use(flag: str, value: Any) -> str:
    # After a space, argparse would take "-x" for another flag.
    is_flag_like = str(value).startswith("-") and not str(value)[1:].replace(".", "", 1).isdecimal()
    return f"{flag}{'=' if is_flag_like else ' '}{_word(value)}"


def _word(value: Any) -> str:
    return "tab" if value == "\t" else quoted(str(value))


def at_least(least: int) -> Callable[[str], int]:
    def whole(text: str) -> int:
        if not text.isdecimal() or int(text) < least:
            raise argparse.ArgumentTypeError(f"{text!r} is not a whole number of at least {least}")
        return int(text)

    return whole
