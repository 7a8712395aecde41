"""The formats of microbiologists, ecologists, breeders and chemists, in the forms that their tools write."""

import json
import zipfile

import numpy as np
import pytest

import colbm_explore as cx

from .writers import by_column, text, workbook

pytestmark = pytest.mark.filterwarnings("error")

IDS = ["S1", "S2", "S3", "S4"]
TRAITS = "id,y\nS3,3.5\nS1,1.5\nS4,4.5\nS2,2.5\n"
COUNTS = {"u": [12, 0, 3, 0], "v": [0, 7, 0, 1], "w": [5, 5, 0, 0]}
PRESENT = {"u": "1010", "v": "0101", "w": "1100"}
BITS = {name: list(cells) for name, cells in PRESENT.items()}


def rows(header, before=lambda name: [name], after=lambda name: [], cells=COUNTS):
    return [header.split(","), *([*before(name), *values, *after(name)] for name, values in cells.items())]


SAMPLES = ",".join(IDS)
TABLES = {
    "any heading": rows(f"Merkmal,{SAMPLES}"),
    "no heading": rows(f",{SAMPLES}"),
    "R's short header": rows(SAMPLES),
    "a heading like an ID's": rows(f"Taxon,{SAMPLES}"),
    "a heading like a role's": rows(f"Allele,{SAMPLES}"),
    "row numbers": rows(f",name,{SAMPLES}", lambda name: ["uvw".index(name) + 1, name]),
    "ranks at the end": rows(f"Merkmal,{SAMPLES},Kingdom,Phylum", after=lambda name: ["Bacteria", "NA"]),
    "numbers at both ends": rows(f"x,length,{SAMPLES},mean", lambda name: [name, 1200], lambda name: [3.75]),
    "a sample without traits": rows(f"x,{SAMPLES},S5", after=lambda name: [9]),
    "text in the middle": [
        [*row[:3], word, *row[3:]]
        for row, word in zip(rows(f"x,{SAMPLES}"), ["note", "big", "old", "red"], strict=True)
    ],
    "plate rows": [
        ["plate", "P1", "P2", "P3", "P4"],
        ["well", "A1", "B1", "C1", "D1"],
        *rows(f"x,{SAMPLES}"),
    ],
    "from biom convert": [
        ["# Constructed from biom file"],
        *rows(f"#OTU ID,{SAMPLES},taxonomy", after=lambda name: ["k__A; p__B"]),
    ],
    "QIIME 2 types": [*rows(f"id,{SAMPLES}")[:1], ["#q2:types", *["numeric"] * 4], *rows("")[1:]],
    "mothur count table": rows(
        f"Representative_Sequence,total,{SAMPLES}", lambda name: [name, sum(COUNTS[name])]
    ),
    "mothur compressed": [
        ["#Compressed Format: groupIndex,abundance."],
        ["#1,S1", "2,S2", "3,S3", "4,S4"],
        ["Representative_Sequence", "total", *IDS],
        *(
            [name, sum(row), *(f"{at},{count}" for at, count in enumerate(row, 1) if count)]
            for name, row in COUNTS.items()
        ),
    ],
    "mothur with a last tab": [
        ["label", "Group", "numASVs", *COUNTS, ""],
        *(["ASV", name, 3, *row, ""] for name, *row in zip(IDS, *COUNTS.values(), strict=True)),
    ],
    "IDs in a later column": [
        ["run", "who", *COUNTS],
        *(["r1", *row] for row in zip(IDS, *COUNTS.values(), strict=True)),
    ],
}


@pytest.mark.parametrize("name", TABLES)
def test_the_trait_files_ids_settle_a_table_of_counts(load, name):
    data = load(text(TABLES[name], "\t"), TRAITS, "y", coding="presence")
    assert (data.row_ids, data.y[:, 0].tolist(), by_column(data)) == (IDS, [1.5, 2.5, 3.5, 4.5], PRESENT)


def test_what_is_no_sample_describes_the_markers(load):
    info = load(text(TABLES["numbers at both ends"]), TRAITS, coding="presence").column_info
    assert info.loc["u"].to_dict() == {"length": 1200, "mean": 3.75}


