"""Decode a file into lines. All text is read through here."""

from __future__ import annotations

import codecs
import io
import re
from collections.abc import Generator
from contextlib import closing
from pathlib import Path

from ...data import limits
from ...errors import Fix, InputError
from ..reading import Reading
from .compression import first_bytes, open_bytes

Line = tuple[int, str]  # a line's number, and its text

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ACCENT_IN_UTF8 = re.compile(rb"[A-Za-z]\xc3[\xa0-\xbc][a-z]")  # no code page spells a word so
_CODE_PAGES = {
    "cp1252": "Western European",
    "cp1250": "Central European",
    "mac_roman": "Mac Roman",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp932": "Japanese",
    "gb18030": "Simplified Chinese",
    "cp949": "Korean",
    "big5": "Traditional Chinese",
}
_LATIN = ("cp1252", "cp1250", "mac_roman")
_RUN_OF_HIGH_BYTES = re.compile(rb"[\x80-\xff]{3}")  # a word in another script
_ENCODINGS = {"utf-8": "UTF-8"} | _CODE_PAGES


def marked_encoding(start: bytes) -> str | None:
    """The encoding that a byte-order mark, or the zero bytes of UTF-16, gives away."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 > 10 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8-sig" if start.startswith(codecs.BOM_UTF8) else None


def read_lines(path: Path, reading: Reading) -> Generator[Line, None, None]:
    """The lines that are not blank."""
    return reading.closing(_decoded(path, reading))


def _decoded(path: Path, reading: Reading) -> Generator[Line, None, None]:
    start = first_bytes(path)
    known = marked_encoding(start) or reading.encoding
    if not known and len(re.findall(rb"[\x00-\x08\x0e-\x19]", start)) > 1 + len(start) / 100:
        raise InputError(
            f"{path.name} is neither text nor a known format. Export it as CSV, Excel, VCF or PLINK .bed."
        )
    encoding, done = known or "utf-8", 0
    while True:
        try:
            with closing(_lines(path, encoding, reading)) as lines:
                for line in lines:
                    if line[0] > done:
                        done = line[0]
                        yield line
            return
        except UnicodeError as error:
            # A legacy code page shows only at its first accent, and the lines before that stand.
            guess = _guess_code_page(path) if encoding == "utf-8" and not known else None
            if not guess:
                raise InputError(
                    f"{path.name}, line {_undecodable_line(path, encoding)}: this is not {encoding} text. "
                    "Correct it, or save the file as UTF-8.",
                    *([] if marked_encoding(start) else _encoding_fixes(path, encoding, reading)),
                ) from error
            encoding = guess
            reading.warn(
                f"{path.name} is not UTF-8, and was read as {guess}. Names look wrong if it is another.",
                *_encoding_fixes(path, guess, reading),
            )


def _encoding_fixes(path: Path, tried: str, reading: Reading) -> list[Fix]:
    """The likeliest other encodings that can decode the file."""
    sample = b"\n".join(_foreign_words(path))
    fitting = [
        name for name in _ENCODINGS if name != tried and "\ufffd" not in sample.decode(name, "replace")
    ]
    is_latin = not _RUN_OF_HIGH_BYTES.search(sample)
    fitting = [name for name in fitting if name == "utf-8" or (name in _LATIN) == is_latin] or fitting
    return [reading.fix(f"Read it as {_ENCODINGS[name]}", encoding=name) for name in fitting]


def _lines(path: Path, encoding: str, reading: Reading) -> Generator[Line, None, None]:
    number = size = empty = 0
    with (
        reading.bar(f"Reading {path.name}", path.stat().st_size, "B") as advance,
        open_bytes(path) as (stream, position, _),
        io.TextIOWrapper(stream, encoding) as text,
    ):
        shown = 0
        while line := text.readline(limits.MAX_LINE_CHARACTERS + 1):
            number += 1
            size += len(line)
            if len(line) > limits.MAX_LINE_CHARACTERS:
                raise _past(f"{path.name}, line {number}", limits.MAX_LINE_CHARACTERS, "characters in a line")
            if size > limits.MAX_TEXT_BYTES:
                raise _past(path.name, limits.MAX_TEXT_BYTES, "bytes of unpacked text")
            if size > shown + (1 << 20):
                shown = size
                advance(position())
            if not line.isspace() and line != "\x1a":  # DOS ends a file with Ctrl-Z
                yield number, line.rstrip("\n")
            elif (empty := empty + 1) > limits.MAX_EMPTY_LINES:
                raise _past(path.name, limits.MAX_EMPTY_LINES, "empty lines")


def _past(place: str, limit: int, what: str) -> InputError:
    return InputError(
        f"{place} is past the limit of {limit:,} {what}. Check the file, or convert it to .bed."
    )


def _undecodable_line(path: Path, encoding: str) -> int:
    number = 1
    with open_bytes(path) as (stream, _, _), io.TextIOWrapper(stream, encoding, errors="replace") as text:
        while (part := text.read(1 << 20)) and "\ufffd" not in part:
            number += part.count("\n")
    return number + part.partition("\ufffd")[0].count("\n")


def _foreign_words(path: Path) -> list[bytes]:
    """The first words that are not ASCII."""
    words: list[bytes] = []
    with open_bytes(path) as (stream, _, _):
        while len(words) < 2000 and (part := stream.read(1 << 20)):
            if not part.isascii():
                words += [word for word in re.split(rb'[\t\r\n,;"]', part) if not word.isascii()]
    return words[:2000]


def _guess_code_page(path: Path) -> str | None:
    """The likeliest legacy encoding; None if the file is damaged UTF-8."""
    words = _foreign_words(path)
    sample = b"\n".join(words)
    is_whole = ["\ufffd" not in word.decode(errors="replace") for word in words]
    if sum(is_whole) >= len(words) / 2 or _ACCENT_IN_UTF8.search(sample):
        return None
    # Detectors stumble on a few accents among plain letters, which is the common case.
    if not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", sample):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=list(_CODE_PAGES)).best()
    return best.encoding if best else None
