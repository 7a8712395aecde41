"""Keeps one fit current: a new spec drops the running fit and starts another in the background."""

from __future__ import annotations

import threading
import time
from collections import deque
from collections.abc import Callable
from functools import partial

import numpy as np
from numba.core import event

from ...model.estimator import CoLBM
from ...model.search.steps import Step
from ..transport.workers import ErrorHandler, Worker
from .fits import Fit, FitCache
from .spec import FitSpec

_MOST_CURVES = 12
_QUIET_SECONDS = 0.3  # after a slider's move, another is likely


class _CompileListener(event.Listener):
    """numba tells it of a real compile, and not of a load from the cache."""

    def __init__(self, notify: Callable[[], None]) -> None:
        self._notify = notify

    def on_start(self, _: event.Event) -> None:
        self._notify()

    def on_end(self, _: event.Event) -> None:
        pass


class Fitter:
    """`on_change` is called when the current fit first has labels, compiles, or ends."""

    def __init__(self, on_change: Callable[[], None], on_error: ErrorHandler) -> None:
        self.fit: Fit | None = None
        self.is_compiling = self.is_waiting = False
        self.earlier: deque[tuple[FitSpec, np.ndarray]] = deque(maxlen=_MOST_CURVES)  # curves of this g and d
        self.cache = FitCache()
        self.lock = threading.RLock()
        self.worker = Worker("fit", on_error)
        self._on_change = on_change
        self._asked_at = 0.0

    def show(self, spec: FitSpec, model: CoLBM | None = None, waits: bool = False) -> None:
        """Make this the current fit. `model` is its result, if known. One that `waits` is not begun."""
        with self.lock:
            last = self.fit
            if last and last.spec == spec and not last.error and waits == self.is_waiting:
                return
            self.is_waiting = waits
            if last and last.spec.usual != spec.usual:
                self.earlier.clear()
            elif last and last.is_ready and all(last.spec != other for other, _ in self.earlier):
                self.earlier.append((last.spec, last.model.free_energy_history_))
            self._asked_at = time.monotonic()
            self.worker.cancel()
            self.fit = self.cache.get(spec) or Fit(spec)
            if not (self.fit.is_ready or waits):
                self.worker.append(partial(self._run, self.fit, model))

    def forget(self) -> None:
        """Free every fit but the current one."""
        with self.lock:
            self.cache.keep_only([])

    def give_way(self, cancelled: threading.Event) -> bool:
        """A `should_stop` for side jobs, which holds them still while the user waits for a fit."""
        while not cancelled.is_set():
            is_fitting = self.fit is not None and not self.fit.done.is_set()
            if not is_fitting and time.monotonic() > self._asked_at + _QUIET_SECONDS:
                return False
            cancelled.wait(0.05)
        return True

    def _run(self, fit: Fit, model: CoLBM | None, cancelled: threading.Event) -> None:
        try:
            with event.install_listener("numba:compile", _CompileListener(partial(self._compiling, True))):
                if model is None:
                    model = self._climb(fit, cancelled)
                else:
                    fit.trace.add(_last_step(model))
                if cancelled.is_set():
                    return
                fit.finish(model)
            with self.lock:
                fit.done.set()
                self.cache.put(fit)
        except Exception as error:
            fit.error = error
            fit.done.set()
        finally:
            self.is_compiling = False
            self._on_change()

    def _climb(self, fit: Fit, cancelled: threading.Event) -> CoLBM:
        model = fit.spec.unfitted()
        for step in model.iter_fit(fit.data, half_steps=True, should_stop=cancelled.is_set):
            fit.trace.add(step)
            self._compiling(False)
            if len(fit.trace.steps) == 1:
                self._on_change()
        return model

    def _compiling(self, now: bool) -> None:
        if now != self.is_compiling:
            self.is_compiling = now
            self._on_change()


def _last_step(model: CoLBM) -> Step:
    labels = model.row_labels_, model.column_labels_, np.arange(model.g), np.arange(model.d)
    return Step(0, model.n_iter_, model.free_energy_history_[-1], "selected", "", *labels)
