"""A fitted model as one file: a zip of JSON and NumPy arrays, described in docs/saved-files.md."""

from __future__ import annotations

import io
import json
import math
import os
import zipfile
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from .. import __version__
from ..data.limits import require_memory
from ..errors import InputError
from ..writing import write_whole
from .estimator import CoLBM
from .options import settings_of

_FORMAT = "colbm-explore model"
_VERSION = 1
_HEADER = "model.json"
_SETTINGS = (
    *("g", "d", "covariate_weight", "column_offsets", "init", "n_init"),
    *("split_merge", "max_iter", "tol", "random_state", "n_jobs"),
)
# The type and the axes of each array; q is 1 + p, and t the number of iterations.
_ARRAYS = {
    "row_labels": ("<i8", "n"),
    "column_labels": ("<i8", "m"),
    "row_probabilities": ("<f8", "ng"),
    "column_probabilities": ("<f8", "md"),
    "row_proportions": ("<f8", "g"),
    "column_proportions": ("<f8", "d"),
    "coef": ("<f8", "gdq"),
    "column_offsets": ("<f8", "m"),
    "means": ("<f8", "gp"),
    "covariances": ("<f8", "gpp"),
    "free_energy_history": ("<f8", "t"),
}
_SCALARS = {
    "covariate_weight": float,
    "free_energy": float,
    "bic": float,
    "n_iter": int,
    "converged": bool,
    "n_groups": int,
    "n_clusters": int,
}
_NAMES = ("row_ids", "column_ids", "covariate_names", "counted_alleles")
_BIT_GENERATORS = ("PCG64", "PCG64DXSM", "MT19937", "Philox", "SFC64")
# What zipfile, zlib, json and NumPy raise on bytes that are not what they claim to be.
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError),
    *(ValueError, TypeError, LookupError, OverflowError, AttributeError),
)


class _Inconsistent(Exception):
    """The parts of a model do not belong together."""


def save_model(model: CoLBM, path: str | os.PathLike[str], overwrite: bool = True) -> None:
    """Write a fitted model to `path`, whole or not at all. The usual suffix is .colbm."""
    write_whole(path, model_bytes(model), overwrite)


def model_bytes(model: CoLBM) -> bytes:
    """The content of a model's file. The same model gives the same bytes."""
    if not hasattr(model, "coef_"):
        raise InputError("The model is not fitted, so there is nothing to save. Call fit(data) first.")
    try:
        _check(model)
    except _Inconsistent as fault:
        raise InputError(f"The model was changed after its fit: {fault}. Fit it again, then save.") from None
    header = {
        "format": _FORMAT,
        "version": _VERSION,
        "written_by": __version__,
        "settings": {name: _plain(getattr(model, name)) for name in _SETTINGS},
        "fitted": {name: kind(getattr(model, f"{name}_")) for name, kind in _SCALARS.items()}
        | {name: getattr(model, f"{name}_") for name in _NAMES},
    }
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr(_entry(_HEADER), json.dumps(header, indent=1))
        for name, (dtype, _) in _ARRAYS.items():
            with archive.open(_entry(f"{name}.npy"), "w", force_zip64=True) as member:
                values = np.ascontiguousarray(getattr(model, f"{name}_"), dtype)
                np.lib.format.write_array(member, values, (1, 0), allow_pickle=False)
    return content.getvalue()


def _entry(name: str) -> zipfile.ZipInfo:
    entry = zipfile.ZipInfo(name)  # its date is fixed
    entry.compress_type, entry.external_attr = zipfile.ZIP_DEFLATED, 0o644 << 16
    return entry


def _plain(value: Any) -> Any:
    """A setting as JSON holds it."""
    if isinstance(value, np.random.Generator):
        return {"Generator": _plain(value.bit_generator.state)}
    if isinstance(value, np.random.RandomState):
        return {"RandomState": _plain(value.get_state(legacy=False))}
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [_plain(item) for item in value]
    return np.asarray(value).tolist()


