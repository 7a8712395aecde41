"""A view without a browser: it speaks the page's side of the messages."""

import itertools
import json
import time

import numpy as np

from tests.widgets.browser import PATIENCE_MS


def until(condition):
    """Wait for a true value, and return it."""
    deadline = time.monotonic() + PATIENCE_MS / 1000
    while not (value := condition()):
        assert time.monotonic() < deadline, "it never came true"
        time.sleep(0.005)
    return value


class Refusal(Exception):
    """The kernel answered with an error."""

    def __init__(self, answer):
        super().__init__(answer["error"])
        self.fixes = {fix["action"]: fix["arguments"] for fix in answer.get("fixes", [])}


class Client:
    def __init__(self, explorer):
        self.explorer = explorer
        self.topics, self.frames, self.sizes = {}, [], []
        self._answers, self._arriving, self._ids = {}, b"", itertools.count(1)
        explorer.send = self._receive
        self.tell("hello", view="test")

    def _receive(self, part, buffers):
        self.sizes.append(len(buffers[0]))
        self._arriving = self._arriving[: part["at"]] + bytes(buffers[0])
        if len(self._arriving) < part["total"]:
            return
        text, blob = self._arriving[: part["text"]], self._arriving[part["text"] :]

        def revive(item):
            if "$array" not in item:
                return item
            values = np.frombuffer(blob, item["$array"], item["length"], item["at"])
            return values.astype(np.int32) if item.get("widen") else values

        message = json.loads(text, object_hook=revive)
        if "probe" in message:
            return
        if "id" in message:
            self._answers[message["id"]] = message
            return
        if message["topic"] == "frame" and message["value"]:
            self.frames.append(message["value"])
        self.topics[message["topic"]] = message["value"]

    def tell(self, kind, **arguments):
        self.explorer._handle_custom_msg({"kind": kind, "arguments": arguments}, [])

    def ask(self, kind, buffers=(), **arguments):
        name, fit = str(next(self._ids)), self.explorer._page.fit
        message = {"kind": kind, "id": name, "fit": fit and fit.serial, "arguments": arguments}
        self.explorer._handle_custom_msg(message, list(buffers))
        answer = until(lambda: self._answers.get(name))
        if "error" in answer:
            raise Refusal(answer)
        return answer["value"]

    def frame_after(self, action, test=lambda frame: True):
        """Do something, and return the first later frame that passes the test."""
        seen = len(self.frames)
        action()
        return until(lambda: next(filter(test, self.frames[seen:]), None))

    def final(self):
        """Skip to the end of the current fit, and return that frame."""
        self.explorer.wait()
        serial = self.explorer._page.fit.serial
        return self.frame_after(
            lambda: self.tell("skip"),
            lambda frame: frame["fit"] == serial and frame["final"] and frame["mode"] == "pause",
        )

    def topic(self, name, test=bool):
        """Wait for a topic to pass a test, and return it."""
        return until(lambda: (value := self.topics.get(name)) and test(value) and value)

    def upload(self, *paths, chunk=100_000):
        self.ask("new_upload")
        for path in paths:
            content = path.read_bytes()
            for at in range(0, len(content), chunk):
                self.ask("chunk", [content[at : at + chunk]], name=path.name, at=at)


def assert_repeats(explorer, **names):
    exec(explorer.to_python(), names)
    for attribute in ("row_probabilities_", "column_probabilities_", "coef_", "bic_", "row_ids_"):
        np.testing.assert_array_equal(getattr(names["model"], attribute), getattr(explorer.model, attribute))
