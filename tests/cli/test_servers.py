import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path
from urllib.error import HTTPError
from urllib.request import ProxyHandler, Request, build_opener

import nbformat
import psutil
import pytest

import colbm_explore as cx
from colbm_explore.commands import lab, reading, serving
from tests.widgets import browser

TOKEN = "for-this-test"
# A Windows console takes writes only through its own handle, so they fail once descriptor 2 is another file.
WINDOWS_CONSOLE = """
import io, os, sys
from colbm_explore.cli import main

class Console(io.FileIO):
    own = os.fstat(2)

    def write(self, content):
        if not os.path.samestat(os.fstat(2), self.own):
            os._exit(6)
        return super().write(content)

sys.stderr = io.TextIOWrapper(Console(2, "w", closefd=False), "cp437", write_through=True)
sys.exit(main())
"""
fetch = build_opener(ProxyHandler({})).open


def launch(tmp_path, *arguments):
    port = browser.free_port()
    folders = {name: str(tmp_path / ".jupyter") for name in ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR")}
    # Keep JupyterLab from asking the internet for news and extensions.
    Path(folders["JUPYTER_CONFIG_DIR"]).mkdir(exist_ok=True)
    offline = {
        "news_url": None,
        "check_for_updates_class": "jupyterlab.NeverCheckForUpdate",
        "extension_manager": "readonly",
    }
    (tmp_path / ".jupyter" / "jupyter_server_config.json").write_text(json.dumps({"LabApp": offline}))
    with open(tmp_path / "server.log", "w") as log:
        process = psutil.Popen(
            [sys.executable, "-c", WINDOWS_CONSOLE, *arguments, "--no-browser", "--port", str(port)],
            cwd=tmp_path,
            env=os.environ | folders | {"JUPYTER_TOKEN": TOKEN},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=log,
        )
    return process, port


@contextmanager
def served(tmp_path, *arguments):
    """The address of a server that listens on loopback only, and whose kernels end with it."""
    process, port = launch(tmp_path, *arguments)
    try:
        deadline = time.monotonic() + 240
        # JupyterLab binds its port before it has run the notebook, and notes its address afterwards.
        while f"http://127.0.0.1:{port}" not in (log := (tmp_path / "server.log").read_text("cp437")):
            assert process.poll() is None and time.monotonic() < deadline, log
            time.sleep(0.2)
        listening = [held.laddr for held in process.net_connections() if held.status == psutil.CONN_LISTEN]
        assert listening == [("127.0.0.1", port)]
        yield f"http://127.0.0.1:{port}"
        kernels = process.children()
        process.send_signal(signal.SIGTERM)
        assert process.wait(60) == 0
        assert kernels
        assert not psutil.wait_procs(kernels, 20)[1]
    finally:
        if process.poll() is None:
            for own in (*process.children(recursive=True), process):
                own.kill()


@pytest.mark.browser
def test_lab_opens_with_the_explorer_running(study, tmp_path):
    arguments = "lab", "geno.csv", "traits.csv", "--covariate", "height"
    with served(tmp_path, *arguments) as address, browser.chromium() as chromium:
        with pytest.raises(HTTPError, match="403"):
            fetch(f"{address}/api/contents")
        page, _ = browser.watched_page(chromium)
        page.goto(f"{address}/?token={TOKEN}")
        view = browser.View(page).converged(2, 6)
        assert "Matched 90 rows" in page.locator(".jp-OutputArea").first.inner_text()
        view.d.fill("3")
        view.converged(2, 3)


@pytest.mark.slow
def test_lab_tells_of_bad_data_in_flags_and_leaves_nothing(tmp_path):
    (tmp_path / "counts.csv").write_text("id,a,b\np,0,17\nq,4,0\nr,9,31\n")
    process, _ = launch(tmp_path, "lab", "counts.csv")
    assert process.wait(120) == 1
    (message,) = (tmp_path / "server.log").read_text("cp437").splitlines()
    assert "--coding presence" in message
    assert not list(tmp_path.glob("*.ipynb"))


def test_lab_never_takes_a_notebook_that_holds_other_work(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    notebook = serving.notebook_of("a", "b")
    assert lab._notebook_name(notebook) == "explore.ipynb"
    nbformat.write(serving.notebook_of("a", "b", "mine"), "explore.ipynb")
    Path("explore-2.ipynb").write_text("not a notebook")
    nbformat.write(notebook, "explore-3.ipynb")
    assert lab._notebook_name(notebook) == "explore-3.ipynb"
    assert lab._notebook_name(serving.notebook_of("c")) == "explore-4.ipynb"


def test_a_file_name_stays_text_in_the_notebook(study):
    name = "it's\n\"); stop() #\\.csv"
    shutil.copy("geno.csv", name)
    source = reading.DataSource(None, [name], "traits.csv", {"covariates": ["height"]})
    assert (eval(source.code(), {"cx": cx}).y == study.y).all()


@pytest.mark.slow
def test_the_app_serves_the_explorer_and_needs_no_cdn(tmp_path):
    with served(tmp_path, "app") as address:
        page = fetch(address).read().decode()
        assert "application/vnd.jupyter.widget-view+json" in page
        assert not [tag for tag in ('href="http', 'src="http', 'import("http') if tag in page]
        with pytest.raises(HTTPError, match="403"):
            fetch(Request(address, headers={"Host": "other.invalid"}))


@pytest.mark.parametrize("server", ["lab", "app"])
def test_a_server_that_cannot_start_says_why(server, command, monkeypatch):
    monkeypatch.setattr(os, "environ", dict(os.environ))
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "Choose another --port" in command(f"{server} --port {taken.getsockname()[1]}").err
    assert "from 1 to 65535" in command(f"{server} --port 70000").err
    monkeypatch.setattr(serving, "find_spec", lambda _: None)
    done = command(server)
    assert done.status == 1
    assert "lab extra" in done.err