def load_model(path: str | os.PathLike[str]) -> CoLBM:
    """Open a file that `CoLBM.save` wrote. Nothing in it is run, and a damaged file is refused."""
    file = Path(path).expanduser()
    try:
        stream = open(file, "rb")  # noqa: SIM115
    except OSError as error:
        raise InputError(f"{file} could not be opened: {error.strerror}. Check the name.") from error
    with stream:
        try:
            if stream.read(2) != b"PK":
                raise _foreign(file)
            with zipfile.ZipFile(stream) as archive:
                model = _read(archive, _header(archive, file))
            _check(model)
        except InputError:
            raise
        except (_Inconsistent, *_DAMAGE) as fault:
            cause = f"it lacks {fault}" if isinstance(fault, KeyError) else str(fault) or "it ends too soon"
            raise InputError(
                f"{file} is damaged or incomplete ({cause:.200}). Copy it again, or save the model again."
            ) from fault
    return model


def _foreign(file: Path) -> InputError:
    return InputError(
        f"{file} is not a saved colbm-explore model. Give a file that model.save wrote; cx.load opens data."
    )


def _header(archive: zipfile.ZipFile, file: Path) -> dict[str, Any]:
    if _HEADER not in archive.namelist():
        raise _foreign(file)
    require_memory(3 * sum(entry.file_size for entry in archive.infolist()), f"{file}, once unpacked,")
    header = json.loads(_member(archive, _HEADER))
    if not isinstance(header, dict) or header.get("format") != _FORMAT:
        raise _foreign(file)
    version = header["version"]
    _require(type(version) is int and version >= 1, f"its version is {version!r}")
    if version > _VERSION:
        raise InputError(
            f"{file} is in version {version} of the format, which is newer than colbm-explore {__version__} "
            f"reads (version {_VERSION}). Upgrade colbm-explore."
        )
    return header


def _member(archive: zipfile.ZipFile, name: str) -> bytes:
    _require(name in archive.namelist(), f"it lacks {name}")
    entry = archive.getinfo(name)
    _require(entry.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED), f"{name} is packed oddly")
    with archive.open(entry) as member:
        # Never more than the size that was checked; the extra byte reaches the end, and so the checksum.
        return member.read(entry.file_size + 1)


def _read(archive: zipfile.ZipFile, header: dict[str, Any]) -> CoLBM:
    settings = {name: header["settings"][name] for name in _SETTINGS}
    if isinstance(settings["init"], list):
        settings["init"] = tuple(None if side is None else np.array(side) for side in settings["init"])
    if isinstance(settings["random_state"], dict):
        settings["random_state"] = _generator(settings["random_state"])
    model = CoLBM(**settings)
    for name in (*_SCALARS, *_NAMES):
        setattr(model, f"{name}_", header["fitted"][name])
    for name, kind in _SCALARS.items():
        value = header["fitted"][name]
        _require(type(value) is kind or (kind, type(value)) == (float, int), f"{name} is {value!r}")
    for name, (dtype, _) in _ARRAYS.items():
        setattr(model, f"{name}_", _array(_member(archive, f"{name}.npy"), name, dtype))
    return model


def _array(content: bytes, name: str, expected: str) -> np.ndarray:
    """Read by hand, since np.load would allocate whatever shape a header claims."""
    stream = io.BytesIO(content)
    _require(np.lib.format.read_magic(stream) == (1, 0), f"{name} is not in version 1.0 of .npy")
    shape, by_columns, dtype = np.lib.format.read_array_header_1_0(stream)
    _require(dtype == expected, f"{name} holds {dtype}")
    values = np.frombuffer(content, dtype, offset=stream.tell())
    return values.reshape(shape, order="F" if by_columns else "C").astype(dtype.type, order="C")


