"""Tables as people, spreadsheets and programs write them."""

import bz2
import codecs
import gzip
import lzma
import re

import pytest

import colbm_explore as cx

from .writers import HAPMAP, cells, text, workbook

pytestmark = pytest.mark.filterwarnings("error")

IDS = ["00417", "2E5", "33-16", "NA"]
Y = [1.5, -20.25, 3.0, 1234.5]
X = [[1, 0, 1], [0, -1, 1], [1, 1, 0], [0, 0, 0]]
ROWS = [
    ["id", "y", "a", "b", "c"],
    *([i, y, *(v if v >= 0 else "NA" for v in x)] for i, y, x in zip(IDS, Y, X, strict=True)),
]
PLAIN = text(ROWS)

SPELLINGS = {
    "plain": PLAIN,
    "byte-order mark": codecs.BOM_UTF8 + PLAIN.encode(),
    "UTF-16": text(ROWS, "\t").encode("utf-16"),
    "UTF-16 unmarked": PLAIN.encode("utf-16-be"),
    "CRLF": PLAIN.replace("\n", "\r\n"),
    "CR": PLAIN.replace("\n", "\r").rstrip(),
    "gzip": gzip.compress(PLAIN.encode("utf-16")),
    "bzip2": bz2.compress(PLAIN.encode()),
    "xz": lzma.compress(PLAIN.encode()),
    "semicolons": "sep=;\n" + text(ROWS, ";").replace(".", ",").replace("1234", "1.234"),
    "tabs, decimal commas": text(ROWS, "\t").replace(".", ","),
    "spaces, decimal commas": text(ROWS, " ").replace(".", ","),
    "thousands": PLAIN.replace("1234.5", '"1,234.5"').replace("-20", "−20"),
    "bars": text(ROWS, "|"),
    "aligned": text([[f"{cell:>8}" for cell in row] for row in ROWS], ""),
    "stray spaces": text(ROWS, " ,\xa0"),
    "title": "Trial 7, second year\n\n" + PLAIN,
    "padded title": "Trial 7,,,,\n,,,,\nWho,,Markers,,\n" + PLAIN,
    "wide title": "Made by a program on the first of May\n" + text(ROWS, " "),
    "comments": '# one, two, three, four, five\n# 5" pots\n' + PLAIN + "# end\n",
    "empty rows": PLAIN.replace("\n", "\n\n,,,,\n  \n"),
    "units and totals": text([ROWS[0], ["", "cm", "", "", ""], *ROWS[1:], ["Total", 1218.75, 2, 1, 2]]),
    "footnotes": PLAIN + "Source: a trial,,,,\n\nAll plants were grown under glass\n",
    "padded with NUL": PLAIN.replace("2E5", "2E5\0"),
    "trailing separator": "id,y,a,b,c\n" + text([[*row, ""] for row in ROWS[1:]]),
    "empty columns": text([["", *row, "", ""] for row in ROWS]),
    "unnamed ID": PLAIN.removeprefix("id"),
    "other name": PLAIN.replace("id", "Pflanze"),
    "ID last": text([[*row[1:], row[0]] for row in ROWS]),
    "write.table": '"y" "a" "b" "c"\n' + text([[f'"{row[0]}"', *row[1:]] for row in ROWS[1:]], " "),
    "write.csv": text([[f'"{at or ""}"', *row] for at, row in enumerate(ROWS)]),
    "row numbers, short header": text([ROWS[0], *([at, *row] for at, row in enumerate(ROWS[1:], 1))], "\t"),
    "savetxt": "# " + text(ROWS, " "),
    "kept as text by Excel": PLAIN.replace("00417", '="00417"'),
    "floats": re.sub(r",([01])(?=[,\n])", r",\1.0", PLAIN),
    "booleans": re.sub(r",([01])(?=[,\n])", lambda found: [",false", ",TRUE"][int(found[1])], PLAIN),
    "T and F": re.sub(r",([01])(?=[,\n])", lambda found: [",F", ",T"][int(found[1])], PLAIN),
    "yes and no": re.sub(r",([01])(?=[,\n])", lambda found: [",No", ",yes"][int(found[1])], PLAIN),
    "transposed": text(zip(*ROWS, strict=True)),
} | {f"missing as {word!r}": PLAIN.replace(",NA", f",{word}") for word in ("NaN", ".", "NN", "00", "--", "")}


