"""Every fix that an error or a warning proposes works on that file, and loses nothing."""

import json
import pickle
import warnings

import pytest

import colbm_explore as cx
from colbm_explore.io.loading import LoadCall, codings_of, doubts_about, reread
from colbm_explore.io.options import LOAD_OPTIONS

from .writers import Panel, bed, by_column, cells, text, workbook

pytestmark = pytest.mark.filterwarnings("error")


def table(**named):
    """Twelve samples, whose columns repeat the given words."""
    words = [(values.split(" ") * 12)[:12] for values in named.values()]
    return text([["id", *named], *zip((f"s{i}" for i in range(12)), *words, strict=True)])


def once(word, others="0 1"):
    return " ".join([word, *others.split() * 11])


Y = "1.5 2.25 4 7.5 3.25 9"
SNPS = {f"rs{j}": "0 1 0 2" for j in range(4)}
BITS = {f"fp{j}": "0 1 1 0" for j in range(4)}
PLAIN = table(**SNPS)
# The matrix, the traits, the arguments, and the shape that each fix must give.
FAULTS = {
    "counts": (table(oak="0 17 5", ash="0 1 2", elm="0 3"), None, {}, [(12, 3)]),
    "only counts": (table(oak="0 17 5", ash="0 11 22"), None, {}, [(12, 2)]),
    "9 for no call": (table(**{name: "0 1 2 9" for name in SNPS}), None, {}, [(12, 4)] * 2),
    "-1, 0, 1": (table(**{name: "-1 -1 0 1" for name in SNPS}), None, {}, [(12, 4)] * 2),
    "dosages": (table(**{name: "0 0.98 1.97" for name in SNPS}), None, {}, [(12, 4)] * 2),
    "a stray word": (table(**SNPS, rs9=once("x")), None, {}, [(12, 5), (12, 4)]),
    "a stray beside a guessed trait": (
        table(smoke="0 1", **SNPS, rs9=once("x")),
        None,
        {},
        [(12, 5), (12, 4)],
    ),
    "a stray that is also a trait's value": (
        table(**BITS, fp9=once("4")),
        table(y=Y),
        {"covariates": "y"},
        [(12, 5), (12, 5), (12, 4)],
    ),
    "a second stray": (
        table(**SNPS, rs8=once("x"), rs9=once("?x")),
        None,
        {"missing_values": ["x"]},
        [(12, 6), (12, 5)],
    ),
    "a row of text": (
        "id,a,b\nwhat,first,second\n" + table(a="0 1", b="1 0").partition("\n")[2],
        None,
        {},
        [(12, 2)],
    ),
    "a row of text among traits": (
        PLAIN,
        table(y=Y).replace("y\n", "y\nwho,height\n"),
        {"covariates": "y"},
        [(12, 4)] * 2,
    ),
    "a word among numbers": (PLAIN, table(y=f"{Y} {Y.replace('9', 'lost')}"), {"covariates": "y"}, [(11, 4)]),
    "a word among levels": (
        PLAIN,
        table(y="1 2 1 2 1 2 1 2 1 2 1 3a"),
        {"covariates": "y"},
        [(11, 4), (12, 4)],
    ),
    "an unclear mark": (
        PLAIN,
        table(y="1_250 2_500 3_125").replace(",", "\t").replace("_", ","),
        {"covariates": "y"},
        [(12, 4)] * 2,
    ),
    "no logarithm": (PLAIN, table(y="0 1.5 2.5 3.5"), {"covariates": "y", "transform": "log"}, [(12, 4)]),
    "the log of text": (
        PLAIN,
        table(y="a b", z=Y),
        {"covariates": ["y", "z"], "transform": "log"},
        [(12, 4)],
    ),
    "a mistyped trait": (PLAIN, table(height=Y), {"covariates": "heigth"}, [(12, 4)]),
    "a transform of no covariate": (PLAIN, table(y=Y), {"transform": {"y": "log"}}, [(12, 4)]),
    "repeated IDs": (PLAIN.replace("s1,", "s0,"), None, {}, [(11, 4), (12, 4), (12, 4)]),
    "no such ID column": (PLAIN, None, {"id_column": "who"}, [(12, 4)]),
    "two ID columns": ("id,a\np,0\nq,1\n", "old,new,y\np,q,1\nq,p,2\n", {}, [(2, 1)] * 2),
    "IDs spelled otherwise": ("id,a\n007,0\n008,1\n", "id,y\n7,1\n8,2\n", {}, [(2, 1)]),
    "no reference": (table(u="AG GG", v="CT CC"), None, {"counted_allele": "alt"}, [(12, 2)]),
    "filters": (PLAIN, None, {"min_frequency": 0.49, "coding": "recessive"}, [(12, 4)]),
    "an empty header line": ("\n" + PLAIN, None, {"header_line": 1}, [(12, 4)]),
    "the wrong encoding": (
        PLAIN.replace("s1,", "é,").encode("cp1252"),
        None,
        {"encoding": "ascii"},
        [(12, 4)] * 3,
    ),
    "not the format named": (PLAIN, None, {"file_format": "rqtl"}, [(12, 4)]),
    "a descriptor like a sample": (
        "snp,s1,s2,s3\nu,0,1,1\nv,1,0,1\nw,1,1,7\n",
        None,
        {},
        [(3, 3), (3, 3), (2, 3)],
    ),
}
DOUBTS = {
    "a word for no answer": (PLAIN, table(sex=once("Unknown", "F M")), {"covariates": "sex"}, [(11, 4)]),
    "small counts": ("#OTU ID,p,q,r\nu,2,2,0\nv,0,1,2\n", None, {}, [(3, 2)]),
    "blank for absent": (table(oak="1 ", ash=" 1 1"), None, {}, [(12, 2)]),
    "NA for absent": (table(oak="1 NA", ash="NA 1 1"), None, {}, [(12, 2)]),
    "1 and 2": (table(u="1 2", v="2 1 1"), None, {}, [(12, 2)]),
    "no homozygote": (table(u="AA AG", v="CC CC CT"), None, {"coding": "recessive"}, [(12, 2)]),
    "additive without a 2": (table(**BITS), None, {"coding": "additive"}, [(12, 4)]),
    "an empty column": (table(oak="0 1", ash="", elm="1 0"), None, {}, [(12, 2)]),
    "mostly left out": (
        table(oak="0 1", **{f"t{letter}": "0 15.5 30" for letter in "abcd"}),
        None,
        {},
        [(12, 5)],
    ),
    "99 for no answer": (
        PLAIN,
        table(y=once("99", "3 4 5 6 7 8"), z="99 100 120"),
        {"covariates": "y"},
        [(11, 4)],
    ),
    "-1 beside a matrix of -1": (
        table(**{name: "-1 -1 0 1" for name in SNPS}),
        table(y=once("-1", "6 7 8")),
        {"covariates": "y", "recode": {-1: 0, 0: 1, 1: 2}},
        [(11, 4)],
    ),
    "PLINK's 0 beside a table": (
        PLAIN,
        "FID IID y\n" + text(([0, f"s{i}", i % 3] for i in range(12)), " "),
        {"covariates": "y"},
        [(8, 4)],
    ),
    "an AlleleID of another origin": ("AlleleID,p,q,r\nu,0,1,2\nv,2,0,0\n", None, {}, [(3, 2)]),
    "a locus like a population": (
        text(([name, 1, 1 + half * (name == "p"), 2] for name in "pqr" for half in (0, 1)), " "),
        None,
        {},
        [(3, 3), (3, 2)],
    ),
}


