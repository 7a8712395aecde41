import re
import subprocess
import sys
from pathlib import Path
from unittest.mock import Mock

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from sklearn.linear_model import LogisticRegression

import colbm_explore as cx
from colbm_explore.analysis import association, scores
from colbm_explore.commands import analysing
from colbm_explore.report import page as report
from tests.widgets.tables import planted

FIT = "fit geno.csv traits.csv --covariate height"
OUT = Path("colbm-results")


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.slow
def test_a_fixed_fit_writes_what_python_gives(study):
    line = "fit geno.csv -g 2 --d 3 traits.csv --covariate height"
    done = subprocess.run([sys.executable, "-m", "colbm_explore", *line.split()], capture_output=True)
    # Every column of this study has an effect, which a test cannot tell from inflation.
    unexpected = [line for line in done.stderr.splitlines() if b"is inflated" not in line]
    assert (done.returncode, unexpected) == (0, [])
    assert b"Matched 90 rows" in done.stdout
    model = cx.CoLBM(2, 3).fit(study)
    np.testing.assert_array_equal(cx.load_model(OUT / "model.colbm").coef_, model.coef_)
    rows, columns = (pd.read_csv(OUT / f"{side}_labels.csv", index_col=0) for side in ("row", "column"))
    assert rows.group.to_dict() == dict(zip(study.row_ids, model.row_labels_, strict=True))
    assert columns.cluster.to_dict() == dict(zip(study.column_ids, model.column_labels_, strict=True))
    scores = cx.influence(model, study)
    np.testing.assert_allclose(pd.read_csv(OUT / "influence.csv")[scores.columns], scores)
    assert "data:image/png" in (OUT / "report.html").read_text("utf-8")


def test_a_search_with_every_option(study, command, no_plots):
    options = "--column-offsets --covariate-weight paper --seed 5 --n-init 2 --max-iter 300 --jobs 1"
    done = command(f"{FIT} -g 2 -d 1-2,4 {options} --permutations 5 --cut 0.5 -o a/b -q")
    assert (done.status, done.out) == (0, "")
    model, table = cx.load_model("a/b/model.colbm"), pd.read_csv("a/b/bic.csv")
    expected = {"column_offsets": True, "covariate_weight": "paper", "random_state": 5, "n_init": 2}
    assert model.get_params().items() >= (expected | {"max_iter": 300}).items()
    assert table.d.tolist() == [1, 2, 4]
    assert model.bic_ == pytest.approx(table.bic.min())
    tests = pd.read_csv("a/b/association.csv", index_col=0)
    np.testing.assert_allclose(tests, cx.associate(model, study, 5, 5, cut=0.5, progress=False))
    assert "p_clustered_naive_invalid" in tests


def test_a_warning_is_one_line(study, command, no_plots):
    done = command(f"{FIT} -g 2 -d 1-2 --no-effects")
    assert done.status == 0
    assert done.err.startswith("colbm-explore: warning: The best fit has d = 2, on the edge")
    assert done.err.count("\n") == 1


def test_nothing_is_overwritten_unless_told(study, command, no_plots):
    command(f"{FIT} -g 2 -d 2-4")
    (OUT / "notes.txt").write_text("mine")
    before = contents(OUT)
    refused = command(f"{FIT} -g 1 -d 1")
    assert (refused.status, refused.out) == (1, "")
    assert "--overwrite" in refused.err
    assert contents(OUT) == before
    assert command(f"{FIT} -g 1 -d 500 --overwrite").status == 1
    assert contents(OUT) == before

    assert command(f"{FIT} -g 1 -d 1 --overwrite").status == 0
    assert cx.load_model(OUT / "model.colbm").g == 1
    assert set(before) - set(contents(OUT)) == {"bic.csv"}


def test_an_input_is_never_overwritten(study, command):
    Path("geno.csv").rename("influence.csv")
    done = command("fit influence.csv -g 1 -d 1 -o . --overwrite")
    assert done.status == 1
    assert "is an input" in done.err


