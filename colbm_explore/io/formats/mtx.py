"""Matrix Market, read by SciPy. Beside the lists of 10x Genomics, its rows are the markers."""

from __future__ import annotations

import io
from typing import Any

import numpy as np
import pandas as pd

from ...data import limits
from ...errors import InputError
from ..file_names import with_suffix
from ..listed import ListedCells, listed_matrix
from ..matrix import Markers, OpenMatrix
from ..samples import Samples
from ..sniffing.input_file import InputFile

_BYTES_PER_ENTRY, _BYTES_PER_NAME = 80, 200


def recognises(file: InputFile) -> bool:
    return b"%%matrixmarket" in file.start[:60].replace(b"\0", b"").lower()


def read(file: InputFile) -> OpenMatrix:
    reading, entries = file.reading, _entries(file)
    features = _names_beside(file, ("features", "genes"), entries.shape[0])
    barcodes = _names_beside(file, ("barcodes",), entries.shape[1])
    down, across = (
        names or list(map(str, range(1, size + 1)))
        for names, size in zip((features, barcodes), entries.shape, strict=True)
    )
    rows, columns = entries.row, entries.col
    if reading.markers_in == "rows" or (not reading.markers_in and features and barcodes):
        down, across, rows, columns = across, down, columns, rows
    values = entries.data
    if not reading.round_dosages:  # weights such as tf-idf would each be a word of their own
        values = np.where((values > 0) & (values % 1 > 0), 2 + np.ceil(values), values)
    codes, distinct = pd.factorize(values, use_na_sentinel=False)
    cells = ListedCells(rows, columns, codes, list(map(str, distinct.tolist())) or ["1"])
    return listed_matrix(
        "Matrix Market", Samples(file.name, len(down), {"": down}), Markers(across), cells, reading
    )


def _entries(file: InputFile) -> Any:
    from scipy.io import mminfo, mmread
    from scipy.sparse import coo_array

    text = io.BytesIO()
    for number, line in file.lines():
        text.write(" ".join(line.split()).encode() + b"\n")
        if number.bit_count() == 1:  # at each doubling
            limits.require_memory(_BYTES_PER_ENTRY * number, file.name)
    try:
        n, m, count, _, field, _ = mminfo(io.BytesIO(text.getvalue()))
        if field == "complex" or not (n and m):
            raise ValueError("it is empty, or holds complex numbers")
        limits.require_room(n, m, file.name)
        limits.require_memory(_BYTES_PER_ENTRY * count + _BYTES_PER_NAME * (n + m), file.name)
        return coo_array(mmread(io.BytesIO(text.getvalue())))
    except InputError:
        raise
    except (ValueError, OverflowError, RuntimeError) as error:
        raise InputError(
            f"{file.name} is not a whole Matrix Market file ({str(error).rstrip('.')}). Copy it again."
        ) from error


def _names_beside(file: InputFile, stems: tuple[str, ...], size: int) -> list[str] | None:
    prefix, is_named_so, _ = file.name.rpartition("matrix.mtx")
    for stem in stems if is_named_so else ():
        if path := with_suffix(str(file.path.parent / (prefix + stem)), ".tsv"):
            names = [line.split("\t")[0].strip() for _, line in InputFile(path, file.reading).lines()]
            if len(names) != size:
                raise InputError(
                    f"{path.name} lists {len(names):,} names, but {file.name} has {size:,}. Copy both again."
                )
            return names
    return None
