"""Public files that are fetched once, from a pinned commit, and checked against their checksums."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from ..errors import InputError

FOLDER_VARIABLE = "COLBM_EXPLORE_DATA"


class Source(NamedTuple):
    folder: str  # in the cache, and optionally in the folder that COLBM_EXPLORE_DATA names
    url: str
    sha256: Mapping[str, str]  # by file name


def cache_folder() -> Path:
    import pooch

    return Path(pooch.os_cache("colbm-explore"))


def files_of(source: Source) -> list[Path]:
    """The source's files, from the user's own folder if one is named, and otherwise by way of the cache."""
    if folder := os.environ.get(FOLDER_VARIABLE):
        return [_find(source, name, Path(folder).expanduser()) for name in source.sha256]
    return download(source, cache_folder())


def _find(source: Source, name: str, folder: Path) -> Path:
    from pooch import file_hash

    for path in (folder / name, folder / source.folder / name):
        if path.is_file():
            if file_hash(str(path)) != source.sha256[name]:
                raise InputError(f"{path} fails its checksum. Copy it again from {source.url}{name}")
            return path
    raise InputError(
        f"{FOLDER_VARIABLE} names {folder}, which does not hold {name}. Put it there, from {source.url}, "
        "or unset the variable to have it downloaded."
    )


def download(source: Source, folder: Path) -> list[Path]:
    """Fetch those of the source's files that are not yet whole in its subfolder of `folder`."""
    import pooch

    try:
        return [
            Path(pooch.retrieve(source.url + name, checksum, name, folder / source.folder))
            for name, checksum in source.sha256.items()
        ]
    except ValueError as error:
        cause = "What arrived fails its checksum."
        failure: Exception = error
    except OSError as error:
        # Network errors are OSErrors too, but only the file system's have a file name.
        cause = (
            f"{folder} is not writable."
            if error.filename
            else "You seem to be offline, or the server is down."
        )
        failure = error
    raise InputError(
        f"The data could not be downloaded. {cause} Try again, or copy {', '.join(source.sha256)} from "
        f"{source.url} into a folder and name it in the environment variable {FOLDER_VARIABLE}."
    ) from failure
