"""`colbm-explore lab`: JupyterLab, opened at a notebook in which the explorer already runs."""

from __future__ import annotations

import argparse
import os
import signal
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import Any

from ..errors import InputError
from . import reading, serving
from .console import say

SUMMARY = "Open the explorer in JupyterLab, on these files or on an example."
_KERNEL_START_SECONDS = 120


def add_arguments(parser: argparse.ArgumentParser) -> None:
    reading.add_arguments(parser)
    serving.add_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    source = reading.source_of(arguments, default_example="permeability")
    serving.require_extra("jupyterlab", "JupyterLab")
    options = serving.address_options("ServerApp", arguments)
    if not os.access(".", os.W_OK):
        raise InputError("The notebook goes in the current folder, which is not writable. Change folder.")
    notebook = serving.notebook_of(
        f"import colbm_explore as cx\n\ndata = {source.code()}\ndata.report", "ex = cx.explore(data)\nex"
    )
    name = _notebook_name(notebook)
    say("Reading the data…")
    with _chatter_held():
        server = _server(name, options)
        try:
            server.io_loop.run_sync(lambda: _run_in_session(server, name, notebook))
        except BaseException:
            server.io_loop.run_sync(server.cleanup_kernels)
            raise
    say(f"The explorer is in {name}.")
    server.init_signal()
    server.start()
    return 0


@contextmanager
def _chatter_held() -> Iterator[None]:
    """Hold back what Jupyter and its kernel log as they start, so that a fault in the data stands alone."""
    with tempfile.TemporaryFile() as held, open(os.dup(2), "wb") as terminal:
        os.dup2(held.fileno(), 2)
        try:
            yield
        except (InputError, KeyboardInterrupt):
            raise
        except BaseException:
            held.seek(0)
            terminal.write(held.read())
            raise
        finally:
            sys.stderr.flush()
            os.dup2(terminal.fileno(), 2)


def _notebook_name(notebook: Any) -> str:
    """The first name that is free, or that holds these very cells, so that no work is overwritten."""
    import nbformat

    def is_usable(path: Path) -> bool:
        try:
            cells = nbformat.read(path, as_version=4).cells
        except Exception:
            return not os.path.lexists(path)
        return [cell.source for cell in cells if cell.source] == [cell.source for cell in notebook.cells]

    names = ("explore.ipynb" if number == 1 else f"explore-{number}.ipynb" for number in count(1))
    return next(name for name in names if is_usable(Path(name)))


def _server(name: str, options: list[str]) -> Any:
    from jupyterlab.labapp import LabApp

    server = LabApp.initialize_server(
        [
            *options,
            "--ServerApp.allow_root=True",
            f"--ServerApp.root_dir={Path.cwd()}",
            f"--LabApp.default_url=/lab/tree/{name}",
        ]
    )
    # Until the data has loaded, Ctrl-C ends the command at once, where Jupyter would ask first.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.default_int_handler)
    return server


async def _run_in_session(server: Any, name: str, notebook: Any) -> None:
    """Run the cells in the kernel that JupyterLab will attach to the notebook, and save their outputs.

    JupyterLab runs nothing when it opens a notebook, but it does show the widgets of a live kernel.
    """
    from jupyter_core.utils import ensure_async

    session = await server.session_manager.create_session(
        path=name, name=name, type="notebook", kernel_name=serving.KERNEL
    )
    client = server.kernel_manager.get_kernel(session["kernel"]["id"]).client()
    client.start_channels()
    try:
        await client.wait_for_ready(_KERNEL_START_SECONDS)
        for cell in notebook.cells:
            await _run_cell(client, cell)
    finally:
        client.stop_channels()
    await ensure_async(server.contents_manager.save({"type": "notebook", "content": notebook}, name))


async def _run_cell(client: Any, cell: Any) -> None:
    from nbformat.v4 import output_from_msg

    def keep(message: dict[str, Any]) -> None:
        # Not display_data: that is a progress bar, which is gone by the time anyone looks.
        if message["msg_type"] in ("stream", "execute_result"):
            cell.outputs.append(output_from_msg(message))

    reply = (await client.execute_interactive(cell.source, output_hook=keep, allow_stdin=False))["content"]
    if reply["status"] != "ok":
        kind, message = reply.get("ename"), reply.get("evalue")
        raise InputError(message) if kind == "InputError" else RuntimeError(f"{kind}: {message}")
    cell.execution_count = reply["execution_count"]
    cell.metadata.trusted = True
