"""An analysis that takes long enough to need a progress bar and a Stop button."""

from __future__ import annotations

import threading
from collections.abc import Callable
from dataclasses import asdict, dataclass
from functools import partial
from weakref import WeakKeyDictionary, WeakSet

from ...errors import InputError
from ...jobs import Stopped
from ..page import Page
from ..transport.wire import Payload, describe

StopCheck = Callable[[], bool]
Counter = Callable[[int, int], None]
_urgent_jobs: WeakKeyDictionary[Page, WeakSet[LongJob]] = WeakKeyDictionary()


@dataclass
class _Progress:
    """Each run has its own, so that one that was dropped cannot speak for the next."""

    state: str = "running"  # or "done", "stopped" or "failed"
    done: int = 0
    total: int = 0
    failure: str = ""


class LongJob:
    """Runs one piece of work at a time in the background, and holds it still while a slider's fit runs.

    The topic is marked whenever the work gets on, ends or is stopped. A job that `is_idle_work` also holds
    still while any other runs.
    """

    def __init__(self, page: Page, name: str, topic: str, is_idle_work: bool = False) -> None:
        self._page, self._topic, self._is_idle_work = page, topic, is_idle_work
        self._worker = page.worker(name)
        self._progress: _Progress | None = None
        self._urgent = _urgent_jobs.setdefault(page, WeakSet())
        if not is_idle_work:
            self._urgent.add(self)

    @property
    def state(self) -> str:
        return self._progress.state if self._progress else "idle"

    @property
    def is_running(self) -> bool:
        return self.state == "running"

    def start(self, work: Callable[[StopCheck, Counter], object]) -> None:
        """Drop the running work for this, which is given a `should_stop` and a `callback(done, total)`."""
        self._progress = progress = _Progress()
        self._worker.replace(partial(self._run, work, progress))
        self._page.mark(self._topic)

    def stop(self) -> None:
        self._worker.cancel()
        if self._progress and self._progress.state == "running":
            self._progress.state = "stopped"
            self._page.mark(self._topic)

    def reset(self) -> None:
        """Stop, and forget that anything was started."""
        self._worker.cancel()
        self._progress = None
        self._page.mark(self._topic)

    def payload(self) -> Payload:
        return asdict(self._progress or _Progress("idle"))

    def _run(
        self, work: Callable[[StopCheck, Counter], object], progress: _Progress, cancelled: threading.Event
    ) -> None:
        def count(done: int, total: int) -> None:
            progress.done, progress.total = done, total
            self._page.mark(self._topic)

        def should_stop() -> bool:
            while self._is_idle_work and any(job.is_running for job in self._urgent):
                if cancelled.wait(0.05):
                    break
            return self._page.give_way(cancelled)

        try:
            if not should_stop():
                work(should_stop, count)
            progress.state = "stopped" if cancelled.is_set() else "done"
        except Stopped:
            progress.state = "stopped"
        except InputError as error:  # the data does not allow it, which the view says in place
            progress.state, progress.failure = "failed", error.cause
        except Exception as error:
            progress.state, progress.failure = "failed", describe(error)
            raise
        finally:
            self._page.mark(self._topic)
