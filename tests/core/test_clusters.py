"""The same results from processes and from a Dask cluster on loopback."""

import os

import joblib
import pandas as pd
import psutil
import pytest
from numpy.testing import assert_array_equal

import colbm_explore as cx

distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
DATA = cx.simulate(300, 40, 2, 3, missing=0.02)[0]


@pytest.fixture(scope="module")
def model():
    return cx.CoLBM(2, 3).fit(DATA)


@pytest.fixture(scope="module")
def client(model):
    options = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client


def check_everything(model, **config):
    def results():
        return (
            cx.select(DATA, [1, 2], [2, 3, 4], progress=False).table,
            cx.associate(model, DATA, 10, progress=False),
            cx.CoLBM(4, 5, search="thorough", max_starts=12).fit(DATA).rivals_,
            cx.stability(model, DATA, 4, progress=False).rows,
        )

    with joblib.parallel_config(**config):
        assert_array_equal(cx.CoLBM(2, 3).fit(DATA).coef_, model.coef_)
        shared = results()
    for there, here in zip(shared, results(), strict=True):
        pd.testing.assert_frame_equal(there, here, check_exact=True)


@pytest.mark.slow
@pytest.mark.parametrize("backend", ["loky", "multiprocessing"])
def test_processes(model, backend):
    check_everything(model, backend=backend, n_jobs=2)


@pytest.mark.slow
def test_dask(model, client):
    with distributed.get_task_stream(client) as stream:
        check_everything(model, backend="dask")
    assert len({prepared["worker"] for prepared in stream.data}) == 2


@pytest.mark.slow
def test_the_matrix_goes_to_each_worker_once(client):
    data = cx.simulate(2000, 2000, 2, 3)[0]
    model = cx.CoLBM(2, 3).fit(data)

    def received():
        logs = client.run(lambda dask_worker: list(dask_worker.transfer_incoming_log))
        return sum(entry["total"] for log in logs.values() for entry in log)

    before = received()
    with joblib.parallel_config(backend="dask"), distributed.get_task_stream(client) as stream:
        cx.associate(model, data, 20, progress=False)
    assert sum("loads" in str(prepared["key"]) for prepared in stream.data) == 1
    assert received() - before < 2 * 2000 * 2000 / 8


@pytest.mark.slow
def test_a_killed_worker_changes_nothing(model, client):
    pids = client.run(os.getpid)

    def kill(done, total):
        if done == 3:  # the worker that unpacked the matrix
            address = next(
                prepared["worker"]
                for prepared in client.get_task_stream()[::-1]
                if "loads" in str(prepared["key"])
            )
            psutil.Process(pids.pop(address)).kill()

    with joblib.parallel_config(backend="dask"), distributed.get_task_stream(client):
        table = cx.associate(model, DATA, 60, progress=False, callback=kill)
    assert len(pids) == 1
    pd.testing.assert_frame_equal(table, cx.associate(model, DATA, 60, progress=False), check_exact=True)
