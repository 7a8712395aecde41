"""`cx.signals` and `cx.effects` against GEMMA: python -m benchmarks.effects_speed [SECTION ...]."""

import multiprocessing
import os
import resource
import shutil
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from bed_reader import to_bed

import colbm_explore as cx
from colbm_explore.analysis.effects import overall_effects

from . import panels
from .measuring import run_sections, table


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


def _panel(n: int = 1500, m: int = 12000) -> cx.Dataset:
    data = panels.related(n, m, coding="additive", chromosomes=20)
    other = data.y[:, 0] + np.random.default_rng(0).standard_normal(n) / 2
    data.traits["other"], data.traits["ill"] = other, other > np.quantile(other, 0.7)
    return data


def _calls(data: cx.Dataset) -> dict[str, Callable[[], Any]]:
    """Each call in turn. Those that start with "Then" use what the one before has left."""
    model = cx.CoLBM(3, 4, n_init=1).fit(data)
    signals = partial(cx.signals, model, data, progress=False)
    return {
        "`cx.signals` at g = 3": signals,
        "Then a second trait": partial(signals, "other"),
        "Then a trait of cases and controls": partial(signals, "ill"),
        "`cx.signals` with no groups": partial(cx.signals, None, data, progress=False),
        "`p_mixed` of `cx.effects`": partial(overall_effects, data, progress=False),
    }


def _measure() -> list[tuple[str, float, float]]:
    """The CPU seconds of each call, and the peak GB of the process so far."""
    warnings.simplefilter("ignore")
    for call in _calls(_panel(120, 400)).values():  # which loads the compiled code
        call()
    data, results = _panel(), []
    for name, call in _calls(data).items():
        if not name.startswith("Then"):
            data.bits.remember("effects", dict).clear()
        began = time.process_time()
        call()
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
        results.append((name, time.process_time() - began, peak / 1e9))
    return results


def speed() -> None:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:  # for a peak of its own
        results = pool.submit(_measure).result()
    theirs = _gemma(_panel())[0]
    rows = [
        [name, f"{seconds:.1f}", f"{theirs / seconds:.1f}×", f"{peak:.2f}"] for name, seconds, peak in results
    ]
    table(
        "Simulated relatives: 1,500 × 12,000 dosages on 20 chromosomes, 3% missing, one thread",
        ["Work", "CPU seconds", "GEMMA's time over this", "Peak GB of the process so far"],
        [["GEMMA: a kinship and one scan", f"{theirs:.1f}", "", ""], *rows],
    )


def agreement() -> None:
    def row(name: str, data: cx.Dataset) -> list[str]:
        ours = overall_effects(data, progress=False).p_mixed.to_numpy()
        logs = np.log10(pd.DataFrame({"ours": ours, "theirs": _gemma(data)[1]})).dropna()
        shared = set(logs.ours.nsmallest(50).index) & set(logs.theirs.nsmallest(50).index)
        return [
            name,
            "{:,} × {:,}".format(*data.shape),
            f"{logs.ours.corr(logs.theirs):.4f}",
            str(len(shared)),
        ]

    sets = {"Sorghum, height": "sorghum", "Maize, ear height": "maize"}
    table(
        "`p_mixed` of dosages against GEMMA's Wald test",
        ["Data", "Size", "Correlation of log p", "Top 50 shared"],
        (
            row(title, data)
            for title, name in sets.items()
            if (data := panels.real(name, "additive")) is not None
        ),
    )


if __name__ == "__main__":
    if shutil.which("gemma"):
        run_sections([speed, agreement], sys.argv[1:])
    else:
        print("Left out: GEMMA. Install Debian's package gemma.")
