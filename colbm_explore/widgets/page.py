"""The kernel's side of the page: the data and the fit on screen, which all its parts share."""

from __future__ import annotations

import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ..data.covariates import Covariate
from ..data.dataset import Dataset
from ..model.estimator import CoLBM
from .controls import FIT_TRAITS, KNOWN_TRAITS, MODEL_TRAITS, Controls
from .fitting.fits import Fit
from .fitting.fitter import Fitter
from .fitting.player import Player
from .fitting.spec import FitSpec, KnownLabels, Origin, can_climb
from .study import Study, covariate_names, positions
from .transport.router import Router, methods
from .transport.wire import Wire, describe
from .transport.workers import Worker

SomePart = TypeVar("SomePart")


class Shown(NamedTuple):
    """A fit, and the study that its data came from."""

    study: Study
    fit: Fit

    @property
    def key(self) -> str:
        """Tells the page which topics are about the same rows and columns."""
        return f"{self.study.serial} {self.fit.data.coding} {self.fit.data.covariate_names}"


class Page:
    """Keeps the fit in step with the controls, and tells the parts of each change."""

    def __init__(self, controls: Controls, study: Study | None, options: dict[str, Any]) -> None:
        self.controls, self.study = controls, study
        self.options = options  # those arguments of `CoLBM` that have no control
        self.lock = threading.RLock()  # held while the controls or the study change
        self.problem: str | None = None
        self.parts: list[Any] = []
        self.views: set[str] = set()
        self.wire = Wire(lambda *message: controls.send(*message), {}, self.report)
        self.fitter = Fitter(self._on_fitter, self._on_compile, self.report)
        self.player = Player(lambda: self.mark("frame"), self.report)
        self._workers = [self.wire.worker, self.fitter.worker, self.fitter.climber, self.player.worker]
        self._fitted_study: Study | None = None
        self._announced: Fit | None = None
        self._is_held = self._asks_for_trait = False
        self._usual_sort = "covariate"
        self._prefers_calm = False

    def start(self, parts: Iterable[Any]) -> None:
        self.parts = list(parts)
        self.wire.topics = methods(self.parts, "topic_")
        router = Router(self.parts, self.wire, self._fit_of, self.report)
        self._workers += router.workers.values()
        self.controls.on_msg(lambda _, message, buffers: router.handle(message, buffers))
        self.controls.observe(lambda _: self.refit(), FIT_TRAITS)
        self.controls.observe(lambda change: self.tell_parts("on_trait", change.name))
        self.controls.observe(lambda _: self.calm(), "animate")
        self.calm()
        self._sort_as_suits()

    def close(self) -> None:
        self.wire.has_audience = False
        self.views.clear()
        for worker in self._workers:
            worker.close()
        self.player.wake()
        for worker in self._workers:
            worker.join(0.5)
        self.tell_parts("on_close")
        self.fitter.forget()

    @property
    def fit(self) -> Fit | None:
        """The fit on screen, which may still be running."""
        return self.fitter.fit

    @property
    def data(self) -> Dataset | None:
        """The data as the controls choose it."""
        with self.lock:
            return self.study.variant(self.controls.coding, self.controls.covariates) if self.study else None

    @property
    def has_views(self) -> bool:
        return bool(self.views)

    def shown(self) -> Shown | None:
        with self.fitter.lock:
            return Shown(self._fitted_study, self.fit) if self._fitted_study and self.fit else None

    def part(self, kind: type[SomePart]) -> SomePart:
        return next(part for part in self.parts if isinstance(part, kind))

    def phenotype_of(self, fit: Fit) -> Covariate | None:
        """The covariate that the plots run along, and that is tested."""
        covariates = fit.data.covariates
        chosen = [each for each in covariates if each.name == self.controls.phenotype]
        return next(iter(chosen or covariates), None)

    def covariate_of(self, fit: Fit) -> int:
        """The position of its first column in y."""
        phenotype = self.phenotype_of(fit)
        return phenotype.columns[0] if phenotype else 0

    def selected(self, fit: Fit, side: str) -> np.ndarray:
        """The positions of the selected items of a side, "row" or "column"."""
        names = getattr(self.controls, f"selected_{side}s")
        position = positions(fit.data, side) if names else {}
        return np.array([position[name] for name in names if name in position], np.int32)

    def worker(self, name: str) -> Worker:
        """A thread for a part's background jobs. Their errors show in the page."""
        self._workers.append(Worker(name, self.report))
        return self._workers[-1]

    def give_way(self, cancelled: threading.Event) -> bool:
        """A `should_stop` for side jobs, which holds them still while the user waits for a fit."""
        return self.fitter.give_way(cancelled)

    def mark(self, *topics: str) -> None:
        """Have these topics sent to every view again."""
        self.wire.mark(*topics)

    def report(self, error: Exception | None) -> None:
        """Show an error in the page, or with None take it away."""
        self.problem = describe(error) if error else None
        self.mark("status")

    def tell_parts(self, hook: str, *arguments: Any) -> None:
        for part in self.parts:
            try:
                getattr(part, hook)(*arguments)
            except Exception as error:
                self.report(error)

    @contextmanager
    def holding(self) -> Iterator[None]:
        """Change several traits without a fit for each."""
        with self.lock:
            was_held, self._is_held = self._is_held, True
            try:
                yield
            finally:
                self._is_held = was_held

    def go_to(self, spec: FitSpec, model: CoLBM | None = None, asks_for_trait: bool = False) -> None:
        """Show this fit, and move the controls to it. `model` is its result, where that is known already."""
        # The fit changes before the traits do, so that whoever observes them finds the new model.
        with self.holding():
            self._asks_for_trait |= asks_for_trait
            self._show(spec, model)
            self.controls.coding = spec.data.coding
            self.controls.covariates = covariate_names(spec.data)
            self.controls.g, self.controls.d = spec.g, spec.d

    def show_model(self, model: CoLBM, label: str, code: str | None = None) -> None:
        """Show a model of the data on screen. `code` repeats it, if a plain fit with its options does not."""
        with self.lock:
            if fit := self.fit:
                origin = Origin(label, code or fit.spec.usual.code(**model.get_params()))
                self.go_to(replace(fit.spec.usual, g=model.g, d=model.d, origin=origin), model)

    def take_up(self, study: Study | None) -> None:
        """Within `holding`: swap the study, and drop the choices that were about the last one."""
        controls = self.controls
        controls.selected_columns, controls.selected_rows, controls.adjust = [], [], []
        controls.known_rows = controls.known_columns = controls.genes = None
        self.study, self._asks_for_trait = study, False
        self._sort_as_suits()

    def _sort_as_suits(self) -> None:
        """Take the sort that suits the data, unless the user has chosen another."""
        usual = self.study.usual_sort if self.study else "covariate"
        if self.controls.sort_by == self._usual_sort:
            self.controls.sort_by = usual
        self._usual_sort = usual

    def calm(self, prefers_calm: bool | None = None) -> None:
        """Play no climb unasked, if the user has switched that off or the browser asks for reduced motion."""
        if prefers_calm is not None:
            self._prefers_calm = prefers_calm
        self.player.is_calm = self._prefers_calm or not self.controls.animate
        if self.player.is_calm and self.player.mode == "follow":
            self.player.skip()

    def replay(self) -> None:
        """Play a climb from a new shuffle. The model stays as it is."""
        with self.fitter.lock:
            if (fit := self.fit) and can_climb(fit.data) and not (self.fitter.is_waiting or fit.error):
                self.fitter.climb(1 + (fit.spec.seed if fit.trace.shuffle is None else fit.trace.shuffle))
                self.player.load(fit, "follow", is_requested=True)

    def use(
        self,
        study: Study,
        sizes: tuple[int, int] | None = None,
        covariates: list[str] | None = None,
        asks_for_trait: bool = False,
    ) -> None:
        """Show other data. If it `asks_for_trait` and has no covariate, nothing is fitted until `proceed`."""
        data = study.variant(None, covariate_names(study.whole) if covariates is None else covariates)
        with self.holding():
            self.take_up(study)
            spec = self.spec_of(data, *(sizes or (self.controls.g, self.controls.d)))
            self.go_to(spec, asks_for_trait=asks_for_trait and bool(study.usable_traits))

    def proceed(self) -> None:
        """Stop waiting for a trait, and fit without one."""
        with self.lock:
            if self._asks_for_trait and self.fit:
                self._asks_for_trait = False
                self._show(self.fit.spec, None)

    def spec_of(self, data: Dataset, g: int, d: int) -> FitSpec:
        """What the controls ask of this data, at the nearest sizes that it allows."""
        options = {name: getattr(self.controls, name) for name in MODEL_TRAITS if name not in ("g", "d")}
        for name, side in zip(KNOWN_TRAITS, ("row", "column"), strict=True):
            if isinstance(known := getattr(self.controls, name), str):
                options[name] = KnownLabels(trait=known)
            elif pairs := tuple(pair for pair in (known or {}).items() if pair[0] in positions(data, side)):
                options[name] = KnownLabels(pairs=pairs)
        spec = FitSpec(data, g, d, tuple((options | self.options).items()))
        g, d = np.clip((g, d), spec.least_sizes, data.shape).tolist()
        return replace(spec, g=g, d=d)

    def _fit_of(self, serial: int | None) -> Fit | None:
        fit = self.fit
        return fit if fit and fit.serial == serial else None

    def refit(self) -> None:
        """Start the fit that the controls ask for, unless it is on screen."""
        with self.lock:
            if self._is_held or not (data := self.data):
                return
            fit, spec = self.fit, self.spec_of(data, self.controls.g, self.controls.d)
            if not fit or fit.spec.usual != spec:
                self.go_to(spec)
            if fit and fit.data is not data:  # other covariates may drop rows, and another coding columns
                for side in ("row", "column"):
                    names = getattr(self.controls, f"selected_{side}s")
                    kept = [name for name in names if name in positions(data, side)]
                    setattr(self.controls, f"selected_{side}s", kept)

    def _show(self, spec: FitSpec, model: CoLBM | None) -> None:
        with self.fitter.lock:  # which also keeps a quick fit from ending before the parts hear of it
            last, study = self.fit, self.study
            # A simulation's sliders draw new data at each move, and it is the data that is to be seen.
            is_redrawn = bool(study and study.simulation and study is not self._fitted_study)
            self._fitted_study, self.problem = study, None
            self._asks_for_trait &= not (spec.data.covariates or model)
            self.fitter.show(
                spec, model, self._asks_for_trait, climbs=not (self.player.is_calm or is_redrawn)
            )
            self.fitter.cache.keep_only(study.datasets if study else [])
            if self.fit is not last:
                self._announced = None
                self.tell_parts("on_fit", self.fit)
        self._on_fitter()
        if not last or last.data is not spec.data:
            self.mark()
        else:
            self.mark("status")

    def _on_compile(self) -> None:
        compiling = self.fitter.compiling
        self.controls._compiled, self.controls.is_compiling = compiling.done, compiling.is_active

    def _on_fitter(self) -> None:
        with self.fitter.lock:
            if not (fit := self.fit):
                return
            is_news = fit.is_ready and fit is not self._announced
            if is_news:
                self._announced = fit
            if self.wire.has_audience:
                if fit.trace is not self.player.trace:
                    self.player.load(fit, "follow")
                self.player.tick()
                self.player.wake()
        if fit.error:
            self.mark("status")
        if is_news:
            self.mark("fit", *["frame"] * (self.player.mode == "pause"))
            self.tell_parts("on_ready", fit)
