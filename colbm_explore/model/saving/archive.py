"""Read JSON and arrays from a zip, in memory that is bounded whatever the file claims."""

from __future__ import annotations

import json
import math
import re
import zipfile
from itertools import islice
from typing import Any

import numpy as np

from ...data.limits import require_memory
from .layout import InconsistentModel, require

# IDs are distinct, so even a run of serial numbers packs to about two bytes for each. JSON that unpacks to
# far more than this is not a model's, and as Python objects it would take 25 times its own size.
_FREE_BYTES, _BYTES_PER_PACKED_BYTE = 8 * 10**6, 300
_FREE_MARKS, _MARKS_PER_PACKED_BYTE = 2 * 10**5, 16
_BYTES_PER_MARK = 150
_MARK = re.compile(rb'"(?:[^"\\]++|\\.)*+"?|[\[{,]', re.DOTALL)
_NPY_HEADER = re.compile(
    r"\{'descr': *'([^']*)', *'fortran_order': *(True|False), *'shape': *\(([0-9, ]*)\),? *\}\s*"
)


class Archive:
    """The members of a zip file of `size` bytes, which errors call `where`."""

    def __init__(self, members: zipfile.ZipFile, size: int, where: str) -> None:
        self._members, self._size, self._where = members, size, where

    def __contains__(self, name: str) -> bool:
        return name in self._members.NameToInfo

    def _entry(self, name: str) -> zipfile.ZipInfo:
        require(name in self, f"it lacks {name}")
        entry = self._members.getinfo(name)
        require(entry.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED), f"{name} is packed oddly")
        require(entry.compress_size <= self._size, f"{name} is larger than the file")
        return entry

    def json(self, name: str) -> Any:
        entry = self._entry(name)
        too_much = f"{name} holds far more than a model's would"
        require(entry.file_size <= _FREE_BYTES + _BYTES_PER_PACKED_BYTE * entry.compress_size, too_much)
        require_memory(6 * entry.file_size, f"{self._where}, once unpacked,")
        with self._members.open(entry) as member:
            # Never more than the size that was checked; the extra byte reaches the end, and so the checksum.
            text = member.read(entry.file_size + 1)
        marks, most = (
            sum(map(text.count, b'"[{,')),
            _FREE_MARKS + _MARKS_PER_PACKED_BYTE * entry.compress_size,
        )
        if marks > most:  # some of them may be inside names
            require(next(islice(_MARK.finditer(text), most, None), None) is None, too_much)
        require_memory(5 * len(text) + _BYTES_PER_MARK * min(marks, most), f"{self._where}, once unpacked,")
        return json.loads(text.decode())

    def array(self, name: str, shape: tuple[int, ...], dtypes: tuple[str, ...]) -> np.ndarray:
        """Read by hand, since np.load evaluates the header, and allocates whatever shape it claims."""
        entry = self._entry(f"{name}.npy")
        with self._members.open(entry) as member:
            require(member.read(8) == b"\x93NUMPY\x01\x00", f"{name} is not in version 1.0 of .npy")
            length = int.from_bytes(member.read(2), "little")
            dtype, by_columns, found = _npy_header(member.read(length).decode("latin-1"), name)
            require(dtype in dtypes, f"{name} holds {'object' if dtype == '|O' else dtype}")
            require(found == shape, f"{name} has shape {found}, not {shape}")
            size = math.prod(shape) * np.dtype(dtype).itemsize
            require(entry.file_size == 10 + length + size, f"{name} is not as long as its shape says")
            require_memory(3 * size, f"{self._where}, once unpacked,")
            values = np.frombuffer(member.read(size + 1), dtype)
        return values.reshape(shape, order="F" if by_columns else "C").astype(values.dtype.type, order="C")


def _npy_header(text: str, name: str) -> tuple[str, bool, tuple[int, ...]]:
    found = _NPY_HEADER.fullmatch(text)
    if found is None:
        raise InconsistentModel(f"the header of {name} is amiss")
    return found[1], found[2] == "True", tuple(map(int, re.findall("[0-9]+", found[3])))
