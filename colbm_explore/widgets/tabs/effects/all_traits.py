"""The signals of every trait, in one table."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd

from ....analysis.answer import Answer
from ....analysis.results import Results
from ....analysis.signals import across_traits
from ....data.notes import counted
from ...fitting.fits import Fit
from ...page import Page
from ...part import Part
from ...transport.wire import Payload
from ..long_job import Counter, LongJob, StopCheck
from .scan import Question
from .tab import EffectsTab, comparable_traits, is_quick

_MOST_TRAITS = 30


class AllTraits(Part):
    """A view of the Effects tab, which asks for the work when it is opened."""

    def __init__(self, page: Page) -> None:
        super().__init__(page)
        self._job = LongJob(page, "all traits", "all_traits")
        self._asked: Any = None
        self._found: tuple[Any, pd.DataFrame, Payload] | None = None

    def _question(self, fit: Fit) -> Question | None:
        """What is asked of every trait, so without one of its own."""
        question = self.page.part(EffectsTab).question(fit)
        return question and question._replace(trait="", level=None, adjust=tuple(self.page.controls.adjust))

    def _key(self) -> Any:
        return (fit := self.page.fit) and (fit.serial, self._question(fit))

    def _drop_outdated(self) -> None:
        if self._asked is not None and self._asked != self._key():
            self._asked = self._found = None
            self._job.reset()

    def on_fit(self, fit: Fit) -> None:
        self._drop_outdated()

    def on_trait(self, name: str) -> None:
        if name in ("adjust", "adjust_sex", "kinship", "genes"):
            self._drop_outdated()

    def on_views(self, count: int) -> None:
        if not count:
            self._job.stop()

    def do_test_all_traits(self, on: bool) -> None:
        fit = self.page.fit
        if not on:
            self._job.stop()
        elif fit and fit.is_ready and not self._job.is_running and (question := self._question(fit)):
            self._asked = fit.serial, question
            self._job.start(partial(self._work, fit, question))

    def _work(self, fit: Fit, question: Question, should_stop: StopCheck, callback: Counter) -> None:
        names = comparable_traits(self.page, fit)
        table = self.page.part(EffectsTab).signals(
            question, fit, covariate=names[:_MOST_TRAITS], should_stop=should_stop, callback=callback
        )
        answers, lines = Answer.each_of(table, fit.data), across_traits(table)
        cells = {
            each.trait: [
                {"effect": each.as_shown(line.effect), "p": line.p, "isSignal": line.is_signal}
                for line in lines[each.trait].itertuples()
            ]
            for each in answers
        }
        columns, rest = answers[0].scan.index.get_indexer(lines.index), len(names) - len(answers)
        payload = {
            "traits": [{"name": each.trait, "isOdds": each.is_odds} for each in answers],
            "leads": [
                {"name": name, "column": columns[at], "cells": [own[at] for own in cells.values()]}
                for at, name in enumerate(lines.index)
            ],
            "adjusted": list(
                dict.fromkeys(name for each in answers for name in each.scan.attrs["adjusted_for"])
            ),
            "note": f"cx.signals can test the {counted(rest, 'other trait')} too." if rest else "",
        }
        self._found = (fit.serial, question), table, payload

    def _result(self) -> tuple[Any, pd.DataFrame, Payload] | None:
        found = self._found
        return found if found and found[0] == self._key() else None

    def topic_all_traits(self) -> Payload | None:
        if not (fit := self.page.fit):
            return None
        job, found = self._job.payload(), self._result()
        return {"job": job, "waits": not is_quick(fit.data), "result": found and found[2]}

    def tables(self, fit: Fit) -> dict[str, Callable[[], Any]]:
        if not (found := self._result()):
            return {}
        results = Results(fit.model, fit.data, fit.scores, signals=found[1])
        return {"Signals of all traits": partial(results.table, "signals")}
