"""Unpack a file, whatever its name says. Every format reads through here, so each takes every compression."""

from __future__ import annotations

import bz2
import gzip
import lzma
import re
import sys
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

from ...data import limits
from ...errors import InputError

_BGZF_END = bytes.fromhex("1f8b08040000000000ff0600424302001b0003000000000000000000")
_MOST_LAYERS = 2  # a BCF is packed already, and may be packed again


class Unpacked(NamedTuple):
    stream: Any
    position: Callable[[], int]  # how far into the file on disk reading has got
    layers: int  # of compression


@contextmanager
def open_bytes(path: Path) -> Iterator[Unpacked]:
    faults: list[type[Exception]] = [EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, OSError]
    try:
        with ExitStack() as stack:
            raw = stack.enter_context(path.open("rb"))
            if is_bgzf(raw.read(16)):
                # Cut between two blocks, such a file is still valid gzip.
                raw.seek(max(0, path.stat().st_size - len(_BGZF_END)))
                if raw.read() != _BGZF_END:
                    raise EOFError("its end-of-file block is missing")
            raw.seek(0)
            stream, layers = raw, 0
            while layers < _MOST_LAYERS and (inner := _unpacker(stream, layers == 0, path.name, faults)):
                stream, layers = stack.enter_context(inner), layers + 1
            yield Unpacked(stream, raw.tell, layers)
    except tuple(faults) as error:
        if isinstance(error, OSError) and error.errno:
            raise InputError(f"{path.name} cannot be read: {error.strerror}.") from error
        raise InputError(
            f"{path.name} is truncated or damaged ({error}). Copy or download it again."
        ) from error


def is_bgzf(start: bytes) -> bool:
    return start[:4] + start[12:14] == _BGZF_END[:4] + b"BC"


def _unpacker(stream: Any, is_outermost: bool, where: str, faults: list[type[Exception]]) -> Any:
    """The stream within a packed one, or None. `faults` gains the error that a late import may raise."""
    start = stream.peek(10)
    if start.startswith(b"\x1f\x8b"):
        return gzip.open(stream)
    if re.match(rb"BZh[1-9](1AY&SY|\x17rE8P\x90)", start):
        return bz2.open(stream)
    if start.startswith(b"\xfd7zXZ\x00"):
        return lzma.open(stream)
    if start.startswith(b"\x28\xb5\x2f\xfd"):
        try:
            zstd = import_module("compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd")
        except ImportError as error:
            raise InputError(
                f"{where} is packed with Zstandard. Unpack it, or run: pip install backports.zstd"
            ) from error
        faults.append(zstd.ZstdError)
        return zstd.open(stream)
    return _only_member(stream, where) if is_outermost and start.startswith(b"PK\x03\x04") else None


def _only_member(stream: Any, where: str) -> Any:
    """The one file in a zip archive, or the table in a QIIME 2 artifact. None for a workbook."""
    try:
        archive = zipfile.ZipFile(stream)
        names = [name for name in archive.namelist() if not re.search(r"/$|^__MACOSX/", name)]
        if "content.xml" in names or any(name.startswith("xl/") for name in names):
            return None
        names = [name for name in names if name.endswith("/data/feature-table.biom")] or names
        if len(names) == 1:
            return archive.open(names[0])
    except (zipfile.BadZipFile, ValueError) as error:
        if where.lower().endswith((".zip", ".qza")):
            raise zipfile.BadZipFile(error) from error
        return None  # most likely a damaged workbook, whose reader says so
    except (RuntimeError, NotImplementedError) as error:
        raise InputError(f"{where} cannot be unpacked here ({error}). Unpack it first.") from error
    finally:
        stream.seek(0)
    raise InputError(f"{where} is an archive of {len(names)} files. Unpack it, and give the one to read.")


def first_bytes(path: Path) -> bytes:
    with open_bytes(path) as unpacked:
        return unpacked.stream.read(4096)


def unpacked_file(path: Path, cleanup: ExitStack) -> Path:
    """The file itself or, if it is packed, a temporary copy, for a reader that must seek."""
    with open_bytes(path) as unpacked:
        if not unpacked.layers:
            return path
        copy = Path(cleanup.enter_context(tempfile.TemporaryDirectory()), "unpacked")
        with copy.open("wb") as out:
            while part := unpacked.stream.read(1 << 20):
                if out.write(part) and out.tell() > limits.MAX_TEXT_BYTES:
                    raise InputError(
                        f"{path.name} unpacks past the limit of {limits.MAX_TEXT_BYTES:,} bytes."
                    )
    return copy