def test_an_interrupt_keeps_the_shuffles_that_are_done(study, command, no_plots, monkeypatch):
    shuffles = association._shuffles

    def interrupted(*arguments):
        yield next(shuffles(*arguments))
        raise KeyboardInterrupt

    monkeypatch.setattr(association, "_shuffles", interrupted)
    done = command(f"{FIT} -g 2 -d 3 --permutations 50")
    assert done.status == 130
    assert "1 of the 50" in done.err
    assert pd.read_csv(OUT / "association.csv").p_evidence.min() == 0.5


def test_names_stay_text_in_the_terminal_and_the_tables(study, command, no_plots):
    Path("odd.csv").write_text("id,=A1,b,\x1b[2Jy\n@SUM(1),0,1,0.5\nq,1,0,1.5\nr,1,1,2.5\n")
    done = command("fit odd.csv -g 1 -d 1 --covariate \x1b[2Jy")
    assert done.status == 0
    assert "\x1b" not in done.out + done.err
    assert pd.read_csv(OUT / "row_labels.csv").row[0] == "'@SUM(1)"
    assert pd.read_csv(OUT / "influence.csv").column[0] == "'=A1"


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("fit", 1, "Give a FILE"),
        ("fit absent.csv", 1, "absent.csv"),
        ("fit geno.csv traits.csv", 1, "traits.csv would go unused. Choose from 'height', 'age'"),
        ("fit geno.csv --permutations 9", 1, "nothing to test"),
        ("fit geno.csv traits.csv --covariate weight", 1, "no trait 'weight'"),
        ("fit geno.csv --example permeability", 1, "not both"),
        ("fit --example permeability --min-frequency 0.1", 1, "--min-frequency is for files"),
        ("fit geno.csv --traits-sheet a", 1, "no such file is given"),
        (f"{FIT} --min-frequency 0.9", 1, "--min-frequency must be a share"),
        (f"{FIT} --transform log --transform age=log", 1, "one --transform"),
        (f"{FIT} --covariate-weight -1", 1, "--covariate-weight must be"),
        (f"{FIT} -g 91 -d 2", 1, "more than the 90 rows"),
        (f"{FIT} --jobs 0", 1, "no worker"),
        (f"{FIT} -o geno.csv/out", 1, "geno.csv is not a folder"),
        (f"{FIT} -g 4-2", 2, "'4-2' is not a size"),
        (f"{FIT} -d 0", 2, "'0' is not a size"),
        (f"{FIT} --permutations -1", 2, "at least 0"),
        (f"{FIT} --colour", 2, "unrecognized"),
        (f"{FIT} --tol -1", 1, "--tol must be"),
        (f"{FIT} --n-init many", 2, "'many' is not a whole number"),
        (f"{FIT} --algorithm em", 2, "invalid choice"),
        (f"{FIT} --covariate-kind binary", 1, "--covariate-kind NAME=VALUE"),
        (f"{FIT} --traits-header-line x", 1, "--traits-header-line cannot be 'x'"),
        (f"{FIT} --adjust sex", 1, "'sex'"),
        (f"{FIT} --adjust age --no-effects", 1, "--no-effects leaves out"),
        ("fit geno.csv traits.csv --adjust age", 1, "nothing to test"),
        (f"{FIT} --kinship lokko", 1, "auto, all, loco, none or a file"),
        (f"{FIT} --kinship geno.csv", 1, "no table of kinship"),
        (f"{FIT} --known-rows breed", 1, "no trait 'breed'"),
        (f"{FIT} --known-rows age", 1, "too many"),
        (f"{FIT} --populations age", 1, "too many"),
        ("fot", 2, "invalid choice"),
    ],
)
def test_an_error_is_one_message_and_writes_nothing(study, command, line, status, message):
    done = command(line)
    assert (done.status, done.err.count("\n")) == (status, 1)
    assert message in done.err
    assert not OUT.exists()


def test_a_bug_is_one_message_too_unless_debugging(study, command, monkeypatch):
    monkeypatch.setattr(cx.CoLBM, "fit", lambda *_: 1 / 0)
    assert "Unexpected ZeroDivisionError" in command(f"{FIT} -g 1 -d 1").err
    monkeypatch.setenv("COLBM_EXPLORE_DEBUG", "1")
    with pytest.raises(ZeroDivisionError):
        command(f"{FIT} -g 1 -d 1")


