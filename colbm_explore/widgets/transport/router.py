"""Hands each request of a view to the part that answers it."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from .wire import Payload, Wire, refusal
from .workers import ErrorHandler, Worker


def methods(parts: Iterable[object], prefix: str) -> dict[str, Callable[..., Any]]:
    """The parts' methods whose names have a prefix, by the rest of the name."""
    found: dict[str, Callable[..., Any]] = {}
    for part in parts:
        for name in dir(type(part)):
            if name.startswith(prefix):
                if name.removeprefix(prefix) in found:
                    raise TypeError(f"Two parts of the explorer define {name}.")
                found[name.removeprefix(prefix)] = getattr(part, name)
    return found


class Router:
    """A message names its `kind`, and has an `id` if it wants an answer. `Part` says where each kind runs."""

    def __init__(
        self, parts: list[Any], wire: Wire, fit_of: Callable[[int | None], Any], on_error: ErrorHandler
    ) -> None:
        self._wire, self._fit_of, self._on_error = wire, fit_of, on_error
        self._commands, self._questions, self._loads = (
            methods(parts, prefix) for prefix in ("do_", "ask_", "load_")
        )
        # A worker for each kind of question, so that a slow answer never holds up a tooltip.
        self.workers = {kind: Worker(kind, on_error) for kind in (*self._questions, "load")}

    def handle(self, message: Payload, buffers: list[memoryview]) -> None:
        kind, arguments = message["kind"], message.get("arguments", {})
        if buffers:
            arguments = arguments | {"buffers": buffers}
        answer = partial(self._answer, message.get("id"))
        if ask := self._questions.get(kind):
            work = partial(self._about, message.get("fit"), partial(ask, **arguments))
            self.workers[kind].append(partial(answer, work))
        elif load := self._loads.get(kind):
            self.workers["load"].append(partial(answer, partial(load, **arguments)))
        else:
            answer(partial(self._commands[kind], **arguments), is_direct=True)

    def _about(self, serial: int | None, ask: Callable[[Any], Any]) -> Any:
        fit = self._fit_of(serial)
        return ask(fit) if fit else None

    def _answer(
        self,
        asker: str | None,
        work: Callable[[], Any],
        _: threading.Event | None = None,
        is_direct: bool = False,
    ) -> None:
        try:
            value = work()
            if asker:
                self._wire.send({"id": asker, "value": value}, is_direct)
        except Exception as error:
            if asker:
                self._wire.send({"id": asker, **refusal(error)}, is_direct)
            else:
                self._on_error(error)
