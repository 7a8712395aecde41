"""`cx.effects` against GEMMA, and at large sizes: python -m benchmarks.effects_speed [SECTION ...]."""

import multiprocessing
import os
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
from bed_reader import to_bed

import colbm_explore as cx
from colbm_explore.analysis.effects import overall_effects

from . import panels
from .measuring import run_sections, table, timed


def _gemma(data: cx.Dataset) -> tuple[float, np.ndarray]:
    """CPU seconds of GEMMA's two steps on one thread, from PLINK files, and its Wald p-values.

    It leaves out alleles rarer than 1%, as by default.
    """
    with tempfile.TemporaryDirectory() as folder:
        names = {"pheno": data.y[:, 0].astype(str), "sid": data.column_ids}
        to_bed(Path(folder, "panel.bed"), data.to_numpy(), properties=names)
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        for step in (["-gk", "1"], ["-k", "output/result.cXX.txt", "-lmm", "1"]):
            command = ["gemma", "-bfile", "panel", "-miss", "1", *step]
            one_thread = os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
            subprocess.run(command, cwd=folder, env=one_thread, check=True, capture_output=True)
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
        results = pd.read_csv(Path(folder, "output/result.assoc.txt"), sep="\t", dtype={"rs": str})
    seconds = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    return seconds, results.set_index("rs").p_wald.reindex(data.column_ids).to_numpy()


def _from_scratch(model: cx.CoLBM, data: cx.Dataset) -> pd.DataFrame:
    data.bits.remember("effects", dict).clear()
    return cx.effects(model, data, progress=False)


def against_gemma() -> None:
    if not shutil.which("gemma"):
        print("\nLeft out: GEMMA. Install Debian's package gemma.")
        return

    def row(name: str, data: cx.Dataset) -> list[str]:
        model = cx.CoLBM(1, 4).fit(data)
        seconds, ours = timed(lambda: _from_scratch(model, data))
        their_seconds, theirs = _gemma(data)
        logs = np.log10(pd.DataFrame({"ours": ours.p_mixed.to_numpy(), "theirs": theirs})).dropna()
        shared = set(logs.ours.nsmallest(50).index) & set(logs.theirs.nsmallest(50).index)
        return [
            name,
            "{:,} × {:,}".format(*data.shape),
            f"{seconds:.2f}",
            f"{their_seconds:.1f}",
            f"{their_seconds / seconds:.0f}×",
            f"{logs.ours.corr(logs.theirs):.4f}",
            str(len(shared)),
        ]

    sets = {
        "Simulated relatives": panels.related(1500, 12000, coding="additive", missing=0),
        "Simulated relatives, 3% missing": panels.related(1500, 12000, coding="additive"),
        "Sorghum, height": panels.real("sorghum", "additive"),
        "Maize, ear height": panels.real("maize", "additive"),
    }
    table(
        "CPU seconds on dosages at g = 1, one thread each",
        ["Data", "Size", "`cx.effects`", "GEMMA", "Faster by", "Correlation of log p", "Top 50 shared"],
        (row(name, data) for name, data in sets.items() if data is not None),
    )


def _measure_size(n: int, m: int, has_cases: bool) -> list[str]:
    data = panels.related(n, m, coding="additive")
    if has_cases:
        data = cx.Dataset(data.bits, data.y > np.quantile(data.y, 0.9))
    began = time.process_time()
    attrs = overall_effects(data, progress=False).attrs
    seconds, peak = time.process_time() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return [
        f"{n:,} × {m:,}",
        "10% cases" if has_cases else "Numeric",
        "Yes" if attrs["exact"] else "No",
        f"{seconds:.0f}",
        f"{peak * (1 if sys.platform == 'darwin' else 1024) / 1e9:.2f}",
        f"{attrs['inflation']:.2f}",
    ]


def sizes() -> None:
    def row(case: tuple[int, int, bool]) -> list[str]:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:  # for a peak of its own
            return pool.submit(_measure_size, *case).result()

    cases = [(500, 500_000, False), (5000, 20_000, False), (5000, 20_000, True), (20_000, 50_000, False)]
    table(
        "`p_mixed` of simulated relatives: dosages, 3% missing, one thread",
        ["Size", "Trait", "Exact", "CPU seconds", "Peak GB of the process", "λ"],
        map(row, cases),
    )


if __name__ == "__main__":
    run_sections([against_gemma, sizes], sys.argv[1:])
