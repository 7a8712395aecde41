"""What Binder asks of the package: a cache that fits any CPU, and notebooks that stay under 1 GB.

Run `python -m benchmarks.binder`, or name a section: `portable_cache` or `notebook_memory`.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import nbformat
import psutil
from nbclient import NotebookClient

from .measuring import ROOT, SIZES, public_data, run_sections, table

ROUNDS = 3
MOST_BYTES = 10**9
TIME_FITS = """
import json, time
import colbm_explore as cx
from benchmarks.measuring import SIZES, planted, timed

began = time.process_time()
cx.CoLBM(2, 2).fit(cx.example("malaria_like"))
seconds = [time.process_time() - began]
for n, m, g, d in SIZES:
    data = cx.Dataset(*planted(n, m, g, d)[:2])
    seconds.append(timed(lambda: cx.CoLBM(g, d).fit(data))[0])
print(json.dumps(seconds))
"""
PEAK_BYTES = """
import resource as _resource, sys as _sys
print(_resource.getrusage(_resource.RUSAGE_SELF).ru_maxrss * (1 if _sys.platform == "darwin" else 1024))
"""


def _time_fits(prefix: list[str], cache: str) -> list[float]:
    command, environment = [*prefix, sys.executable, "-c", TIME_FITS], os.environ | {"NUMBA_CACHE_DIR": cache}
    return json.loads(subprocess.check_output(command, cwd=ROOT, env=environment))


def portable_cache() -> None:
    """The same fits under binder/start and without it, in turns, from an empty cache."""
    with tempfile.TemporaryDirectory() as cache:
        rounds = [[_time_fits(how, cache) for how in ([], ["bash", "binder/start"])] for _ in range(ROUNDS)]
    native, portable = ([*map(min, *runs)] for runs in zip(*rounds, strict=True))
    cases = ["First fit, from the cache", *(f"{n:,} × {m:,}, g = {g}, d = {d}" for n, m, g, d in SIZES)]
    rows = [
        ("First fit, compiling", rounds[0][0][0], rounds[0][1][0]),
        *zip(cases, native, portable, strict=True),
    ]
    table(
        "CPU seconds for a default fit of simulated data",
        ["Fit", "For this CPU", "For any CPU", "Ratio"],
        ((case, f"{own:.3g}", f"{general:.3g}", f"{general / own:.2f}") for case, own, general in rows),
    )


def _peak_bytes(path: Path, folder: str) -> int:
    """The kernel's own peak, and the most that its workers held together at the end of any cell."""
    notebook, workers = nbformat.read(path, 4), [0]
    notebook.cells.append(nbformat.v4.new_code_cell(PEAK_BYTES))

    def note_workers(**_: object) -> None:
        held = [child for kernel in psutil.Process().children() for child in kernel.children(recursive=True)]
        workers.append(sum(child.memory_info().rss for child in held))

    NotebookClient(notebook, timeout=600, on_cell_executed=note_workers).execute(cwd=folder)
    return int(notebook.cells[-1].outputs[0].text) + max(workers)


def notebook_memory() -> None:
    """Each notebook in a new kernel with an empty cache, since compiling takes memory too."""
    sorghum, peaks = public_data("sorghum"), {}
    for path in sorted((ROOT / "notebooks").glob("*.ipynb")):
        if sorghum or "real_study" not in path.name:
            with tempfile.TemporaryDirectory() as folder:
                # With a folder named, the sorghum example downloads nothing.
                os.environ.update(COLBM_EXPLORE_DATA=str(sorghum or folder), NUMBA_CACHE_DIR=folder)
                peaks[path.name] = _peak_bytes(path, folder)
    table("Peak memory", ["Notebook", "MB"], ((name, round(peak / 1e6)) for name, peak in peaks.items()))
    if max(peaks.values()) >= MOST_BYTES:
        raise SystemExit("A notebook needs 1 GB or more.")


if __name__ == "__main__":
    run_sections([portable_cache, notebook_memory], sys.argv[1:])
