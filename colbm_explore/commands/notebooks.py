"""`colbm-explore notebooks`: copy the tutorial notebooks out of the package."""

from __future__ import annotations

import argparse
import os
from pathlib import Path

from ..errors import InputError
from .console import say

SUMMARY = "Copy the tutorial notebooks into a folder, overwriting nothing."
_PACKAGE = Path(__file__).resolve().parents[1]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", help="where to put them; it is made if need be")


def run(arguments: argparse.Namespace) -> int:
    from ..writing import write_whole

    # A wheel carries them inside the package; a checkout keeps them beside it.
    home = _PACKAGE / "notebooks" if (_PACKAGE / "notebooks").is_dir() else _PACKAGE.parent / "notebooks"
    notebooks = sorted(home.glob("[0-9][0-9]_*.ipynb"))
    if not notebooks:
        raise InputError("This installation holds no notebooks. Install colbm-explore again.")
    folder = Path(arguments.folder).expanduser()
    if os.path.lexists(folder) and not folder.is_dir():
        raise InputError(f"{folder} is not a folder. Name another.")
    folder.mkdir(parents=True, exist_ok=True)
    for notebook in notebooks:
        copy = folder / notebook.name
        if os.path.lexists(copy):
            say(f"Kept {copy}, which was there already")
        else:
            write_whole(copy, notebook.read_bytes(), overwrite=False)
            say(f"Wrote {copy}")
    return 0
