"""What the two servers share: their flags, their address and a notebook to start from."""

from __future__ import annotations

import argparse
import os
import socket
from importlib.util import find_spec
from typing import Any

from ..errors import InputError

LOOPBACK = "127.0.0.1"
KERNEL = "python3"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("server").add_argument
    add("--port", type=int, metavar="N", help=f"listen on this port of {LOOPBACK} (default: a free one)")
    add("--no-browser", action="store_true", help="only print the address")


def require_extra(module: str, title: str) -> None:
    if not (find_spec(module) and find_spec("ipykernel")):
        raise InputError(
            f"This needs {title}, which is not installed. Install colbm-explore with its lab extra: "
            'in its folder, pip install ".[lab]"'
        )
    # The kernel must be this Python, and not one that the user registered under the same name.
    os.environ["JUPYTER_PREFER_ENV_PATH"] = "1"


def address_options(server: str, arguments: argparse.Namespace) -> list[str]:
    """Jupyter's flags for where to listen. A port that was asked for is never swapped for another."""
    options = [f"--{server}.ip={LOOPBACK}", *["--no-browser"] * arguments.no_browser]
    if arguments.port is None:
        return options
    if not 1 <= arguments.port <= 65535:
        raise InputError(f"--port must be from 1 to 65535, not {arguments.port}.")
    try:
        socket.create_server((LOOPBACK, arguments.port)).close()
    except OSError as error:
        cause = str(error.strerror).partition(" (while")[0].removesuffix(".")
        raise InputError(f"Port {arguments.port} cannot be used: {cause}. Choose another --port.") from error
    return [*options, f"--{server}.port={arguments.port}", f"--{server}.port_retries=0"]


def notebook_of(*sources: str) -> Any:
    from nbformat import v4

    kernel = {"name": KERNEL, "display_name": "Python 3", "language": "python"}
    cells = [v4.new_code_cell(source) for source in sources]
    return v4.new_notebook(cells=cells, metadata={"kernelspec": kernel, "title": "colbm-explore"})
