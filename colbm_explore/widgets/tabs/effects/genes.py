"""The file of genes that the trait `genes` names, and its upload."""

from __future__ import annotations

import threading
from pathlib import Path

from ....errors import InputError
from ....io.genes import Genes, read_genes
from ...page import Page
from ...part import Part
from ..data.uploads import Uploads
from .axis import axis_of


class GeneFile(Part):
    def __init__(self, page: Page) -> None:
        super().__init__(page)
        self._uploads = Uploads()
        self._lock = threading.Lock()
        self._read: dict[str, Genes] = {}  # the last file, by its path
        self._uploaded: str | None = None

    def read(self, path: str | None) -> Genes | None:
        with self._lock:
            if path is not None and path not in self._read:
                self._read = {path: read_genes(path)}
            return None if path is None else self._read[path]

    def path_for_code(self, path: str) -> str:
        """An upload lies in a temporary folder, so code names it as the user has it."""
        return Path(path).name if path == self._uploaded else path

    def load_genes(self, name: str, at: int, is_last: bool, buffers: list[memoryview] | None = None) -> None:
        """One chunk of an upload. A file that cannot be read leaves the genes as they were."""
        if not at:
            self._uploads.begin()
        self._uploads.receive(name, at, buffers[0] if buffers else b"")
        if is_last:
            path = str(self._uploads.folder / name)
            self.read(path)
            self._uploads.keep(self._uploads.folder)
            self.page.controls.genes = self._uploaded = path

    def regions(self, text: str, most: int) -> list[tuple[str, str, int, int]]:
        try:
            genes = self.read(self.page.controls.genes)
        except InputError:  # which the tab reports
            return []
        if not (genes and text.strip() and (fit := self.page.fit)):
            return []
        spelled = {genes.sequence_of(name): name for name in axis_of(fit.data).names}
        found = genes.named(text)
        found = found[found.chromosome.isin(list(spelled))].head(most)
        return [(gene.name, spelled[gene.chromosome], gene.start, gene.end) for gene in found.itertuples()]

    def on_close(self) -> None:
        self._uploads.close()
