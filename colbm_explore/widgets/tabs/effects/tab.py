"""Which columns matter to the trait. The effects are worked out behind each fit, for the details too."""

from __future__ import annotations

import threading
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ....analysis.effects import effects, overall_effects
from ....analysis.results import Results
from ....data.covariates import level_label
from ....data.dataset import Dataset
from ....errors import InputError, as_keywords
from ...fitting.fits import Fit
from ...page import Page
from ...part import Part
from ...transport.wire import Payload
from ..long_job import Counter, LongJob, StopCheck
from . import manhattan
from .axis import Region, axis_of, heights_of
from .scan import Question, Scan

# Beyond these, the work takes so much time and memory that it waits to be asked for.
_MOST_ROWS_UNASKED, _MOST_COLUMNS_UNASKED, _MOST_WORK_UNASKED = 3000, 200_000, 2e11
_Step = tuple[Question, int | None]  # with the serial of the fit, if its groups are to be tested


def _is_quick(data: Dataset) -> bool:
    n, m = data.shape
    return n <= _MOST_ROWS_UNASKED and m <= _MOST_COLUMNS_UNASKED and n * n * m <= _MOST_WORK_UNASKED


class EffectsTab(Part):
    """The overall effects need no fit, so a slider only pauses them, and then repeats the groups' part."""

    title = "Effects"
    script = "tabs/effects/tab.js"

    def __init__(self, page: Page) -> None:
        super().__init__(page)
        self.job = LongJob(page, "effects", "effects")
        self._lock = threading.RLock()
        self._scans: dict[bool, Scan] = {}  # the newest with the groups' tests, and the newest without
        self._started: _Step | None = None
        self._is_wanted: dict[int, bool] = {}  # whether Start or Stop was pressed last, by study

    def question(self, fit: Fit) -> Question | None:
        """What the controls ask of this fit's data; None with no covariate."""
        controls, covariate = self.page.controls, self.page.phenotype_of(fit)
        if covariate is None:
            return None
        level = None
        if covariate.kind == "categorical":
            levels = dict(zip(covariate.labels, covariate.levels, strict=True))
            level = levels.get(str(controls.view_state.get("level")), covariate.levels[1])
        adjust = tuple(name for name in controls.adjust if name != covariate.name)
        return Question(fit.data, covariate.name, level, adjust, controls.kinship)

    def scan(self, fit: Fit) -> Scan | None:
        """The effects of this fit, or the overall ones until its groups have been tested."""
        question = self.question(fit)
        held = (self._scans.get(True), self._scans.get(False))
        return next((s for s in held if s and s.question == question and s.fit in (fit.serial, None)), None)

    def strongest_first(self, fit: Fit, positions: np.ndarray) -> np.ndarray:
        """These columns by their p-values, or by their scores until there are any."""
        scan = self.scan(fit)
        weakness = scan.table[scan.tests[0]] if scan else -fit.scores.evidence
        return positions[np.argsort(weakness.to_numpy()[positions], kind="stable")]

    def gene_regions(self, text: str) -> list[tuple[str, str, int, int]]:
        """The name, chromosome, start and end of the genes that a text finds."""
        return []

    def on_fit(self, fit: Fit) -> None:
        overall = self._scans.get(False)
        self._scans = {False: overall} if overall and overall.data is fit.data else {}
        self._go_on()

    def on_ready(self, fit: Fit) -> None:
        self._go_on()

    def on_views(self, count: int) -> None:
        self._go_on()

    def on_trait(self, name: str) -> None:
        if name in ("phenotype", "adjust", "kinship", "view_state"):
            self._go_on()

    def do_find_effects(self, on: bool) -> None:
        if study := self.page.study:
            self._is_wanted = {study.serial: on}
            self._go_on()
            self.page.mark("effects")

    def _choice(self) -> bool | None:
        return self._is_wanted.get(self.page.study.serial) if self.page.study else None

    def _go_on(self) -> None:
        """Start the next piece of work, unless it has been started."""
        with self._lock:
            fit, choice = self.page.fit, self._choice()
            step: _Step | None = None
            question = fit and self.question(fit)
            if (
                fit
                and question
                and self.page.has_views
                and (_is_quick(fit.data) if choice is None else choice)
            ):
                if not self.scan(fit):
                    step = question, None
                elif fit.is_ready:
                    step = question, fit.serial
            if step == self._started:
                return
            self._started = step
            if not (fit and step) or ((scan := self.scan(fit)) and scan.fit):
                self.job.reset()
            else:
                self.job.start(partial(self._work, step[0], fit if step[1] else None))

    def _work(self, question: Question, fit: Fit | None, should_stop: StopCheck, callback: Counter) -> None:
        scan = _scanned(question, fit, should_stop=should_stop, callback=callback)
        if (shown := self.page.fit) and shown.data is scan.data:
            self._scans[fit is not None] = scan
            self._go_on()

    def topic_effects(self) -> Payload | None:
        fit = self.page.fit
        if not (fit and (question := self.question(fit))):
            return None
        scan, job = self.scan(fit), self.job.payload()
        levels = next(each.labels for each in fit.data.covariates if each.name == question.trait)
        return {
            "fit": fit.serial,
            "job": job | ({"state": "stopped"} if self._choice() is False else {}),
            "scan": scan and scan.serial,
            "hasGroups": bool(scan and scan.fit),
            "trait": question.trait,
            "levels": levels if question.level is not None else [],
            "level": None if question.level is None else level_label(question.level),
        }

    def ask_findings(self, fit: Fit) -> Payload | None:
        return scan.summary() if (scan := self.scan(fit)) else None

    def ask_qq(self, fit: Fit, test: str) -> Payload | None:
        scan = self.scan(fit)
        return scan.qq(test) if scan and test in scan.tests else None

    def _heights(self, fit: Fit, measure: str) -> np.ndarray | None:
        if measure in ("evidence", "influence"):
            return fit.scores[measure].to_numpy()
        scan = self.scan(fit)
        return heights_of(scan.table[measure]) if scan and measure in scan.tests else None

    def ask_manhattan(
        self, fit: Fit, measure: str, region: Payload | None = None, lead: int | None = None, keep: int = -1
    ) -> Payload | None:
        """With a lead and no region, the region is that of its locus, or else of its neighbours."""
        axis, heights, scan = axis_of(fit.data), self._heights(fit, measure), self.scan(fit)
        if heights is None:
            return None
        shown = Region(**region) if region else None
        if shown is None and lead is not None:
            shown = axis.around(lead, scan.linked_to(lead) if scan else ())
        dots = manhattan.dots(fit.data, heights, shown, lead, keep)
        in_locus = scan.locus_of[dots["columns"]] >= 0 if scan else np.zeros(len(dots["x"]), bool)
        return dots | {"measure": measure, "inLocus": in_locus.astype(np.uint8), "axis": axis.payload()}

    def ask_boxed(
        self, fit: Fit, measure: str, region: Payload | None, across: list[float], up: list[float]
    ) -> np.ndarray | None:
        if (heights := self._heights(fit, measure)) is None:
            return None
        return manhattan.boxed(axis_of(fit.data), heights, Region(**region) if region else None, across, up)

    def _finished(self, fit: Fit, question: Question) -> Scan:
        """For an export, which cannot do with the overall effects alone."""
        scan = self.scan(fit)
        return scan if scan and scan.fit else _scanned(question, fit)

    def tables(self, fit: Fit) -> dict[str, Callable[[], pd.DataFrame]]:
        if not (question := self.question(fit)):
            return {}

        def table(name: str) -> Any:
            scan = self._finished(fit, question)
            return Results(fit.model, fit.data, fit.scores, effects=scan.table, loci=scan.loci).table(name)

        return {"Effects": partial(table, "effects"), "Loci": partial(table, "loci")}

    def report_arguments(self, fit: Fit) -> dict[str, Any]:
        if not (question := self.question(fit)):
            return {}
        try:
            scan = self._finished(fit, question)
        except InputError:
            if question.adjust:  # a report without the adjustment would pass for one with it
                raise
            return {}
        return {"effects": scan.table, "loci": scan.loci}

    def python_lines(self, fit: Fit) -> list[str]:
        if not (scan := self.scan(fit)):
            return []
        usual = {"adjust": None, "kinship": "auto", "level": None}
        chosen = {
            name: value for name, value in scan.question.arguments().items() if usual.get(name, ...) != value
        }
        return [f"effects = cx.effects(model, data, {as_keywords(chosen)})", "loci = cx.loci(effects, data)"]


def _scanned(question: Question, fit: Fit | None, **watching: Any) -> Scan:
    options: dict[str, Any] = question.arguments() | watching | {"progress": False}
    if fit is None:
        return Scan(question, overall_effects(question.data, **options), None)
    return Scan(question, effects(fit.model, question.data, **options), fit.serial)
