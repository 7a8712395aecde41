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

from .measuring import ROOT, public_data, run_sections, table

MOST_BYTES = 10**9
TIME_FITS = """
import json, time, warnings
import colbm_explore as cx
from benchmarks.measuring import timed
from benchmarks.panels import real_sets
from benchmarks.real_fits import afresh

warnings.simplefilter("ignore")
began = time.process_time()
cx.CoLBM(2, 2).fit(cx.example("malaria_like"))
seconds = {"The first fit, compiling": time.process_time() - began}
for name, data in real_sets().items():
    seconds[name] = timed(lambda: cx.CoLBM(4, 6).fit(afresh(data)), 7)[0]
print(json.dumps(seconds))
"""
PEAK_BYTES = """
import resource as _resource, sys as _sys
print(_resource.getrusage(_resource.RUSAGE_SELF).ru_maxrss * (1 if _sys.platform == "darwin" else 1024))
"""


def _time_fits(prefix: list[str], **environment: str) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as cache:
        environment = os.environ | environment | {"NUMBA_CACHE_DIR": cache}
        output = subprocess.check_output(
            [*prefix, sys.executable, "-c", TIME_FITS], cwd=ROOT, env=environment
        )
    return json.loads(output.splitlines()[-1])


def portable_cache() -> None:
    """The same fits without binder/start and under each of its two choices, from an empty cache."""
    start = ["bash", "binder/start"]
    native, chosen, generic = (
        _time_fits([]),
        _time_fits(start),
        _time_fits(start, COLBM_EXPLORE_CPU="generic"),
    )
    rows = (
        [case, f"{own:.3g}", *(f"{other[case]:.3g}, {other[case] / own:.2f}×" for other in (chosen, generic))]
        for case, own in native.items()
    )
    header = ["Fit", "For this CPU", "As `start` chooses here", "For any CPU"]
    table("CPU seconds for a default fit at g = 4, d = 6", header, rows)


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