def test_the_markers_names_may_come_last(load):
    table = [row[::-1] for row in TABLES["from biom convert"][1:]]
    assert by_column(load(text(table, "\t"), coding="presence")) == {
        name: bits[::-1] for name, bits in PRESENT.items()
    }


def test_ids_outweigh_headings(load):
    # Samples that are named like a marker, a position and an allele.
    data = load("id,rs1,POS,REF\nu,0,1,1\nv,1,0,1\n", "id,y\nREF,1.5\nrs1,2.5\nPOS,4\n", "y")
    assert (data.row_ids, by_column(data)) == (["rs1", "POS", "REF"], {"u": "011", "v": "101"})
    data = load("snp,chr,pos,a,b\np,x,5.5,0,1\nq,y,6.5,1,0\n", "id,y\nq,1\np,2\n", "y")
    assert (data.row_ids, data.column_ids) == (["p", "q"], ["a", "b"])


def test_numeric_ids_are_found_in_any_column(load):
    data = load(
        "oak,ash,tag\n3,0,70412\n0,2,70977\n1,1,71003\n",
        "tag no,y\n70977,1\n70412,2\n71003,4\n",
        "y",
        coding="presence",
    )
    assert (data.row_ids[0], by_column(data)) == ("70412", {"oak": "101", "ash": "011"})


def test_headings_that_r_changed_still_show_the_direction(load):
    with pytest.raises(cx.InputError, match="loose_ids=True"):
        load("x,X1.a,X2.b,X3.c\nu,0,1,1\nv,1,0,1\n", "id,y\n1-a,1\n2-b,2\n3-c,4\n", "y")


def test_a_sample_without_traits_still_counts_towards_the_minor_allele(load):
    data = load("x,Oh7,S1,S2,Wf9,Ky21\nu,2,0,1,2,2\nv,0,0,1,0,0\n", TRAITS, "y", coding="additive")
    assert by_column(data) == {"u": "21", "v": "01"}


BODY = "S1,1.5,1,0\nS2,2.5,0,1\nS3,3.5,1,1\n"


@pytest.mark.parametrize(
    ("top", "options"),
    [
        ("id,y,a,b\ntype,numeric,binary,binary\n", {}),
        ("id,y,a,b\nstring,float64,int64,int64\n", {}),
        ("id,y,a,b\nunits,cm,,\n", {}),
        ("id,y,a,b\n# measured in May,,,\n#q2:types,numeric,categorical,categorical\n", {}),
        ("id,y,a,b\nchr,,1,2\npos,,500,900\n", {}),
        ("Plate,P1,P1,P1\nWell,,A1,B1\nid,y,a,b\n", {}),
        ("who,what,gene one,gene two\nid,y,a,b\n", {"header_line": 2}),
        ("id,y,a,b\nlimit,9.5,1,1\n\n", {"first_data_line": 4}),
        ("one;two\n\nid,y,a,b\n7,7,7\n", {"header_line": 3, "first_data_line": 5}),
    ],
)
def test_lines_around_the_header(load, top, options):
    data = load(top + BODY, None, "y", **options)
    assert (data.row_ids, data.y[:, 0].tolist(), by_column(data)) == (
        IDS[:3],
        [1.5, 2.5, 3.5],
        {"a": "101", "b": "011"},
    )


def test_rows_that_only_look_like_such_lines_are_kept(load):
    assert load("id,a,b\n#7,0,1\n#8,1,0\n").row_ids == ["#7", "#8"]
    assert load("y,a,b,c\n,1,1,2\n1.5,0,2,1\n2.5,0,1,0\n3.5,2,0,0\n").shape == (4, 3)
    assert load("y,a,b,c\n,A,H,B\n1.5,A,B,H\n2.5,H,A,A\n3.5,B,A,A\n").shape == (4, 3)
    assert load("1,2,3\n0,1,1\n1,0,1\n", header_line=0, coding="presence").shape == (3, 3)


def test_a_marker_that_is_missing_throughout_is_named(load):
    assert "1 column with every cell missing: 'notes'" in load("id,oak,notes\np,0,NA\nq,1,NA\n").report


def test_an_oxford_sample_file_as_traits(load):
    data = load("id,a\nS1,0\nS2,1\n", "ID_1 ID_2 missing y\n0 0 0 P\nS2 S2 0 2.5\nS1 S1 0 1.5\n", "y")
    assert data.y[:, 0].tolist() == [1.5, 2.5]


