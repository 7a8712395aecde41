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

from ...errors import Advice, InputError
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


def refusal(error: Exception) -> Payload:
    """An error as the page gets it. Those of its fixes that need no typing can become buttons."""
    whole = {"error": describe(error)}
    return whole | advice(error) if isinstance(error, Advice) else whole


def advice(given: Advice) -> Payload:
    ready = [fix for fix in given.fixes if not any(value is ... for value in fix.arguments.values())]
    rest = Advice(given.cause, *(fix for fix in given.fixes if fix not in ready))
    return {
        "cause": str(rest),
        "fixes": [{"action": fix.action, "arguments": dict(fix.arguments)} for fix in ready],
    }


def _narrowed(values: np.ndarray) -> np.ndarray:
    """Labels travel as bytes, and the page widens them to 32 bits again."""
    fits = values.size > 1000 and values.min() >= 0 and values.max() < 256
    return values.astype(np.uint8 if fits else np.int32, copy=False)


def encode(message: Payload) -> tuple[int, bytes]:
    """The length of the JSON, and the JSON followed by the arrays that it points to."""
    blob = bytearray()

    def plain(value: Any) -> Any:
        if isinstance(value, bytes):
            value = np.frombuffer(value, np.uint8)
        if isinstance(value, np.ndarray):
            values = _narrowed(value) if value.dtype in (np.int64, np.int32) else value
            blob.extend(bytes(-len(blob) % 8))  # typed arrays must be aligned
            pointer = {"$array": values.dtype.name, "at": len(blob), "length": values.size}
            if values.dtype != value.dtype:
                pointer["widen"] = True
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
        self._sending = threading.RLock()
        self._held: dict[object, Payload] | None = None
        self._changed: set[str] = set()
        self._sent_at: dict[str, float] = defaultdict(lambda: -math.inf)
        self.worker = Worker("messages", on_error)

    def send(self, message: Payload, is_direct: bool = False) -> None:
        """A direct message comes from the kernel's handler, so it is never kept back."""
        with self._sending:
            if self._held is None or is_direct:
                self._transmit(message)
            else:
                key = message.get("topic") or object()  # only a topic's newest state waits
                self._held[key] = message

    def probe(self, view: str) -> None:
        """Push a message from a background thread. Its arrival tells a view that it need not poll."""

        def push(_: threading.Event) -> None:
            with self._sending:
                self._transmit({"probe": view})

        self.worker.append(push)

    @property
    def is_held(self) -> bool:
        return self._held is not None

    def hold(self, is_held: bool) -> None:
        """Keep messages back until `deliver`, for a host that drops what a background thread sends."""
        with self._sending:
            self.deliver()
            self._held = {} if is_held else None

    def deliver(self) -> None:
        """Send what has been kept back, from this thread."""
        with self._sending:
            while self._held:
                self._transmit(self._held.pop(next(iter(self._held))))

    def _transmit(self, message: Payload) -> None:
        text_bytes, whole = encode(message)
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
