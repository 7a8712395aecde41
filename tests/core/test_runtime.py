"""How the kernels compile, cache and share a process."""

import os
import subprocess
import sys
import tracemalloc
from pathlib import Path

import joblib
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import colbm_explore as cx
from colbm_explore.kernels import bem, bisection, clustering, draft_kicks, geometry
from colbm_explore.kernels.bits import products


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
    for kernel in (
        bem.advance,
        draft_kicks.kick_draft,
        products.multiply,
        clustering.cluster_points,
        bisection.bisect_classes,
        geometry.orthonormalise,
    ):
        assert len(kernel.signatures) == 1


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
from colbm_explore.kernels.bem import advance
data = cx.simulate(3000, 3000, 2, 4)[0]
with ThreadPoolExecutor(4) as pool:
    print(len(set(pool.map(lambda _: cx.CoLBM(2, 4, n_jobs=2).fit(data).bic_, range(4)))))
print(len(advance.stats.cache_misses))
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
from colbm_explore.kernels.geometry import orthonormalise
lines = 2 * np.eye(2)
orthonormalise(lines)
print(lines.sum(), orthonormalise.stats.cache_path)
"""
    assert python(code) == "2.0 None"


@pytest.mark.slow
def test_gaps_in_more_rows_than_two_bytes_can_number():
    """They take a compile of their own, and so a process."""
    code = """
import colbm_explore as cx
from tests.core import plain
data = cx.simulate(66_000, 6, 2, 2, missing=0.05)[0]
model = cx.CoLBM(2, 2).fit(data)
theta, t, r = plain.Parameters.of(model), model.row_probabilities_, model.column_probabilities_
print(model.free_energy_ / plain.free_energy(data.to_numpy(), data.y, t, r, theta, 1))
"""
    assert float(python(code, PYTHONPATH=str(Path(__file__).parents[2]))) == pytest.approx(1, abs=1e-10)


@pytest.mark.slow
def test_the_kernel_for_gaps_waits_for_a_matrix_that_has_some():
    code = """
import colbm_explore as cx
from colbm_explore.kernels.jit import routine
for missing in (0, 0.1):
    cx.CoLBM().fit(cx.simulate(50, 20, 2, 2, missing=missing)[0])
    print(routine.cache_info().currsize)
"""
    assert python(code).split() == ["0", "1"]


@pytest.mark.slow
@pytest.mark.skipif(joblib.cpu_count() < 2, reason="a second process needs a second CPU")
def test_the_first_fit_on_a_machine_gets_its_climb_from_a_second_process(tmp_path):
    code = """
import colbm_explore as cx
from colbm_explore.kernels.bem import advance
from colbm_explore.model.em.ahead import compile_ahead
bic = cx.CoLBM().fit(cx.simulate(50, 20, 2, 2)[0]).bic_
print(compile_ahead() and compile_ahead().returncode, len(advance.stats.cache_misses), bic)
"""
    bic = cx.CoLBM().fit(cx.simulate(50, 20, 2, 2)[0]).bic_
    assert python(code, NUMBA_CACHE_DIR=str(tmp_path)).split() == ["0", "0", str(bic)]
    assert python(code, NUMBA_CACHE_DIR=str(tmp_path)).split() == ["None", "0", str(bic)]
