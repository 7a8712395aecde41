"""Compiling the climb in a second process, while this one compiles the drafts.

numba compiles on one thread, so that nearly halves the wait for the first fit on a machine. The result
arrives through numba's cache. If it does not, this process compiles the climb as it would have.
"""

import multiprocessing
import os
import subprocess
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path

import joblib
import numpy as np

from ...data.bitmatrix import BitMatrix, pack
from ...jobs import Work
from ...kernels.bem import advance
from ...kernels.jit import awaits_caching
from .prepared import PreparedData
from .run import Run, new_state

_LOOK_SECONDS = 0.05


@cache
def compile_ahead() -> subprocess.Popen | None:
    """Start that process, once, if there is a need and a CPU for it."""
    is_own_python = (
        Path(sys.executable or "").name.startswith("python") and not multiprocessing.parent_process()
    )
    if not (awaits_caching(advance) and is_own_python and joblib.cpu_count() > 1):
        return None
    quiet = subprocess.DEVNULL
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    with suppress(OSError):
        command = [sys.executable, "-P", "-m", __name__]
        return subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet, env=environment)
    return None


def climb_compiled() -> Work[None]:
    """Wait for it."""
    while (helper := compile_ahead()) and helper.poll() is None:
        with suppress(subprocess.TimeoutExpired):
            helper.wait(_LOOK_SECONDS)
        yield None


if __name__ == "__main__":
    fixed = PreparedData(
        BitMatrix(pack(np.eye(2, dtype=bool)), None, 2, "rows"), np.empty((2, 0)), 1, False
    ).fixed
    Run(new_state(fixed, np.eye(2), np.eye(2), None)).begin(fixed)
