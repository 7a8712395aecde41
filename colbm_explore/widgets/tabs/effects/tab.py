"""Which columns matter to the trait. The signals are worked out behind each fit, for the details too."""

from __future__ import annotations

import threading
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ....analysis.effects import effects
from ....analysis.loci import loci
from ....analysis.results import Results
from ....analysis.signals import signals, with_genes
from ....data.covariates import Covariate, level_label
from ....data.dataset import Dataset
from ....errors import InputError, as_keywords
from ...fitting.fits import Fit
from ...page import Page
from ...part import Part
from ...study import covariate_names
from ...transport.wire import Payload
from ..long_job import Counter, LongJob, StopCheck
from . import manhattan
from .axis import Region, axis_of, heights_of
from .genes import GeneFile
from .scan import Question, Scan

# Beyond these, the work takes so much time and memory that it waits to be asked for.
_MOST_ROWS_UNASKED, _MOST_COLUMNS_UNASKED, _MOST_WORK_UNASKED = 3000, 200_000, 2e11
_MOST_GENES_FOUND = 4
# Work that can be stopped gives no warnings, which would land under the explorer. The page shows them.
_QUIET: dict[str, Any] = {"progress": False, "should_stop": lambda: False}
_Step = tuple[Question, int | None]  # with the serial of the fit, if its groups are to be tested


def is_quick(data: Dataset) -> bool:
    n, m = data.shape
    return n <= _MOST_ROWS_UNASKED and m <= _MOST_COLUMNS_UNASKED and n * n * m <= _MOST_WORK_UNASKED


def testable_traits(page: Page, fit: Fit) -> dict[str, Covariate]:
    """The covariates, and then every other trait that could be one."""
    others = {name: own for name, (own, _) in page.study.usable_traits.items()} if page.study else {}
    covariates = {each.name: each for each in fit.data.covariates}
    return covariates | {
        name: own for name, own in others.items() if name not in covariates and name in fit.data.traits
    }


def comparable_traits(page: Page, fit: Fit) -> list[str]:
    """Those of the table of all traits. One with several unordered levels has no single effect."""
    traits = testable_traits(page, fit).items()
    return [name for name, own in traits if own.kind != "categorical" and name not in page.controls.adjust]


