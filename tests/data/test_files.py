"""Compressions, several files at once, PLINK 2, and the formats that are refused by name."""

import bz2
import gzip
import inspect
import io
import lzma
import re
import shutil
import subprocess
import sys
import zipfile

import numpy as np
import pytest

import colbm_explore as cx
from colbm_explore.io.formats import FORMATS, split_files
from colbm_explore.io.options import LOAD_OPTIONS

from .test_cases import CASES
from .test_other_fields import biom_hdf5
from .writers import WRITERS, Panel, bed, by_column, cells, pgen, text, vcf

pytestmark = pytest.mark.filterwarnings("error")


def zipped(content):
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("inner", content)
    return packed.getvalue()


def zstd(content):
    return pytest.importorskip(
        "compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd"
    ).compress(content)


PACKERS = {
    ".gz": gzip.compress,
    ".bz2": lambda content: bz2.compress(content, 1),
    ".xz": lambda content: lzma.compress(content, preset=0),
    ".zip": zipped,
    ".zst": zstd,
}
COPIED = {
    "biom": "biom-json/table.biom",
    "genepop": "genepop/g.gen",
    "structure": "structure/cats.str",
    "mothur": "mothur-shared/otu.shared",
    "roary": "panaroo-csv/gene_presence_absence.csv",
    "rqtl": "rqtl-csv/cross.csv",
    "bimbam": "bimbam/h.txt",
    "dart": "dart-one-row/dart.csv",
    "bit_strings": "fingerprint-string/fp.csv",
    "mtx": "triplets/m.mtx",
    "baskets": "triplets/baskets.csv",
    "long": "triplets/coo.csv",
    "abricate": "abricate/abricate2.tsv",
    "table": "rtab/genes.Rtab",
}


def sample_of(name, folder):
    if name in COPIED:
        return folder / shutil.copy(CASES / COPIED[name], folder)
    return biom_hdf5(folder / "g.biom") if name == "hdf5" else WRITERS[name](Panel.simulate(), folder)


@pytest.mark.parametrize("name", [*FORMATS, "xlsx", "hdf5"])
def test_every_format_under_every_compression(name, tmp_path):
    path = sample_of(name, tmp_path)
    expected = cx.load(path, coding="presence", file_format=name if name in FORMATS else None)
    files = list(tmp_path.iterdir())
    for suffix, pack in PACKERS.items():
        (folder := tmp_path / suffix[1:]).mkdir()
        for file in files:
            (folder / (file.name + suffix)).write_bytes(pack(file.read_bytes()))
        data = cx.load(folder / (path.name + suffix), coding="presence")
        assert (data.row_ids, by_column(data)) == (expected.row_ids, by_column(expected)), suffix


@pytest.mark.parametrize("suffix", PACKERS)
def test_a_cut_archive_is_never_read_in_part(tmp_path, write, suffix):
    packed = PACKERS[suffix](vcf(Panel.simulate(20, 200), tmp_path).read_bytes())
    with pytest.raises(cx.InputError, match=r"truncated|damaged"):
        cx.load(write(packed[:-30], "cut.vcf" + suffix))


def test_the_signature_and_the_declared_options_agree():
    parameters = inspect.signature(cx.load).parameters
    declared = {name: option.default for name, option in LOAD_OPTIONS.items()}
    assert {name: parameters[name].default for name in list(parameters)[3:-1]} == declared


def chromosomes(folder, writer, orders):
    """One panel in a folder for each chromosome, with its samples in these orders."""
    panel = Panel.simulate(12, 10 * len(orders))
    for at, (number, order) in enumerate(orders.items()):
        part = Panel(panel.copies[order, 10 * at : 10 * at + 10], panel.alleles[10 * at : 10 * at + 10])
        part.ids = [panel.ids[row] for row in order]
        (folder / f"chr{number}").mkdir()
        writer(part, folder / f"chr{number}")
    return panel


@pytest.mark.parametrize("name", ["bed", "vcf", "hapmap"])
def test_a_pattern_is_joined_by_sample_id(tmp_path, name):
    rng = np.random.default_rng(0)
    orders = {1: np.arange(12), 2: rng.permutation(12), 10: rng.permutation(12)}
    panel = chromosomes(tmp_path, WRITERS[name], orders)
    data = cx.load(tmp_path / "chr*" / "g.*", coding="additive")
    assert (data.row_ids, cells(data), len(data.column_info)) == (panel.ids, panel.expected("additive"), 30)


