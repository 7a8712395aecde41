import pytest

import colbm_explore as cx

from .writers import Panel, bed, cells, ped, text, vcf

pytestmark = pytest.mark.filterwarnings("error")

FAMILIES = [("f", 1), ("f", 2), ("g", 1), ("g", 2)]


@pytest.fixture
def with_fam(tmp_path, write):
    def with_fam(phenotypes, people=FAMILIES):
        path = bed(Panel.simulate(4), tmp_path)
        write(
            text([[*who, 0, 0, 2, value] for who, value in zip(people, phenotypes, strict=True)], " "),
            "g.fam",
        )
        return path

    return with_fam


@pytest.mark.parametrize(
    ("phenotypes", "kept"),
    [
        ([1.5, -9, 0, "NA"], {"f_1": 1.5, "g_1": 0}),
        ([1, 2, 0, "-9.0"], {"f_1": 1, "f_2": 2}),
        ([1, 0, -9, 0], {"f_1": 1, "f_2": 0, "g_2": 0}),
    ],
)
def test_the_fam_phenotype(with_fam, phenotypes, kept):
    data = cx.load(with_fam(phenotypes), covariates="phenotype")
    assert data.traits["phenotype"].to_dict() == kept


def test_extra_fam_columns_are_traits(with_fam):
    path = with_fam(["-9 3", "-9 4", "-9 -9", "-9 6"])
    assert cx.load(path, covariates="phenotype2").y[:, 0].tolist() == [3, 4, 6]
    with pytest.raises(cx.InputError, match="every one is missing"):
        cx.load(path, covariates="phenotype")


@pytest.mark.parametrize("header", ["FID IID phenotype\n", "#FID\tIID\tPHENOTYPE\n", ""])
def test_families_tell_equal_iids_apart(with_fam, write, header):
    traits = write(header + "g 2 4.5\ng 1 -9\nh 1 8\nf 2 2\nf 1 1\n", "g.phe")
    data = cx.load(with_fam([7, 8, 9, 6]), traits, "phenotype")
    assert (data.row_ids, data.y[:, 0].tolist()) == (["f_1", "f_2", "g_2"], [1, 2, 4.5])


def test_one_id_column_against_families(with_fam, write):
    path = with_fam([-9] * 4)
    assert cx.load(path, write("id,y\ng_1,5\nf_2,6\n"), "y").row_ids == ["f_2", "g_1"]
    with pytest.raises(cx.InputError, match="duplicate IDs: '1', '2'"):
        cx.load(path, write("id,y\n1,5\n2,6\n"), "y")


def test_another_family_is_another_person(with_fam, write):
    path = with_fam([-9] * 4, zip("ffgg", "pqrs", strict=True))
    traits = write("FID IID y\nf p 1\nf q 2\nh r 3\n")
    assert cx.load(path, traits, "y").row_ids == ["p", "q"]
    assert cx.load(path, traits, "y", id_column="IID").row_ids == ["p", "q", "r"]
    assert cx.load(path, write("FID IID y\n0 p 1\n0 r 3\n"), "y").row_ids == ["p", "r"]


def test_any_file_of_a_set_names_it(tmp_path):
    panel = Panel.simulate()
    bed(panel, tmp_path)
    ped(panel, tmp_path)
    for name in ("g", "g.bim", "g.fam", "g.map"):
        assert cells(cx.load(tmp_path / name)) == panel.expected()
    assert cx.load(vcf(panel, tmp_path), tmp_path / "g.fam").row_ids == panel.ids
    with pytest.raises(cx.InputError, match="not a table of traits"):
        cx.load(tmp_path / "g.bed", tmp_path / "g.bim")


def drop_last_line(content):
    return content[: content.rindex(b"\n", 0, -1) + 1]


