import gzip
import random
import sys

import numpy as np
import pytest

import colbm_explore as cx

from .writers import Panel, cells, gzipped, htslib, text, vcf

pytestmark = pytest.mark.filterwarnings("error")


def records(*lines, samples="p q r s"):
    """A VCF from lines of ALT, FORMAT and the calls."""
    rows = [f"#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT {samples}".split()]
    for at, line in enumerate(lines, 1):
        alt, *rest = line.split()
        rows.append([1, at, ".", "A", alt, ".", ".", ".", *rest])
    return "##fileformat=VCFv4.2\n" + text(rows, "\t")


@pytest.mark.parametrize(
    ("line", "dominant", "recessive", "counted"),
    [
        ("G GT 0/0 ./1 1|0 .", [0, -1, 1, -1], [0, -1, 0, -1], "G"),
        ("G GT 0 0 1 0/1", [0, 0, 1, 1], [0, 0, 1, 0], "G"),
        ("G GT 0/0/0 0/0/1 1/1/1 0/0", [0, 1, 1, 0], [0, 0, 1, 0], "G"),
        ("G,T GT:DP 2/2:5 2/2 0/1:7 1/2:.", [0, 0, 1, 1], [0, 0, 1, 0], "A,G"),
        ("G,T GT 0/0 0/0 0/2 2/2", [0, 0, 1, 1], [0, 0, 0, 1], "T"),
    ],
)
def test_the_rule_for_every_kind_of_call(load, line, dominant, recessive, counted):
    assert load(records(line)).bits.codes()[:, 0].tolist() == dominant
    data = load(records(line), coding="recessive")
    assert data.bits.codes()[:, 0].tolist() == recessive
    assert data.column_info.loc["1:1", "counted_allele"] == counted


def test_a_record_without_genotypes_is_missing(load, capfd):
    data = load(records("G DP 1 2 3 4", "G,T GT 1/1 1/1 0/0 0/2"), counted_allele="alt")
    assert data.bits.codes().T.tolist() == [[-1] * 4, [1, 1, 0, 1]]
    assert "1 record with no GT" in data.report
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    "respell",
    [
        lambda content: content.encode("utf-8-sig"),
        lambda content: content.encode("utf-16"),
        lambda content: content.replace("\n", "\r\n"),
        lambda content: content.replace("\n", "\r"),
        lambda content: content.replace("\n", "\t \n\n"),
        lambda content: content + "\n\n",
        lambda content: content[content.index("#CHROM") : -1],
        lambda content: gzip.compress(content.encode("utf-8-sig")),
    ],
)
def test_untidy_text(tmp_path, write, respell):
    panel = Panel.simulate()
    data = cx.load(write(respell(vcf(panel, tmp_path).read_text()), "other.vcf"))
    assert (data.row_ids, cells(data)) == (panel.ids, panel.expected())


GOOD = "G GT 0/0 0/0 0/1 1/1"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (records(GOOD, "G GT 0/0 0/0 0/1"), "line 4: 12 fields"),
        (records(GOOD, GOOD + " 0/0"), "line 4: 14 fields"),
        (records(GOOD, "G GT 0/0 0/2 0/1 0/0"), "line 4, sample 'q': allele index 2"),
        (records(GOOD, "G GT 0/0 A/G 0/1 0/0", GOOD), "line 4: not a valid record"),
        (records(GOOD, GOOD)[:-2], "line 4: not a valid record"),
        (records(GOOD).replace("1\t1\t", "1\tx\t"), "line 3: POS"),
        (records(GOOD, samples="p q p s"), "duplicate IDs: 'p'"),
        (records(GOOD).replace("\t", " "), "separated by tabs"),
        (records(), "no variants"),
        (records("G GT", samples=""), "no samples"),
        (records("G DP 1 2 3 4"), "has genotypes"),
    ],
)
def test_faults(load, content, message):
    with pytest.raises(cx.InputError, match=message):
        load(content)


def test_a_truncated_archive_is_never_read_in_part(tmp_path, write):
    panel = Panel.simulate(40, 600)
    blocks = [htslib(panel, tmp_path, name, mode) for name, mode in (("h.vcf.gz", "wz"), ("g.bcf", "wb"))]
    for path in (gzipped(vcf(panel, tmp_path)), *blocks):
        for cut in (28, 1000):  # 28 bytes is exactly the last block
            with pytest.raises(cx.InputError, match=f"cut.{path.name} is truncated"):
                cx.load(write(path.read_bytes()[:-cut], f"cut.{path.name}"))


def test_only_bcf_needs_cyvcf2(tmp_path, monkeypatch):
    panel = Panel.simulate()
    binary = htslib(panel, tmp_path, "g.bcf", "wb")
    monkeypatch.setitem(sys.modules, "cyvcf2", None)
    assert cells(cx.load(gzipped(vcf(panel, tmp_path)))) == panel.expected()
    with pytest.raises(cx.InputError, match="needs the package cyvcf2"):
        cx.load(binary)


def random_record(rng):
    alts = rng.choice([1, 1, 2, 12])
    keys, ploidies = rng.choice(["GT", "GT", "GT:DP", "DP:GT"]), rng.choice([[2], [1, 2], [4], [1, 2, 3, 6]])

    def field():
        alleles = rng.choices(
            [".", *map(str, range(alts + 1))], [0.2] + [1] * (alts + 1), k=rng.choice(ploidies)
        )
        values = {"GT": rng.choice("/|").join(alleles), "DP": str(rng.randrange(300))}
        return ":".join(values[key] for key in keys.split(":"))

    return " ".join([",".join("C" * (at + 1) for at in range(alts)), keys, *(field() for _ in range(4))])


def test_every_call_is_read_as_htslib_reads_it(write, monkeypatch):
    cyvcf2 = pytest.importorskip("cyvcf2")
    monkeypatch.setattr("colbm_explore.io.matrix._CHUNK_MARKERS", 2)  # so that some chunks are all diploid
    rng = random.Random(0)
    path = write(records(*(random_record(rng) for _ in range(200))), "g.vcf")
    expected = []
    for record in cyvcf2.VCF(str(path)):
        calls = [np.array(call[:-1]) for call in record.genotypes]
        expected.append([-1 if -1 in call else int(call.any()) + int(call.all()) for call in calls])
    assert cx.load(path, coding="additive", counted_allele="alt").bits.codes().T.tolist() == expected


def test_additive_says_what_became_of_other_ploidies(load):
    data = load(records("G GT 0 1 0/0/0/1 1/1/1/1"), coding="additive", counted_allele="alt")
    assert data.to_numpy()[:, 0].tolist() == [0, 2, 1, 2]
    assert "a call of one allele is 0 or 2; a polyploid call is 2 if every copy" in data.report


def test_joined_files_with_other_samples_are_refused(load):
    assert load(records(GOOD) * 2).shape == (4, 2)
    with pytest.raises(cx.InputError, match="line 5: a second header names other samples"):
        load(records(GOOD) + records(GOOD, samples="s r q p"))
