"""Words for a terminal, on any system: exit statuses, safe text and quoting."""

from __future__ import annotations

import codecs
import errno
import io
import os
import re
import shlex
import sys
import unicodedata

FAILED, MISUSED, INTERRUPTED = 1, 2, 130

_IN_ASCII = {
    "×": "x",
    "−": "-",
    "–": "-",
    "…": "...",
    "≤": "<=",
    "≥": ">=",
    "λ": "lambda",
    "χ": "chi",
    "²": "2",
}


def prepare_streams() -> None:
    """Let output in a legacy code page, as a pipe or a file has on Windows, take any character."""

    def spell_out(error: UnicodeError) -> tuple[str, int]:
        assert isinstance(error, UnicodeEncodeError)
        letters = error.object[error.start : error.end]
        return "".join(_IN_ASCII.get(letter, ascii(letter)[1:-1]) for letter in letters), error.end

    codecs.register_error("colbm-spell-out", spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="colbm-spell-out")


def printable(text: str) -> str:
    """Spell out control characters, so that a name in a file cannot steer the terminal."""
    return "".join(ascii(c)[1:-1] if unicodedata.category(c) == "Cc" and c != "\n" else c for c in text)


def quoted(word: str) -> str:
    """A word as this system's shell must be given it. Windows' cmd knows only double quotes."""
    if sys.platform != "win32":
        return shlex.quote(word)
    if re.fullmatch(r"[\w.:+=/\\-]+", word):
        return word
    # Backslashes escape only in front of a quote, which the closing one is too.
    return '"' + re.sub(r'(\\+)(?="|\Z)', r"\1\1", word).replace('"', '""') + '"'


def say(text: str) -> None:
    try:
        print(printable(text), flush=True)
    except OSError as error:
        # The reader has left, as `head` does; the work goes on. Windows calls that an invalid argument.
        if error.errno not in (errno.EPIPE, errno.EINVAL):
            raise
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