@pytest.mark.parametrize(
    ("name", "damage", "message"),
    [
        ("g.bed", lambda content: content[:-1], "g.bed has 92 bytes.*need 93.*truncated"),
        ("g.bed", lambda _: b"chr1\t5\t9\n", "does not start as a PLINK .bed"),
        ("g.bed", lambda _: b"", "does not start as a PLINK .bed"),
        ("g.bim", None, "needs g.bim"),
        ("g.fam", None, "needs g.fam"),
        ("g.map", None, "needs g.map"),
        ("g.bim", drop_last_line, "29 markers in g.bim"),
        ("g.fam", drop_last_line, "more calls than the 11 samples in g.fam"),
        ("g.bim", lambda content: content[:-4], "g.bim, line 30: 4 fields"),
        ("g.map", drop_last_line, "g.ped, line 1: 66 fields, but 29 markers"),
        ("g.map", lambda content: b"chr snp cm pos\n" + content, "g.map, line 1: 'pos'"),
        ("g.ped", lambda content: content[:-3], "g.ped, line 12: 65 fields"),
        ("g.ped", lambda content: content[:-2] + b"%\n", "g.ped, line 12, column 'rs29'"),
    ],
)
def test_damaged_sets(tmp_path, name, damage, message):
    path = (ped if name in ("g.ped", "g.map") else bed)(Panel.simulate(), tmp_path)
    if damage:
        (tmp_path / name).write_bytes(damage((tmp_path / name).read_bytes()))
    else:
        (tmp_path / name).unlink()
    with pytest.raises(cx.InputError, match=message):
        cx.load(path)


def test_ped_alleles(write):
    write("1 t 5\n1 half 6\n1 indel 7\n1 dash 8\n", "g.map")
    rows = ["f p 0 0 1 1 T T A 0 AT AT A A", "f q 0 0 1 1 T T A A AT - - -", "f r 0 0 1 1 T T A G AT AT A G"]
    data = cx.load(write("\n".join(rows), "g.ped"))
    assert data.bits.codes().T.tolist() == [[0, 0, 0], [-1, 0, 1], [0, 1, 0], [0, -1, 1]]


def test_raw_with_one_allele_named(load):
    header = "FID IID PAT MAT SEX PHENOTYPE "
    data = load(
        header + "a_1_T a_1_HET b_A b_HET\nf p 0 0 1 1.5 2 0 0 0\nf q 0 0 1 2 1 1 1 1\n", None, "phenotype"
    )
    assert (data.column_ids, cells(data)) == (["a_1", "b"], [[0, 0], [1, 1]])
    assert data.column_info["counted_allele"].tolist() == ["not T", "A"]
    ties = "\nf p 0 0 1 1 2 2\nf q 0 0 1 2 0 0\n"
    assert cells(load(header + "a_A b_T" + ties)) == [[1, 0], [0, 1]]
    with pytest.warns(UserWarning, match="include-alt"):
        load(header + "a_C b_T" + ties)


@pytest.mark.parametrize("ids", [("0_p", "0_q_1"), ("p_p", "q_1_q_1")])
def test_plink_exports_join_without_their_filler_family(load, ids):
    data = load("id,a\n{},0\n{},1\n".format(*ids), "id,y\nq_1,5\np,7\n", "y")
    assert (data.row_ids, data.y[:, 0].tolist()) == (["p", "q_1"], [7, 5])


def test_a_ped_whose_alleles_are_0_and_1(write):
    write("1 a 5\n1 b 6\n1 c 7\n", "g.map")
    path = write("f p 0 0 1 1 0 1 1 1 9 9\nf q 0 0 1 1 1 1 0 1 1 1\n", "g.ped")
    with pytest.raises(cx.InputError, match="recode="):
        cx.load(path)
    assert cells(cx.load(path, recode={0: 2}, missing_values=[9])) == [[1, 0, -1], [0, 1, 0]]


def test_a_fam_with_tabs_may_have_spaces_in_its_ids(tmp_path):
    panel = Panel.simulate()
    path = bed(panel, tmp_path)
    path.with_suffix(".fam").write_text(text(([0, f"PI {i}", 0, 0, 1, 5 + i] for i in range(12)), "\t"))
    data = cx.load(path, covariates="phenotype")
    assert (data.row_ids[:2], data.y[:2, 0].tolist()) == (["PI 0", "PI 1"], [5, 6])


def test_alt_in_a_raw_file_of_plink_2_warns(load):
    with pytest.warns(UserWarning, match="PLINK 2, which names REF"):
        load("FID IID PAT MAT SEX PHENOTYPE u_A\n0 p 0 0 1 1 2\n".replace(" ", "\t"), counted_allele="alt")


@pytest.mark.parametrize(("second", "expected"), [("2.5", [0.0, 2.5]), ("0", None)])
def test_a_genetic_map_is_kept(write, second, expected):
    write(f"1 rs1 0 100\n1 rs2 {second} 200\n", "g.map")
    info = cx.load(write("f a 0 0 1 1 A A C C\nf b 0 0 2 1 A G C T\n", "g.ped")).column_info
    assert (info["cM"].tolist() if "cM" in info else None) == expected
