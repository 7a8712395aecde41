"""Background work, on threads that exist only while there is some."""

import atexit
import threading
import weakref
from collections import deque
from collections.abc import Callable

Job = Callable[[threading.Event], object]
ErrorHandler = Callable[[Exception], None]


class Worker:
    """Runs jobs one at a time. A job is given an event, which is set when it should give up."""

    def __init__(self, name: str, on_error: ErrorHandler) -> None:
        self._name, self._on_error = f"colbm-explore {name}", on_error
        self._lock = threading.RLock()
        self._waiting: deque[Job] = deque()
        self._cancelled = threading.Event()
        self._thread: threading.Thread | None = None
        self._closed = False
        _workers.add(self)

    def append(self, job: Job) -> None:
        with self._lock:
            if self._closed:
                return
            self._waiting.append(job)
            if self._thread is None:
                self._thread = threading.Thread(target=self._work, name=self._name, daemon=True)
                self._thread.start()

    def ensure(self, job: Job) -> None:
        """See that the job starts at least once more."""
        with self._lock:
            if job not in self._waiting:
                self.append(job)

    def replace(self, job: Job) -> None:
        with self._lock:
            self.cancel()
            self.append(job)

    def cancel(self) -> None:
        with self._lock:
            self._waiting.clear()
            self._cancelled.set()

    def close(self) -> None:
        with self._lock:
            self._closed = True
            self.cancel()

    def join(self, timeout: float) -> None:
        thread = self._thread
        if thread and thread is not threading.current_thread():
            thread.join(timeout)

    def _work(self) -> None:
        while True:
            with self._lock:
                if not self._waiting:
                    self._thread = None
                    return
                job = self._waiting.popleft()
                self._cancelled = cancelled = threading.Event()
            try:
                job(cancelled)
            except Exception as error:
                self._on_error(error)
            del job  # and with it whatever it holds, such as a fit that was dropped


_workers: weakref.WeakSet[Worker] = weakref.WeakSet()


@atexit.register
def _stop_all() -> None:
    workers = list(_workers)
    for worker in workers:
        worker.close()
    for worker in workers:
        worker.join(1.0)
