"""The `colbm-explore` command: it picks a subcommand, and turns any failure into one message."""

from __future__ import annotations

import argparse
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

from . import __version__
from .commands import app, fit, lab, notebooks
from .commands.console import FAILED, INTERRUPTED, MISUSED, prepare_streams, printable
from .commands.flags import in_flags
from .errors import InputError

_COMMANDS = {"fit": fit, "lab": lab, "app": app, "notebooks": notebooks}
_DEBUG_VARIABLE = "COLBM_EXPLORE_DEBUG"


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        # The full usage would bury the message under thirty flags.
        self.exit(MISUSED, f"{self.prog}: error: {printable(message)}. See {self.prog} --help.\n")


def _parse(argv: list[str]) -> argparse.Namespace:
    parser = _Parser(
        prog="colbm-explore",
        description="Co-cluster a binary matrix, and find the columns that go with a trait.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for name, module in _COMMANDS.items():
        command = commands.add_parser(
            name, help=module.SUMMARY, description=module.SUMMARY, allow_abbrev=False
        )
        command.set_defaults(run=module.run)
        module.add_arguments(command)
        # Only a parser with no subcommands lets flags stand between the files.
        if argv[:1] == [name]:
            return command.parse_intermixed_args(argv[1:])
    return parser.parse_args(argv or ["--help"])


def _complain(kind: str, message: str) -> None:
    print(f"colbm-explore: {kind}: {printable(message)}", file=sys.stderr)


def _show_warnings_as_lines() -> None:
    shown = set()

    def show(message: Warning | str, *_: Any, **__: Any) -> None:
        text = in_flags(message)
        if text.startswith("Glyph "):
            text = "No installed font has some letters of the names, so the plots show boxes for them."
        if text not in shown:
            shown.add(text)
            _complain("warning", text)

    warnings.showwarning = show


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line, and return its exit status."""
    prepare_streams()
    arguments = _parse(list(sys.argv[1:] if argv is None else argv))
    try:
        with warnings.catch_warnings():
            _show_warnings_as_lines()
            return arguments.run(arguments)
    except KeyboardInterrupt:
        _complain("error", "Interrupted.")
        return INTERRUPTED
    except Exception as error:
        if os.environ.get(_DEBUG_VARIABLE):
            raise
        _complain("error", _explained(error))
        return FAILED


def _explained(error: Exception) -> str:
    if isinstance(error, InputError):
        return in_flags(error)
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}."
    if isinstance(error, MemoryError):
        return "Out of memory. Drop columns with --min-frequency, or search fewer values of g and d."
    return f"Unexpected {type(error).__name__}: {error}. Set {_DEBUG_VARIABLE}=1 to see where."