@pytest.mark.parametrize("name", SPELLINGS)
def test_every_spelling_gives_the_same_dataset(load, name):
    data = load(SPELLINGS[name], None, ["Y "])
    assert (data.row_ids, data.column_ids, data.y[:, 0].tolist(), cells(data)) == (IDS, list("abc"), Y, X)


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", ["Müller", "Zoé"]),
        ("cp1251", ["Пшеница озимая", "Ячмень яровой"]),
        ("cp932", ["こしひかり", "あきたこまち"]),
    ],
)
def test_a_legacy_code_page_is_guessed_aloud(load, encoding, names):
    table = text([["id", "a"], *([f"s{i}", 0] for i in range(3000)), *([name, 1] for name in names)])
    with pytest.warns(UserWarning, match=r"not UTF-8.*encoding="):
        assert load(table.encode(encoding)).row_ids[-2:] == names
    assert load(table.encode(encoding), encoding=encoding).row_ids[-2:] == names


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (PLAIN.replace("3.0,1,1,0", "3.0,1,1"), "table.csv, line 4: 4 fields, but line 1 has 5"),
        (PLAIN.replace("1.5,1,0,1", "1,5,1,0,1"), "line 2: 6 fields"),
        (PLAIN.replace("1.5,1,0,1", "1.5"), "line 2: 2 fields"),
        (PLAIN[:-5], "line 5: 3 fields"),
        (PLAIN.replace(",b,c", ""), "line 2: 5 fields, but line 1 has 3"),
        (PLAIN.replace(",c", ",c,d"), "line 2: 5 fields, but line 1 has 6"),
        (PLAIN.replace("2E5", '"2E5'), "line 3"),
        (PLAIN.replace("3.0,1,1,0", "3.0,1,1,x"), "line 4, column 'c': 'x' is a stray value"),
        (PLAIN.replace("3.0,1,1,0", "3.0,7,1,0"), "line 4, column 'a': '7'"),
        (PLAIN.replace("3.0,1,1,0", "3.0,0.5,1,0"), "line 4, column 'a': '0.5'"),
        (PLAIN.replace("3.0,1,1,0", "3.0,-1,1,0"), "line 4, column 'a': '-1'"),
        (PLAIN.replace("2E5", '"2E5').replace("NA,1234", '"NA,1234'), "line 3: a quote is never closed"),
        ('id,y,a,note\np,1,0,"tall\nq,2,1,short\nr,3,1,\n', "line 2: a quote is never closed"),
        (PLAIN.replace("33-16,", "#7,0,"), "line 4: 6 fields"),
        ("id;y;a\np;1,25;0\nq;2.5;1\n", "one decimal mark"),
        ("id;y;a\np;1.250;0\nq;980;1\n", "line 2, column 'y'.*decimal="),
        ("id,y,a\nZoé Bödî,1,0\n".encode().replace("é".encode(), b"\xe9"), "line 2: this is not utf-8"),
        (PLAIN + PLAIN, "duplicate IDs"),
        (PLAIN.replace("3.0", "lost"), "line 4, column 'y': 'lost' is not a finite number"),
        (PLAIN.replace("3.0", "1e999"), "line 4, column 'y'"),
        (PLAIN.replace("2E5", ""), "sample number 2 has no ID"),
        (PLAIN.replace(",c", ",y"), "two columns named 'y'"),
        (PLAIN.replace("y", "z"), "no trait 'y'. Choose from 'z'"),
        (gzip.compress(PLAIN.encode(), mtime=0)[:-9], "table.csv is truncated"),
        (PLAIN.replace("id", "é").encode() + b"\xff,1,1,1,1\n", "line 6: this is not utf-8"),
        ("id\ty\ta\nr\t1,250\t0\ns\t2,500\t1\n", "line 2, column 'y'.*decimal="),
        ("id;y;z;a\nr;1.250;0,5;0\ns;2.500;1,5;1\n", "line 2, column 'y'.*decimal="),
    ],
)
def test_a_fault_is_named_with_its_place(load, table, message):
    with pytest.raises(cx.InputError, match=message):
        load(table, None, "y")


