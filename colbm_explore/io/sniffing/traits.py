"""Find the IDs and the traits among the fields of a table."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import partial
from string import ascii_letters

from ...data.keys import Key, holds_ids
from ...data.notes import counted, first_few
from ...errors import InputError
from ..reading import Reading
from ..samples import Samples, Trait
from ..spelling import any_number, as_number, find_name
from . import headings
from .input_file import InputFile
from .styles import is_value
from .tables import Table
from .trait_ids import TraitIds

MOST_ID_COLUMNS = 30


def traits_of(file: InputFile, matrix: Samples) -> Samples:
    """The samples of a table that holds only IDs and traits."""
    table, reading = file.table, file.reading
    if table.has_header and reading.header_line is None and _is_headed_by_a_sample(table, matrix):
        table = file.table_without_header()
    has_ids = reading.id_column is not False
    if _has_traits_in_rows(table, reading, TraitIds(matrix.ids.values())):
        table = table.turned(0, list(range(1, len(table.names))))
    elif not table.has_header:
        has_ids &= not matrix.in_order
        table.names = _plink_names(table, matrix) if has_ids else phenotype_names(len(table.names))
        reading.notes.append(f"{table.where} has no header, so its columns are {first_few(table.names, 6)}.")
    fields = range(len(table.names))
    ids = id_fields(table, fields, reading) if has_ids else []
    is_settled = not has_ids or find_name(str(reading.id_column), table.names) is not None
    if table.records is None and not is_settled and _named(table, "iid") is None:
        ids += [at for at in _fields_like(table, matrix, reading) if at not in ids]
    return samples_of(table, ids, fields, reading)


def _is_headed_by_a_sample(table: Table, matrix: Samples) -> bool:
    """Whether the first line has an ID above other IDs, or else nothing but values that recur below."""
    known = {name for ids in matrix.ids.values() for name in ids}
    columns = [(name, table.texts(at)) for at, name in enumerate(table.names[:MOST_ID_COLUMNS])]
    keys = [name for name, texts in columns if holds_ids(Key("", texts), known)]
    if not keys or any(not name or headings.is_id(name) for name in keys):
        return False
    others = [name in texts for name, texts in columns if name not in keys]
    return not known.isdisjoint(keys) or (bool(others) and all(others))


def _has_traits_in_rows(table: Table, reading: Reading, matrix_ids: TraitIds) -> bool:
    if not table.has_header:  # as R/qtl rotates it, with the IDs in any row
        return "id" in map(headings.plain, table.texts(0)[1:])
    if has_covariates(table.names, reading):
        return False
    columns = map(table.texts, range(min(len(table.names), MOST_ID_COLUMNS)))
    is_across = matrix_ids.overlap(table.names).is_sure
    # A long table names a trait on many lines.
    labels = [label for label, lines in Counter(table.texts(0)).items() if lines == 1]
    return has_covariates(labels, reading) or (
        is_across and not any(matrix_ids.overlap(texts).share for texts in columns)
    )


def possible_ids(table: Table, reading: Reading) -> list[list[str]]:
    """The columns of a trait file that might hold its IDs."""
    if _has_traits_in_rows(table, reading, TraitIds([])):
        table = table.turned(0, list(range(1, len(table.names))))
        if table.has_header:
            return [table.record_names]
    fields = range(min(len(table.names), MOST_ID_COLUMNS))
    columns = (table.texts(at) for at in fields if not find_name(table.names[at], reading.covariates))
    return [texts for texts in columns if _may_be_ids(texts)]


def _may_be_ids(texts: list[str]) -> bool:
    """Whether most cells differ or, as with replicates, they are many different names."""
    distinct = set(texts)
    return len(distinct) > len(texts) / 2 or (len(distinct) > 3 and _are_names(distinct))


def _fields_like(table: Table, matrix: Samples, reading: Reading) -> Iterator[int]:
    """The fields that have the name of the matrix's ID column, or hold its IDs."""
    known = {name for ids in matrix.ids.values() for name in ids}
    for at, name in enumerate(table.names[:MOST_ID_COLUMNS]):
        is_free = name and not find_name(name, reading.declared_traits)
        if is_free and (find_name(name, matrix.ids) or holds_ids(Key(name, table.texts(at)), known)):
            yield at


def has_covariates(labels: list[str], reading: Reading) -> bool:
    return any(find_name(name, labels) for name in reading.covariates)