ROARY = [
    *("Gene", "Non-unique Gene name", "Annotation", "No. isolates", "No. sequences"),
    *("Avg sequences per isolate", "Genome Fragment", "Order within Fragment", "Accessory Fragment"),
    *("Accessory Order with Fragment", "QC", "Min group size nuc", "Max group size nuc"),
    "Avg group size nuc",
]


@pytest.mark.parametrize("own", [3, 11, 14])
def test_roary_and_panaroo(load, own):
    about = ["", "kinase, putative", 2, 3, 1.5, 1, 40, "", "", "", 900, 960, 930][: own - 1]
    table = [[*ROARY[:own], *IDS]]
    table += [
        [name, *about, *(f"X_{at}\tX_9" * int(bit) for at, bit in enumerate(bits))]
        for name, bits in BITS.items()
    ]
    data = load(text([f'"{cell}"' for cell in row] for row in table))
    assert (data.row_ids, by_column(data), data.coding) == (IDS, PRESENT, None)
    assert data.column_info.Annotation.tolist() == ["kinase, putative"] * 3


def test_mothur_takes_the_first_clustering(load):
    shared = "label\tGroup\tnumOtus\tOtu1\tOtu2\tOtu3\n"
    shared += text([["0.01", "S1", 3, 4, 0, 1], ["0.01", "S2", 3, 0, 2, 1], ["0.03", "S1", 2, 4, 1]], "\t")
    with pytest.warns(UserWarning, match="labelled '0.01', and not '0.03'"):
        assert by_column(load(shared, coding="presence")) == {"Otu1": "10", "Otu2": "01", "Otu3": "11"}


def biom_json(**changes):
    features = [{"id": name, "metadata": {"taxonomy": ["k__A", f"p__{name}"]}} for name in COUNTS]
    samples = [
        {"id": name, "metadata": {"pH": 6.5 + at, "site": "ab"[at % 2]}} for at, name in enumerate(IDS)
    ]
    table = {
        "rows": features,
        "columns": samples,
        "shape": [3, 4],
        "matrix_type": "dense",
        "data": list(COUNTS.values()),
    }
    return json.dumps(table | changes)


def biom_hdf5(path):
    h5py = pytest.importorskip("h5py")
    counts = np.array(list(COUNTS.values()), float)
    with h5py.File(path, "w") as file:
        file["observation/ids"], file["sample/ids"] = list(COUNTS), IDS
        file["observation/metadata/taxonomy"] = [["k__A", f"p__{name}", ""] for name in COUNTS]
        file["sample/metadata/pH"] = 6.5 + np.arange(4)
        file["observation/matrix/data"], file["observation/matrix/indices"] = (
            counts[counts > 0],
            counts.nonzero()[1],
        )
        file["observation/matrix/indptr"] = [0, 2, 4, 6]
    return path


def test_biom(write, tmp_path):
    hdf5 = biom_hdf5(tmp_path / "two.biom")
    with zipfile.ZipFile(tmp_path / "table.qza", "w") as artifact:
        artifact.writestr("1f0c/metadata.yaml", "type: FeatureTable[Frequency]")
        artifact.write(hdf5, "1f0c/data/feature-table.biom")
    for path in (write(biom_json(), "one.json"), hdf5, tmp_path / "table.qza"):
        data = cx.load(path, covariates="pH", coding="presence")
        assert (data.row_ids, by_column(data), data.y[0, 0]) == (IDS, PRESENT, 6.5)
        assert data.column_info.taxonomy["v"] == "k__A; p__v"


@pytest.mark.parametrize(
    "changes",
    [
        {"shape": [3, 5]},
        {"data": [[1, 2]]},
        {"matrix_type": "sparse", "data": [[0, 4, 1]]},
        {"rows": 7},
        {"data": "x"},
    ],
)
def test_a_damaged_biom(load, changes):
    with pytest.raises(cx.InputError, match="not a whole BIOM table"):
        load(biom_json(**changes), coding="presence")


