"""Words for a terminal: exit statuses, and the library's advice put in terms of flags."""

from __future__ import annotations

import ast
import os
import re
import shlex
import sys
import unicodedata

FAILED, MISUSED, INTERRUPTED = 1, 2, 130

_FLAGS = {
    name: "--" + name.replace("_", "-")
    for name in (
        *("coding", "counted_allele", "transform", "min_frequency", "max_missing", "id_column", "loose_ids"),
        *("markers_in", "recode", "sheet", "separator", "decimal", "encoding", "covariate_weight"),
        *("max_iter", "cut", "overwrite"),
    )
} | {"covariates": "--covariate", "trait_columns": "--trait-column", "missing_values": "--missing-value"}
_VALUE = r'"[^"]*"|\[[^\]]*\]|\{[^}]*\}|\(matrix, traits\)|True|False|'
# A name with an underscore is no English word, so it needs no = to be taken for an argument.
_ARGUMENT = re.compile(rf"(?<![^ (])(?=\w+=|[a-z]+_)({'|'.join(_FLAGS)})(?:=({_VALUE})|(?=[.,)]? |\.$))")


def in_flags(message: str) -> str:
    """Reword advice such as ``pass coding="presence"`` as ``pass --coding presence``."""
    return _ARGUMENT.sub(lambda found: _as_flag(found[1], found[2] or ""), message)


def _as_flag(name: str, written: str) -> str:
    flag = _FLAGS[name]
    if written == "(matrix, traits)":
        return f"{flag} and --traits-{flag[2:]}"
    try:
        value = ast.literal_eval(written)
    except (ValueError, SyntaxError):
        return flag
    if isinstance(value, bool):
        return flag if value else f"--no-{flag[2:]}"
    if value == [...]:
        return flag
    uses = value.items() if isinstance(value, dict) else zip(value if isinstance(value, list) else [value])
    return " ".join(shlex.join([flag, *map(str, use)]) for use in uses)


def printable(text: str) -> str:
    """Spell out control characters, so that a name in a file cannot steer the terminal."""
    return "".join(ascii(c)[1:-1] if unicodedata.category(c) == "Cc" and c != "\n" else c for c in text)


def say(text: str) -> None:
    try:
        print(printable(text), flush=True)
    except BrokenPipeError:
        # The reader has left, as `head` does; the work goes on.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
