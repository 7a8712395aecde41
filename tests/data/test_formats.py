"""The same genotypes give the same matrix in every format."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import colbm_explore as cx
from colbm_explore.io import matrix
from colbm_explore.io.decoding import grid
from colbm_explore.io.sniffing import tables

from .writers import WITH_REFERENCE, WRITERS, Panel, bed, cells, number, saved, text

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("name", WRITERS)
def test_each_format_follows_the_rule(name, tmp_path):
    panel = Panel.simulate()
    path = WRITERS[name](panel, tmp_path)
    for how in ("dominant", "recessive", "additive"):
        data = cx.load(path, coding=how)
        assert cells(data) == panel.expected(how)
        assert cells(data.dosages) == panel.expected("additive")
    assert (data.row_ids, data.column_ids) == (panel.ids, panel.markers)
    if name in WITH_REFERENCE:
        data = cx.load(path, counted_allele="alt")
        assert cells(data) == panel.expected(counted_allele="alt")
        assert data.column_info["counted_allele"].tolist()[2:] == [alt for _, alt in panel.alleles][2:]
    else:
        with pytest.raises(cx.InputError, match="which allele is the reference"):
            cx.load(path, counted_allele="alt")


@pytest.mark.slow
@settings(max_examples=6)
@given(n=st.integers(2, 70), m=st.integers(8, 40), seed=st.integers(0, 999))
def test_chunks_and_dropped_rows_change_nothing(tmp_path_factory, n, m, seed):
    folder = tmp_path_factory.mktemp("chunks")
    panel = Panel.simulate(n + 1, m, seed)
    traits = saved(folder / "y.csv", [["id", "y"], *([name, int(name)] for name in panel.ids[:0:-1])])
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(matrix, "_CHUNK_MARKERS", 7)
        patch.setattr(grid, "BLOCK_CELLS", 640)
        patch.setattr(grid, "_IN_MEMORY_BYTES", 100)
        patch.setattr(tables, "BLOCK_CELLS", 640)
        for name, writer in WRITERS.items():
            data = cx.load(writer(panel, folder), traits, "y")
            assert cells(data) == panel.expected()[1:], name
            assert data.y[:, 0].tolist() == list(range(1, n + 1)), name


@pytest.mark.parametrize("name", ["bed", "pgen", "ped", "vcf", "bcf", "hapmap", "traw"])
def test_chromosome_and_position_are_kept(name, tmp_path):
    info = cx.load(WRITERS[name](Panel.simulate(), tmp_path)).column_info
    assert info.loc["rs7", ["chromosome", "position"]].tolist() == ["1", 107]


def test_allele_counts_are_flipped_to_the_minor_allele(tmp_path):
    panel = Panel.simulate()
    panel.alleles = [("T", "A")] * len(panel.alleles)  # so that a tie goes to the table's own allele
    path = saved(tmp_path / "g.csv", panel.by_sample(number, "NaN"))
    assert cells(cx.load(path)) == panel.expected()
    assert "not the allele that the table counts" in cx.load(path).report
    assert cells(cx.load(path, coding="recessive", counted_allele="alt")) == panel.expected(
        "recessive", "alt"
    )


def test_filters_look_at_the_rows_that_are_kept(load):
    rows = [["id", "y", "a", "b", "c", "d"], ["r", "", 1, 0, "", 1]]
    rows += [[f"s{i}", i, 0, "" if i < 3 else i % 2, i % 2, int(i > 0)] for i in range(10)]
    assert load(text(rows), None, "y", min_frequency=0.1).column_ids == ["b", "c", "d"]
    data = load(text(rows), None, "y", min_frequency=0.2, max_missing=0.05)
    assert data.column_ids == data.column_info.index.tolist() == ["c"]
    assert data.to_numpy()[:, 0].tolist() == [0, 1] * 5
    assert "1 column with more than 5% missing" in data.report
    assert "2 columns with a frequency under 0.2" in data.report
    with pytest.raises(cx.InputError, match="No column"):
        load("id,a\nr,0\ns,0\n", min_frequency=0.1)


def test_transforms(load):
    table = "id,u,v,a\nr,1,5,0\ns,100,-2,1\nt,10,7,1\n"
    data = load(table, None, ["u", "v"], transform={"u": "log", "v": "rank-normal"})
    assert data.covariate_names == ["log_u", "rank_normal_v"]
    np.testing.assert_allclose(data.y.T, [np.log([1, 100, 10]), [0, -0.96742157, 0.96742157]])
    assert data.traits["u"].tolist() == [1, 100, 10]
    with pytest.raises(cx.InputError, match="-2 in row 's', which has no logarithm"):
        load(table, None, "v", transform="log")


def test_source_rebuilds_the_dataset(tmp_path):
    folder = tmp_path / 'it\'s "odd"'
    folder.mkdir()
    data = cx.load(bed(Panel.simulate(), folder), coding="recessive", min_frequency=np.float64(0.1))
    again = eval(data.source, {"cx": cx})
    assert (cells(again), again.column_ids) == (cells(data), data.column_ids)


@pytest.mark.parametrize(
    "options",
    [
        {"coding": "codominant"},
        {"counted_allele": "major"},
        {"min_frequency": 5},
        {"max_missing": "few"},
        {"markers_in": "both"},
        {"transform": "sqrt", "covariates": "y"},
        {"transform": "log"},
        {"transform": {"z": "log"}, "covariates": "y"},
        {"separator": "::"},
        {"encoding": "klingon"},
        {"recode": [1]},
        {"sheet": (1, 2, 3)},
        {"id_column": "name"},
        {"trait_columns": ["z"]},
    ],
)
def test_a_bad_argument_is_named(load, options):
    with pytest.raises(cx.InputError, match=next(iter(options))):
        load("id,y,a\nr,1.5,0\ns,2.5,1\n", **options)


def test_what_is_not_a_file_is_refused(tmp_path, write):
    for path, cause in [
        (tmp_path / "none.csv", "There is no file"),
        (tmp_path, "not a file"),
        (np.eye(2), "cx.Dataset"),
        (write(bytes(range(256)), "a.rds"), "neither text nor a known format"),
        (write("", "a.csv"), "is empty"),
        (write("id,a\n", "b.csv"), "no rows"),
        (write("x", "a.pgen"), "plink2 --make-bed"),
    ]:
        with pytest.raises(cx.InputError, match=cause):
            cx.load(path)