CROSS = [["y", "id", "m1", "m2", "m3"], ["", "", 1, 1, "X"], ["", "", 0, 10.5, 3.2]]
CROSS += [[1.5, "S1", *"AHB"], [2.5, "S2", *"HH-"], [3.5, "S3", *"BAA"], [4.5, "S4", *"AAA"]]


def respelled(table, codes):
    return [[dict(zip("AHB", codes, strict=True)).get(cell, cell) for cell in row] for row in table]


@pytest.mark.parametrize(
    "codes", ["AHB", "ahb", "123", "012", "BHD", ["AA", "AB", "BB"], ["SS", "SL", "LL"], ["NN", "NB", "BB"]]
)
@pytest.mark.parametrize("form", ["csv", "no positions", "csvr", "csvs", "csvsr"])
def test_rqtl(load, codes, form):
    table, traits = respelled(CROSS, codes), None
    if form == "no positions":
        del table[2]
    if form in ("csvs", "csvsr"):
        table, traits = [row[1:] for row in table], [row[:2] for row in table if row[0]]
    if form.endswith("r"):
        table, traits = zip(*table, strict=True), traits and zip(*traits, strict=True)
    data = load(text(table), traits and text(traits), "y", coding="additive")
    assert (data.row_ids, data.y[:, 0].tolist()) == (IDS, [1.5, 2.5, 3.5, 4.5])
    assert by_column(data) == {"m1": "0120", "m2": "1100", "m3": "2-00"}
    assert data.column_info.chromosome.tolist() == ["1", "1", "X"]


def test_a_cross_in_a_workbook_with_partly_known_calls(tmp_path):
    table = [*CROSS, [5.5, "S5", *"CDA"]]
    data = cx.load(workbook(tmp_path / "a.xlsx", cross=table), covariates="y")
    assert data.bits.codes()[-1].tolist() == [-1, -1, 0]
    assert 'Read 2 calls of "not A" or "not B" as missing' in data.report


DART_TOP = "*,*,*,*,*,P1,P1,P1,P1\n*,*,*,*,*,S1,S2,S3,S4\n"
DART_TOP += "AlleleID,SNP,Chrom_Wheat_v2,ChromPos_Wheat_v2,RepAvg,S1,S2,S3,S4\n"
DART_ROWS = [
    "7|F|0--12:A>G,,1A,500,1,1,1,1,0\n",
    "7|F|0-12:A>G-12:A>G,12:A>G,1A,500,1,0,0,1,1\n",
    "7|F|0--30:C>T,,,0,1,1,-,1,1\n",
    "7|F|0-30:C>T-30:C>T,30:C>T,,0,1,1,-,0,0\n",
]


@pytest.mark.parametrize("top", [DART_TOP, DART_TOP.replace("*", ""), DART_TOP[DART_TOP.index("AlleleID") :]])
@pytest.mark.parametrize("traits", [None, TRAITS])
def test_dart_in_two_rows(load, top, traits):
    data = load(top + "".join(DART_ROWS), traits, coding="additive")
    assert (data.row_ids, list(by_column(data).values())) == (IDS, ["0012", "1-00"])
    assert data.column_info.iloc[0, :3].tolist() == ["1A", 500, "G"]


def test_dart_rows_that_lost_their_partner(load):
    with pytest.raises(cx.InputError, match="not every row is beside its partner"):
        load(DART_TOP + "".join(DART_ROWS[1:]))


def test_silicodart_metrics_of_0_and_1_are_no_samples(load):
    table = rows(f"CloneID,CallRate,Reproducibility,{SAMPLES}", lambda name: [name, 1, 1], cells=BITS)
    data = load(text(table))
    assert (data.row_ids, by_column(data)) == (IDS, PRESENT)


def test_dart_calls_that_were_turned_are_pointed_out(load):
    with pytest.warns(UserWarning, match=r"DArT.*recode=\{1: 2, 2: 1\}"):
        load("id,7|F|0-12:A>G,8|F|0-30:C>T\nS1,0,2\nS2,1,0\nS3,2,0\n")


