"""Tell the markers of a table from its traits: by their cells and, where those cannot tell, by name."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...data.notes import counted, first_few
from ...errors import InputError
from ..request import Request
from . import names
from .cells import BINARY, DOSAGE, FLAGS, HALVES, LETTERS, PRESENCE, Style, respeller
from .census import Census, kind_of
from .tables import Table

_FOR_COUNTS = 'For counts, pass coding="presence"; if a value means missing, list it in missing_values='
_FOR_MINUS_ONE = "If -1 is a genotype, pass recode={-1: 0, 0: 1, 1: 2}; if it is missing, missing_values=[-1]"
_FOR_FRACTIONS = 'Round imputed dosages to calls first; for amounts, pass coding="presence"'


class MarkerFinder:
    """Every array here has one flag for each field. Only the fields in `among` can be markers."""

    def __init__(
        self, table: Table, census: Census, style: Style, among: np.ndarray, request: Request
    ) -> None:
        self.table, self.census, self.style, self.among, self.request = table, census, style, among, request
        self.calls, self.strays = census.calls(style), census.strays(style)
        self.position = np.arange(len(among))
        self.fits = among & (self._amounts() if style is PRESENCE else census.fits(style))
        # A series of names such as rs1, rs2, … tells what belongs with the markers.
        self.stem = names.common_stem(self._names(self.fits), 0.8 if style.is_coded else 0.5)
        self.numbered = self._named(lambda name: names.stem(name) is not None)
        self.in_series = among & self.numbered & self._named(lambda name: names.stem(name) == self.stem)

    def find(self) -> np.ndarray:
        if self.style in (BINARY, DOSAGE, HALVES):
            self._refuse_other_numbers()
        if not self.fits.any():
            raise InputError(
                f"{self.table.where} has no column of 0/1, TRUE/FALSE, 0/1/2 or calls such as AG. Its "
                f"columns: {first_few(self.table.names, 6)}. Give the matrix first and the traits "
                "second. For "
                'amounts, pass coding="presence"; for other spellings, recode=; and round imputed dosages.'
            )
        markers = self.fits | self._damaged() | self._empty()
        if self.request.trait_columns is not None:
            return markers
        known = self._named(names.is_trait) & ~self.in_series
        by_name = markers & self._traits_by_name(markers, known)
        if (markers & ~by_name).any():
            markers &= ~by_name
            self._note(by_name, "Took {} for traits by name; trait_columns= overrides that.")
        odd = known | (~self.numbered & ~self.census.has_pairs() & (self.stem is not None))
        if self.style is DOSAGE and self.stem is not None:  # such as T2D among rs1, rs2, …
            odd |= ~self.in_series & ~self.census.has("two") & (self.position < np.argmax(self.in_series))
        if self.style is PRESENCE:
            odd |= ~self.census.has("zero") & self.census.has("count", "fraction") & ~self.in_series
        self._note(markers & odd, "Kept {} in the matrix; name any that is a trait in trait_columns=.")
        return markers

    def _named(self, test: Callable[[str], bool]) -> np.ndarray:
        return np.array(list(map(test, self.table.names)))

    def _names(self, flags: np.ndarray) -> list[str]:
        return [self.table.names[at] for at in np.flatnonzero(flags)]

    def _note(self, flags: np.ndarray, sentence: str) -> None:
        if chosen := self._names(flags & (self.calls > 0) & (self.strays == 0)):
            self.request.notes.append(sentence.format(first_few(chosen, 6)))

    def _between(self, flags: np.ndarray) -> np.ndarray:
        first, last = np.flatnonzero(flags)[[0, -1]]
        return (first < self.position) & (self.position < last)

    def _amounts(self) -> np.ndarray:
        """The fields of counts or cover, less the measurements that lie among them."""
        census = self.census
        fits = census.fits(PRESENCE) & (census.of("negative", "minus_one") < 2)
        fractional = fits & census.has("fraction", "half")
        is_counts = (fractional & self.among).sum() < (fits & self.among).sum() / 3
        return fits & ~(fractional & ~census.has("zero") & is_counts)

    def _damaged(self) -> np.ndarray:
        """Markers with many strays. They must raise an error, and not slip away as traits."""
        measured = self.census.of("fraction", "negative") >= self.strays / 2
        by_place = self.among & self._between(self.fits) & (self.calls > self.strays) & (self.strays > 0)
        return by_place | (self.in_series & (self.strays > 0) & ((self.calls > 0) | ~measured))

    def _empty(self) -> np.ndarray:
        """Markers that are missing in every sample."""
        empty = self.among & (self.calls + self.strays == 0)
        after = self.position > np.argmax(self.fits)
        in_place = self._between(self.fits) | (after & self.numbered) | (self.stem is None)
        return empty & (self.in_series | (in_place & ~self.census.has("zero")))

    def _traits_by_name(self, markers: np.ndarray, known: np.ndarray) -> np.ndarray:
        census = self.census
        # In a plain yes/no table, "smoke" may be one item among others.
        is_plain = self.style in (BINARY, FLAGS) and self.stem is None
        is_plink = any(names.plain(name) == "iid" for name in self.table.names[:2])
        traits = known & ((self.calls == 0) | is_plink | (not is_plain))
        pairs = census.has_pairs()
        if self.style is LETTERS and pairs[markers].mean() > 0.5:
            traits |= ~pairs & ~self.numbered & (self.calls > 0)
        if self.stem is None or self.style is PRESENCE:
            return traits
        before = self.position < np.argmax(self.in_series)
        sure_traits = np.flatnonzero(before & ~markers & (census.of("blank") < self.table.size))
        among_traits = self.position < max(sure_traits, default=0)
        genotyped = pairs | (census.has("zero") & census.has("two"))
        unnumbered = ~self.numbered & (
            (self.strays > 0) | (~genotyped & (before | (not self.style.is_coded)))
        )
        return traits | unnumbered | (among_traits & ~pairs & ~(genotyped & self.numbered))

    def _refuse_other_numbers(self) -> None:
        """Refuse counts, -1/0/1 and dosages: some columns would pass for markers, and most for traits."""
        has = self.census.has
        clean = (self.fits & (self.strays == 0)).sum()
        numeric = self.among & (self.strays > 0) & ~has("text", "homozygote", "heterozygote", "negative")
        if self.stem is not None:
            numeric &= self.in_series
        whole = numeric & ~has("fraction", "half")
        # Beside true markers a few such columns are traits; but unnumbered names over 0/1/2 may be species.
        least = max(3, clean / 4) if clean else 1
        may_be_species = self.style is DOSAGE and (self.numbered & self.fits).sum() < self.fits.sum() / 2
        for flags, needed, kinds, advice in (
            (whole & has("count") & has("zero"), 1 if may_be_species else least, {"count"}, _FOR_COUNTS),
            (whole & has("minus_one") & ~has("count"), least, {"minus_one"}, _FOR_MINUS_ONE),
            (
                numeric & ~whole & ~has("count") & has("zero", "two"),
                least,
                {"fraction", "half"},
                _FOR_FRACTIONS,
            ),
        ):
            if flags.sum() >= needed:
                at, respell = int(np.argmax(flags)), respeller(self.request)
                texts = self.table.texts(at)
                record = next(row for row, text in enumerate(texts) if kind_of(respell(text)) in kinds)
                raise InputError(
                    f"{self.table.place(at, record)}: {texts[record]!r} is not 0, 1 or 2, and there are such "
                    f"values in {counted(int(flags.sum()), 'column')}. {advice}. "
                    "Name any that is a trait in trait_columns=."
                )