def test_decimal_settles_an_unclear_mark(load):
    table = "id\ty\ta\nr\t1,250\t0\ns\t2,500\t1\n"
    assert load(table, None, "y", decimal=",").y[:, 0].tolist() == [1.25, 2.5]
    assert load(table, None, "y", decimal=".").y[:, 0].tolist() == [1250, 2500]
    assert load(table.replace("\t", ";"), None, "y").y[:, 0].tolist() == [1.25, 2.5]
    assert load(table.replace(",", ".").replace("\t", ";"), None, "y").y[:, 0].tolist() == [1.25, 2.5]


def test_tables_without_a_header_or_ids_lose_nothing(load):
    assert cells(load("0 1 1 0\n1 1 0 0\n")) == [[0, 1, 1, 0], [1, 1, 0, 0]]
    assert load("r,0,1,1\ns,1,1,0\n").row_ids == ["r", "s"]
    assert load("0,1,2,3\n0,1,1,0\n1,1,0,0\n").shape == (2, 4)
    assert load("17,5,0,2\n3,1,0,9\n", coding="presence").shape == (2, 4)
    data = load("country,y,a,b\n" + "UK,1.5,0,1\nUK,2.5,1,1\nFR,0.5,0,0\n" * 2, None, "y")
    assert (data.row_ids, data.column_ids) == (list("012345"), ["a", "b"])
    assert load("y,a\n7,0\n9,1\n8,1\n", None, "y").y[:, 0].tolist() == [7, 9, 8]


def columns(**named):
    """A table of 20 samples, whose columns repeat the given words."""
    words = [(values.split() * 20)[:20] for values in named.values()]
    return text([["id", *named], *zip((f"s{i}" for i in range(20)), *words, strict=True)])


SNPS = {f"rs{j}": "0 1 0 2" for j in range(4)}
BITS = {f"fp{j}": "0 1 1 0" for j in range(12)}


@pytest.mark.parametrize(
    ("named", "markers"),
    [
        ({"u": "AG GG", "q": "0 1", "v": "TT", "w": "0 0 0 0 0 0 0 0 0 1", "z": "0", "r": "1 2"}, "u v"),
        (
            {"sex": "M M M M M F", "grade": "A", "ok": "T F", "APOE": "CT TT", "rs1": "AG", "rs2": "TT"},
            "APOE rs1 rs2",
        ),
        ({"smoke": "0 1", "drink": "1 0", "rs1": "AA AG"}, "rs1"),
        ({"ill": "TRUE FALSE", "rs1": "0 1 0 0 0 2", "rs2": "0 1", "rs3": "0 0 1 0 2 0"}, "rs1 rs2 rs3"),
        ({"rs1": "A G", "rs2": "T", "smoke": "0 1", "rs3": "T C"}, "rs1 rs2 rs3"),
        ({"stage": "0 1 2", "bmi": "20.5 31", "diabetic": "0 1", **SNPS, "smoke": "0 1"}, " ".join(SNPS)),
        ({"children": "0 1 2 2 1 3", **SNPS, "APOE": "0 1 2", "hla1": "0 1"}, " ".join([*SNPS, "APOE hla1"])),
        ({"PZA1": "0 2", "sex": "1 2", "zagl1": "2 0", "an1": "0 1"}, "PZA1 zagl1 an1"),
        ({"active": "0 1", **BITS, "constant": "0", "sex": "1 2"}, " ".join([*BITS, "constant"])),
        ({"hair": "0 1", "smoke": "1 0", "legs": "4 6 0 2", "tail": "1"}, "hair smoke tail"),
        (
            {"TP53": "0 1", "KRAS": "1 0", "BRCA1": "0", "BRCA2": "1", "EGFR": "NA"},
            "TP53 KRAS BRCA1 BRCA2 EGFR",
        ),
    ],
)
def test_traits_are_told_from_markers(load, named, markers):
    data = load(columns(**named))
    assert data.column_ids == markers.split()
    assert list(data.traits) == [name for name in named if name not in data.column_ids]


def test_a_guess_by_name_is_reported_and_can_be_overridden(load):
    table = columns(smoke="0 1", **SNPS)
    assert "Took 'smoke' for traits" in load(table).report
    assert load(table, trait_columns=["rs0"]).column_ids == ["smoke", "rs1", "rs2", "rs3"]
    assert "Kept 'smoke' in the matrix" in load(columns(smoke="0 1", cough="1 0")).report


