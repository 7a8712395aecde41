"""Files from the page, received in chunks into a folder that goes when the explorer does."""

from __future__ import annotations

import os
import tempfile
import warnings
from pathlib import Path
from typing import Any

from ....data.dataset import Dataset
from ....errors import InputError
from ....io.loading import load

LIMIT_BYTES = 200_000_000
_MOST_FILES = 8


class Uploads:
    def __init__(self) -> None:
        self._folder: tempfile.TemporaryDirectory[str] | None = None

    def clear(self) -> None:
        if self._folder:
            self._folder.cleanup()
            self._folder = None

    def _path(self, name: str) -> Path:
        if name in ("", ".", "..") or any(mark in name for mark in "/\\:\0") or len(name.encode()) > 255:
            raise InputError(f"{name!r} cannot be used as a file's name. Rename the file.")
        self._folder = self._folder or tempfile.TemporaryDirectory(prefix="colbm-explore-")
        return Path(self._folder.name, name)

    def receive(self, name: str, at: int, chunk: bytes | memoryview) -> None:
        path = self._path(name)
        if at != (path.stat().st_size if path.exists() else 0):
            raise InputError(f"A part of {name} was lost on its way. Choose the file again.")
        sizes = [file.stat().st_size for file in path.parent.iterdir()]
        if sum(sizes) + len(chunk) > LIMIT_BYTES or len(sizes) + (at == 0) > _MOST_FILES:
            self.clear()
            raise InputError(
                f"An upload takes at most {_MOST_FILES} files and {LIMIT_BYTES / 1e6:g} MB. "
                "Compress the files with gzip, or open them with cx.load in a notebook."
            )
        with path.open("ab") as file:
            file.write(chunk)

    def load(self, matrix: str, traits: str | None, options: dict[str, Any]) -> Dataset:
        """As `cx.load`, but what it says names the files as the user knows them."""
        path = self._path(matrix)
        folder = f"{path.parent}{os.sep}"
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", UserWarning)  # each is a line of the report too
                data = load(path, self._path(traits) if traits else None, **options, progress=False)
        except InputError as error:
            raise InputError(str(error).replace(folder, "")) from None
        data.source = data.source and data.source.replace(repr(folder)[1:-1], "")
        data._notes = [note.replace(folder, "") for note in data._notes]
        return data
