"""BIOM tables of counts: version 1 is JSON, and version 2, which a QIIME 2 artifact holds too, is HDF5."""

from __future__ import annotations

import json
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ...data import limits
from ...errors import InputError
from ..decoding.compression import unpacked_file
from ..decoding.grid import clean
from ..decoding.lines import marked_encoding
from ..matrix import Calls, Markers, OpenMatrix, binary_calls, markers_per_chunk
from ..samples import Samples
from ..sniffing.input_file import InputFile
from . import table

_HDF5 = b"\x89HDF\r\n\x1a\n"
_BYTES_PER_JSON_CHARACTER = 20
_BYTES_PER_ITEM = 64


class _Axis(NamedTuple):
    ids: list[str]
    metadata: dict[str, list[str]]


def recognises(file: InputFile) -> bool:
    text = file.start.decode(marked_encoding(file.start) or "latin-1", errors="replace")
    return file.start.startswith(_HDF5) or "".join(text.split()).startswith('{"')


def read(file: InputFile) -> OpenMatrix:
    if not recognises(file):  # "biom convert --to-tsv" is often given the same suffix
        return table.read(file)
    try:
        features, columns, counts = _from_hdf5(file) if file.start.startswith(_HDF5) else _from_json(file)
        counts.check_format(full_check=True)
    except InputError:
        raise
    except (
        KeyError,
        TypeError,
        ValueError,
        IndexError,
        AttributeError,
        OverflowError,
        OSError,
        RuntimeError,
    ) as error:
        raise InputError(
            f"{file.name} is not a whole BIOM table ({type(error).__name__}: {str(error)[:80]}). "
            "Check it with biom validate-table, or copy it again."
        ) from error
    if 0 in counts.shape:
        raise InputError(f"{file.name} has no samples or no observations. Check the filter that made it.")
    if (counts.data < 0).any():
        raise InputError(f"{file.name} holds negative values, so it is not a table of counts.")
    if (
        file.reading.coding != "presence"
        and (odd := counts.data[(counts.data > 0) & (counts.data != 1)]).size
    ):
        raise InputError(f"{file.name} holds counts, such as {odd[0]:g}.", file.reading.presence_fix())
    samples = Samples(file.name, len(columns.ids), {"sample": columns.ids})
    for name, texts in columns.metadata.items():
        samples.add_trait(name, texts, file.reading)
    markers = Markers(features.ids, descriptors=features.metadata)
    return OpenMatrix("BIOM, recoded as 1 where above 0", samples, markers, _calls(counts), is_binary=True)


def _calls(counts: Any) -> Iterator[Calls]:
    step = markers_per_chunk(counts.shape[1])
    for start in range(0, counts.shape[0], step):
        part = counts[start : start + step].toarray()
        yield binary_calls(np.where(np.isnan(part), 2, part > 0).astype(np.uint8))


def _text(value: Any) -> str:
    """A value of metadata. A lineage is a list."""
    if isinstance(value, list | np.ndarray):
        return "; ".join(filter(None, map(_text, value)))
    if isinstance(value, bytes):
        value = value.decode(errors="replace")
    return "" if value is None else clean(str(value))


def _from_json(file: InputFile) -> tuple[_Axis, _Axis, Any]:
    from scipy.sparse import csr_array

    size = unpacked_file(file.path, file.reading.cleanup).stat().st_size
    limits.require_memory(_BYTES_PER_JSON_CHARACTER * size, file.name)
    content = json.loads("\n".join(line for _, line in file.lines()))

    def axis(items: list[dict[str, Any]]) -> _Axis:
        metadata = [item.get("metadata") or {} for item in items]
        keys = dict.fromkeys(key for entry in metadata for key in entry)
        described = {key: [_text(entry.get(key)) for entry in metadata] for key in keys}
        return _Axis([_text(item["id"]) for item in items], described)

    rows, columns = axis(content["rows"]), axis(content["columns"])
    shape, data = (len(rows.ids), len(columns.ids)), np.array(content["data"], float)
    if tuple(content.get("shape", shape)) != shape:
        raise ValueError(f"its shape is {content['shape']}, but it lists {shape[0]} × {shape[1]}")
    if content["matrix_type"].lower() == "dense":
        if data.shape != shape:
            raise ValueError(f"its data is not {shape[0]} × {shape[1]}")
        return rows, columns, csr_array(data)
    row, column, value = data.T if data.size else np.empty((3, 0))
    if not (np.isin(row, np.arange(shape[0])).all() and np.isin(column, np.arange(shape[1])).all()):
        raise ValueError("a cell lies outside the table")
    return rows, columns, csr_array((value, (row.astype(int), column.astype(int))), shape)


def _from_hdf5(file: InputFile) -> tuple[_Axis, _Axis, Any]:
    from scipy.sparse import csr_array

    try:
        import h5py
    except ImportError as error:
        raise InputError(
            f"Reading {file.name} needs the package h5py. Run pip install h5py, or export the table with "
            "biom convert --to-tsv."
        ) from error

    def member(*keys: str) -> Any:
        """A group or an array of this file. One that points to another file is not followed."""
        found = content
        for key in keys:
            if not isinstance(found.get(key, getlink=True), h5py.HardLink):
                raise KeyError("/".join(keys))
            found = found[key]
        if isinstance(found, h5py.Group):
            return found
        if found.external or found.is_virtual:
            raise KeyError("/".join(keys))
        limits.require_memory(max(_BYTES_PER_ITEM, found.dtype.itemsize) * found.size, file.name)
        return found[()]

    def axis(name: str) -> _Axis:
        ids = list(map(_text, member(name, "ids")))
        keys = member(name, "metadata") if "metadata" in member(name) else []
        if not isinstance(keys, h5py.Group):  # version 2.0 has one text of JSON here
            keys = []
        described = {
            key.replace("@@SLASH@@", "/"): list(map(_text, member(name, "metadata", key))) for key in keys
        }
        return _Axis(ids, {key: texts for key, texts in described.items() if len(texts) == len(ids)})

    with h5py.File(unpacked_file(file.path, file.reading.cleanup), "r") as content:
        rows, columns = axis("observation"), axis("sample")
        data, indices, starts = (
            member("observation", "matrix", key) for key in ("data", "indices", "indptr")
        )
    return rows, columns, csr_array((data.astype(float), indices, starts), (len(rows.ids), len(columns.ids)))
