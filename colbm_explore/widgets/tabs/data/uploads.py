"""Files from the page, received in chunks. Each upload has a folder, which lasts while its data is in use."""

from __future__ import annotations

import os
import shutil
import tempfile
from pathlib import Path

from ....errors import InputError

LIMIT_BYTES = 200_000_000
_MOST_FILES = 200  # three for each chromosome of most species


def keeping_folder() -> Path | None:
    """Where the web app keeps uploads and sessions, so that they outlast a reloaded page's kernel."""
    folder = os.environ.get("COLBM_EXPLORE_KEEP")
    return Path(folder) if folder else None


class Uploads:
    def __init__(self) -> None:
        self._own: tempfile.TemporaryDirectory[str] | None = None
        self._newest: Path | None = None
        self._in_use: Path | None = None

    @property
    def folder(self) -> Path:
        """That of the newest upload."""
        if not self._newest:
            if not (root := keeping_folder()):
                self._own = self._own or tempfile.TemporaryDirectory(prefix="colbm-explore-")
                root = Path(self._own.name)
            self._newest = Path(tempfile.mkdtemp(prefix="upload-", dir=root))
        return self._newest

    def sizes(self) -> dict[str, int]:
        return {file.name: file.stat().st_size for file in sorted(self.folder.iterdir())}

    def begin(self) -> None:
        """Make way for another upload. The files of the data on screen stay until that one has been read."""
        if self._newest and self._newest != self._in_use:
            shutil.rmtree(self._newest, ignore_errors=True)
        self._newest = None

    def keep(self, folder: Path) -> None:
        """These files are now the ones on screen."""
        if self._in_use and self._in_use != folder:
            shutil.rmtree(self._in_use, ignore_errors=True)
        self._in_use = self._newest = folder

    def close(self) -> None:
        if self._own:
            self._own.cleanup()

    def checked_name(self, name: str) -> str:
        if name in ("", ".", "..") or any(mark in name for mark in "/\\:\0") or len(name.encode()) > 255:
            raise InputError(f"{name!r} cannot be used as a file's name. Rename the file.")
        return name

    def receive(self, name: str, at: int, chunk: bytes | memoryview) -> None:
        path, sizes = self.folder / self.checked_name(name), self.sizes()
        if at != sizes.get(name, 0):
            raise InputError(f"A part of {name} was lost on its way. Choose the file again.")
        if sum(sizes.values()) + len(chunk) > LIMIT_BYTES or len(sizes) + (at == 0) > _MOST_FILES:
            self.begin()
            raise InputError(
                f"An upload takes at most {_MOST_FILES} files and {LIMIT_BYTES / 1e6:g} MB. "
                "Compress the files with gzip, or open them with cx.load in a notebook."
            )
        with path.open("ab") as file:
            file.write(chunk)