@pytest.mark.parametrize(
    ("words", "options", "expected"),
    [
        ("1 1 0.5 0", {}, [0, 0, 1, 1]),
        ("A A H B", {}, [0, 0, 1, 1]),
        ("AA AA AB BB", {"coding": "recessive"}, [0, 0, 0, 1]),
        ("11 11 12 00", {}, [0, 0, 1, -1]),
        ("1/1 1/1 1/2 0/0", {}, [0, 0, 1, -1]),
        ("120/120 120/124 120/120 118/124", {}, [0, 1, 0, 1]),
        ("0|0:31 0|0:9 0|1:7 ./1:2", {}, [0, 0, 1, -1]),
        ("A A/G A AN", {}, [0, 1, 0, -1]),
        ("AT/AT AT/A AT/AT N/A", {}, [0, 1, 0, -1]),
        ("II II ID DD", {}, [0, 0, 1, 1]),
        ("AA AA AG CT", {"coding": "recessive", "markers_in": "columns"}, [0, 0, 0, 1]),
        ("+ - + +", {}, [1, 0, 1, 1]),
        ("1 1 1 0", {"coding": "recessive"}, [1, 1, 1, 0]),
        ("2 2 1 0", {"coding": "presence"}, [1, 1, 1, 0]),
        ("0.4 0 17 NA", {"coding": "presence"}, [1, 0, 1, -1]),
        ("-1 -1 0 1", {"recode": {-1: 0, 0: 1, 1: 2}}, [0, 0, 1, 1]),
        ("0 0 2 9", {"missing_values": [9]}, [0, 0, 1, -1]),
        ("x . x .", {"recode": {"X": 1, ".": 0}}, [1, 0, 1, 0]),
    ],
)
def test_styles_of_cell(load, words, options, expected):
    data = load(columns(u=words, v=words, w=words), **options)
    assert cells(data)[:4] == [[value] * 3 for value in expected]


@pytest.mark.parametrize(
    ("named", "message"),
    [
        ({"oak": "0 17 5", "ash": "0 1 2", "elm": "0 1", "fir": "2 0"}, "'17'.*coding=\"presence\""),
        ({f"m{j}": "-1 0 1" if j else "0 1" for j in range(5)}, "recode=.*missing_values="),
        ({f"m{j}": "0 0.98 1.97" if j else "0 1" for j in range(5)}, "Round imputed dosages"),
        ({**BITS, "fp99": "0 1 1 0 1 0 1 0 1 2 0"}, "line 11, column 'fp99': '2' is a stray"),
        ({"rs1": "AG", "rs2": "GG", "rs3": "AG ins?"}, "line 3, column 'rs3'"),
        ({"height": "1.5 2.5", "weight": "70.5 80.5"}, "has no column of 0/1"),
    ],
)
def test_odd_markers_do_not_slip_away_as_traits(load, named, message):
    with pytest.raises(cx.InputError, match=message):
        load(columns(**named))


def test_measurements_among_counts_stay_traits(load):
    counts = {name: "0 3 12" for name in ("oak", "ash", "elm", "fir", "yew")}
    data = load(columns(pH="6.5 7", slope="-3 4", depth="10 20", **counts), coding="presence")
    assert list(data.traits) == ["pH", "slope"]
    assert "Kept 'depth' in the matrix" in data.report
    cover = {"moss": "50.5 7.25", "fern": "0 0.5", "rush": "0 0 1.5"}
    assert load(columns(**cover), coding="presence").column_ids == list(cover)


@pytest.mark.parametrize(
    ("words", "message"), [("0 1 2 -9", "-9 as missing"), ("1 2", "recode={1: 0, 2: 1}"), ("1 NA", "absent")]
)
def test_a_doubtful_reading_warns(load, words, message):
    with pytest.warns(UserWarning, match=re.escape(message)):
        assert message in load(columns(u=words, v=words)).report


def test_signs_that_markers_are_in_rows(load):
    body = "u,0,1,1\nv,1,1,0\n"
    for data in (
        load("Marker,r,s,t\n" + body),
        load("x,r,s,t\n" + body, "id,y\nt,1\nr,2\ns,4\n"),
        load("x,r,s,t\n" + body, markers_in="rows"),
        load("r,s,t\n" + body.replace("u", "rs1").replace("v", "rs2")),
        load("# [1]CHROM,[2]POS,[3]r:GT,[4]s:GT,[5]t:GT\n1,5,0/0,0/1,1/1\n1,9,0/1,0/0,0/0\n"),
        load("x,r,s,t\nu,AG,GG,AG\nv,CT,CT,TT\n"),
    ):
        assert (data.row_ids, data.shape) == (["r", "s", "t"], (3, 2))
    numbered = load('"","snp","3","1","2"\n1,u,0,1,1\n2,v,1,1,0\n', "id,y\n1,1\n2,2\n3,4\n", "y")
    assert (numbered.column_ids, numbered.y[:, 0].tolist()) == (["u", "v"], [4, 1, 2])
    assert load("4226 811 33\nu 0 1 1\nv 1 1 0\n", "id,y\n33,1\n811,2\n4226,4\n").row_ids == [
        "4226",
        "811",
        "33",
    ]