def call_for(write, matrix, traits, options):
    return LoadCall(write(matrix), traits and write(traits, "traits.csv")).changed(**options)


def followed(call, advice):
    """The data after each fix, whose arguments have been through JSON as a button's have."""
    assert not any(f"{name}=" in advice.cause for name in LOAD_OPTIONS)
    results = [call.changed(**json.loads(json.dumps(fix.arguments))).run() for fix in advice.fixes]
    assert all(advice.cause not in data.report for data in results)
    return results


@pytest.mark.parametrize("name", FAULTS)
def test_each_fix_of_an_error(write, name):
    *given, shapes = FAULTS[name]
    call = call_for(write, *given)
    with pytest.raises(cx.InputError) as caught:
        call.run()
    assert [data.shape for data in followed(call, caught.value)] == shapes


@pytest.mark.parametrize("name", DOUBTS)
def test_each_fix_of_a_warning(write, name):
    *given, shapes = DOUBTS[name]
    call = call_for(write, *given)
    (warning,) = call.run().warnings
    results = followed(call, warning)
    assert [data.shape for data in results] == shapes
    assert not any(data.bits.has_missing or data.warnings for data in results)


def test_a_trait_that_is_chosen_later_is_questioned_too(load):
    data = load(PLAIN, table(sleep=once("-3", "6 7 8"), y=Y))
    (doubt,) = doubts_about(data, ["y", "sleep"])
    mended = reread(data.with_covariates("sleep", warn=False), **doubt.fixes[0].arguments)
    assert (data.warnings, mended.y.min(), doubts_about(mended, ["sleep"])) == ([], 6, [])


