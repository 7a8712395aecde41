"""Running work under the released commit, which is extracted from git and kept in another process."""

import atexit
import inspect
import io
import os
import pickle
import subprocess
import sys
import tarfile
import textwrap
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import colbm_explore as cx

from .measuring import ROOT

COMMIT = "8b46793"

_WORKER = """
import pickle, sys, time, warnings
import numpy as np
from threadpoolctl import threadpool_limits
import colbm_explore as cx
from colbm_explore.data.bitmatrix import BitMatrix

class Requests(pickle.Unpickler):
    def persistent_load(self, parts):
        ones, missing, length, y = parts
        return cx.Dataset(BitMatrix(ones, missing, length, "rows"), y if y.size else None)

answers, sys.stdout = sys.stdout.buffer, sys.stderr
warnings.simplefilter("ignore")
cx.CoLBM(2, 11).fit(cx.example("malaria_like"))
threadpool_limits(1)
while sys.stdin.buffer.peek(1):
    source, name, arguments = Requests(sys.stdin.buffer).load()
    scope = {"cx": cx, "np": np, "time": time}
    exec("from __future__ import annotations\\n" + source, scope)
    began = time.process_time()
    result = scope[name](*arguments)
    pickle.dump((time.process_time() - began, result), answers)
    answers.flush()
"""


class _Requests(pickle.Pickler):
    """Sends a Dataset as its arrays, since the released class differs."""

    def persistent_id(self, value: Any) -> tuple | None:
        if not isinstance(value, cx.Dataset):
            return None
        if value.bits.trials > 1:
            raise ValueError("The released commit fits only cells of 0 and 1.")
        planes = value.bits.planes("rows")
        return planes.ones, planes.missing, value.shape[1], value.y


def checkout() -> Path:
    """A folder that holds the released package. It is kept, so that its kernels compile once."""
    folder = ROOT / "build" / f"baseline-{COMMIT}"
    if not (folder / "colbm_explore").is_dir():
        archive = subprocess.run(
            ["git", "archive", COMMIT, "colbm_explore"], cwd=ROOT, stdout=subprocess.PIPE, check=True
        )
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(folder, filter="data")
    return folder


@cache
def _worker() -> subprocess.Popen:
    folder = checkout()
    path = os.pathsep.join(filter(None, [str(folder), os.environ.get("PYTHONPATH")]))
    worker = subprocess.Popen(
        [sys.executable, "-c", _WORKER],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": path},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
    )
    atexit.register(worker.communicate)
    return worker


def timed_in_baseline(work: Callable[..., Any], *arguments: Any) -> tuple[float, Any]:
    """CPU seconds and the result of `work(*arguments)` under the released commit, warm, on one thread.

    Only the source of `work` is sent: it is a `def` that may use `cx`, `np` and `time`, and returns plain
    values. A Dataset among the arguments arrives as its matrix and y, with nothing remembered.
    """
    worker = _worker()
    assert worker.stdin and worker.stdout
    _Requests(worker.stdin).dump((textwrap.dedent(inspect.getsource(work)), work.__name__, arguments))
    worker.stdin.flush()
    try:
        return pickle.load(worker.stdout)
    except EOFError:
        _worker.cache_clear()
        raise RuntimeError(f"{work.__name__} failed under commit {COMMIT}: its error is above.") from None
