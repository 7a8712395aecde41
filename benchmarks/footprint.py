"""Memory and start-up, each measured in fresh processes."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import colbm_explore as cx

from .baseline import checkout
from .measuring import table, timed
from .panels import related

_EXPLORE = """
import sys, time
import colbm_explore as cx
began = time.process_time()
data = cx.load(sys.argv[1], covariates=["phenotype"])
loaded = time.process_time()
explorer = cx.explore(data, g=3, d=8, column_offsets=sys.argv[2] == "True")
explorer.wait()
assert explorer.model.converged_
print(f"{loaded - began:.1f} {time.process_time() - loaded:.1f}")
print(next(line.split()[1] for line in open("/proc/self/status") if line.startswith("VmHWM")))
"""
_WITH_GAPS = "import colbm_explore as cx; cx.CoLBM(2, 3).fit(cx.simulate(300, 40, 2, 3, missing=0.03)[0])"
_FIT = 'import colbm_explore as cx; cx.CoLBM(2, 11).fit(cx.example("malaria_like"))'


def _python(code: str, *arguments: str, **environment: str) -> str:
    command = [sys.executable, "-c", code, *arguments]
    return subprocess.run(
        command, env=os.environ | environment, check=True, stdout=subprocess.PIPE, text=True
    ).stdout


def write_bed(stem: Path, data: cx.Dataset) -> None:
    """Write cells of 0 and 1 as PLINK's three files, with the first covariate as the phenotype."""
    (n, m), info = data.shape, data.column_info
    people = (f"s{i} s{i} 0 0 0 {y:.5f}\n" for i, y in enumerate(data.y[:, 0]))
    stem.with_suffix(".fam").write_text("".join(people))
    places = zip(info.get("chromosome", [1] * m), info.get("position", range(1, m + 1)), strict=True)
    snps = (f"{chromosome} snp{j} 0 {position} A C\n" for j, (chromosome, position) in enumerate(places))
    stem.with_suffix(".bim").write_text("".join(snps))
    genotype_bits = np.array([0b11, 0b10, 0b01], np.uint8)  # no copy of A, one copy, missing
    with stem.with_suffix(".bed").open("wb") as bed:
        bed.write(bytes([0x6C, 0x1B, 0x01]))
        for first in range(0, m, 500):
            calls = genotype_bits[data.bits.codes(columns=np.arange(first, min(first + 500, m))).T]
            calls = np.pad(calls, ((0, 0), (0, -n % 4)))
            bed.write(
                (calls[:, 0::4] | calls[:, 1::4] << 2 | calls[:, 2::4] << 4 | calls[:, 3::4] << 6).tobytes()
            )


def memory() -> None:
    rows = []
    for n, m in ((2000, 20000), (500, 500000), (20000, 50000)):
        with tempfile.TemporaryDirectory() as folder:
            write_bed(Path(folder, "study"), related(n, m))
            for offsets in (False, True):
                output = _python(_EXPLORE, f"{folder}/study.bed", str(offsets), TQDM_DISABLE="1")
                loading, fitting, kilobytes = output.split()
                peak = f"{int(kilobytes) * 1024 / 1e6:,.0f} MB"
                rows.append([f"{n:,} × {m:,}{'; offsets' * offsets}", f"{loading} s", f"{fitting} s", peak])
    title = "Simulated relatives as a .bed with 3% missing, fitted in the explorer at g = 3, d = 8 (Linux)"
    table(title, ["n × m", "Load (CPU)", "Fit (CPU)", "Peak memory of the process"], rows)


def _children_seconds() -> float:
    times = os.times()
    return times.children_user + times.children_system


def startup() -> None:
    """Elapsed time needs an idle machine: the first compile runs on two processes."""

    def seconds(code: str, repeats: int, **environment: str) -> tuple[float, float]:
        return timed(
            lambda: timed(lambda: _python(code, **environment), 1, _children_seconds)[0],
            repeats,
            time.perf_counter,
        )

    rows = {
        "`import numba, pandas, sklearn.cluster`": seconds("import numba, pandas, sklearn.cluster", 3),
        "`import colbm_explore`": seconds("import colbm_explore", 3),
    }
    with tempfile.TemporaryDirectory() as cache:
        rows["Import, load an example and fit, compiling"] = seconds(_FIT, 1, NUMBA_CACHE_DIR=cache)
        rows["The same again"] = seconds(_FIT, 3, NUMBA_CACHE_DIR=cache)
        rows["The first fit with missing cells"] = seconds(_WITH_GAPS, 1, NUMBA_CACHE_DIR=cache)
        released = {"NUMBA_CACHE_DIR": cache, "PYTHONPATH": str(checkout()), "PYTHONSAFEPATH": "1"}
        rows["The released commit, compiling"] = seconds(_FIT, 1, **released)
    unit = next(iter(rows.values()))[0]
    cells = (
        [name, f"{wall:.2f} s", f"{wall / unit:.2f}", f"{cpu:.2f} s"] for name, (wall, cpu) in rows.items()
    )
    table("Start-up", ["", "Elapsed", "Ratio", "CPU time"], cells)
