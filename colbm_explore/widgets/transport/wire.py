"""What goes to the page: JSON with raw arrays behind it, in small messages at a bounded rate."""

import json
import math
import threading
import time
from collections import defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from ...errors import InputError
from .workers import ErrorHandler, Worker

Payload = dict[str, Any]
_PART_BYTES = 1_500_000
_LEAST_INTERVAL = 1 / 30  # seconds between two messages on one topic


def describe(error: Exception) -> str:
    return str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"


def plain_value(value: Any) -> Any:
    """A cell of a table as a number, as text or as None."""
    if pd.isna(value):
        return None
    return value if isinstance(value, int | float | np.number) else str(value)


def encode(message: Payload) -> tuple[int, bytes]:
    """The length of the JSON, and the JSON followed by the arrays that it points to."""
    blob = bytearray()

    def plain(value: Any) -> Any:
        if isinstance(value, bytes):
            value = np.frombuffer(value, np.uint8)
        if isinstance(value, np.ndarray):
            values = value.astype(np.int32) if value.dtype == np.int64 else value
            blob.extend(bytes(-len(blob) % 8))  # typed arrays must be aligned
            pointer = {"$array": values.dtype.name, "at": len(blob), "length": values.size}
            blob.extend(values.tobytes())
            return pointer
        if isinstance(value, dict):
            return {key: plain(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [plain(item) for item in value]
        if isinstance(value, np.generic):
            value = value.item()
        return None if isinstance(value, float) and not math.isfinite(value) else value

    text = json.dumps(plain(message)).encode()
    text += b" " * (-len(text) % 8)
    return len(text), text + blob


class Wire:
    """Sends replies at once, and topics when they have changed. Only a topic's newest state is built."""

    def __init__(
        self,
        send: Callable[[Payload, list[memoryview]], None],
        topics: dict[str, Callable[[], Payload | None]],
        on_error: ErrorHandler,
    ) -> None:
        self.has_audience = False
        self.topics = topics
        self._send, self._on_error = send, on_error
        self._sending = threading.Lock()
        self._changed: set[str] = set()
        self._sent_at: dict[str, float] = defaultdict(lambda: -math.inf)
        self.worker = Worker("messages", on_error)

    def send(self, message: Payload) -> None:
        text_bytes, whole = encode(message)
        with self._sending:
            for at in range(0, len(whole), _PART_BYTES):
                header = {"at": at, "total": len(whole), "text": text_bytes}
                self._send(header, [memoryview(whole)[at : at + _PART_BYTES]])

    def mark(self, *topics: str) -> None:
        """Note that these topics have changed; all of them if none is named."""
        if self.has_audience:
            self._changed.update(topics or self.topics)
            self.worker.ensure(self._flush)

    def _flush(self, cancelled: threading.Event) -> None:
        while self._changed and not cancelled.is_set():
            for topic in self.topics:
                if topic in self._changed and time.monotonic() >= self._sent_at[topic] + _LEAST_INTERVAL:
                    self._changed.discard(topic)
                    self._sent_at[topic] = time.monotonic()
                    try:
                        self.send({"topic": topic, "value": self.topics[topic]()})
                    except Exception as error:
                        if topic != "status":  # which is how errors are told
                            self._on_error(error)
            cancelled.wait(0.002)
