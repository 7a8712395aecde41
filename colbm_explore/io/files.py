"""Find the files that a path, a list or a pattern names."""

from __future__ import annotations

import glob
import os
import re
from pathlib import Path
from typing import Any

from ..errors import Fix, InputError
from .file_names import companion, suffix_of, with_suffix
from .formats import FORMATS, split_files

_MAIN_SUFFIX = {other: entry.suffixes[0] for entry in FORMATS.values() for other in entry.companions}


def find_file(path: Any, folder: Path) -> Path:
    """The path of a file that exists. A PLINK set may be named without its suffix."""
    given = _as_path(path, folder)
    if os.path.isfile(given):
        return given
    for suffix in dict.fromkeys(_MAIN_SUFFIX.values()):
        if found := with_suffix(str(given), suffix):
            return found
    if os.path.exists(given):
        raise InputError(f"{path} is not a file. Give the path of the file itself.")
    advice = "Download it first." if "://" in str(path) else "Check the path."
    if folder == Path.cwd() and not os.path.isabs(path):
        advice += f" The working folder is {folder}."
    raise InputError(f"There is no file {path}. {advice}")


def matrix_files(paths: Any, folder: Path) -> list[Path]:
    """The main file of each matrix, in the order given; those of a pattern as chr2 comes before chr10."""
    is_list = isinstance(paths, list | tuple)
    if is_list and not paths:
        raise InputError("The list of files is empty. Give at least one.")
    found = [file for path in (paths if is_list else [paths]) for file in _matches(path, folder)]
    if len(set(found)) < len(found):
        raise InputError(f"{max(found, key=found.count).name} is given twice. Give each file once.")
    return list(dict.fromkeys(map(_main_file, found)))


def trait_files(paths: Any, folder: Path) -> list[Path]:
    if not isinstance(paths, list | tuple):
        return [] if paths is None else [find_file(paths, folder)]
    names = [name for name in paths if isinstance(name, str) and not re.search(r"[./\\]", name)]
    if paths and len(names) == len(paths) and not any(os.path.exists(folder / name) for name in names):
        raise InputError(
            f"The second argument is for files of traits, and there is no file {names[0]}.",
            Fix("Take these for the names of traits", {"traits": None, "covariates": names}),
        )
    return list(dict.fromkeys(find_file(path, folder) for path in paths))


def _as_path(path: Any, folder: Path) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise InputError(
            f"cx.load takes a path, not {type(path).__name__}. For data in memory, use cx.Dataset."
        )
    return folder / os.path.expanduser(path)


def _matches(path: Any, folder: Path) -> list[Path]:
    if not os.path.exists(_as_path(path, folder)) and re.search(r"[*?[]", str(path)):
        names = [
            name for name in glob.glob(os.path.expanduser(path), root_dir=folder) if (folder / name).is_file()
        ]
        matrices, others = split_files(names)  # a pattern also catches indexes and logs
        if names := matrices or others or names:
            return [folder / name for name in sorted(names, key=_by_number)]
    return [find_file(path, folder)]


def _by_number(name: str) -> str:
    return re.sub(r"[0-9]+", lambda digits: digits[0].zfill(20), name)


def _main_file(path: Path) -> Path:
    suffix = _MAIN_SUFFIX.get(suffix_of(path.name))
    return companion(path, suffix) if suffix else path
