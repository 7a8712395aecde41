"""Unpack and decode a file. All text is read through here."""

from __future__ import annotations

import bz2
import codecs
import gzip
import io
import lzma
import re
import zlib
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, TypeVar

from ...data import limits
from ...data.notes import WarningNote
from ...errors import InputError
from ..request import Request

T = TypeVar("T")
Lines = Iterator[tuple[int, str]]  # the lines that are not blank, with their numbers

_UNPACKERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh9": bz2.open, b"\xfd7zXZ\x00": lzma.open}
_BGZF_END = bytes.fromhex("1f8b08040000000000ff0600424302001b0003000000000000000000")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ACCENT_IN_UTF8 = re.compile(rb"[A-Za-z]\xc3[\xa0-\xbc][a-z]")  # no code page spells a word so
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp932", "gb18030", "cp949", "big5", "mac_roman"]


@contextmanager
def open_bytes(path: Path) -> Iterator[tuple[Any, Callable[[], int]]]:
    """Yield the unpacked stream, and a function that gives how far into the file it has got."""
    try:
        with path.open("rb") as raw:
            start = raw.read(16)
            if start[:4] + start[12:14] == _BGZF_END[:4] + b"BC":
                # Cut between two blocks, such a file is still valid gzip.
                raw.seek(max(0, path.stat().st_size - len(_BGZF_END)))
                if raw.read() != _BGZF_END:
                    raise EOFError("its end-of-file block is missing")
            raw.seek(0)
            unpack = next((unpack for magic, unpack in _UNPACKERS.items() if start.startswith(magic)), None)
            with unpack(raw) if unpack else raw as stream:
                yield stream, raw.tell
    except (EOFError, zlib.error, lzma.LZMAError, OSError) as error:
        if isinstance(error, OSError) and error.errno:
            raise InputError(f"{path} cannot be read: {error.strerror}.") from error
        raise InputError(
            f"{path.name} is truncated or damaged ({error}). Copy or download it again."
        ) from error


def first_bytes(path: Path) -> bytes:
    with open_bytes(path) as (stream, _):
        return stream.read(4096)


def marked_encoding(start: bytes) -> str | None:
    """The encoding that a byte-order mark, or the zero bytes of UTF-16, gives away."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 > 10 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8-sig" if start.startswith(codecs.BOM_UTF8) else None


def read_text(path: Path, request: Request, consume: Callable[[Lines], T]) -> T:
    """Give the lines to `consume`; again from the top if the file proves to be in a legacy code page."""
    start = first_bytes(path)
    known = marked_encoding(start) or request.encoding
    if not known and len(re.findall(rb"[\x00-\x08\x0e-\x19]", start)) > 1 + len(start) / 100:
        raise InputError(
            f"{path.name} is neither text nor a known format. Export it as CSV, Excel, VCF or PLINK .bed."
        )
    encoding = known or "utf-8"
    while True:
        try:
            with closing(_lines(path, encoding, request)) as lines:
                return consume(lines)
        except UnicodeError as error:
            guess = _guess_code_page(path) if encoding == "utf-8" and not known else None
            if not guess:
                raise InputError(
                    f"{path.name}, line {_undecodable_line(path, encoding)}: this is not {encoding} text. "
                    'Correct it, or name the encoding, such as encoding="cp1252".'
                ) from error
            encoding = guess
            advice = "If names look wrong, pass encoding=."
            request.notes.append(WarningNote(f"{path.name} is not UTF-8, and was read as {guess}. {advice}"))


def _lines(path: Path, encoding: str, request: Request) -> Any:
    number = size = empty = 0
    with (
        request.bar(f"Reading {path.name}", path.stat().st_size, "B") as advance,
        open_bytes(path) as (stream, position),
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
    with open_bytes(path) as (stream, _), io.TextIOWrapper(stream, encoding, errors="replace") as text:
        while (part := text.read(1 << 20)) and "\ufffd" not in part:
            number += part.count("\n")
    return number + part.partition("\ufffd")[0].count("\n")


def _guess_code_page(path: Path) -> str | None:
    """The likeliest legacy encoding, from the words that are not ASCII; None if the file is damaged UTF-8."""
    words: list[bytes] = []
    with open_bytes(path) as (stream, _):
        while len(words) < 2000 and (part := stream.read(1 << 20)):
            if not part.isascii():
                words += [word for word in re.split(rb'[\t\r\n,;"]', part) if not word.isascii()]
    sample = b"\n".join(words[:2000])
    is_whole = ["\ufffd" not in word.decode(errors="replace") for word in words]
    if sum(is_whole) >= len(words) / 2 or _ACCENT_IN_UTF8.search(sample):
        return None
    # Detectors stumble on a few accents among plain letters, which is the common case.
    if not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", sample):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else None
