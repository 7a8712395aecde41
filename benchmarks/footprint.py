"""Memory and start-up, each measured in fresh processes."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import colbm_explore as cx

from .measuring import table, timed
from .panels import related

_EXPLORE = """
import sys, time
import colbm_explore as cx
data = cx.load(sys.argv[1], covariates=["phenotype"])
began = time.process_time()
explorer = cx.explore(data, g=3, d=8, column_offsets=True)
explorer.wait()
assert explorer.model.converged_
print(time.process_time() - began)
print(next(line.split()[1] for line in open("/proc/self/status") if line.startswith("VmHWM")))
"""
_FIT = "import colbm_explore as cx; cx.CoLBM(2, 11, {}).fit(cx.example('malaria_like'))"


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
    """Linux only."""

    def row(n: int, m: int) -> list[str]:
        with tempfile.TemporaryDirectory() as folder:
            write_bed(Path(folder, "study"), related(n, m))
            seconds, kilobytes = _python(_EXPLORE, f"{folder}/study.bed", TQDM_DISABLE="1").split()
        return [f"{n:,} × {m:,}", f"{float(seconds):.0f} s", f"{int(kilobytes) * 1024 / 1e6:,.0f} MB"]

    rows = (row(*size) for size in ((500, 500000), (20000, 50000)))
    table("Large matrices", ["Size", "Fit", "Peak memory"], rows)


def _children_seconds() -> float:
    times = os.times()
    return times.children_user + times.children_system


def startup() -> None:
    def seconds(code: str, cache: str) -> str:
        return f"{timed(lambda: _python(code, NUMBA_CACHE_DIR=cache), 1, _children_seconds)[0]:.1f} s"

    default, climb = _FIT.format(""), _FIT.format("init='random', n_init=1, split_merge=False")
    with tempfile.TemporaryDirectory() as cache, tempfile.TemporaryDirectory() as other:
        rows = [
            ["The first fit on a machine", seconds(default, cache)],
            ["The same from one random start, as the explorer first climbs", seconds(climb, other)],
            ["Any later fit", seconds(default, cache)],
            [
                "Only importing numba, pandas and scikit-learn",
                seconds("import numba, pandas, sklearn.base", cache),
            ],
        ]
    table("Start-up", ["A new process", "CPU time"], rows)
