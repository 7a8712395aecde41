"""The rows of a Parquet file as text, by pyarrow or else by polars."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
from importlib.util import find_spec
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

from ...data import limits
from ...errors import InputError
from ..reading import Reading
from .compression import unpacked_file
from .grid import Row
from .workbook import cell_text

_BATCH_CELLS = 1 << 20


class _Content(NamedTuple):
    names: list[str]
    rows: Iterator[Sequence[Any]]
    from_pandas: str | bytes  # what pandas wrote of its index, as JSON


def is_parquet(start: bytes) -> bool:
    return start.startswith(b"PAR1") and not start[4:5].decode("latin-1").isprintable()


def parquet_rows(path: Path, reading: Reading) -> Iterator[Row]:
    """The header, and then each row. The index of pandas comes first, as it does in a CSV file."""
    read = _by_pyarrow if find_spec("pyarrow") else _by_polars if find_spec("polars") else None
    if read is None:
        raise InputError(
            f"Reading {path.name} needs the package pyarrow or polars. Run pip install pyarrow, or save the "
            "table as CSV."
        )
    try:
        with unpacked_file(path, reading.cleanup).open("rb") as file:
            names, rows, from_pandas = read(file, path.name)
            index = json.loads(from_pandas).get("index_columns", [])
            order = sorted(range(len(names)), key=lambda at: names[at] not in index)
            header = ["" if names[at].startswith("__index_level_") else names[at] for at in order]
            lines: Iterator[Sequence[Any]] = ([row[at] for at in order] for row in rows)
            # Evenly spaced numbers are stored as a range, though they may be IDs.
            for span in index:
                if isinstance(span, dict) and (span["name"] or (span["start"], span["step"]) != (0, 1)):
                    header = [span["name"] or "", *header]
                    numbers = range(span["start"], span["stop"], span["step"])
                    lines = ([number, *row] for number, row in zip(numbers, lines, strict=True))
            for number, row in enumerate(chain([header], lines), 1):
                yield number, ["" if cell is None else cell_text(cell) for cell in row]
    except InputError:
        raise
    except Exception as error:  # the two libraries share no narrower class
        raise InputError(
            f"{path.name} cannot be read as Parquet ({str(error)[:80]}). Write or copy it again."
        ) from error


def _by_pyarrow(file: Any, where: str) -> _Content:
    from pyarrow.parquet import ParquetFile

    table = ParquetFile(file)
    schema = table.schema_arrow
    limits.require_room(table.metadata.num_rows, len(schema), where)
    batches = table.iter_batches(max(1, _BATCH_CELLS // len(schema)), use_threads=False)
    rows = (
        row
        for batch in batches
        for row in zip(*(column.to_pylist() for column in batch.columns), strict=True)
    )
    return _Content(schema.names, rows, (schema.metadata or {}).get(b"pandas", "{}"))


def _by_polars(file: Any, where: str) -> _Content:
    import polars

    from_pandas = polars.read_parquet_metadata(file).get("pandas", "{}")
    file.seek(0)
    frame = polars.read_parquet(file)
    limits.require_room(*frame.shape, where)
    return _Content(frame.columns, frame.iter_rows(), from_pandas)