def test_tassel_exports(load):
    numeric = "<Numeric>\n<Marker>\tu\tv\nr\t1\t0.5\ns\t0.5\t1\nt\t1\t1\n"
    for header in ("<Trait>\ty\n", "<Phenotype>\ntaxa\tdata\nTaxa\ty\n"):
        data = load(numeric, header + "t\t2.5\ns\t-999\nr\t1\n", "y")
        assert (data.row_ids, cells(data)) == (["r", "t"], [[0, 1], [0, 0]])
    lines = ["u +/- 1 5 + NA NA NA NA NA NA + + 0 - N", "v A/G 1 9 + NA NA NA NA NA NA A A R - N"]
    data = load(text(map(str.split, [f"{HAPMAP} a b c d e", *lines]), "\t"))
    assert data.bits.codes().T.tolist() == [[0, 0, 1, 1, -1], [0, 0, 1, -1, -1]]


def test_workbooks(tmp_path):
    rows = [["Trial 7"], [], ["id", "y", 101, "b"], [417, 1.125, True, 0], ["00417", 2, False, None]]
    rows += [[204123456789, 3, True, 1]]
    data = cx.load(workbook(tmp_path / "a.xlsx", notes=[["Read me"]], calls=rows), covariates="y")
    assert (data.row_ids, data.column_ids) == (["417", "00417", "204123456789"], ["101", "b"])
    assert (data.y[:, 0].tolist(), cells(data)) == ([1.125, 2, 3], [[1, 0], [0, -1], [1, 1]])
    with pytest.raises(cx.InputError, match=r"a.xlsx, row 8, column 'b': 'x'"):
        cx.load(workbook(tmp_path / "a.xlsx", calls=[[], *rows, ["z", 1, 1, "x"]]), covariates="y")


def test_sheets_of_like_size_must_be_named(tmp_path, write):
    sheets = {"calls": [["id", "a"], ["r", 0], ["s", 1]], "traits": [["id", "y"], ["s", 5], ["r", 7]]}
    path = workbook(tmp_path / "a.xlsx", **sheets)
    with pytest.raises(cx.InputError, match=r"several sheets.*'calls', 'traits'.*sheet="):
        cx.load(path)
    with pytest.raises(cx.InputError, match="no sheet 'other'"):
        cx.load(path, sheet="other")
    assert cx.load(path, path, "y", sheet=("calls", None)).y[:, 0].tolist() == [7, 5]
    with pytest.raises(cx.InputError, match="cannot be read as a workbook"):
        cx.load(write(path.read_bytes()[:-300], "cut.xlsx"))


def test_a_rare_odd_cell_that_can_be_read_still_warns(load):
    with pytest.warns(UserWarning, match="a 2 only in a few columns, such as 'habitat'"):
        load(columns(habitat="1 2", oak="0 1", ash="1 0", elm="1 1 0"))
    table = columns(**{f"rs{j}": "AA GG AA AG" for j in range(5)})
    with pytest.warns(UserWarning, match=r"1 cell of one letter \(first in 'rs4'\)"):
        load(table[:-2])


def test_samples_named_as_such_are_in_columns(load):
    assert load("x,sample1,sample2,sample3\nu,0,1,1\nv,1,1,0\n").column_ids == ["u", "v"]


@pytest.mark.parametrize("left_out", [0, 1])
def test_a_hapmap_loses_no_sample(load, left_out):
    header, line = HAPMAP.split(), ["u", "A/G", 1, 5, "+", *["NA"] * 6]
    rows = [[*header[: 11 - left_out], "B73", "CM", "Major"], [*line[: 11 - left_out], "AA", "AA", "AG"]]
    data = load(text(rows, "\t"))
    assert (data.row_ids, cells(data)) == (["B73", "CM", "Major"], [[0], [0], [1]])