def test_a_code_of_one_trait_spares_the_others(write):
    call = call_for(write, *DOUBTS["99 for no answer"][:3])
    (mended,) = followed(call, call.run().warnings[0])
    assert (mended.y.max(), mended.traits.z.min()) == (8, 99)


@pytest.mark.parametrize(
    "values",
    [
        "-2 -1 0 1 2 5",
        "-1 1",
        "-1 0 1",
        "1.1 -1 0.3 2.5 0.7 0.2 3 4 5 6 7 8",
        "60 77 88 99 71",
        "-5 12 20 3 31 8",
    ],
)
def test_ordinary_numbers_are_not_taken_for_codes(load, values):
    assert load(PLAIN, table(y=values), "y").warnings == []


def test_a_sheet_is_chosen_for_one_file_only(tmp_path, write):
    sheets = {name: [["id", "y"], ["s0", at], ["s1", 5]] for at, name in enumerate(["May", "June"])}
    call = LoadCall(write(PLAIN), workbook(tmp_path / "t.xlsx", **sheets), ["y"])
    with pytest.raises(cx.InputError) as caught:
        call.run()
    assert [data.y[0, 0] for data in followed(call, caught.value)] == [0, 1]


def test_a_call_is_quiet_and_names_no_folder(tmp_path, write):
    write(table(u="1 2", v="2 1 1"))
    before = list(warnings.filters)
    data = LoadCall("table.csv", folder=tmp_path).run()
    assert (len(data.warnings), data.source, warnings.filters) == (1, "cx.load('table.csv')", before)
    write("x", "g.bed")
    for name in ("none.csv", "g.bim", "g.bed"):
        with pytest.raises(cx.InputError) as caught:
            LoadCall(name, folder=tmp_path).run()
        assert str(tmp_path) not in str(caught.value)


def test_reading_again_keeps_the_chosen_covariates(tmp_path, write, monkeypatch):
    panel = Panel.simulate()
    bed(panel, tmp_path)
    write(
        text(
            [["id", "y", "z"], *([name, at, "ab"[at % 2] if at else ""] for at, name in enumerate(panel.ids))]
        )
    )
    monkeypatch.chdir(tmp_path)
    data = pickle.loads(pickle.dumps(cx.load("g.bed", "table.csv", "y").with_covariates("z")))
    monkeypatch.chdir(tmp_path.parent)
    again = reread(data, coding="additive")
    assert (again.coding, again.covariate_names, cells(again)) == (
        "additive",
        ["z"],
        panel.expected("additive")[1:],
    )
    assert codings_of(again) == ("dominant", "recessive", "additive")
    monkeypatch.chdir(tmp_path)
    assert by_column(eval(again.source, {"cx": cx})) == by_column(again)
    assert codings_of(cx.load(write(table(**BITS)))) == ()
    with pytest.raises(cx.InputError, match="did not come from files"):
        reread(cx.Dataset([[0, 1]]), coding="additive")


def test_text_traits_and_kinds(load):
    traits = table(state="case Control control Case", site="1 2 3", dose="+ -")
    data = load(PLAIN, traits, ["State", "site", "dose"], covariate_kinds={"site": "categorical"})
    assert [(c.kind, c.labels) for c in data.covariates] == [
        ("binary", ["Control", "case"]),
        ("categorical", ["1", "2", "3"]),
        ("binary", ["-", "+"]),
    ]
