"""How one file is to be read, and what reading it has to report."""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

from ..data.notes import Note
from ..errors import Fix, InputWarning
from ..progress import progress_bar
from .spelling import any_number

T = TypeVar("T")

_QUIET_BELOW = 10**6  # bytes or cells


@dataclass(frozen=True)
class Reading:
    """The options of `load` for the matrix or for one file of traits."""

    covariates: list[str]
    coding: str
    counted_allele: str
    transform: Any
    covariate_kinds: Mapping[str, Any] | None
    min_frequency: float
    max_missing: float
    file_format: str | None
    markers_in: str | None
    id_column: Any
    loose_ids: bool
    trait_columns: list[Any] | None
    descriptor_columns: list[Any] | None
    missing_values: list[Any] | None
    recode: Mapping[Any, Any] | None
    missing_as_reference: bool
    round_dosages: bool
    header_line: int | None
    first_data_line: int | None
    sheet: Any
    separator: str | None
    decimal: str | None
    encoding: str | None
    repeats: str | None
    split_by: list[Any] | None
    repeated_samples: str | None
    date_order: str | None
    ploidy: int | None

    progress: bool
    # These are shared by the readings of one load.
    notes: list[Note]
    cleanup: ExitStack  # closes open files and removes temporary ones when the load ends
    trait_cells: set[str]  # the cells of the traits read so far
    per_file: Mapping[str, tuple[Any, ...]]  # the options of `PER_FILE`, each with a value for every file
    position: int  # of this file among those values: 0 for the matrix
    # What has been found of a table's dosages, where those are to be rounded.
    has_unit_dosages: bool = False
    has_imputed_means: bool = False

    @property
    def declared_traits(self) -> list[str]:
        return [*self.covariates, *map(str, self.trait_columns or [])]

    def missing_cells(self, column: str | None = None) -> list[str]:
        """What `missing_values` lists for every column, and as "column=value" for this one."""
        texts = list(map(str, self.missing_values or []))
        own = [text.removeprefix(f"{column}=") for text in texts if column and text.startswith(f"{column}=")]
        return texts + own

    def replacements(self, column: str) -> dict[str, str]:
        """What `recode` lists as "column=value" for this one."""
        prefix = f"{column}="
        listed = {str(old): str(new) for old, new in (self.recode or {}).items()}
        return {old.removeprefix(prefix): new for old, new in listed.items() if old.startswith(prefix)}

    def closing(self, items: Generator[T, None, None]) -> Generator[T, None, None]:
        """Have a generator's files closed when the load ends. Windows cannot remove one that is open."""
        self.cleanup.callback(items.close)
        return items

    def warn(self, cause: str, *fixes: Fix) -> None:
        self.notes.append(InputWarning(cause, *fixes))

    def fix(self, action: str, **changes: Any) -> Fix:
        """A fix whose values are whole: lists and dicts keep what they held, and other files their own."""
        arguments = {}
        for name, value in changes.items():
            if isinstance(value, list):
                before = getattr(self, name) or []
                value = [*before, *(item for item in value if item not in before)]
            elif isinstance(value, dict):
                value = {**(getattr(self, name) or {}), **value}
            elif len(values := self.per_file.get(name, ())) > 1:
                value = (*values[: self.position], value, *values[self.position + 1 :])
            arguments[name] = value
        return Fix(action, arguments)

    def missing_marker_fix(self, cells: Sequence[str]) -> Fix:
        """Read these cells of the matrix as missing, and no trait's value with them."""
        values = list(map(as_argument, cells))
        action = f"Read {', '.join(map(repr, values))} as missing"
        if set(values) & set(map(as_argument, self.trait_cells)):
            return self.fix(action, recode=dict.fromkeys(values, "NA"))
        return self.fix(action, missing_values=values)

    def presence_fix(self) -> Fix:
        return self.fix("Treat counts as present or absent", coding="presence")

    def rounding_fix(self) -> Fix:
        return self.fix("Round imputed dosages to calls", round_dosages=True)

    @contextmanager
    def bar(self, title: str, total: int, unit: str) -> Iterator[Callable[[int], Any]]:
        """Yield a function that takes the amount done so far. A bar shows only if the work lasts."""
        if not self.progress or total < _QUIET_BELOW:
            yield lambda done: None
            return
        with progress_bar(title, True, total=total, unit=unit, unit_scale=True, delay=1) as bar:
            yield lambda done: bar.update(done - bar.n)
            bar.update(max(0, total - bar.n))  # a notebook paints a bar red if it ends short


def as_argument(cell: str) -> str | float:
    """A cell as a user would write it in an argument: a number where it is one."""
    number = any_number(cell)
    if number is None or abs(number) > 2**53:
        return cell
    return int(number) if number.is_integer() else number
