"""Which step of the fit is on screen. It moves in the kernel, so frames flow while another cell runs."""

from __future__ import annotations

import heapq
import threading
import time
from collections.abc import Callable
from typing import Literal

from ..transport.workers import ErrorHandler, Worker
from .fits import Fit
from .trace import Trace

# follow: play a climb in a few beats, or watch a fit's own steps. skip: go to the end. play: every step.
Mode = Literal["follow", "skip", "play", "pause"]
_LIVE_SECONDS, _PLAY_SECONDS, _GLIDE_SECONDS = 0.16, 0.7, 0.5
# A climb stays on its shuffle, then on each of its most stirring steps, and then on its top.
_SHUFFLE_SECONDS, _CLIMB_SECONDS, _TOP_SECONDS = 0.5, 1.6, 0.7
_BEATS, _LONGEST_BEAT_SECONDS = 5, 0.6


def stirring_steps(trace: Trace, after: int, most: int) -> list[int]:
    """Those steps on the way to the top that move the most rows and columns, in order."""
    end = len(trace.steps) - 1 if trace.top is None else trace.top
    ahead = [at for at in range(after + 1, end) if trace.steps[at].stir]
    return sorted(heapq.nlargest(most, ahead, key=lambda at: trace.steps[at].stir))


def _beat_seconds(beats: int) -> float:
    return min(_CLIMB_SECONDS / beats, _LONGEST_BEAT_SECONDS)


def programme(trace: Trace) -> list[tuple[int, float]]:
    """The positions at which the showing of a whole climb stays, each with its seconds."""
    beats, last = stirring_steps(trace, 0, _BEATS), len(trace.steps) - 1
    climb = [(at, _beat_seconds(len(beats))) for at in beats]
    return [(0, _SHUFFLE_SECONDS), *climb, (max(0, last - 1), _TOP_SECONDS), (last, _GLIDE_SECONDS)]


class Player:
    """`position` counts the steps of `trace`; -1 is before the first. It will stay there for `seconds`."""

    def __init__(self, on_move: Callable[[], None], on_error: ErrorHandler) -> None:
        self.fit: Fit | None = None
        self.trace = Trace()
        self.position, self.seconds = -1, 0.0
        self.mode: Mode = "pause"
        self.half_steps = False
        self.is_calm = False  # nothing is played but on request
        self.lock = threading.RLock()
        self.worker = Worker("player", on_error)
        self._on_move = on_move
        self._woken = threading.Event()
        self._due = 0.0
        self._beats = 0

    def load(self, fit: Fit, mode: Mode, is_requested: bool = False) -> None:
        with self.lock:
            self.fit, self.trace, self.position, self._beats = fit, fit.trace, -1, 0
            self._set_mode("skip" if self.is_calm and not is_requested else mode)

    def skip(self) -> None:
        with self.lock:
            self._set_mode("skip")

    def play(self) -> None:
        with self.lock:
            if self.fit and self.fit.is_final(self.trace, self.position):
                self.position = -1
            self._set_mode("play")

    def seek(self, position: int) -> None:
        with self.lock:
            if self.fit:
                self.position, self.mode = min(max(position, 0), len(self.trace.steps) - 1), "pause"
                self.seconds = _GLIDE_SECONDS
                self._on_move()

    def step(self, by: int) -> None:
        """Pause one stop ahead (1), one behind (-1), or here (0)."""
        with self.lock:
            stops = self.trace.stops(self.half_steps)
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
                self._advance(self.fit)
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
            self._woken.wait(rest if rest > 0 else _LIVE_SECONDS)

    def _advance(self, fit: Fit) -> None:
        if fit.error:
            self.mode = "pause"
            return
        position, seconds = self._next()
        if position != self.position:
            self.position, self.seconds, self._due = position, seconds, time.monotonic() + seconds
        if fit.is_final(self.trace, position):
            self.mode, self.seconds = "pause", _GLIDE_SECONDS

    def _next(self) -> tuple[int, float]:
        """Where to go, which may be nowhere yet, and how long to stay there."""
        trace, here = self.trace, self.position
        if self.mode == "play":
            return next((at for at in trace.stops(self.half_steps) if at > here), here), _PLAY_SECONDS
        if not trace.is_climb:
            return max(trace.stops(False), default=here), _LIVE_SECONDS
        top, last = trace.top, len(trace.steps) - 1
        if self.mode == "skip":  # with nothing on screen yet, it is only the result that is wanted
            return (last if trace.is_whole or (here >= 0 and top is not None) else here), _LIVE_SECONDS
        if here < 0:
            return min(0, last), _SHUFFLE_SECONDS
        if top is not None and here >= top:
            return last, _GLIDE_SECONDS
        if beats := stirring_steps(trace, here, _BEATS - self._beats):
            self._beats += 1
            return beats[0], _beat_seconds(self._beats + len(beats) - 1)
        return (max(here, last - 1), _LIVE_SECONDS) if top is None else (top, _TOP_SECONDS)
