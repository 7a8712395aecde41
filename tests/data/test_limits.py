import gzip
import tracemalloc

import numpy as np
import openpyxl
import pytest
import scipy.sparse
import tqdm.auto

import colbm_explore as cx
from colbm_explore.data import limits
from colbm_explore.io import matrix, reading
from colbm_explore.io.decoding import grid
from colbm_explore.io.sniffing import tables

from .writers import WRITERS, Panel, text


@pytest.mark.parametrize("name", ["bed", "vcf", "csv", "xlsx"])
def test_too_many_cells_or_too_little_memory(name, tmp_path, monkeypatch):
    path = WRITERS[name](Panel.simulate(), tmp_path)
    with monkeypatch.context() as patch:
        patch.setattr(limits, "MAX_CELLS", 100)
        with pytest.raises(cx.InputError, match="past the limit of 100"):
            cx.load(path)
    monkeypatch.setattr(limits, "_NEVER_SHORT", 0)
    monkeypatch.setattr(limits, "available_memory", lambda: 10)
    with pytest.raises(cx.InputError, match="GB of memory"):
        cx.load(path)


@pytest.mark.parametrize(
    ("limit", "content", "message"),
    [
        ("MAX_LINE_CHARACTERS", "id,a\n" + "0," * 999, "line 2 is past the limit of 500 characters"),
        ("MAX_TEXT_BYTES", "id,a\n" + "r,0\n" * 999, "500 bytes of unpacked text"),
        ("MAX_EMPTY_LINES", "\n" * 999, "500 empty lines"),
    ],
)
def test_limits_on_text(load, monkeypatch, limit, content, message):
    monkeypatch.setattr(limits, limit, 500)
    with pytest.raises(cx.InputError, match=message):
        load(gzip.compress(content.encode()))


def test_the_limit_on_a_workbook(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_WORKBOOK_BYTES", 500)
    with pytest.raises(cx.InputError, match="Save the sheet as CSV"):
        cx.load(WRITERS["xlsx"](Panel.simulate(), tmp_path))


def test_only_a_far_cell_with_a_value_makes_a_sheet_huge(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "available_memory", lambda: 10**9)
    path = WRITERS["xlsx"](Panel.simulate(), tmp_path)
    book = openpyxl.load_workbook(path)
    book.active["XFD1048576"].number_format = "0.00"
    book.save(path)
    assert cx.load(path).shape == (12, 30)
    book.active["XFD1048576"] = "x"
    book.save(path)
    with pytest.raises(cx.InputError, match="as far as column XFD and row 1,048,576, needs about 549"):
        cx.load(path)


def test_a_huge_sparse_matrix_is_refused_at_once():
    with pytest.raises(cx.InputError, match="past the limit"):
        cx.Dataset(scipy.sparse.coo_array((10**7, 10**7)))


@pytest.mark.parametrize(
    "files",
    [
        {"pod/memory.max": 900, "pod/memory.current": 800, "pod/memory.stat": "anon 700\ninactive_file 50"}
        | {"pod/job/memory.max": "max", "pod/job/memory.current": 800},
        {"memory/memory.limit_in_bytes": 900, "memory/memory.usage_in_bytes": 750},
    ],
)
def test_a_container_limit_counts(tmp_path, monkeypatch, write, files):
    for name, content in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        write(f"{content}\n", name)
    monkeypatch.setattr(limits, "_CGROUP_ROOT", tmp_path)
    monkeypatch.setattr(limits, "_OWN_CGROUPS", write("0::/pod/job\n", "cgroup"))
    assert limits.available_memory() == 150


@pytest.mark.filterwarnings("ignore:No column")
def test_a_table_is_never_held_whole(write, monkeypatch):
    n, m = 1500, 1000
    line = ",".join(map(str, np.random.default_rng(0).integers(0, 3, m)))
    path = write(text([["id", *(f"rs{j}" for j in range(m))], *([f"s{i}", line] for i in range(n))]))
    cx.load(write("id,a\nr,0\ns,1\n", "warm.csv"))
    for module, name in ((grid, "BLOCK_CELLS"), (tables, "BLOCK_CELLS"), (matrix, "_CHUNK_CELLS")):
        monkeypatch.setattr(module, name, 20_000)
    monkeypatch.setattr(grid, "_IN_MEMORY_BYTES", 1)
    tracemalloc.start()
    data = cx.load(path, progress=False)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert data.shape == (n, m)
    assert peak < 2 * n * m  # a quarter of what floats would take


def test_a_bar_follows_long_work(tmp_path, monkeypatch, capsys):
    path = WRITERS["bed"](Panel.simulate(), tmp_path)
    real = tqdm.auto.tqdm
    monkeypatch.setattr(reading, "_QUIET_BELOW", 0)
    monkeypatch.setattr(
        tqdm.auto, "tqdm", lambda *over, **given: real(*over, **given | {"delay": 0, "mininterval": 0})
    )
    cx.load(path, progress=False)
    assert capsys.readouterr().err == ""
    cx.load(path)
    assert "Coding g.bed: 100%" in capsys.readouterr().err


def test_a_simulation_checks_its_memory_first(monkeypatch):
    monkeypatch.setattr(limits, "available_memory", lambda: 2 * 10**9)
    with pytest.raises(cx.InputError, match="GB of memory"):
        cx.simulate(20_000, 20_000, 2, 20_000)
