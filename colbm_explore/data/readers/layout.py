"""Tell the markers of a table from its traits, and find the style that they are written in."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from ...errors import InputError
from ..coding import markers_per_chunk
from ..report import Doubt, counted, some
from ..request import Request
from ..samples import MISSING_WORDS, any_number
from . import cells, names
from .cells import BINARY, CROSS, DOSAGE, FLAGS, HALVES, INDICES, LETTERS, NUMBERED, PRESENCE, Style
from .tables import Table

_STYLES = (
    BINARY,
    DOSAGE,
    HALVES,
    FLAGS,
    LETTERS,
    CROSS,
    INDICES,
    NUMBERED,
    PRESENCE,
)  # a tie goes to the first
_KINDS = ("zero", "half", "one", "two", "count", "fraction", "minus_one", "minus_nine", "negative")
_KINDS += ("pair", "mixed_pair", "text", "blank")
_MOSTLY = 0.8  # a field with this share of calls is a marker, and its other cells are strays


@lru_cache(maxsize=4096)
def _describe(cell: str) -> tuple[int, ...]:
    """The kind of a cell, and then for each style whether it is missing (0), a call (1) or a stray (2)."""
    calls = [style.read(cell) for style in _STYLES]
    if (number := any_number(cell)) is not None:
        named = {0: "zero", 0.5: "half", 1: "one", 2: "two", -1: "minus_one", -9: "minus_nine"}
        kind = named.get(number) or ("negative" if number < 0 else "fraction" if number % 1 else "count")  # type: ignore[call-overload]
    elif cell in MISSING_WORDS:
        kind = "blank"
    elif len(cell) > 1 and (call := LETTERS.read(cell) or INDICES.read(cell) or NUMBERED.read(cell)):
        kind = "mixed_pair" if len(set(call)) > 1 else "pair"
    else:
        kind = "text"
    return _KINDS.index(kind), *(2 if call is None else int(bool(call)) for call in calls)


class Census:
    """How many cells of each kind every field has."""

    def __init__(self, table: Table, request: Request) -> None:
        respell = cells.respeller(request)
        self._counts = np.zeros((len(table.names), len(_KINDS) + 2 * len(_STYLES)), np.int32)
        chunks = table.chunks(np.arange(len(table.names)), markers_per_chunk(table.size))
        with request.bar(f"Checking {table.where}", len(table.names) * table.size, " cells") as advance:
            for fields, codes, words in chunks:
                described, of_word = np.unique(
                    [_describe(respell(word)) for word in words], axis=0, return_inverse=True
                )
                cell = of_word.ravel()[codes] + len(described) * np.arange(len(fields))[:, None]
                tally = np.bincount(cell.ravel(), minlength=len(fields) * len(described))
                flags = np.hstack(
                    [described[:, :1] == range(len(_KINDS)), described[:, 1:] == 1, described[:, 1:] == 2]
                )
                self._counts[fields] = tally.reshape(len(fields), -1) @ flags
                advance(int(fields[-1]) * table.size)

    def of(self, *kinds: str) -> np.ndarray:
        return self._counts[:, [_KINDS.index(kind) for kind in kinds]].sum(axis=1)

    def calls(self, style: Style) -> np.ndarray:
        return self._counts[:, len(_KINDS) + _STYLES.index(style)]

    def strays(self, style: Style) -> np.ndarray:
        return self._counts[:, len(_KINDS) + len(_STYLES) + _STYLES.index(style)]

    def fits(self, style: Style) -> np.ndarray:
        calls, strays = self.calls(style), self.strays(style)
        return (calls > 0) & ((calls >= _MOSTLY * (calls + strays)) | ((strays == 1) & (calls > 1)))


def find_style(census: Census, among: np.ndarray, request: Request) -> Style:
    """The style that the most fields are written in."""

    def score(style: Style) -> tuple[int, int]:
        fitting = census.fits(style) & among
        votes = int(fitting.sum())
        if style is HALVES and (census.of("half")[fitting] > 0).sum() < max(2, votes / 4):
            votes = 0
        if style is NUMBERED and not census.of("mixed_pair", "count")[fitting].any():
            votes = 0
        if style in (LETTERS, INDICES) and (census.of("pair", "mixed_pair")[fitting] > 0).sum() > 1:
            votes *= 5  # traits are often 0/1, but hardly ever look like AG
        strays = int(census.strays(style)[fitting].sum())
        # Among alleles numbered from 1, 0/0 is missing: it is the reference only if 0/1 occurs too.
        return votes, -2 * strays + (style is NUMBERED)

    counts = request.coding == "presence"
    unfit = (BINARY, DOSAGE, HALVES, NUMBERED) if counts else (PRESENCE,)
    style = max((style for style in _STYLES if style not in unfit), key=score)
    if not score(style)[0]:
        return PRESENCE if counts else DOSAGE
    if style is FLAGS and not counts and score(BINARY) == score(FLAGS):
        return BINARY
    if style is DOSAGE:
        # Genotypes with so many 1s would have far more 2s: these are 0/1 cells with a stray, or a trait.
        fitting, has_two = census.fits(style) & among, census.of("two") > 0
        rest = fitting & ~has_two
        expected = (census.of("one")[rest] ** 2 / (4 * census.calls(style)[rest])).sum()
        if expected > 10 * (fitting & has_two).sum() and (fitting & has_two).sum() <= max(
            1, fitting.sum() / 10
        ):
            return BINARY
    return style


def find_markers(
    table: Table, census: Census, style: Style, among: np.ndarray, request: Request
) -> np.ndarray:
    """Flag the fields that are markers, from their cells and, where those cannot tell, their names."""
    labels = table.names
    calls, strays = census.calls(style), census.strays(style)
    fits = census.fits(style) & among
    if style is PRESENCE:
        fits &= census.of("negative", "minus_one") < np.maximum(2, calls / 20)
        measured = census.of("fraction", "half") > calls / 2
        if (fits & measured).sum() < (fits & ~measured).sum() / 2:
            fits &= ~measured
    if not fits.any():
        _refuse_other_numbers(table, census, among, fits, request)
        raise InputError(
            f"{table.where} has no column of 0/1, TRUE/FALSE, 0/1/2 or calls such as AG. Its columns: "
            f"{some(labels, 6)}. Give the matrix first and the traits second. For amounts, pass "
            'coding="presence"; for other spellings, recode=; round imputed dosages to calls first.'
        )
    stem = names.common_stem([labels[at] for at in np.flatnonzero(fits)])
    stems = [names.stem(label) for label in labels]
    numbered = np.array([found is not None for found in stems])
    alike = np.array([found == stem for found in stems]) & numbered & among
    position = np.arange(len(labels))
    first, last = np.flatnonzero(fits)[[0, -1]]

    empty = among & (calls + strays == 0) & (np.array(labels, object) != "" if table.has_header else True)
    # Named like the markers, a field is one however odd its cells, unless they are all measurements.
    markers = fits | (alike & ((calls > 0) | (census.of("fraction", "negative") < strays / 2)))
    markers |= empty & (alike | ((position > first) & ((position < last) | numbered)) | (stem is None))
    if style is not PRESENCE:
        _refuse_other_numbers(table, census, among, fits & (strays == 0), request)
    if request.trait_columns is not None:
        return markers

    known = np.array([names.is_trait(label) for label in labels]) & ~alike
    is_call = census.of("pair", "mixed_pair") > 0
    by_name = known & (stem is not None or style not in (BINARY, FLAGS)) | (known & empty)
    if stem is not None:
        start = int(np.argmax(alike))
        among_traits = position < max(
            np.flatnonzero(~markers[:start] & (census.of("blank")[:start] < table.size)), default=0
        )
        genotyped = is_call | (census.of("two") > 0) & (census.of("zero") > 0)
        unlike = (position < start) | (not style.is_coded) | (strays > 0)
        by_name |= ~alike & ((among_traits & ~is_call) | (~numbered & unlike & (~genotyped | (strays > 0))))
    if (markers & ~by_name).any():
        if moved := [labels[at] for at in np.flatnonzero(markers & by_name & (strays == 0) & ~empty)]:
            request.notes.append(f"Took {some(moved, 6)} for traits by name; trait_columns= overrides that.")
        markers &= ~by_name
    odd = markers & ~is_call & (known | (~numbered & (stem is not None)))
    if style is PRESENCE:
        odd |= markers & (census.of("zero") == 0) & (census.of("count", "fraction") > 0) & ~alike
    if doubted := [labels[at] for at in np.flatnonzero(odd & (strays == 0))]:
        request.notes.append(f"Kept {some(doubted, 6)} in the matrix; name any trait in trait_columns=.")
    return markers


def _refuse_other_numbers(
    table: Table, census: Census, among: np.ndarray, clean: np.ndarray, request: Request
) -> None:
    """Refuse counts, -1/0/1 and dosages, of which a few columns would pass for markers and the rest for traits."""
    numeric = among & ~clean & (census.of("text", "pair", "mixed_pair") == 0)
    fractions, negatives = census.of("fraction", "half") > 0, census.of("negative") > 0
    counts, minus_one = census.of("count") > 0, census.of("minus_one") > 0
    whole = numeric & ~fractions & ~negatives
    least = 1 if not clean.any() else max(3, clean.sum() / 4)
    if request.trait_columns is not None and clean.any():
        least = max(least, clean.sum())
    if census.of("pair", "mixed_pair", "text")[clean].any():
        return
    for flagged, kinds, advice in (
        (
            whole & counts & ~minus_one & (census.of("zero") > 0),
            ("count",),
            'For counts, pass coding="presence"; if a value means missing, list it in missing_values=',
        ),
        (
            whole & minus_one & ~counts,
            ("minus_one",),
            "If -1 is a genotype, pass recode={-1: 0, 0: 1, 1: 2}; if it means missing, pass missing_values=[-1]",
        ),
        (
            numeric & fractions & ~negatives & ~counts & (census.of("zero", "one", "two") > 0),
            ("fraction", "half"),
            'Round imputed dosages to calls first; for amounts, pass coding="presence"',
        ),
    ):
        if flagged.sum() >= least:
            at = int(np.argmax(flagged))
            texts, respell = table.texts(at), cells.respeller(request)
            record = next(
                row for row, text in enumerate(texts) if _KINDS[_describe(respell(text))[0]] in kinds
            )
            raise InputError(
                f"{table.place(at, record)}: {texts[record]!r} is not 0, 1 or 2, and there are such values in "
                f"{counted(int(flagged.sum()), 'column')}. {advice}. If they are traits, name them in trait_columns=."
            )


def settle_style(table: Table, census: Census, style: Style, markers: np.ndarray, request: Request) -> Style:
    """The style of the markers alone, now that the traits are known, with notes on doubtful cells."""

    def total(*kinds: str) -> int:
        return int(census.of(*kinds)[markers].sum())

    if style is DOSAGE and not total("two"):
        style = BINARY
    doubts = []
    if nines := total("minus_nine"):
        doubts.append(f"Read -9 as missing in {counted(nines, 'cell')} of the matrix, as PLINK does.")
    if style in (BINARY, PRESENCE) and not total("zero", "text") and total("blank") > total("one") / 4:
        doubts.append('No cell is 0. If an empty cell means absent and not missing, pass recode={"": 0}.')
    if style is DOSAGE and not total("zero") and total("one"):
        doubts.append(
            "No cell is 0. If 1 and 2 mean no and yes, not allele counts, pass recode={1: 0, 2: 1}."
        )
    request.notes.extend(Doubt(f"{table.where}: {doubt}") for doubt in doubts)
    return style
