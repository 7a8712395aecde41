"""The session file: a zip of session.json and, once there is a fit, model.colbm. Nothing in it is run."""

from __future__ import annotations

import io
import json
import zipfile
import zlib
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...errors import InputError
from ...model.estimator import CoLBM
from ...model.opening import read_model
from ...model.saving.archive import Archive
from ...model.saving.layout import InconsistentModel
from ...version import __version__

SUFFIX = ".colbm-session"
_FORMAT, _VERSION = "colbm-explore session", 1
_HEADER, _MODEL = "session.json", "model.colbm"
_SECTIONS = ("data", "controls", "options", "fit")
_DAMAGE = (
    InconsistentModel,
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    RuntimeError,
    ValueError,
    LookupError,
    OSError,
)


class Session(NamedTuple):
    name: str  # of its file
    data: dict[str, Any]  # which data it is about, and how to open that again
    controls: dict[str, Any]  # the explorer's traits
    options: dict[str, Any]  # the arguments of `CoLBM` that have no trait
    fit: dict[str, Any]  # how the model came about
    model: CoLBM | None
    is_of_this_release: bool


def session_bytes(sections: dict[str, dict[str, Any]], model: bytes | None) -> bytes:
    header = {"format": _FORMAT, "version": _VERSION, "written_by": __version__, **sections}
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as members:
        members.writestr(_HEADER, json.dumps(header, default=_plain, indent=1), zipfile.ZIP_DEFLATED)
        if model:
            members.writestr(_MODEL, model)
    return content.getvalue()


def _plain(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else str(value)


def read_session(path: Path) -> Session:
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} could not be opened: {error.strerror}. Check the name.") from error
    try:
        return _read(content, path.name)
    except InputError:
        raise
    except _DAMAGE as fault:
        raise damaged(path.name) from fault


def damaged(name: str) -> InputError:
    return InputError(
        f"{name} is damaged, or is not a session of the explorer. Copy it again, or save it again."
    )


def _read(content: bytes, name: str) -> Session:
    with zipfile.ZipFile(io.BytesIO(content)) as members:
        archive = Archive(members, len(content), name)
        header = archive.json(_HEADER)
        if (
            not isinstance(header, dict)
            or header.get("format") != _FORMAT
            or type(header["version"]) is not int
        ):
            raise damaged(name)
        if header["version"] > _VERSION:
            raise InputError(
                f"{name} is a session of version {header['version']}, and this release reads up to "
                f"{_VERSION}. Upgrade colbm-explore."
            )
        if not all(isinstance(header[section], dict) for section in _SECTIONS):
            raise damaged(name)
        model = None
        if _MODEL in archive:
            if members.getinfo(_MODEL).compress_type != zipfile.ZIP_STORED:  # so no larger than the file
                raise damaged(name)
            model = read_model(io.BytesIO(members.read(_MODEL)), f"The model in {name}")
    data, controls, options, fit = (header[section] for section in _SECTIONS)
    return Session(name, data, controls, options, fit, model, header.get("written_by") == __version__)