class EffectsTab(Part):
    """The overall signals need no fit, so a slider only pauses them, and then repeats the groups' part."""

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
        """What the controls ask of this fit's data; None with no covariate, until a trait is chosen."""
        controls = self.page.controls
        trait = self.page.phenotype_of(fit)
        if controls.phenotype and not (trait and trait.name == controls.phenotype):
            trait = testable_traits(self.page, fit).get(controls.phenotype, trait)
        if trait is None:
            return None
        level = None
        if trait.kind == "categorical":
            levels = dict(zip(trait.labels, trait.levels, strict=True))
            level = levels.get(str(controls.view_state.get("level")), trait.levels[1])
        adjust = tuple(name for name in controls.adjust if name != trait.name)
        return Question(
            fit.data, trait.name, level, adjust, controls.kinship, controls.adjust_sex, controls.genes
        )

    def signals(self, question: Question, fit: Fit | None, **options: Any) -> pd.DataFrame:
        """With no fit, the groups are not tested."""
        genes = self.page.part(GeneFile).read(question.genes)
        table = signals(fit.model if fit else None, question.data, **question.arguments() | _QUIET | options)
        return with_genes(table, question.data, genes, warn=False) if genes else table

    def scan(self, fit: Fit) -> Scan | None:
        """The signals of this fit, or the overall ones until its groups have been tested."""
        question = self.question(fit)
        held = (self._scans.get(True), self._scans.get(False))
        return next((s for s in held if s and s.question == question and s.fit in (fit.serial, None)), None)

    def strongest_first(self, fit: Fit, positions: np.ndarray) -> np.ndarray:
        """These columns by their p-values, or by their scores until there are any."""
        scan = self.scan(fit)
        weakness = scan.table.p if scan else -fit.scores.evidence
        return positions[np.argsort(weakness.to_numpy()[positions], kind="stable")]

    def gene_regions(self, text: str) -> list[tuple[str, str, int, int]]:
        """The name, chromosome, start and end of the genes that a text finds."""
        return self.page.part(GeneFile).regions(text, _MOST_GENES_FOUND)

    def on_fit(self, fit: Fit) -> None:
        overall = self._scans.get(False)
        self._scans = {False: overall} if overall and overall.data is fit.data else {}
        self._go_on()

    def on_ready(self, fit: Fit) -> None:
        self._go_on()

    def on_views(self, count: int) -> None:
        self._go_on()

    def on_trait(self, name: str) -> None:
        if name in ("phenotype", "adjust", "adjust_sex", "kinship", "genes", "view_state"):
            self._go_on()
        if name in ("phenotype", "adjust", "genes"):
            self.page.mark("effects")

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
                and (is_quick(fit.data) if choice is None else choice)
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
        table = self.signals(question, fit, should_stop=should_stop, callback=callback)
        scan = Scan(question, table, fit.serial if fit else None)
        if (shown := self.page.fit) and shown.data is scan.data:
            self._scans[fit is not None] = scan
            self._go_on()

    def topic_effects(self) -> Payload | None:
        if not (fit := self.page.fit):
            return None
        question, scan, job = self.question(fit), self.scan(fit), self.job.payload()
        traits, genes = testable_traits(self.page, fit), self.page.controls.genes
        level = question.level if question else None
        return {
            "fit": fit.serial,
            "job": job | ({"state": "stopped"} if self._choice() is False else {}),
            "scan": scan and scan.serial,
            "hasGroups": bool(scan and scan.fit),
            "trait": question and question.trait,
            "traits": list(traits),
            "hasSeveral": bool(question) and len(comparable_traits(self.page, fit)) > 1,
            "levels": traits[question.trait].labels if question and level is not None else [],
            "level": None if level is None else level_label(level),
            "hasChromosomes": "chromosome" in fit.data.column_info,
            "hasSex": bool(scan and any(check.topic == "Sex" for check in scan.answer.checks))
            or not self.page.controls.adjust_sex,
            "adjustedFor": scan.table.attrs["adjusted_for"] if scan else None,
            "genes": genes and Path(genes).name,
        }

    def ask_findings(self, fit: Fit) -> Payload | None:
        return scan.summary() if (scan := self.scan(fit)) else None

    def ask_qq(self, fit: Fit) -> list[Payload] | None:
        return scan.qq() if (scan := self.scan(fit)) else None

    def ask_manhattan(
        self, fit: Fit, region: Payload | None = None, lead: int | None = None, keep: int = -1
    ) -> Payload | None:
        """With a lead and no region, the region is that of its signal, or else of its neighbours."""
        if not (scan := self.scan(fit)):
            return None
        shown = Region(**region) if region else None
        if shown is None and lead is not None:
            shown = axis_of(fit.data).around(lead, scan.candidates_with(lead))
        return manhattan.dots(scan, shown, lead, keep)

    def ask_boxed(
        self, fit: Fit, region: Payload | None, across: list[float], up: list[float]
    ) -> np.ndarray | None:
        if not (scan := self.scan(fit)):
            return None
        shown = Region(**region) if region else None
        return manhattan.boxed(axis_of(fit.data), heights_of(scan.table.p), shown, across, up)

    def _finished(self, fit: Fit, question: Question) -> pd.DataFrame:
        """For an export, which cannot do with the overall signals alone."""
        scan = self.scan(fit)
        return scan.answer.table if scan and scan.fit else self.signals(question, fit)

    def tables(self, fit: Fit) -> dict[str, Callable[[], pd.DataFrame]]:
        if not (question := self.question(fit)):
            return {}

        def table(name: str) -> Any:
            results = Results(fit.model, fit.data, fit.scores)
            if name in ("signals", "scan"):
                results.signals = self._finished(fit, question)
            else:
                results.effects = effects(fit.model, fit.data, **question.arguments() | _QUIET)
                results.loci = loci(results.effects, fit.data)
            return results.table(name)

        return {name.capitalize(): partial(table, name) for name in ("signals", "scan", "effects", "loci")}

    def report_arguments(self, fit: Fit) -> dict[str, Any]:
        if not (question := self.question(fit)):
            return {}
        try:
            return {"signals": self._finished(fit, question)}
        except InputError:
            # The report would test by its defaults, and pass for one that has the user's choices.
            usual = {"covariate": next(iter(covariate_names(fit.data)), None)}
            if question.genes or question.arguments() != usual:
                raise
            return {}

    def python_lines(self, fit: Fit) -> list[str]:
        """They follow the controls, whether or not the page has worked the signals out."""
        if not (question := self.question(fit)) or self.job.state == "failed":
            return []
        arguments = question.arguments()
        genes = {"genes": self.page.part(GeneFile).path_for_code(question.genes)} if question.genes else {}
        return [
            f"signals = cx.signals(model, data, {as_keywords(arguments | genes)})",
            f"effects = cx.effects(model, data, {as_keywords(arguments)})",
            "loci = cx.loci(effects, data)",
        ]
