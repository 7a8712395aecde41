"""IDs on several lines, and traits in several files."""

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import colbm_explore as cx

from .writers import CASES, by_column, refusal

pytestmark = pytest.mark.filterwarnings("error")

FOLDER = CASES / "replicates"
GENO = FOLDER / "geno.csv"
MATRIX = "id,a,b\np,0,1\nq,1,1\nr,1,0\n"


def fixed(*arguments, **options):
    """The data after each fix of the error."""
    return [cx.load(*arguments, **options | fix.arguments) for fix in refusal(*arguments, **options).fixes]


@pytest.mark.parametrize("name", ["dup_same.csv", "dup_ungeno.csv"])
def test_repeats_that_change_nothing_just_load(name):
    assert (
        cx.load(GENO, FOLDER / name, "height").y[:, 0].tolist()
        == pd.read_csv(FOLDER / name).height[:40].tolist()
    )


@pytest.mark.parametrize(("name", "by"), [("reps.csv", "rep"), ("envs.csv", "env")])
def test_the_mean_comes_first_and_then_a_trait_for_each(name, by):
    wide = pd.read_csv(FOLDER / name).pivot(index="line", columns=by, values="height")
    mean, split = fixed(GENO, FOLDER / name, covariates="height")
    assert_allclose(mean.y[:, 0], wide.mean(axis=1))
    assert "Took the mean" in mean.report
    assert_allclose(split.traits[[f"height_{level}" for level in wide]], wide)
    assert split.covariate_names == [f"height_{wide.columns[0]}"]


@pytest.mark.parametrize("covariates", [None, "mass"])
def test_a_long_table_is_never_averaged(covariates):
    (data,) = fixed(GENO, FOLDER / "long.csv", covariates=covariates)
    wide = pd.read_csv(FOLDER / "long.csv").pivot(index="line", columns="trait", values="value")
    assert data.traits.to_dict() == wide.to_dict()


def test_a_long_table_may_begin_with_its_trait(write):
    (data,) = fixed(write(MATRIX), write("trait,id,value\nh,p,1\nh,q,2\nh,r,3\nw,q,5\nw,p,4\n", "y.csv"), "w")
    assert (data.row_ids, data.y[:, 0].tolist()) == (["p", "q"], [4, 5])


def test_replicates_within_environments(write):
    lines = [
        f"{name},{sex},{site},{at + more + rep}"
        for at, (name, sex) in enumerate(["pF", "qM", "rF"])
        for site, more in (("Ayr", 10), ("Ely", 20))
        for rep in (0, 1)
    ]
    _, split = fixed(write(MATRIX), write("\n".join(["id,sex,site,y", *lines]), "y.csv"))
    assert split.traits.loc["q"].to_dict() == {"sex": "M", "y_Ayr": 11.5, "y_Ely": 21.5}


def test_a_mean_hides_neither_a_code_nor_text_that_differs(load):
    traits = "id,y,leaf\np,50,red\np,-999,red\nq,60,red\nq,62,blue\nr,70,blue\nr,74,\n"
    with pytest.warns(cx.InputWarning, match="-999 in 1 row") as caught:
        load(MATRIX, traits, "y", repeats="mean")
    data = load(MATRIX, traits, "y", repeats="mean", **caught[0].message.fixes[0].arguments)
    assert data.y[:, 0].tolist() == [50, 61, 72]
    with pytest.warns(cx.InputWarning, match="missing for the 1 ID whose lines differ"):
        assert data.with_covariates("leaf").row_ids == ["p", "r"]


def test_repeated_samples_keep_their_ids(write):
    matrix = write("id,u,v,w\np,AG,NN,AA\nq,AA,CC,AA\np,AG,CT,AG\nr,AA,CC,AG\n")
    merged, kept = fixed(matrix, write("id,y\nr,3\nq,2\np,1\n", "y.csv"), "y")
    assert (merged.row_ids, by_column(merged)) == (["p", "q", "r"], {"u": "100", "v": "100", "w": "-01"})
    assert (kept.row_ids, kept.y[:, 0].tolist()) == (["p", "q", "p#2", "r"], [1, 2, 1, 3])


def test_two_files_of_traits():
    data = cx.load(GENO, [FOLDER / "pheno.csv", FOLDER / "covar.csv"], ["height", "age"])
    assert (data.shape, data.y[1].tolist()) == ((40, 8), [54.6, 21])
    assert eval(data.source, {"cx": cx}).y.tolist() == data.y.tolist()


def test_files_that_share_a_trait_or_lack_a_row(write):
    files = [write("id,y,z\np,1,5\nq,2,6\n", "a.csv"), write("who;z;y\nr;7,5;3\nq;0;2\n", "b.csv")]
    data = cx.load(write(MATRIX), files, "y")
    assert data.traits.fillna(-1).to_dict("list") == {
        "y": [1, 2, 3],
        "z": [5, 6, -1],
        "z (b.csv)": [-1, 0, 7.5],
    }
    with pytest.warns(cx.InputWarning, match="other values of 'z'"):
        data.with_covariates("z")


def test_a_fix_is_for_one_file_alone(write):
    files = [write("id,y\np,1\nq,2\nr,3\n", "a.csv"), write("old,new,z\np,q,1\nq,r,2\nr,p,4\n", "b.csv")]
    assert [data.y.T.tolist() for data in fixed(write(MATRIX), files, ["y", "z"])] == [
        [[1, 2, 3], [1, 2, 4]],
        [[1, 2, 3], [4, 1, 2]],
    ]


def test_text_traits_with_no_header():
    data = cx.load(GENO, FOLDER / "headerless.txt", "phenotype")
    assert (data.shape, data.traits["phenotype"].iloc[:2].tolist()) == ((40, 8), ["Rose", "Tulip"])
