"""Tell the markers of a table from its traits: by their cells and, where those cannot tell, by name."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...data.notes import counted, first_few
from ...errors import Fix, InputError
from ..reading import Reading
from . import headings
from .cell_counts import CellCounts, kind_of
from .styles import BINARY, DOSAGE, FLAGS, HALVES, LETTERS, PRESENCE, Style, respeller
from .tables import Table


class MarkerFinder:
    """Every array here has one flag for each field. Only the fields in `among` can be markers."""

    def __init__(
        self, table: Table, counts: CellCounts, style: Style, among: np.ndarray, reading: Reading
    ) -> None:
        self.table, self.counts, self.style, self.among, self.reading = table, counts, style, among, reading
        self.calls, self.strays = counts.calls(style), counts.strays(style)
        self.position = np.arange(len(among))
        self.fits = among & (self._amounts() if style is PRESENCE else counts.fits(style))
        self.guessed_traits: list[str] = []  # columns that look like markers, but are named like traits
        # A series of names such as rs1, rs2, … tells what belongs with the markers.
        self.stem = headings.common_stem(self._names(self.fits), 0.8 if style.is_binary else 0.5)
        self.numbered = self._named(lambda name: headings.stem(name) is not None)
        self.in_series = among & self.numbered & self._named(lambda name: headings.stem(name) == self.stem)

    def find(self) -> np.ndarray:
        if self.style in (BINARY, DOSAGE, HALVES):
            self._refuse_other_numbers()
        if not self.fits.any():
            raise self._no_markers()
        markers = self.fits | self._damaged() | self._empty()
        if self.reading.trait_columns is not None:
            return markers
        known = self._named(headings.is_trait) & ~self.in_series
        by_name = markers & self._traits_by_name(markers, known)
        if (markers & ~by_name).any():
            markers &= ~by_name
            self.guessed_traits = self._names(by_name)
            self._note(by_name, "Took {} for traits by name. Listing the trait columns overrides that.")
        odd = known | (~self.numbered & ~self.counts.has_pairs() & (self.stem is not None))
        if self.style is DOSAGE and self.stem is not None:  # such as T2D among rs1, rs2, …
            odd |= ~self.in_series & ~self.counts.has("two") & (self.position < np.argmax(self.in_series))
        if self.style is PRESENCE:
            odd |= ~self.counts.has("zero") & self.counts.has("count", "fraction") & ~self.in_series
        self._note(markers & odd, "Kept {} in the matrix. List any that is a trait among the trait columns.")
        return markers

    def trait_fixes(self, names: list[str]) -> list[Fix]:
        """Take these fields for traits. That ends the guessing by name, so the guesses are listed too."""
        if not all(names):
            return []
        action = f"Take {first_few(names, 3)} for {'traits' if names[1:] else 'a trait'}"
        return [self.reading.fix(action, trait_columns=[*self.guessed_traits, *names])]

    def _no_markers(self) -> InputError:
        has, fixes = self.counts.has, []
        amounts = self.among & self.counts.fits(PRESENCE) & has("zero")
        if self.style is not PRESENCE and amounts.any():
            fixes.append(self.reading.presence_fix())
        return InputError(
            f"{self.table.where} has no column of 0/1, TRUE/FALSE, 0/1/2 or calls such as AG. Its columns: "
            f"{first_few(self.table.names, 6)}. Give the matrix first and the traits second, and recode any "
            "other spelling of its cells.",
            *fixes,
        )

    def _named(self, test: Callable[[str], bool]) -> np.ndarray:
        return np.array(list(map(test, self.table.names)))

    def _names(self, flags: np.ndarray) -> list[str]:
        return [self.table.names[at] for at in np.flatnonzero(flags)]

    def _note(self, flags: np.ndarray, sentence: str) -> None:
        if chosen := self._names(flags & (self.calls > 0) & (self.strays == 0)):
            self.reading.notes.append(sentence.format(first_few(chosen, 6)))

    def _between(self, flags: np.ndarray) -> np.ndarray:
        first, last = np.flatnonzero(flags)[[0, -1]]
        return (first < self.position) & (self.position < last)

    def _amounts(self) -> np.ndarray:
        """The fields of counts or cover, less the measurements that lie among them."""
        counts = self.counts
        fits = counts.fits(PRESENCE) & (counts.of("negative", "minus_one") < 2)
        fractional = fits & counts.has("fraction", "half")
        is_counts = (fractional & self.among).sum() < (fits & self.among).sum() / 3
        return fits & ~(fractional & ~counts.has("zero") & is_counts)

    def _damaged(self) -> np.ndarray:
        """Markers with many strays. They must raise an error, and not slip away as traits."""
        measured = self.counts.of("fraction", "negative") >= self.strays / 2
        by_place = self.among & self._between(self.fits) & (self.calls > self.strays) & (self.strays > 0)
        return by_place | (self.in_series & (self.strays > 0) & ((self.calls > 0) | ~measured))

    def _empty(self) -> np.ndarray:
        """Markers that are missing in every sample."""
        empty = self.among & (self.calls + self.strays == 0)
        after = self.position > np.argmax(self.fits)
        in_place = self._between(self.fits) | (after & self.numbered) | (self.stem is None)
        markers = empty & (self.in_series | (in_place & ~self.counts.has("zero")))
        if self.style.is_binary and not (self.counts.has("zero", "text") & self.fits).any():
            return markers  # a blank means absent here
        blank = [
            at for at in np.flatnonzero(markers & ~self.numbered).tolist() if not any(self.table.texts(at))
        ]
        if blank:
            # Among the markers it is one that was never scored; at their edge, a column for notes.
            markers[blank] = self._between(self.fits)[blank]
            for flag, outcome in ((True, "Kept {} as markers"), (False, "Left {} out of the matrix")):
                if named := [
                    self.table.names[at] for at in blank if markers[at] == flag and self.table.names[at]
                ]:
                    self.reading.warn(
                        f"{outcome.format(first_few(named))}: empty in every row of {self.table.where}.",
                        *(self.trait_fixes(named) if flag else []),
                    )
        return markers

    def _traits_by_name(self, markers: np.ndarray, known: np.ndarray) -> np.ndarray:
        counts = self.counts
        # In a plain yes/no table, "smoke" may be one item among others.
        is_plain = self.style in (BINARY, FLAGS) and self.stem is None
        is_plink = any(headings.plain(name) == "iid" for name in self.table.names[:2])
        traits = known & ((self.calls == 0) | is_plink | (not is_plain))
        pairs = counts.has_pairs()
        if self.style is LETTERS and pairs[markers].mean() > 0.5:
            traits |= ~pairs & ~self.numbered & (self.calls > 0)
        if self.stem is None or self.style is PRESENCE:
            return traits
        before = self.position < np.argmax(self.in_series)
        sure_traits = np.flatnonzero(before & ~markers & (counts.of("blank") < self.table.size))
        among_traits = self.position < max(sure_traits, default=0)
        genotyped = pairs | (counts.has("zero") & counts.has("two"))
        unnumbered = ~self.numbered & (
            (self.strays > 0) | (~genotyped & (before | (not self.style.is_binary)))
        )
        return traits | unnumbered | (among_traits & ~pairs & ~(genotyped & self.numbered))

    def _refuse_other_numbers(self) -> None:
        """Refuse counts, -1/0/1 and dosages: some columns would pass for markers, and most for traits."""
        has = self.counts.has
        clean = (self.fits & (self.strays == 0)).sum()
        numeric = self.among & (self.strays > 0) & ~has("text", "homozygote", "heterozygote", "negative")
        if self.stem is not None:
            numeric &= self.in_series
        whole = numeric & ~has("fraction", "half")
        # Beside true markers a few such columns are traits; but unnumbered names over 0/1/2 may be species.
        least = max(3, clean / 4) if clean else 1
        may_be_species = self.style is DOSAGE and (self.numbered & self.fits).sum() < self.fits.sum() / 2
        reading = self.reading
        for flags, needed, kinds, fixes in (
            (
                whole & has("count") & has("zero"),
                1 if may_be_species else least,
                {"count"},
                [reading.presence_fix()],
            ),
            (
                whole & has("minus_one") & ~has("count"),
                least,
                {"minus_one"},
                self._minus_one_fixes(),
            ),
            (
                numeric & ~whole & ~has("count") & has("zero", "two"),
                least,
                {"fraction", "half"},
                [reading.rounding_fix(), reading.presence_fix()],
            ),
        ):
            if flags.sum() >= needed:
                at, respell = int(np.argmax(flags)), respeller(reading)
                texts = self.table.texts(at)
                record = next(row for row, text in enumerate(texts) if kind_of(respell(text)) in kinds)
                odd = sorted(self._odd_cells(flags), key=len)
                if kinds == {"count"} and len(odd) == 1:  # such as 9 for no call
                    fixes.insert(odd[0].strip("9") != "", reading.missing_marker_fix(odd))
                if flags.sum() <= clean:
                    fixes += self.trait_fixes(self._names(flags))
                raise InputError(
                    f"{self.table.place(at, record)}: {texts[record]!r} is not 0, 1 or 2, and there are such "
                    f"values in {counted(int(flags.sum()), 'column')}.",
                    *fixes,
                )

    def _minus_one_fixes(self) -> list[Fix]:
        missing = self.reading.missing_marker_fix(["-1"])
        if (self.counts.has("two") & self.fits).any():
            return [missing]
        return [self.reading.fix("Read -1, 0 and 1 as genotypes", recode={-1: 0, 0: 1, 1: 2}), missing]

    def _odd_cells(self, flags: np.ndarray) -> set[str]:
        respell = respeller(self.reading)
        cells = {text for at in np.flatnonzero(flags)[:50] for text in self.table.texts(at)}
        return {text for text in cells if DOSAGE.read(respell(text)) is None}