def phenotype_names(count: int) -> list[str]:
    return ["phenotype", *(f"phenotype{number}" for number in range(2, count + 1))][:count]


def _plink_names(table: Table, matrix: Samples) -> list[str]:
    """Names for a table without a header: one ID or PLINK's two, and then phenotypes."""
    ids = ["ID"]
    if len(table.names) > 2:
        first, second = table.texts(0), table.texts(1)
        known = next(iter(matrix.ids.values()), [])
        has_pairs = set(zip(matrix.families or [], known, strict=False)) & set(
            zip(first, second, strict=True)
        )
        if has_pairs or first == second or len(set(known) & set(second)) > len(set(known) & set(first)):
            ids = ["FID", "IID"]
    return ids + phenotype_names(len(table.names) - len(ids))


def _named(table: Table, name: str) -> int | None:
    return next(
        (at for at, other in enumerate(table.names[:MOST_ID_COLUMNS]) if headings.plain(other) == name), None
    )


def _starts_with_families(table: Table) -> bool:
    """Whether the first two fields are PLINK's pair of IDs under other names, and both are needed."""
    if len(table.names) < 3 or not headings.is_family(table.names[0]) or not headings.is_id(table.names[1]):
        return False
    families, people = table.texts(0), table.texts(1)
    return len(set(people)) < table.size == len(set(zip(families, people, strict=True)))


def id_fields(table: Table, others: Iterable[int], reading: Reading) -> list[int]:
    """The fields that could be the ID, by likelihood: the first, those named so, and text in `others`."""
    if reading.id_column is False or (table.records is not None and table.has_header):
        return []
    if table.records is not None:
        return [at for at, name in enumerate(table.names) if headings.plain(name) == "id"]
    if reading.id_column is not None and (name := find_name(str(reading.id_column), table.names)) is not None:
        return [table.names.index(name)]
    if (person := _named(table, "iid")) is not None:
        return [person]
    if _starts_with_families(table):
        return [1]
    declared = {find_name(name, table.names) for name in reading.declared_traits}
    first = next((at for at, name in enumerate(table.names) if name or any(table.texts(at))), 0)
    named = [at for at, name in enumerate(table.names) if headings.is_id(name)][:MOST_ID_COLUMNS]
    # Row numbers would join by position, so they serve only where there is nothing else.
    numbering = [first] if counts_rows(table, first) else []
    first = min(first + len(numbering), len(table.names) - 1)
    ranks = {
        at: _rank(table.names[at], table.texts(at), at == first, bool(numbering), reading)
        for at in {first, *named, *list(others)[:MOST_ID_COLUMNS]} - set(numbering)
        if table.names[at] not in declared
    }
    if table.has_header and not numbering and not table.names[first]:
        ranks[first] = 2  # row names
    return [at for _, at in sorted((rank, at) for at, rank in ranks.items() if rank)] or numbering


def _rank(name: str, texts: list[str], is_first: bool, is_numbered: bool, reading: Reading) -> int:
    """How likely a field is the ID: 1 the most, 0 not at all. IDs that repeat still count, to be refused."""
    present = list(filter(None, texts))
    distinct = set(present)
    if not present:
        return 0
    share, is_text = len(distinct) / len(present), _are_names(distinct)
    if headings.plain(name) == "id" and (is_first or len(distinct) > 2):
        return 1
    if not is_first and share < 1 and _are_calls(distinct):
        return 0  # the cells of a photo_id that is 0 or 1 outrank its heading
    if headings.is_id(name):
        if share == 1:
            return 2
        return 3 * (share > 0.5 or headings.is_surely_id(name) or (is_first and not is_numbered and is_text))
    if headings.is_trait(name):
        return 3 * (is_first and is_text and share == 1)
    # Single letters can be calls, but a marker does not have a new one in every row.
    is_lettered = share == 1 and distinct <= set(ascii_letters) and not distinct <= set("ACGTNF")
    if is_first and (is_lettered or not all(map(is_value, distinct))):
        return 2 * (share > (0.9 if is_numbered else 0.5))
    if is_first and not is_numbered:
        # Among counts, a first column of numbers is a species unless it looks like nothing but an ID.
        is_count = reading.coding == "presence" and present != sorted(
            present, key=lambda text: (len(text), text)
        )
        return 3 * (share >= 0.9 and _are_serials(distinct) and not (is_count and min(map(len, present)) < 4))
    return 3 * (is_text and len(distinct) == len(texts))