def test_a_sample_that_one_file_lacks_is_kept(tmp_path, write):
    panel = chromosomes(tmp_path, bed, {1: np.arange(1, 12), 2: np.arange(12)})
    traits = write(text([["FID", "IID", "y"], *([0, name, at] for at, name in enumerate(panel.ids))]))
    with pytest.warns(UserWarning, match=r"lacks 1 sample that other files have \('00000'\)"):
        data = cx.load([tmp_path / "chr1/g", tmp_path / "chr2/g.bed"], traits, "y", counted_allele="alt")
    expected = panel.expected(counted_allele="alt")
    assert (data.y[-1, 0], cells(data)) == (0, [*expected[1:], [-1] * 10 + expected[0][10:]])


def test_files_of_different_kinds(write):
    files = [
        write("id,y,a\np,1.5,0\nq,2.5,1\nr,4,0\n", "1.csv"),
        write("snp,chr,pos,r,q,p\nb,2,70,2,0,0\n", "2.csv"),
    ]
    data = cx.load(files, covariates="y", coding="dominant")
    assert (by_column(data), data.y[:, 0].tolist()) == ({"a": "010", "b": "001"}, [1.5, 2.5, 4])
    assert data.column_info.position.isna().tolist() == [True, False]
    assert by_column(eval(data.source, {"cx": cx})) == by_column(data)


def test_files_that_cannot_be_joined(write, tmp_path):
    first = write("id,a\np,0\nq,1\n", "1.csv")
    for paths, cause in [
        ([first, write("id,b\nx,0\nz,1\n", "2.csv")], "share no ID"),
        ([first, write("0,1\n1,0\n", "3.csv")], "never joined by position"),
        ([first, first], "given twice"),
        ([], "empty"),
        (tmp_path / "chr*.vcf", "There is no file"),
    ]:
        with pytest.raises(cx.InputError, match=cause):
            cx.load(paths)
    assert cx.load(write("id,a\np,0\nq,1\n", "a[1].csv")).shape == (2, 1)


def test_files_given_together_are_told_apart():
    names = ["g.bim", "y.csv", "g.bed", "g.fam", "c.vcf.gz", "c.vcf.gz.tbi"]
    assert split_files(names) == (["g.bed", "c.vcf.gz"], ["y.csv"])


def test_a_damaged_pgen(tmp_path):
    path = pgen(Panel.simulate(), tmp_path)
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(cx.InputError, match=r"truncated or damaged"):
        cx.load(path)
    pvar = path.with_suffix(".pvar")
    pvar.write_text("".join(pvar.read_text().splitlines(True)[:-1]))
    with pytest.raises(cx.InputError, match=r"29 markers in g\.pvar"):
        cx.load(path)


@pytest.fixture
def plink2(tmp_path):
    if not shutil.which("plink2"):
        pytest.skip("plink2 is not installed")

    def run(arguments):
        command = ["plink2", *arguments.split(), "--threads", "1", "--memory", "700"]
        subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)

    return run


def test_what_plink_2_itself_writes(tmp_path, plink2):
    pytest.importorskip("pgenlib")
    path = vcf(Panel.simulate(), tmp_path)
    calls = "\t".join(["2/2", "0/2", "1|2", "./."] * 3)
    path.write_text(path.read_text() + f"1\t900\tthree\tA\tC,G\t.\t.\t.\tGT\t{calls}\n")
    plink2("--vcf g.vcf --make-pgen vzs --out p")
    ours, theirs = (cx.load(file, coding="additive") for file in (path, tmp_path / "p"))
    assert (theirs.row_ids, by_column(theirs)) == (ours.row_ids, by_column(ours))
    assert theirs.column_info.equals(ours.column_info)


@pytest.mark.parametrize(
    ("export", "name"),
    [("bgen-1.2 ref-first", "BGEN"), ("oxford ref-first", "Oxford .gen"), ("tped", "PLINK .tped")],
)
def test_the_conversion_that_a_refusal_advises(tmp_path, plink2, export, name):
    panel = Panel.simulate()
    bed(panel, tmp_path)
    plink2(f"--bfile g --export {export} --out o")
    with pytest.raises(cx.InputError, match=f"in the {name} format") as caught:
        cx.load(next(tmp_path.glob("o.*[gp]e[nd]")))
    arguments, result = re.search(r"plink2 (.*), and load (.*)\.", str(caught.value)).groups()
    plink2(arguments)
    assert cells(cx.load(tmp_path / result)) == panel.expected()


def test_a_second_header_over_baskets_is_not_taken_for_a_sample_in_silence(tmp_path):
    lines = [f"s{i}," + ",".join("abcdef"[: 1 + i % 5]) for i in range(12)]
    (tmp_path / "b.csv").write_text("\n".join(["id,items", "(text),(list)", *lines]))
    with pytest.warns(cx.InputWarning, match="second header"):
        cx.load(tmp_path / "b.csv", file_format="baskets")
