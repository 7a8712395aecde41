"""Real Jupyter servers on loopback, and a real Chromium to drive them."""

import ast
import json
import os
import re
import secrets
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

import nbformat
from playwright.sync_api import expect, sync_playwright

# Long enough for a first numba compile on a loaded machine. Lower it to see failures sooner.
PATIENCE_MS = 1000 * int(os.environ.get("COLBM_EXPLORE_TEST_PATIENCE", 120))
expect.set_options(timeout=PATIENCE_MS)

_APPS = {"lab": ("jupyterlab", "LabApp"), "notebook": ("notebook", "JupyterNotebookApp")}
_SETTINGS = {
    "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
    "notebook-extension/tracker": {"windowingMode": "none"},
}


@dataclass
class Server:
    origin: str
    token: str
    folder: Path

    def url(self, path=""):
        return f"{self.origin}/{path}{'&' if '?' in path else '?'}token={self.token}"


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def serve(command, port, folder, environment=None):
    """Run a server until the block ends, with Jupyter's settings and state in a folder of its own."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        home = Path(scratch)
        for plugin, values in _SETTINGS.items():
            file = home / "config/lab/user-settings/@jupyterlab" / f"{plugin}.jupyterlab-settings"
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_text(json.dumps(values))
        own = {f"JUPYTER_{name.upper()}_DIR": str(home / name) for name in ("config", "data", "runtime")}
        own["IPYTHONDIR"] = str(home / "ipython")
        own["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
        env = {**os.environ, **own, **(environment or {})}
        env.pop("MPLBACKEND", None)
        with (home / "log").open("w") as log:
            process = subprocess.Popen(command, cwd=folder, env=env, stdout=log, stderr=log)
        try:
            deadline = time.monotonic() + PATIENCE_MS / 1000
            while not _is_listening(port):
                if process.poll() is not None or time.monotonic() > deadline:
                    raise RuntimeError(f"The server did not start:\n{(home / 'log').read_text()}")
                time.sleep(0.1)
            yield
        finally:
            process.terminate()
            try:
                process.wait(20)
            except subprocess.TimeoutExpired:
                process.kill()


def _is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextmanager
def jupyter(folder, app="lab", environment=None):
    """JupyterLab ("lab") or Notebook 7 ("notebook") on a folder."""
    (module, name), port, token = _APPS[app], free_port(), secrets.token_hex(16)
    command = [
        *(sys.executable, "-m", module, "--no-browser", "--allow-root", "--ip=127.0.0.1", f"--port={port}"),
        *("--ServerApp.port_retries=0", f"--IdentityProvider.token={token}"),
        *(
            f"--{name}.expose_app_in_browser=True",
            "--LabApp.news_url=",
            "--LabApp.extension_manager=readonly",
        ),
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    ]
    with serve(command, port, folder, environment):
        yield Server(f"http://127.0.0.1:{port}", token, Path(folder))


@contextmanager
def chromium():
    """The Chromium on PATH, or else Playwright's own."""
    found = filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome")))
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=next(found, None))
        try:
            yield browser
        finally:
            browser.close()


def watched_page(browser, width=1366, height=900, **options):
    """A page, and a list that gathers its errors and its requests beyond loopback, which are not let out."""
    context = browser.new_context(viewport={"width": width, "height": height}, **options)
    context.set_default_timeout(PATIENCE_MS)
    page, problems = context.new_page(), []

    def refuse(route):
        problems.append(f"request to {route.request.url}")
        route.abort()

    def note(error):
        # A race in the start-up of Jupyter's own shortcuts plugin.
        if not ("(reading 'schema')" in str(error) and re.search(r"/static/(lab|notebook)/", error.stack)):
            problems.append(f"{error}\n{error.stack}")

    context.route(re.compile(r"^https?://(?!127\.0\.0\.1[:/])"), refuse)
    page.on("pageerror", note)
    page.on("console", lambda line: line.type == "error" and problems.append(f"{line.text} {line.location}"))
    page.on(
        "websocket",
        lambda opened: urlsplit(opened.url).hostname == "127.0.0.1" or problems.append(opened.url),
    )
    page.on("dialog", lambda dialog: dialog.accept())
    return page, problems


