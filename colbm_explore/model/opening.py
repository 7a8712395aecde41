"""Open a saved model, in any version of the format."""

from __future__ import annotations

import os
import zipfile
import zlib
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from ..data.covariates import Covariate
from ..errors import InputError
from ..version import __version__
from .estimator import CoLBM
from .saving import layout
from .saving.archive import Archive
from .saving.checks import check_arrays, check_header
from .saving.layout import require
from .saving.settings import read_settings
from .saving.writer import model_bytes

__all__ = ["load_model", "model_bytes", "read_model"]

# What zipfile, zlib, json and NumPy raise on bytes that are not what they claim to be.
_DAMAGE = (
    *(layout.InconsistentModel, zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError),
    *(ValueError, TypeError, LookupError, ArithmeticError, AttributeError),
)


def load_model(path: str | os.PathLike[str]) -> CoLBM:
    """Open a file that `CoLBM.save` wrote. Nothing in it is run, and a damaged file is refused.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     cx.CoLBM(2, 3).fit(cx.example("malaria_like")).save(f"{folder}/fit.colbm")
    ...     cx.load_model(f"{folder}/fit.colbm").covariate_names_
    ['risk_score']
    """
    file = Path(path).expanduser()
    try:
        stream = open(file, "rb")  # noqa: SIM115
    except OSError as error:
        raise InputError(f"{file} could not be opened: {error.strerror}. Check the name.") from error
    with stream:
        return read_model(stream, str(file))


def read_model(stream: BinaryIO, where: str) -> CoLBM:
    """The model in an open file, which errors call `where`."""
    try:
        if stream.read(2) != b"PK":
            raise _foreign(where)
        with zipfile.ZipFile(stream) as members:
            archive = Archive(members, stream.seek(0, os.SEEK_END), where)
            return _read(archive, _header(archive, where))
    except InputError:
        raise
    except MemoryError:
        raise InputError(f"{where} does not fit in memory. Open it on a machine with more.") from None
    except _DAMAGE as fault:
        cause = f"it lacks {fault}" if isinstance(fault, KeyError) else str(fault) or "it ends too soon"
        raise InputError(
            f"{where} is damaged or incomplete ({cause:.200}). Copy it again, or save the model again."
        ) from fault


def _foreign(where: str) -> InputError:
    return InputError(
        f"{where} is not a saved colbm-explore model. Give a file that model.save wrote; cx.load opens data."
    )


def _header(archive: Archive, where: str) -> dict[str, Any]:
    header = archive.json(layout.HEADER) if layout.HEADER in archive else None
    if not isinstance(header, dict) or header.get("format") != layout.FORMAT:
        raise _foreign(where)
    version = header["version"]
    require(type(version) is int and version >= 1, f"its version is {version!r}")
    if version > layout.VERSION:
        raise InputError(
            f"{where} is in version {version} of the format, which is newer than colbm-explore {__version__} "
            f"reads (version {layout.VERSION}). Upgrade colbm-explore."
        )
    return header


def _read(archive: Archive, header: dict[str, Any]) -> CoLBM:
    model, version, fitted = CoLBM(**read_settings(header["settings"])), header["version"], header["fitted"]
    if version == 1:
        fitted = fitted | _header_since_version_1(model, fitted)
    if version <= 2:  # every fit was a joint one
        fitted = fitted | dict.fromkeys(layout.GROUPING) | {"n_grouping_columns": 0}
    for name, kind in (layout.SCALARS | {"n_rivals": int, "n_grouping_columns": int}).items():
        value = fitted[name]
        require(type(value) is kind or (kind, type(value)) == (float, int), f"{name} is {value!r}")
    for name in (*layout.SCALARS, *layout.WORDS, *layout.NAMES, *layout.OPTIONAL_NAMES, *layout.GROUPING):
        setattr(model, f"{name}_", fitted[name])
    _read_covariates(model, fitted["covariates"])
    check_header(model)

    sizes = layout.sizes_of(model, fitted)
    for name, array in (layout.ARRAYS | layout.OPTIONAL_ARRAYS).items():
        values = None
        if array.since <= version and (name in layout.ARRAYS or fitted[f"has_{name}"]):
            values = archive.array(name, tuple(sizes[axis] for axis in array.axes), array.dtypes)
        setattr(model, f"{name}_", values)
    if version == 1:
        _be_own_rival(model)
    check_arrays(model)
    return model


def _read_covariates(model: CoLBM, saved: list[dict[str, Any]]) -> None:
    covariates, first = [], 0
    model.level_probabilities_ = {}
    for each in saved:
        covariate = Covariate(each["name"], each["kind"], tuple(each.get("levels", ())))
        width = len(covariate.levels) - 1 if covariate.kind == "categorical" else 1
        covariates.append(replace(covariate, columns=tuple(range(first, first := first + width))))
        if covariate.is_discrete:
            model.level_probabilities_[covariate.name] = np.array(each["probabilities"], float)
    model.covariates_ = tuple(covariates)


def _header_since_version_1(model: CoLBM, fitted: dict[str, Any]) -> dict[str, Any]:
    """Version 1 had only Gaussian covariates and the quick search, and did not name its coding."""
    return dict.fromkeys(("coding", "group_names", "cluster_names")) | {
        "covariates": [{"name": name, "kind": "numeric"} for name in fitted["covariate_names"]],
        "n_starts": model.n_init,
        "stopped": "budget",
        "n_rivals": 1,
    }


def _be_own_rival(model: CoLBM) -> None:
    model.rival_free_energies_ = np.array([model.free_energy_], float)
    model.rival_times_found_, model.rival_row_agreements_ = np.ones(1, np.int64), np.ones(1)
    model.rival_row_labels_ = model.row_labels_[None].copy()
    model.rival_column_labels_ = model.column_labels_[None].copy()
