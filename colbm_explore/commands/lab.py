"""`colbm-explore lab`: JupyterLab, opened at a notebook in which the explorer already runs."""

from __future__ import annotations

import argparse
import logging
import os
import signal
import sys
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import IO, Any

from ..errors import InputError
from . import flags, reading, serving
from .console import printable, say
from .folder import is_writable

SUMMARY = "Open the explorer in JupyterLab, on these files or on an example."
_KERNEL_START_SECONDS = 120
# A kernel that stops on an error drops the request that follows it.
_EXECUTION = {"allow_stdin": False, "stop_on_error": False}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    reading.add_arguments(parser)
    serving.add_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    source = reading.source_of(arguments, default_example="permeability")
    serving.require_extra("jupyterlab", "JupyterLab")
    options = serving.address_options("ServerApp", arguments)
    if not is_writable(Path.cwd()):
        raise InputError("The notebook goes in the current folder, which is not writable. Change folder.")
    notebook = serving.notebook_of(
        f"import colbm_explore as cx\n\ndata = {source.code()}\ndata.report", "ex = cx.explore(data)\nex"
    )
    name = _notebook_name(notebook)
    say("Reading the data…")
    # It stays open while the server runs, since a restarted kernel is handed the same file.
    with tempfile.TemporaryFile() as kernel_log:
        with _chatter_held(kernel_log):
            server = _server(name, options)
            try:
                server.io_loop.run_sync(lambda: _run_in_session(server, name, notebook, kernel_log))
            except BaseException:
                server.io_loop.run_sync(server.cleanup_kernels)
                raise
        say(f"The explorer is in {name}.")
        server.init_signal()
        server.start()
    return 0


@contextmanager
def _chatter_held(kernel_log: IO[bytes]) -> Iterator[None]:
    """Hold back what Jupyter and its kernel log as they start, so that a fault in the data stands alone."""
    logging.disable(logging.WARNING)
    try:
        with warnings.catch_warnings(record=True):
            yield
    except InputError:
        raise
    except Exception:
        kernel_log.seek(0)
        print(
            printable(kernel_log.read().decode(errors="replace").replace("\r", "")), end="", file=sys.stderr
        )
        raise
    finally:
        logging.disable(logging.NOTSET)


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


async def _run_in_session(server: Any, name: str, notebook: Any, kernel_log: IO[bytes]) -> None:
    """Run the cells in the kernel that JupyterLab will attach to the notebook, and save their outputs.

    JupyterLab runs nothing when it opens a notebook, but it does show the widgets of a live kernel.
    """
    from jupyter_core.utils import ensure_async

    sessions = server.session_manager
    kernel = await server.kernel_manager.start_kernel(
        path="", kernel_name=serving.KERNEL, env=sessions.get_kernel_env(name, name), stderr=kernel_log
    )
    await sessions.create_session(path=name, name=name, type="notebook", kernel_id=kernel)
    client = server.kernel_manager.get_kernel(kernel).client()
    client.start_channels()
    try:
        await client.wait_for_ready(_KERNEL_START_SECONDS)
        reading_cell, explorer_cell = notebook.cells
        # What the first displays is a progress bar, which is gone by the time anyone looks.
        await _run_cell(client, reading_cell, kept=("stream", "execute_result"))
        await _run_cell(client, explorer_cell, kept=("stream", "display_data"))
    finally:
        client.stop_channels()
    await ensure_async(server.contents_manager.save({"type": "notebook", "content": notebook}, name))


async def _run_cell(client: Any, cell: Any, kept: tuple[str, ...]) -> None:
    from nbformat.v4 import output_from_msg

    def keep(message: dict[str, Any]) -> None:
        if message["msg_type"] in kept:
            cell.outputs.append(output_from_msg(message))

    reply = (await client.execute_interactive(cell.source, output_hook=keep, **_EXECUTION))["content"]
    if reply["status"] != "ok":
        raise await _failure(client, reply)
    cell.execution_count = reply["execution_count"]
    cell.metadata.trusted = True


async def _failure(client: Any, reply: dict[str, Any]) -> Exception:
    """The error that a cell raised. The kernel is asked to word its advice as flags."""
    if reply.get("ename") != "InputError":
        return RuntimeError(f"{reply.get('ename')}: {reply.get('evalue')}")
    parts: list[str] = []
    await client.execute_interactive(
        f"import sys\nfrom {flags.__name__} import in_flags\nprint(in_flags(sys.last_value), end='')",
        output_hook=lambda message: parts.append(message["content"].get("text", "")),
    )
    return InputError("".join(parts) or reply["evalue"])
