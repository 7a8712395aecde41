"""The web app in the system's Firefox. Playwright needs a build of its own, so this speaks WebDriver BiDi."""

import itertools
import json
import shutil
import time
from contextlib import closing

import pytest

from tests.widgets.browser import PATIENCE_MS, free_port, serve
from tests.widgets.client import until

FIREFOX = shutil.which("firefox-esr") or shutil.which("firefox")
pytestmark = [pytest.mark.browser, pytest.mark.skipif(not FIREFOX, reason="Firefox is not installed")]
STATUS, MATRIX = 'document.querySelector("[role=status]")', 'document.querySelector(".cx-matrix")'


class Firefox:
    def __init__(self, socket):
        self._socket, self._ids, self.errors = socket, itertools.count(), []
        self.call("session.new", capabilities={})
        self.call("session.subscribe", events=["log.entryAdded"])
        self.context = self.call("browsingContext.create", type="tab")["context"]

    def call(self, method, **parameters):
        number = next(self._ids)
        self._socket.send(json.dumps({"id": number, "method": method, "params": parameters}))
        while (message := json.loads(self._socket.recv())).get("id") != number:
            if message["params"]["level"] == "error":
                self.errors.append(message["params"]["text"])
        assert message["type"] == "success", message
        return message["result"]

    def value(self, expression):
        """None where it throws, as it does until an element is there."""
        target = {"context": self.context}
        answer = self.call(
            "script.evaluate", expression=f"JSON.stringify({expression})", target=target, awaitPromise=False
        )
        return json.loads(answer.get("result", {}).get("value", "null"))

    def until(self, expression):
        return until(lambda: time.sleep(0.2) or self.value(expression))

    def act(self, kind, *actions):
        self.call(
            "input.performActions",
            context=self.context,
            actions=[{"type": kind, "id": kind, "actions": actions}],
        )

    def click(self, element):
        box = self.until(
            f"{element}.checkVisibility({{visibilityProperty: true}}) && {element}.getBoundingClientRect()"
        )
        middle = {"x": round(box["x"] + box["width"] / 2), "y": round(box["y"] + box["height"] / 2)}
        self.act(
            "pointer",
            {"type": "pointerMove", **middle},
            *({"type": kind, "button": 0} for kind in ("pointerDown", "pointerUp")),
        )

    def converged(self, d):
        self.until(
            f"/^g = 2, d = {d} .* converged/.test({STATUS}.textContent)"
            f" && / final$/.test({MATRIX}.dataset.frame)"
        )


@pytest.fixture
def firefox(tmp_path):
    import websocket  # Jupyter's server depends on it

    # With no names to look up, Firefox can reach nothing but the app's own address.
    (tmp_path / "user.js").write_text(
        'user_pref("network.dns.disabled", true);\nuser_pref("network.proxy.type", 0);'
    )
    port = free_port()
    command = [FIREFOX, "--headless", "--no-remote", "--profile", tmp_path, f"--remote-debugging-port={port}"]
    with serve(command, port, tmp_path, {"HOME": str(tmp_path)}):
        address = f"ws://127.0.0.1:{port}/session"
        with closing(
            websocket.create_connection(address, PATIENCE_MS / 1000, suppress_origin=True)
        ) as socket:
            yield Firefox(socket)


def test_firefox_fits_draws_selects_and_opens_every_tab(app, firefox):
    size = {"width": 1366, "height": 768}
    firefox.call("browsingContext.setViewport", context=firefox.context, viewport=size)
    firefox.call("browsingContext.navigate", context=firefox.context, url=app, wait="interactive")
    firefox.click(
        '[...document.querySelectorAll("button")].find((each) => each.textContent.startsWith("Malaria"))'
    )
    firefox.converged(11)
    firefox.value("document.querySelector(\"[aria-label^='Column clusters']\").focus()")
    firefox.act(
        "key", *({"type": kind, "value": "\ue012"} for kind in ("keyDown", "keyUp"))
    )  # the left arrow
    firefox.converged(10)
    assert firefox.value(f'new Set({MATRIX}.getContext("2d").getImageData(100, 50, 400, 100).data).size') > 5

    name = "document.querySelector(\"[aria-label='Column details'] h3\").textContent"
    before = firefox.until(name)
    firefox.click(MATRIX)
    firefox.until(f"{name} !== {before!r}")
    for at in range(8):
        firefox.click(f'document.querySelectorAll("[role=tab]")[{at}]')
        box = firefox.until(f'document.querySelectorAll("[role=tabpanel]")[{at}].getBoundingClientRect()')
        assert box["height"] > 270
        assert box["bottom"] <= 768
    assert firefox.errors == []