def _generator(saved: dict[str, Any]) -> np.random.Generator | np.random.RandomState:
    ((kind, state),) = saved.items()
    _require(state["bit_generator"] in _BIT_GENERATORS, "random_state is of an unknown kind")
    bits = getattr(np.random, state["bit_generator"])()
    # NumPy takes these positions on trust.
    _require(
        0 <= state["state"].get("pos", 0) <= 624 and 0 <= state.get("buffer_pos", 0) <= 4,
        "random_state is out of range",
    )
    if kind == "RandomState":
        legacy = np.random.RandomState(bits)
        legacy.set_state(state)
        return legacy
    bits.state = state
    return np.random.Generator(bits)


def _require(holds: Any, fault: str) -> None:
    if not holds:
        raise _Inconsistent(fault)


def _check(model: CoLBM) -> None:
    """The compiled kernels check no bounds, so every shape and label is checked here."""
    for name in _NAMES:
        names = getattr(model, f"{name}_")
        if names is not None or name != "counted_alleles":
            is_text = isinstance(names, list) and all(isinstance(item, str) for item in names)
            _require(is_text, f"{name} is not a list of text")
    n, m, p = len(model.row_ids_), len(model.column_ids_), len(model.covariate_names_)
    _require(model.counted_alleles_ is None or len(model.counted_alleles_) == m, "counted_alleles is amiss")
    _check_settings(model, (n, m))
    sizes = {"n": n, "m": m, "p": p, "q": 1 + p, "g": int(model.g), "d": int(model.d), "t": model.n_iter_}
    for name, (_, axes) in _ARRAYS.items():
        values, shape = getattr(model, f"{name}_"), tuple(sizes[axis] for axis in axes)
        _require(values.shape == shape, f"{name} has shape {values.shape}, not {shape}")
        _require(np.isfinite(values).all(), f"{name} is not all finite")
    for name in _SCALARS:
        _require(math.isfinite(getattr(model, f"{name}_")), f"{name} is not finite")
    _require(model.covariate_weight_ >= 0, "covariate_weight is negative")
    for side, used in (("row", model.n_groups_), ("column", model.n_clusters_)):
        labels, chances, shares = (
            getattr(model, f"{side}_{part}_") for part in ("labels", "probabilities", "proportions")
        )
        _require(0 <= labels.min() <= labels.max() < len(shares), f"{side}_labels are out of range")
        _require(len(np.unique(labels)) == used, f"{side}_labels disagree with the number of classes in use")
        for part, values in (("probabilities", chances), ("proportions", shares)):
            sums_to_one = np.allclose(values.sum(axis=-1), 1, atol=1e-4)
            _require(sums_to_one and values.min() >= 0, f"{side}_{part} are not shares of 1")
        own = chances[np.arange(len(labels)), labels]
        _require(
            (own >= chances.max(axis=1) - 1e-6).all(), f"{side}_labels disagree with their probabilities"
        )
    try:
        np.linalg.cholesky(model.covariances_)
    except np.linalg.LinAlgError:
        raise _Inconsistent("covariances are not positive definite") from None


def _check_settings(model: CoLBM, shape: tuple[int, int]) -> None:
    seed, weight = model.random_state, model.covariate_weight
    # A stand-in for a generator, from which the check would otherwise draw.
    seed = 0 if isinstance(seed, np.random.Generator | np.random.RandomState) else seed
    try:
        settings_of(CoLBM(**(model.get_params() | {"random_state": seed})), shape)
    except InputError as error:
        raise _Inconsistent(str(error).rstrip(".")) from None
    weight = shape[1] if isinstance(weight, str) and weight == "paper" else weight
    _require(weight == model.covariate_weight_, "covariate_weight is not the one that was fitted")
    _require(isinstance(model.column_offsets, bool | np.bool_), "column_offsets is not true or false")
    _require(
        model.column_offsets or not model.column_offsets_.any(), "it has offsets, but column_offsets is off"
    )
