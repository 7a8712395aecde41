"""Which step of the fit is on screen. It moves in the kernel, so frames flow while another cell runs."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable
from typing import Literal

from ..transport.workers import ErrorHandler, Worker
from .fits import Fit

# follow: watch the fit, then replay its best start briefly. skip: watch it, then show its end.
Mode = Literal["follow", "skip", "play", "pause"]
_FIRST_SECONDS, _FOLLOW_SECONDS, _PLAY_SECONDS = 0.45, 0.16, 0.7
_UNSORTED_SECONDS = 0.7
_MOST_REPLAYED = 12
_LIVE_FRAMES = 3  # a fit that was watched for longer than this needs no replay


class Player:
    """`position` counts the steps of the fit's trace; -1 is before the first."""

    def __init__(self, on_move: Callable[[], None], on_error: ErrorHandler) -> None:
        self.fit: Fit | None = None
        self.position = -1
        self.mode: Mode = "pause"
        self.half_steps = False
        self.lock = threading.RLock()
        self.worker = Worker("player", on_error)
        self._on_move = on_move
        self._woken = threading.Event()
        self._due = self._loaded_at = 0.0
        self._watched = 0
        self._replay: list[int] | None = None

    def load(self, fit: Fit, mode: Mode, unsorted_first: bool = False) -> None:
        with self.lock:
            self.fit, self.position, self._watched, self._replay = fit, -1, 0, None
            self._set_mode(mode)
            self._loaded_at = time.monotonic()
            self._due = self._loaded_at + _UNSORTED_SECONDS * unsorted_first

    def skip(self) -> None:
        with self.lock:
            self._set_mode("skip")

    def play(self) -> None:
        with self.lock:
            if self.fit and self.fit.done.is_set() and self.position == len(self.fit.trace.steps) - 1:
                self.position = -1
            self._set_mode("play")

    def seek(self, position: int) -> None:
        with self.lock:
            if self.fit:
                self.position, self.mode = min(max(position, 0), len(self.fit.trace.steps) - 1), "pause"
                self._on_move()

    def step(self, by: int) -> None:
        """Pause one stop ahead (1), one behind (-1), or here (0)."""
        with self.lock:
            stops = self.fit.trace.stops(self.half_steps) if self.fit else []
            beyond = [at for at in stops if (at - self.position) * by > 0]
            self.seek(min(beyond, key=lambda at: abs(at - self.position), default=self.position))

    def wake(self) -> None:
        self._woken.set()
        self.worker.ensure(self._run)

    def tick(self) -> None:
        """Move on if it is time to. A fit calls this for its first step, which then waits for no thread."""
        with self.lock:
            before = self.position, self.mode
            if self.fit and self.mode != "pause" and time.monotonic() >= self._due:
                self._due = time.monotonic() + self._advance(self.fit)
            if before != (self.position, self.mode):
                self._on_move()

    def _set_mode(self, mode: Mode) -> None:
        self.mode, self._due = mode, 0.0
        self.wake()

    def _run(self, cancelled: threading.Event) -> None:
        while not cancelled.is_set():
            self._woken.clear()
            self.tick()
            if self.mode == "pause":
                return
            rest = self._due - time.monotonic()
            self._woken.wait(rest if rest > 0 else _FOLLOW_SECONDS)

    def _advance(self, fit: Fit) -> float:
        """Move on, and return how many seconds to stay there."""
        is_done = fit.done.is_set()
        stops = fit.trace.stops(self.half_steps and self.mode == "play")
        if fit.error:
            self.mode = "pause"
            return 0.0
        # A random start is there to be watched whole, so it gets a moment to end and settle its numbering.
        if not stops or (self.position < 0 and fit.spec.random_start is not None and self._holds(is_done)):
            return 0.0
        stay = _FIRST_SECONDS if self.position < 0 else _FOLLOW_SECONDS
        if self.mode == "play":
            self.position, stay = (
                next((at for at in stops if at > self.position), self.position),
                _PLAY_SECONDS,
            )
        elif not is_done:
            self.position = stops[0 if self.position < 0 and self.mode == "follow" else -1]
            self._watched += 1
        elif self.mode == "skip" or self._watched > _LIVE_FRAMES:
            self.position = stops[-1]
        else:
            self.position = self._next_replayed(fit)
        if is_done and self.position == stops[-1]:
            self.mode = "pause"
        return stay

    def _holds(self, is_done: bool) -> bool:
        return not is_done and time.monotonic() < self._loaded_at + _FIRST_SECONDS

    def _next_replayed(self, fit: Fit) -> int:
        if self._replay is None:
            path = fit.trace.winning_path()
            reached = fit.trace.steps[self.position].iteration if self.position >= 0 else -1
            path = [at for at in path[:-1] if fit.trace.steps[at].iteration > reached] + path[-1:]
            # Most happens early, so the strides lengthen.
            picks = {
                math.ceil((len(path) - 1) * (k / _MOST_REPLAYED) ** 2) for k in range(_MOST_REPLAYED + 1)
            }
            self._replay = path if len(path) <= _MOST_REPLAYED else [path[at] for at in sorted(picks)]
        return self._replay.pop(0)