def write_notebook(path, *sources):
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(source) for source in sources])
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3", "language": "python"}
    nbformat.write(notebook, path)


class Notebook:
    """A notebook that is open in JupyterLab (or, with route="notebooks", in Notebook 7)."""

    def __init__(self, page, server, name, route="lab/tree", file_browser=False):
        self.page = page
        page.goto(server.url(f"{route}/{name}"))
        self._wait_for_kernel()
        if route == "lab/tree" and not file_browser:
            page.evaluate("jupyterapp.shell.collapseLeft()")

    def _wait_for_kernel(self):
        self.page.wait_for_function(
            """() => {
                const kernel = window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel;
                return kernel?.connectionStatus === "connected";
            }"""
        )
        self.page.evaluate("jupyterapp.restored.then(() => {})")
        self.page.evaluate("jupyterapp.shell.currentWidget.sessionContext.session.kernel.info.then(() => {})")

    def command(self, name, **arguments):
        self.page.evaluate(
            "([name, args]) => jupyterapp.commands.execute(name, args).then(() => {})", [name, arguments]
        )

    def run(self, source, cell=0, wait=True):
        """Put code in a cell, which is added if it is not there yet, and run it."""
        self.page.evaluate(
            """async ([source, at, wait]) => {
                const notebook = jupyterapp.shell.currentWidget.content;
                const shared = notebook.model.sharedModel;
                while (shared.cells.length <= at) shared.addCell({ cell_type: "code" });
                shared.getCell(at).setSource(source);
                notebook.deselectAll();
                notebook.activeCellIndex = at;
                const done = jupyterapp.commands.execute("notebook:run-cell");
                if (wait) await done;
            }""",
            [source, cell, wait],
        )

    def python(self, expression="None", code=""):
        """Run `code` in the kernel, outside any cell, and return the value of `expression`, a literal."""
        reply = self.page.evaluate(
            """async ([code, value]) => {
                const { kernel } = jupyterapp.shell.currentWidget.sessionContext.session;
                const request = kernel.requestExecute({ code, silent: true, user_expressions: { value } });
                return (await request.done).content;
            }""",
            [code, f"repr(({expression}))"],
        )
        result = reply["user_expressions"]["value"] if reply["status"] == "ok" else reply
        assert result["status"] == "ok", "\n".join(result.get("traceback", [result["status"]]))
        return ast.literal_eval(ast.literal_eval(result["data"]["text/plain"]))

    def until(self, condition):
        """Wait for a function, or an expression in the kernel, to come true."""
        deadline = time.monotonic() + PATIENCE_MS / 1000
        while not (condition() if callable(condition) else self.python(f"bool({condition})")):
            assert time.monotonic() < deadline, f"still false: {condition}"
            self.page.wait_for_timeout(50)

    def reload(self):
        self.command("docmanager:save")
        self.page.reload()
        self._wait_for_kernel()

    def explore(self, source):
        """Run code that ends in an explorer, and return its view once the fit has converged."""
        self.run(source)
        return View(self.page).converged()


_SKIP = """root => {
    root.querySelector("[aria-label='Skip to the end']:not([hidden])")?.click();
    return root.querySelector("[role=status]").textContent;
}"""