def _are_calls(texts: set[str]) -> bool:
    return all(is_value(text) and any_number(text) in (None, 0, 1, 2) for text in texts)


def _are_names(texts: set[str]) -> bool:
    return sum(map(is_value, texts)) < len(texts) / 2


def _are_serials(texts: set[str]) -> bool:
    """Whether numbers are written as IDs are (00417, 2E5, 2.04E+11), and not as measurements or calls."""
    is_serial = re.compile(r"[0-9]+(E[0-9]+)?|[0-9.,]+E\+[0-9]+", re.IGNORECASE).fullmatch
    return all(map(is_serial, texts)) and not texts <= {"0", "1", "2"}


def counts_rows(table: Table, at: int) -> bool:
    """Whether a field holds the row numbers of R or pandas, perhaps with the gaps that a subset leaves."""
    if not (table.has_header and headings.is_row_number(table.names[at])):
        return False
    texts = table.texts(at)
    if len(set(texts)) < len(texts) or not all(map(re.compile(r"0|[1-9][0-9]{0,9}").fullmatch, texts)):
        return False
    return max(map(int, texts)) <= 5 * len(texts) and (len(texts) > 2 or not table.names[at])


def samples_of(table: Table, ids: list[int], traits: Iterable[int], reading: Reading) -> Samples:
    """Gather the IDs and traits. An ID field is a trait too, until the join has chosen among them."""
    samples = Samples(table.where, table.size, {table.names[at]: table.texts(at) for at in ids})
    if table.records is not None and table.has_header:
        samples.ids = {"": table.record_names}
    family = _named(table, "fid")
    is_plink = len(ids) == 1 and headings.plain(table.names[ids[0]]) == "iid"
    if is_plink and family is not None and headings.plain(str(reading.id_column)) != "iid":
        samples.families = table.texts(family)
    elif ids[:1] == [1] and reading.id_column is None and _starts_with_families(table):
        samples.families = table.texts(0)
    is_tassel = any(text.casefold() in ("<trait>", "<phenotype>") for text in [table.names[0], *table.titles])
    codes = ["-9"] * is_plink + ["-999"] * is_tassel

    for at in traits:
        name = table.names[at]
        if not name or (is_plink and at in (family, ids[0])) or (not at and counts_rows(table, at)):
            continue
        if name in samples.traits:
            if find_name(name, reading.covariates):
                raise InputError(f"{table.where} has two columns named {name!r}. Rename or remove one.")
            name = f"{name}#{at + 1}"
        trait = Trait(name, table.texts(at), partial(table.place, at), reading, codes, is_plink=is_plink)
        trait.skip_fixes = partial(table.skip_fixes, reading=reading)
        samples.traits[name] = trait
        reading.trait_cells.update(trait.texts)
        if is_plink and headings.plain(name).startswith("pheno"):
            _mark_unknown_status(name, trait, reading)
    decimal = _likely_decimal(table, samples.traits.values())
    for trait in samples.traits.values():
        trait.likely_decimal = decimal
    return samples


def _mark_unknown_status(name: str, trait: Trait, reading: Reading) -> None:
    """PLINK writes 1 for a control, 2 for a case and 0 for unknown. With only 0 and 1, both are values."""
    numbers = list(map(any_number, trait.texts))
    seen = set(numbers) - {None, -9}
    if 0 in seen and seen <= {0, 1, 2} and seen != {0, 1}:
        trait.own_missing = [*trait.own_missing, "0"]
        if find_name(name, reading.covariates):
            unknown = counted(numbers.count(0), "row")
            reading.notes.append(f"{name!r} is PLINK's case/control status, so 0 ({unknown}) is missing.")


def _likely_decimal(table: Table, traits: Iterable[Trait]) -> str | None:
    """The decimal mark of the numbers that can be read only one way; else see `Trait.likely_decimal`."""
    marks = set()
    for trait in traits:
        for text in trait.texts[:200]:
            readable = [mark for mark in ".," if as_number(text, mark) is not None]
            marks.update(readable if len(readable) == 1 else [])
    if len(marks) == 1 and table.separator:
        return marks.pop()
    has_comma = any("," in text for trait in traits for text in trait.texts[:200])
    if table.separator != ";" or marks:
        return None
    return "," if has_comma else ";"
