"""Where the data comes from: an example, an upload, a simulation or a session."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from ....data.genome import chromosome_order
from ....errors import InputError
from ....io.examples import EXAMPLES, example
from ....io.formats import split_files
from ....io.loading import LoadCall, reread
from ....io.options import EVERYDAY, LOAD_OPTIONS, MAPPINGS, PER_FILE, as_list
from ....io.roles import holds_traits
from ....options import Option
from ...fitting.fits import Fit
from ...forms import as_text, field_of, parsed
from ...page import Page
from ...part import Part
from ...sessions import state
from ...sessions.file import SUFFIX, Session, read_session
from ...study import Study
from ...transport.wire import Payload
from .truth import against_truth
from .uploads import Uploads

_COVARIATES = Option(
    "covariates", None, "Covariates", "The traits that the groups should explain.", repeatable=True
)
_OPTIONS = {"covariates": _COVARIATES} | {
    name: option for name, option in LOAD_OPTIONS.items() if "explorer" in option.offered
}
LOAD_FIELDS = [
    field_of(option) | {"isEveryday": name in ("covariates", *EVERYDAY)} for name, option in _OPTIONS.items()
]
EXAMPLE_CARDS = [[each.name, each.title, each.description] for each in EXAMPLES.values()]


class DataTab(Part):
    title = "Data"
    script = "tabs/data/tab.js"

    def __init__(self, page: Page) -> None:
        super().__init__(page)
        self._uploads = Uploads()
        self._call: LoadCall | None = None  # the last attempt to read the newest upload
        self._home: tuple[Study, tuple[int, int], list[str]] | None = None  # what a simulation replaced

    def on_close(self) -> None:
        self._uploads.close()

    def topic_home(self) -> str | None:
        study = self.page.study
        return self._home[0].whole.name if self._home and study and study.simulation else None

    def topic_upload(self) -> Payload | None:
        if not (call := self._call):
            return None
        arguments = {"covariates": list(call.covariates) or None, **call.options}
        return {
            "files": list(self._uploads.sizes()),
            "matrix": as_list(call.path),
            "traits": as_list(call.traits),
            "typed": {name: as_text(value) for name, value in arguments.items()},
        }

    def ask_truth(self, fit: Fit) -> Payload | None:
        shown = self.page.shown()
        truth = shown.study.truth if shown and shown.fit is fit else None
        return against_truth(fit, truth) if truth else None

    def do_proceed(self) -> None:
        self.page.proceed()

    def load_example(self, name: str) -> None:
        self.page.use(Study(example(name)), (EXAMPLES[name].g, EXAMPLES[name].d))

    def load_simulation(self, **sliders: Any) -> None:
        page, controls, study = self.page, self.page.controls, Study.simulated(sliders)
        with page.lock:
            last, sizes = page.study and page.study.simulation, (sliders["g"], sliders["d"])
            if not last:
                self._home = (
                    (page.study, (controls.g, controls.d), controls.covariates) if page.study else None
                )
            # The fit's g and d follow the true ones when those change, and are otherwise the user's to set.
            page.use(study, None if last and (last["g"], last["d"]) == sizes else sizes)

    def load_home(self) -> None:
        if home := self._home:
            self._home = None
            self.page.use(*home)

    def load_new_upload(self) -> None:
        self._call = None
        self._uploads.begin()
        self.page.mark("upload")

    def load_chunk(self, name: str, at: int, buffers: list[memoryview] | None = None) -> None:
        self._uploads.receive(name, at, buffers[0] if buffers else b"")

    def load_files(
        self,
        matrix: str | list[str] | None = None,
        traits: str | list[str] | None = None,
        options: dict[str, Any] | None = None,
        typed: dict[str, str] | None = None,
    ) -> None:
        """Read the upload. What is not given stays as in the last attempt, or is guessed for the first."""
        uploads = self._uploads
        if sessions := [name for name in uploads.sizes() if name.endswith(SUFFIX)]:
            self.open_session(read_session(uploads.folder / sessions[0]), uploads.folder)
            return
        call = self._call
        if matrix is not None or not call:
            names, tables = (
                self._guess_roles() if matrix is None else (as_list(matrix), as_list(traits or None))
            )
            for name in (*names, *tables):
                uploads.checked_name(name)
            roles: dict[str, Any] = {
                "path": names[0] if len(names) == 1 else names,
                "traits": tables[0] if len(tables) == 1 else tables or None,
            }
            call = replace(call, **roles) if call else LoadCall(**roles, folder=uploads.folder)
        given = {
            name: parsed(_OPTIONS[name], text, name in MAPPINGS, name in PER_FILE)
            for name, text in (typed or {}).items()
        }
        call = call.changed(**given | (options or {}))
        study = self.page.study
        is_again = bool(study and study.whole.origin and study.whole.origin.folder == uploads.folder)
        chosen = self.page.controls.covariates if is_again else []
        if not call.covariates and (call.options.get("transform") or call.options.get("covariate_kinds")):
            call = call.changed(covariates=chosen)  # these two are about the covariates
        self._call = call
        self.page.mark("upload")
        self._show(Study(call.run(), is_uploaded=True), chosen, asks_for_trait=not is_again)
        uploads.keep(uploads.folder)

    def load_fix(self, arguments: dict[str, Any]) -> None:
        """Read the data on screen again, as one of its warnings proposes."""
        if not (study := self.page.study):
            return
        data = reread(study.coded(self.page.controls.coding), **arguments)
        if self._call and self._call.folder == data.origin.folder:
            self._call = data.origin
        self._show(Study(data, is_uploaded=study.is_uploaded), self.page.controls.covariates)

    def open_session(self, session: Session, folder: Path | None = None, is_trusted: bool = False) -> None:
        """Its data is in the folder, or else is on screen, or else is built in."""
        page, call = self.page, state.load_call(session)
        if call and folder and any(not file.name.endswith(SUFFIX) for file in folder.iterdir()):
            call = replace(call, folder=folder)
            state.restore(page, session, Study(call.run(), is_uploaded=True), is_trusted)
            for file in folder.glob(f"*{SUFFIX}"):
                file.unlink()  # or reading the upload again would open it again
            self._uploads.keep(folder)
            self._call = call
        elif study := state.built_in_study(session) or page.study:
            state.restore(page, session, study, is_trusted)
        else:
            raise state.other_data(session)
        page.mark("upload")

    def _guess_roles(self) -> tuple[list[str], list[str]]:
        sizes = self._uploads.sizes()
        matrix, others = split_files(sorted(sizes, key=lambda name: -sizes[name]))
        if not (matrix or others):
            raise InputError("These files only accompany a matrix. Choose them together with it.")
        are_traits = {name: holds_traits(self._uploads.folder / name, of_counts=True) for name in others}
        if not matrix:  # of plain tables, the largest that is not of traits
            matrix = [min(others, key=are_traits.__getitem__)]
            others.remove(matrix[0])
        traits = [name for name in others if are_traits[name] or len(others) == 1]
        # Tables that are named as the matrix is but for a number, as chr1.csv and chr2.csv, belong with it.
        series = re.sub(r"\d+", "0", matrix[0])
        matrix += [name for name in others if name not in traits and re.sub(r"\d+", "0", name) == series]
        return chromosome_order(matrix), sorted(traits) or [name for name in others if name not in matrix][:1]

    def _show(self, study: Study, chosen: list[str], asks_for_trait: bool = False) -> None:
        """Keep the chosen covariates, unless the files were read with some."""
        kept = None if study.whole.covariates else [name for name in chosen if name in study.usable_traits]
        self.page.use(study, covariates=kept, asks_for_trait=asks_for_trait or self.page.fitter.is_waiting)
