"""The folder that `fit` writes to: it is checked before the work, and filled after it."""

from __future__ import annotations

import os
import secrets
from collections.abc import Iterable
from pathlib import Path

from ..errors import InputError


def is_writable(folder: Path) -> bool:
    """Found by trying, since `os.access` says yes to every folder on Windows."""
    trial = folder / f".colbm-{secrets.token_hex(6)}.tmp"
    try:
        trial.touch(exist_ok=False)
        trial.unlink()
    except OSError:
        return False
    return True


def require_room(folder: Path, names: Iterable[str], inputs: list[Path], overwrite: bool) -> None:
    """Refuse now, and not after an hour's fit."""
    places = (folder, *folder.absolute().parents)
    nearest = next((place for place in places if os.path.lexists(place)), places[-1])
    if not nearest.is_dir():
        raise InputError(f"{nearest} is not a folder. Name another with --out.")
    if not is_writable(nearest):
        raise InputError(f"{nearest} is not writable. Name another folder with --out.")
    taken = [folder / name for name in names if os.path.lexists(folder / name)]
    for path in taken:
        # By the file and not by its name, whose case many file systems ignore.
        if path.is_dir() or any(path.exists() and one.exists() and path.samefile(one) for one in inputs):
            kind = "a folder" if path.is_dir() else "an input"
            raise InputError(f"{path} is {kind}, and a result has that name. Name another folder with --out.")
    if taken and not overwrite:
        raise InputError(
            f"{folder} already holds {', '.join(path.name for path in taken)}. Name another folder with "
            "--out, or add --overwrite."
        )


def fill(folder: Path, contents: Iterable[tuple[str, bytes | None]], overwrite: bool) -> list[str]:
    """Write each file as its content comes, and return the names of those that had some."""
    from ..writing import write_whole

    folder.mkdir(parents=True, exist_ok=True)
    written = []
    for name, content in contents:
        if content is not None:
            write_whole(folder / name, content, overwrite)
            written.append(name)
        elif overwrite:  # what an earlier run left would pass for a result of this one
            (folder / name).unlink(missing_ok=True)
    return written
