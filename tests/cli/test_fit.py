import inspect
import re
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import colbm_explore as cx
from colbm_explore import cli
from colbm_explore.analysis import association
from colbm_explore.commands import reading
from colbm_explore.commands.console import in_flags
from colbm_explore.report import page as report

FIT = "fit geno.csv traits.csv --covariate height"
OUT = Path("colbm-results")


@pytest.fixture
def no_figures(monkeypatch):
    """Drawing takes most of a run's time, and has its own tests."""
    monkeypatch.setattr(report, "_picture", lambda *_, **__: "")


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_fixed_fit_writes_what_python_gives(study):
    line = "fit geno.csv -g 2 --d 3 traits.csv --covariate height"
    done = subprocess.run([sys.executable, "-m", "colbm_explore", *line.split()], capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")
    assert b"Matched 90 rows" in done.stdout
    model = cx.CoLBM(2, 3).fit(study)
    np.testing.assert_array_equal(cx.load_model(OUT / "model.colbm").coef_, model.coef_)
    rows, columns = (pd.read_csv(OUT / f"{side}_labels.csv", index_col=0) for side in ("row", "column"))
    assert rows.group.to_dict() == dict(zip(study.row_ids, model.row_labels_, strict=True))
    assert columns.cluster.to_dict() == dict(zip(study.column_ids, model.column_labels_, strict=True))
    scores = cx.influence(model, study)
    np.testing.assert_allclose(pd.read_csv(OUT / "influence.csv")[scores.columns], scores)
    assert "data:image/png" in (OUT / "report.html").read_text("utf-8")


def test_a_search_with_every_option(study, command, no_figures):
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


def test_a_warning_is_one_line(study, command, no_figures):
    done = command(f"{FIT} -g 2 -d 1-2")
    assert done.status == 0
    assert done.err.startswith("colbm-explore: warning: The best fit has d = 2, on the edge")
    assert done.err.count("\n") == 1


def test_nothing_is_overwritten_unless_told(study, command, no_figures):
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


def test_an_interrupt_keeps_the_shuffles_that_are_done(study, command, no_figures, monkeypatch):
    shuffles = association._shuffles

    def interrupted(*arguments):
        yield next(shuffles(*arguments))
        raise KeyboardInterrupt

    monkeypatch.setattr(association, "_shuffles", interrupted)
    done = command(f"{FIT} -g 2 -d 3 --permutations 50")
    assert done.status == 130
    assert "1 of the 50" in done.err
    assert pd.read_csv(OUT / "association.csv").p_evidence.min() == 0.5


def test_names_stay_text_in_the_terminal_and_the_tables(study, command, no_figures):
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


def test_every_argument_of_load_has_a_flag():
    line = """fit a b --covariate x --covariate y --coding recessive --counted-allele alt --transform y=log
        --min-frequency 0.1 --max-missing 0.2 --no-id-column --traits-id-column IID --loose-ids
        --trait-column t --markers-in rows --missing-value -9 --recode -1 0 --recode '' 1 --sheet S
        --separator tab --traits-separator ';' --traits-decimal , --encoding cp1252"""
    options = reading.source_of(cli._parse(shlex.split(line))).options
    assert options == {
        **{"covariates": ["x", "y"], "coding": "recessive", "counted_allele": "alt"},
        **{"transform": {"y": "log"}, "min_frequency": 0.1, "max_missing": 0.2, "loose_ids": True},
        **{"id_column": (False, "IID"), "trait_columns": ["t"], "markers_in": "rows", "sheet": "S"},
        **{"missing_values": ["-9"], "recode": {"-1": "0", "": "1"}, "separator": ("\t", ";")},
        **{"decimal": (None, ","), "encoding": "cp1252"},
    }
    assert set(inspect.signature(cx.load).parameters) - set(options) == {"path", "traits", "progress"}


def test_the_flags_that_an_error_names_do_settle_it(study, command, no_figures):
    Path("signed.csv").write_text("id,a,b\np,-1,1\nq,0,-1\nr,1,-1\ns,-1,0\n")
    advice = "--recode -1 0 --recode 0 1 --recode 1 2"
    assert advice in command("fit signed.csv -g 1 -d 1").err
    assert command(f"fit signed.csv -g 1 -d 1 {advice}").status == 0
    assert pd.read_csv(OUT / "influence.csv").frequency.tolist() == [0.5, 0.5]


@pytest.mark.parametrize(
    ("python", "shell"),
    [
        ('For counts, pass coding="presence".', "For counts, pass --coding presence."),
        ("with id_column=, or pass id_column=False.", "with --id-column, or pass --no-id-column."),
        ("pass loose_ids=True", "pass --loose-ids"),
        ("pass missing_values=['n a', -9].", "pass --missing-value 'n a' --missing-value -9."),
        ('pass recode={"": 0}.', "pass --recode '' 0."),
        ("twice with sheet=(matrix, traits).", "twice with --sheet and --traits-sheet."),
        ("Raise max_iter or tol.", "Raise --max-iter or tol."),
        ("The sheet 'sheet=1' of max_iter.csv", "The sheet 'sheet=1' of max_iter.csv"),
    ],
)
def test_advice_is_put_in_flags(python, shell):
    assert in_flags(python) == shell


def test_help_loads_no_heavy_library():
    script = "import sys, colbm_explore.cli as c; c._parse(['fit']); print('numpy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "False"


@pytest.mark.parametrize("name", ["fit", "lab", "app"])
def test_the_manual_names_every_flag(command, name, monkeypatch):
    monkeypatch.setenv("COLUMNS", "300")  # so that no flag is wrapped at a hyphen
    manual = (Path(__file__).resolve().parents[2] / "docs" / "command-line.md").read_text("utf-8")
    flags, documented = (
        set(re.findall(r"--[a-z][a-z-]*", text)) for text in (command(f"{name} -h").out, manual)
    )
    assert "--help" in flags
    assert flags <= documented