def test_effects_and_loci_are_those_of_python(study, command, no_plots):
    assert "associated with height" in command(f"{FIT} -g 2 -d 3 --adjust age --kinship none").out
    table = cx.effects(cx.CoLBM(2, 3).fit(study), study, adjust=["age"], kinship=None)
    np.testing.assert_allclose(pd.read_csv(OUT / "effects.csv")[table.columns], table)
    assert pd.read_csv(OUT / "loci.csv").lead.tolist() == cx.loci(table, study).lead.tolist() != []
    assert command(f"{FIT} -g 2 -d 3 --no-effects --overwrite").status == 0
    assert not {"signals.csv", "effects.csv", "loci.csv"} & set(contents(OUT))


def test_the_signals_of_several_traits_are_printed_and_written(command, no_plots, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    data = planted()
    data.column_info["chromosome"] = data.column_info.chromosome.replace("chr2", "chrX")
    monkeypatch.setattr(analysing.DataSource, "read", lambda *_: data)
    Path("genes.bed").write_text("10\t30000\t32000\t=dw1\n")
    line = "fit --example permeability -g 2 -d 2 --phenotype height --phenotype status --genes genes.bed"
    done = command(f"{line} --groups-from matrix")
    model = cx.load_model(OUT / "model.colbm")
    assert model.grouping_note_ in done.out
    assert "with height, adjusted for sex" in done.out
    assert "Gene there: =dw1." in done.out
    assert done.err.count("genes.bed has nothing on 2 chromosomes") == 1
    expected, written = cx.signals(model, data, ["height", "status"]), pd.read_csv(OUT / "signals.csv")
    assert list(written)[: expected.shape[1]] == list(expected)
    np.testing.assert_allclose(written[["effect", "se", "p"]], expected[["effect", "se", "p"]])
    assert (written.genes[0], written.counted_allele[0], written.unit[0]) == (
        "'=dw1",
        "G",
        "height, per copy",
    )
    scans = pd.read_csv(OUT / "scan.csv")
    np.testing.assert_allclose(scans.p[scans.trait == "status"], cx.column_scan(expected, "status").p)
    assert len(scans) == 240
    done = command(f"{line} --ignore-sex --overwrite")
    assert "adjusted for sex" not in done.out
    assert "sex was not adjusted for" in done.err


@pytest.mark.parametrize("index_label", ["id", False])
def test_a_file_of_kinship_is_joined_by_id(study, command, no_plots, index_label):
    ids = study.row_ids
    kinship = pd.DataFrame(np.kron(np.eye(30), np.ones((3, 3))) + np.eye(90), ids, ids)
    order = np.random.default_rng(0).permutation(90)
    kinship.iloc[order, order].to_csv("k.tsv", sep="\t", index_label=index_label)
    assert command(f"{FIT} -g 1 -d 2 --kinship k.tsv").status == 0
    table = cx.effects(cx.CoLBM(1, 2).fit(study), study, kinship=kinship.to_numpy())
    np.testing.assert_allclose(pd.read_csv(OUT / "effects.csv").p_mixed, table.p_mixed, rtol=1e-4)


def test_a_missing_code_in_an_adjusting_trait_is_warned_of_once(study, command, no_plots):
    traits = pd.read_csv("traits.csv", index_col=0)
    traits.assign(age=traits.age.mask(traits.age < 24, -999)).to_csv("traits.csv")
    done = command(f"{FIT} -g 1 -d 2 --adjust age")
    assert ["--missing-value" in line for line in done.err.splitlines() if "999" in line] == [True]
    assert re.search(
        r'Caution">Caution.{1,80}Trait.{1,200}999', (OUT / "report.html").read_text("utf-8"), re.S
    )


def test_known_rows_come_from_a_trait(study, command, no_plots):
    traits = pd.read_csv("traits.csv", index_col=0).assign(site=[1, 7, 12, np.nan, 7] * 18)
    traits.to_csv("traits.csv")
    assert command(f"{FIT} -d 2 --known-rows site").status == 0
    groups = pd.read_csv(OUT / "row_labels.csv", index_col=0).group
    assert groups.groupby(traits.site).unique().map(list).to_dict() == {1: [0], 7: [1], 12: [2]}
    assert cx.load_model(OUT / "model.colbm").g == 3


def test_the_new_options_reach_the_model(study, command, no_plots):
    options = "--algorithm cem --search thorough --max-starts 6 --tol 0.001 --no-split-merge --replication"
    done = command(f"{FIT} -g 2 -d 3 {options}")
    expected = {"algorithm": "cem", "search": "thorough", "max_starts": 6, "tol": 0.001, "split_merge": False}
    assert cx.load_model(OUT / "model.colbm").get_params().items() >= expected.items()
    table = cx.replication(study, progress=False)
    np.testing.assert_allclose(pd.read_csv(OUT / "replication.csv").agreement, table.agreement)
    assert table.attrs["recommendation"] in done.out


def test_the_columns_are_scored_once(study, command, monkeypatch):
    calls, original = [], scores._log_likelihoods
    monkeypatch.setattr(scores, "_log_likelihoods", lambda *given: calls.append(1) or original(*given))

    def draw_influence_alone(_, plot, *arguments, **options):
        return plot is cx.plots.influence and plot(*arguments, Figure().add_subplot(), **options)

    monkeypatch.setattr(report, "_picture", draw_influence_alone)
    assert (command(f"{FIT} -g 2 -d 3").status, calls) == (0, [1])


def test_an_interrupt_of_the_effects_keeps_the_fit(study, command, no_plots, monkeypatch):
    monkeypatch.setattr(analysing, "effects", Mock(side_effect=KeyboardInterrupt))
    assert command(f"{FIT} -g 2 -d 3").status == 130
    assert {"model.colbm", "report.html"} <= set(contents(OUT))


@pytest.mark.parametrize("files", ["c1.vcf c2.vcf traits.csv --covariate height", "c?.vcf", "c1.vcf c2.vcf"])
def test_several_files_or_a_pattern(study, command, no_plots, files):
    head = "##fileformat=VCFv4.2\n#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT " + " ".join(study.row_ids)
    for chromosome, cells in enumerate(study.to_numpy().T[:2], 1):
        calls = " ".join(f"0/{cell:.0f}" for cell in cells)
        text = f"{head}\n{chromosome} 5 v{chromosome} A G . . . GT {calls}\n"
        Path(f"c{chromosome}.vcf").write_text(text.replace(" ", "\t"))
    assert command(f"fit {files} -g 1 -d 1").status == 0
    columns = pd.read_csv(OUT / "influence.csv")
    assert (columns.column.tolist(), columns.counted_allele.tolist()) == (["v1", "v2"], ["G", "G"])
    np.testing.assert_allclose(columns.frequency, study.to_numpy()[:, :2].mean(axis=0))


@pytest.mark.slow
def test_asthma_goes_from_its_file_to_a_report(public_data, command, tmp_path):
    path = (public_data / "asthma" / "asthma.csv").resolve()
    flags = "--covariate casecontrol --coding additive --adjust country -g 2 -d 4"
    done = command(f"fit {flags}", str(path), "-o", str(tmp_path))
    assert (done.status, done.err) == (0, "")
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "No column is associated with casecontrol" in page
    assert "adjusted for country" in page
    assert "Odds ratio (95% CI)" in page

    # A plain logistic regression on the file's own text, without the countries that have only cases.
    people, line = pd.read_csv(path), pd.read_csv(tmp_path / "effects.csv", index_col=0).loc["rs184448"]
    people = people[people.groupby("country").casecontrol.transform("nunique") == 2].dropna(subset="rs184448")
    design = np.c_[people.rs184448.str.count(line.counted_allele), pd.get_dummies(people.country)]
    plain = LogisticRegression(C=1e9, fit_intercept=False, tol=1e-8, max_iter=999).fit(
        design, people.casecontrol
    )
    assert line.effect == pytest.approx(plain.coef_[0, 0], abs=0.03)
    assert abs(line.effect) > 0.2