def test_bit_strings(load):
    data = load("name,active,maccs,ecfp\np,1,00110,'1000001\nq,0,01100,'0100001\nr,1,,'0010000\n")
    assert (data.shape, list(data.traits), data.column_ids[4:6]) == (
        (3, 12),
        ["active"],
        ["maccs_4", "ecfp_0"],
    )
    assert data.bits.codes()[2].tolist() == [-1] * 5 + [0, 0, 1, 0, 0, 0, 0]
    long = "01" * 600
    assert load(f"p {long}\nq {long[::-1]}\n").to_numpy()[:, :2].tolist() == [[0, 1], [1, 0]]
    assert load(f"{long}\n{long[::-1]}\n").shape == (2, 1200)
    assert load("plot,a,b\n0001,0,1\n0010,1,0\n0011,1,1\n").row_ids == ["0001", "0010", "0011"]
    with pytest.raises(cx.InputError, match=r"line 3, column 'fp'.*leading zeros"):
        load("name,fp\np,10010100\nq,110110\n")


STRUCTURE = {"L1": "0120", "L2": "1-00"}
CALLS = {
    "S1": ["120 120", "7 9"],
    "S2": ["120 124", "-9 -9"],
    "S3": ["124 124", "7 7"],
    "S4": ["120 120", "7 7"],
}


def two_lines(extra):
    return text(
        (
            [name, *extra, *(call.split()[half] for call in calls)]
            for name, calls in CALLS.items()
            for half in (0, 1)
        ),
        "\t",
    )


@pytest.mark.parametrize(
    "content",
    [
        two_lines([]),
        two_lines([3, 1]),
        "cat colony L1 L2\n" + two_lines([3]),
        two_lines(["north"]).replace("-9", "0"),
        "# Stacks v2\n\t\tL1\tL2\n" + two_lines([3]),
        "L1 L2\n-1 2.5\n" + text(([name, 3, *calls] for name, calls in CALLS.items()), " "),
    ],
)
def test_structure(write, content):
    data = cx.load(write(content, "cats.str"), write(TRAITS), "y", coding="additive")
    assert (data.row_ids, list(by_column(data).values())) == (IDS, list(STRUCTURE.values()))


def test_structure_is_known_without_its_suffix_and_says_what_it_cannot_tell(write, load):
    assert load(two_lines([3, 1])).shape == (4, 2)
    one_line = text(([name, 3, *calls] for name, calls in CALLS.items()), " ")
    with pytest.raises(cx.InputError, match=r"STRUCTURE.*Add a first line that names the loci"):
        cx.load(write(one_line, "cats.stru"))
    assert cx.load(write("L1 L2\n" + one_line, "cats.stru")).column_ids == ["L1", "L2"]


def test_genepop(load):
    content = (
        'Grapes, "south\nADH 1, mt\nPOP\nS1 , 0101 01\nS2 , 0102\n 02\npop\nS3, 002002 01\nS4,\t0000\t01\n'
    )
    data = load(content, TRAITS, "population", coding="additive")
    assert (data.row_ids, by_column(data)) == (IDS, {"ADH 1": "210-", "mt": "0200"})
    assert data.traits.population.tolist() == ["pop1", "pop1", "pop2", "pop2"]
    many = (
        "title\n"
        + "".join(f"L{at}\n" for at in range(90))
        + "Pop\n"
        + f"a, {'0101 ' * 90}\na, {'0102 ' * 90}\n"
    )
    assert (load(many).shape, load(many).traits.label.tolist()) == ((2, 90), ["a", "a"])


BIMBAM = "rs1, A, T, 0.02, 0.9, 1.97, 0\nrs2, G, C, 1, NA, 0.4, 0\n"


def test_bimbam(load):
    data = load(BIMBAM, "1.5\nNA\n3.5\n4.5\n", "phenotype", coding="additive", round_dosages=True)
    assert (data.y[:, 0].tolist(), by_column(data)) == ([1.5, 3.5, 4.5], {"rs1": "020", "rs2": "100"})
    assert data.column_info.counted_allele.tolist() == ["A", "G"]
    with pytest.raises(cx.InputError, match="snp, alt, ref, and then each sample's ID"):
        load(BIMBAM, TRAITS, "y", round_dosages=True)
    named = load(f"snp, alt, ref, {SAMPLES}\n" + BIMBAM, TRAITS, "y", coding="additive", round_dosages=True)
    assert (named.row_ids, by_column(named)) == (IDS, {"rs1": "0120", "rs2": "1-00"})
