"""What numba is compiling for the explorer's threads, which on a first run takes long enough to be told."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from numba.core import event


class Compiling(event.Listener):
    """numba tells it of a real compile, and not of a load from the cache."""

    def __init__(self, on_change: Callable[[], None]) -> None:
        self.done = 0  # functions compiled so far
        self._on_change = on_change
        self._lock = threading.Lock()
        self._has_compiled: dict[int, bool] = {}  # by each watched thread

    @property
    def is_active(self) -> bool:
        return any(self._has_compiled.copy().values())

    @contextmanager
    def watching(self) -> Iterator[None]:
        """From its first compile until the block ends, this thread counts as compiling."""
        with self._lock:
            if not self._has_compiled:
                event.register("numba:compile", self)
            self._has_compiled[threading.get_ident()] = False
        try:
            yield
        finally:
            with self._lock:
                del self._has_compiled[threading.get_ident()]
                if not self._has_compiled:
                    event.unregister("numba:compile", self)
            self._on_change()

    def on_start(self, _: event.Event) -> None:
        if self._has_compiled.get(threading.get_ident()) is False:
            self._has_compiled[threading.get_ident()] = True
            self._on_change()

    def on_end(self, compile: event.Event) -> None:
        if compile.data["dispatcher"].__module__.startswith("colbm_explore"):
            self.done += 1
            self._on_change()