class View:
    """One explorer on a page, found by its accessible names."""

    def __init__(self, page, index=0):
        self.page = page
        self.root = page.locator(".cx-root").nth(index)
        self.status = self.root.get_by_role("status")
        self.matrix = self.root.get_by_label("Reordered matrix")
        self.details = self.root.get_by_role("region", name="Column details")
        self.g, self.d = self.slider("Row groups (g)"), self.slider("Column clusters (d)")

    def slider(self, name):
        return self.root.get_by_role("slider", name=name, exact=True)

    def button(self, name):
        return self.root.get_by_role("button", name=name, exact=True)

    def watched(self, g=r"\d+", d=r"\d+"):
        """Wait until the climb has been played to its end."""
        expect(self.status).to_have_text(re.compile(rf"^g = {g}, d = {d} · iteration \d+ · converged"))
        expect(self.matrix).to_have_attribute("data-frame", re.compile(rf"^g={g} d={d} .* final$"))
        return self

    def converged(self, g=r"\d+", d=r"\d+"):
        """The same, but Skip is pressed whenever it is offered."""
        deadline = time.monotonic() + PATIENCE_MS / 1000
        while not re.match(rf"g = {g}, d = {d} · iteration \d+ · converged", self.root.evaluate(_SKIP)):
            assert time.monotonic() < deadline, self.status.inner_text()
            self.page.wait_for_timeout(50)
        return self.watched(g, d)

    def at_rest(self):
        expect(self.matrix).to_have_attribute("data-gliding", "false")
        return self

    def display(self):
        """Open the Display menu, and return it."""
        self.root.get_by_text("Display", exact=True).click()
        return self.root.locator(".cx-menu")

    def open(self, name):
        """Open a panel, and return it."""
        tab = self.root.get_by_role("tab", name=name, exact=True)
        if tab.get_attribute("aria-selected") != "true":
            tab.click()
        return self.root.get_by_role("tabpanel", name=name, exact=True)

    def upload(self, *paths):
        self.root.get_by_label("Upload files").set_input_files(paths)

    def choose_trait(self, name):
        """Answer the question that follows an upload."""
        expect(self.status).to_have_text(re.compile(r"^g = \d+, d = \d+ · choose a trait"))
        expect(self.matrix).to_have_attribute("data-frame", re.compile("step=-1"))
        self.root.get_by_role("region", name="Choose a trait").get_by_role("button", name=name).click()
        return self.converged()

    def cells(self):
        """The box of the cells on the canvas, and the ranges of rows and columns that it shows."""
        return json.loads(self.matrix.get_attribute("data-cells"))

    def point(self, across, down):
        """A position on the canvas, from shares of the box of cells."""
        box = self.cells()
        return {"x": box["left"] + across * box["width"], "y": box["top"] + down * box["height"]}

    def drag(self, canvas, start, end):
        canvas.hover(position=start)
        self.page.mouse.down()
        canvas.hover(position=end)
        self.page.mouse.up()

    def picture(self):
        """A number that tells what is drawn from other pictures."""
        return self.matrix.evaluate("canvas => canvas.toDataURL().length")

    def record_frames(self):
        """From now on, note every frame that is drawn. Returns a function that gives the list so far."""
        self.matrix.evaluate(
            """canvas => {
                canvas.seen = [];
                let last = canvas.dataset.frame;
                new MutationObserver(() => {
                    if (canvas.dataset.frame === last) return;
                    last = canvas.dataset.frame;
                    const [g, d] = canvas.closest(".cx-root").querySelectorAll("header [type=range]");
                    const sliders = `g=${g.value} d=${d.value}`;
                    canvas.seen.push({
                        frame: last,
                        sliders,
                        picture: canvas.toDataURL().length,
                        isGliding: canvas.dataset.gliding === "true",
                        energy: canvas.closest(".cx-root").querySelector(".cx-energy").textContent,
                    });
                }).observe(canvas, { attributeFilter: ["data-frame"] });
            }"""
        )
        return lambda: self.matrix.evaluate("canvas => canvas.seen")

    def download(self, name):
        """Press a button of the Export panel, and return the file's name and bytes."""
        with self.page.expect_download() as started:
            self.open("Export").get_by_role("button", name=name, exact=True).click()
        return started.value.suggested_filename, Path(started.value.path()).read_bytes()
