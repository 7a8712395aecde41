"""How the kernels compile, cache and share a process."""

import importlib
import os
import pkgutil
import re
import subprocess
import sys
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import colbm_explore as cx
from colbm_explore import kernels

from . import plain


def python(code, **environment):
    done = subprocess.run(
        [sys.executable, "-c", code], env=os.environ | environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def test_importing_loads_no_heavy_library():
    code = "import sys, colbm_explore; print({'numba', 'numpy', 'pandas', 'matplotlib'} & set(sys.modules))"
    assert python(code) == "set()"


def test_every_dtype_and_layout_shares_one_compile():
    data = cx.simulate(90, 30, 2, 3)[0]
    x, y = data.to_numpy(), data.y
    frozen = x.astype(np.uint8)
    frozen.flags.writeable = False
    matrices = x, x > 0, np.asfortranarray(x, np.float32), np.repeat(x, 2, 1)[:, ::2], frozen
    fits = [cx.CoLBM(2, 3).fit(matrix, y) for matrix in (*matrices, pd.DataFrame(x), sparse.csc_array(x))]
    assert len({model.bic_ for model in fits}) == 1
    x[0, 0] = np.nan
    for covariates in (None, y.astype(np.float32), np.column_stack([y, y**2])):
        cx.CoLBM(2, 2, column_offsets=True, covariate_weight=2).fit(x, covariates).predict(x, covariates)
    levels = np.array(["a", "b", "c"])[np.arange(90) % 3]
    for algorithm in ("cem", "sem"):
        model = cx.CoLBM(2, 2, algorithm=algorithm, known_rows=np.arange(90) % 3 - 1)
        model.fit(cx.Dataset(2 * x, levels, coding="additive"))
    versions = {
        name: len(kernel.signatures)
        for module in pkgutil.walk_packages(kernels.__path__, f"{kernels.__name__}.")
        for name, kernel in vars(importlib.import_module(module.name)).items()
        if hasattr(kernel, "signatures") and ".statistics" not in module.name and "kinship" not in module.name
    }
    assert versions["fit_blocks"] == 1
    assert [name for name, count in versions.items() if count > 1] == []


def test_a_kernel_uses_no_file_whose_change_would_leave_it_stale():
    """jit.py watches the files beside it, and numba a kernel's own."""
    folder = Path(kernels.__file__).parent
    shared = {f"..{path.stem}" for path in folder.glob("*.py")}
    for path in folder.glob("*/*.py"):
        assert set(re.findall(r"from (\.[.\w]*) import", path.read_text("utf-8"))) <= shared, path


def test_a_fit_makes_no_dense_copy():
    data = cx.simulate(3000, 8000, 2, 3, missing=0.01)[0]
    cx.CoLBM().fit(cx.simulate(50, 20, 2, 2, missing=0.1)[0])  # loads the kernels
    tracemalloc.start()
    cx.influence(cx.CoLBM(2, 3).fit(data), data)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 3000 * 8000  # less than a byte a cell


@pytest.mark.slow
def test_threads_meet_under_the_workqueue_layer_and_reuse_the_cache():
    code = """
from concurrent.futures import ThreadPoolExecutor
import colbm_explore as cx
from colbm_explore.kernels.em.blocks import fit_blocks
data = cx.simulate(3000, 3000, 2, 4)[0]
with ThreadPoolExecutor(4) as pool:
    print(len(set(pool.map(lambda _: cx.CoLBM(2, 4, n_jobs=2).fit(data).bic_, range(4)))))
print(len(fit_blocks.stats.cache_misses))
"""
    cx.CoLBM().fit(cx.simulate(50, 20, 2, 2)[0])
    assert python(code, NUMBA_THREADING_LAYER="workqueue").split() == ["1", "0"]


def test_kernels_run_where_no_folder_is_writable():
    # File modes do not bind root, so the test refuses numba's own trial write instead.
    code = """
import tempfile
def refuse(*arguments, **options):
    raise PermissionError
tempfile.TemporaryFile = refuse
import numpy as np
from colbm_explore.kernels.em.dense import add_product
out = np.zeros((2, 2))
add_product(out, np.eye(2), np.eye(2))
print(out.sum(), add_product.stats.cache_path)
"""
    assert python(code) == "2.0 None"


def test_gaps_in_more_rows_than_two_bytes_can_number():
    data = cx.simulate(70_000, 6, 2, 2, missing=0.4)[0]
    model = cx.CoLBM(2, 2, n_init=1, split_merge=False, tol=1e-3).fit(data)
    theta, t, r = plain.Parameters.of(model), model.row_probabilities_, model.column_probabilities_
    expected = plain.free_energy(data.to_numpy(), data.y, t, r, theta, 1)
    assert model.free_energy_ == pytest.approx(expected, rel=1e-10)


SMALL_FITS = """
import warnings
import colbm_explore as cx
warnings.simplefilter("error", RuntimeWarning)
data = cx.simulate(67, 13, 2, 3, missing=0.1, coding="additive")[0]
for offsets in (False, True):
    model = cx.CoLBM(2, 3, column_offsets=offsets, n_init=1, split_merge=not offsets).fit(data)
    print(model.free_energy_, cx.influence(model, data).evidence.sum())
"""


@pytest.mark.slow
@pytest.mark.parametrize("switch", ["NUMBA_DISABLE_JIT", "NUMBA_BOUNDSCHECK"])
def test_a_fit_runs_under_numbas_debugging_switches(switch, tmp_path, capsys):
    exec(SMALL_FITS)
    expected = [float(word) for word in capsys.readouterr().out.split()]
    # A cached kernel would have no checks.
    printed = python(SMALL_FITS, NUMBA_CACHE_DIR=str(tmp_path), **{switch: "1"})
    assert [float(word) for word in printed.split()] == pytest.approx(expected, rel=1e-7)


@pytest.mark.slow
def test_a_random_start_needs_no_kernel_of_the_search():
    code = """
import colbm_explore as cx
from colbm_explore.kernels.search import drafts, kmeans
cx.CoLBM(2, 3, init="random", n_init=1, split_merge=False).fit(cx.simulate(50, 20, 2, 2)[0])
print(sum(len(getattr(own, "signatures", ())) for own in (vars(drafts) | vars(kmeans)).values()))
"""
    assert python(code) == "0"
