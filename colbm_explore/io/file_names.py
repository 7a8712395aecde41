"""Suffixes, and the files that belong together by name."""

from __future__ import annotations

import os
import re
from pathlib import Path, PurePath

from ..errors import InputError

_PACKED_SUFFIXES = (".gz", ".bgz", ".bz2", ".xz", ".zst", ".zip")
_PACKED = re.compile(f"({'|'.join(map(re.escape, _PACKED_SUFFIXES))})+$", re.IGNORECASE)


def unpacked_name(name: str) -> PurePath:
    """A file's name without the suffix of its compression."""
    return PurePath(_PACKED.sub("", name))


def suffix_of(name: str) -> str:
    return unpacked_name(name).suffix.lower()


def companion(path: Path, *suffixes: str) -> Path:
    """The file of the same set that has one of these suffixes."""
    stem = unpacked_name(path.name).stem
    for suffix in suffixes:
        if found := with_suffix(str(path.parent / stem), suffix):
            return found
    raise InputError(f"{path.name} needs {stem}{suffixes[0]} beside it, and there is none. Copy it there.")


def with_suffix(stem: str, suffix: str) -> Path | None:
    """The file with this suffix in either case, packed or not."""
    names = (
        stem + ending + packed for packed in ("", *_PACKED_SUFFIXES) for ending in (suffix, suffix.upper())
    )
    return next((Path(name) for name in names if os.path.isfile(name)), None)
