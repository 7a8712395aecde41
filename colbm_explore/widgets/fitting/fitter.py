"""Keeps one fit current: a new spec drops the running fit and starts another in the background."""

from __future__ import annotations

import threading
import time
from collections import deque
from collections.abc import Callable
from functools import partial

import numpy as np

from ...model.estimator import CoLBM
from ..transport.workers import ErrorHandler, Worker
from .compiling import Compiling
from .fits import Fit, FitCache
from .spec import FitSpec, can_climb
from .trace import Trace

_MOST_CURVES = 12
_TURN_SECONDS = 0.1
_QUIET_SECONDS = 0.3  # after a slider's move, another is likely
_has_climbed = threading.Event()  # in this process, so the kernels of a climb are compiled


class Fitter:
    """Runs the fit, and on another thread the climb that is shown while it does.

    `on_change` is called when either first has labels, or ends. `on_compile` is called under numba's own
    lock, so it must take no other.
    """

    def __init__(
        self, on_change: Callable[[], None], on_compile: Callable[[], None], on_error: ErrorHandler
    ) -> None:
        self.fit: Fit | None = None
        self.is_waiting = False
        self.compiling = Compiling(on_compile)
        self.earlier: deque[tuple[FitSpec, np.ndarray]] = deque(maxlen=_MOST_CURVES)  # curves of this g and d
        self.cache = FitCache()
        self.lock = threading.RLock()
        self.worker, self.climber = Worker("fit", on_error), Worker("climb", on_error)
        self._on_change = on_change
        self._asked_at = 0.0

    def show(
        self, spec: FitSpec, model: CoLBM | None = None, waits: bool = False, climbs: bool = False
    ) -> None:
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
            self.climber.cancel()
            self.fit = fit = self.cache.get(spec) or Fit(spec)
            if waits:
                return
            if climbs and can_climb(spec.data) and not (model or spec.origin):
                if not (fit.trace.is_climb and fit.trace.is_whole):
                    self.climb(spec.seed)
            elif fit.is_ready and not fit.trace.is_whole:  # it left the screen in the middle of its climb
                fit.trace = Trace()
                self._end(fit, fit.trace)
            if not fit.is_ready:
                self.worker.append(partial(self._run, fit, fit.trace, model))

    def climb(self, shuffle: int) -> None:
        """Give the current fit a new trace: a climb from this shuffle."""
        with self.lock:
            if fit := self.fit:
                fit.trace = Trace(shuffle)
                self.climber.replace(partial(self._climb, fit, fit.trace))

    def whole_climb(self, fit: Fit) -> Trace:
        """A climb that ends in this finished fit. It runs on the caller's thread, and is not shown."""
        trace, model = Trace(fit.spec.seed), fit.spec.climber(fit.spec.seed)
        self._iterate(model, fit, trace, threading.Event())
        trace.end(model.converged_)
        trace.close(fit.model)
        return trace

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

    def _run(self, fit: Fit, trace: Trace, model: CoLBM | None, cancelled: threading.Event) -> None:
        try:
            # numba compiles one function at a time, and a climb needs only some of those that a search does.
            while trace.is_climb and not (_has_climbed.wait(0.02) or cancelled.is_set()):
                pass
            with self.compiling.watching():
                if model is None:
                    model = fit.spec.unfitted()
                    self._iterate(model, fit, None if trace.is_climb else trace, cancelled)
                if cancelled.is_set():
                    return
                fit.finish(model)
            with self.lock:
                fit.done.set()
                if not trace.is_climb:
                    trace.end(model.converged_)
                self._close_trace(fit)
                self.cache.put(fit)
        except Exception as error:
            fit.error = error
            fit.done.set()
        finally:
            self._on_change()

    def _climb(self, fit: Fit, trace: Trace, cancelled: threading.Event) -> None:
        has_converged = False
        try:
            with self.compiling.watching():
                # The picture's kernel goes first, and a thread that waits to draw with it gets its turn.
                fit.data.bits.binned([0], [0, 1], [0], [0, 1])
                cancelled.wait(_TURN_SECONDS * self.compiling.is_active)
                model = fit.spec.climber(trace.shuffle or 0)
                self._iterate(model, fit, trace, cancelled)
                has_converged = not cancelled.is_set() and model.converged_
        finally:
            if not cancelled.is_set():
                self._end(fit, trace, has_converged)
                _has_climbed.set()
            self._on_change()

    def _iterate(self, model: CoLBM, fit: Fit, trace: Trace | None, cancelled: threading.Event) -> None:
        for step in model.iter_fit(fit.data, half_steps=trace is not None, should_stop=cancelled.is_set):
            if trace:
                trace.add(step)
                if len(trace.steps) == 1:
                    self._on_change()
                if trace.is_climb and step.iteration > 1 and not self.compiling.is_active:
                    _has_climbed.set()

    def _end(self, fit: Fit, trace: Trace, has_converged: bool = False) -> None:
        with self.lock:
            trace.end(has_converged)
            self._close_trace(fit)

    def _close_trace(self, fit: Fit) -> None:
        """The fit and its climb may end in either order."""
        if fit.is_ready and fit.trace.top is not None and not fit.trace.is_whole:
            fit.trace.close(fit.model)
