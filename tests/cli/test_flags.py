"""The flags follow from the declared options, and advice is written in them."""

import errno
import inspect
import io
import re
import shlex
import subprocess
import sys
from pathlib import Path
from unittest.mock import Mock

import pandas as pd
import pytest

import colbm_explore as cx
from colbm_explore import cli
from colbm_explore.commands import console, fit, reading
from colbm_explore.commands.flags import as_flags, in_flags
from colbm_explore.errors import Fix
from colbm_explore.options import Option

LOAD_ARGUMENTS = {
    "covariates": ["x", "-y", "a b"],
    "coding": "additive",
    "counted_allele": "alt",
    "transform": {"a=b": "log"},
    "covariate_kinds": {"x": "ordinal"},
    "min_frequency": 0.1,
    "max_missing": 0.2,
    "file_format": "table",
    "markers_in": "rows",
    "id_column": (False, "it's"),
    "loose_ids": True,
    "trait_columns": ["t"],
    "descriptor_columns": ["$HOME"],
    "missing_values": ["-9", "-", "-nan"],
    "recode": {"-1": "0", "": "1"},
    "missing_as_reference": True,
    "round_dosages": True,
    "repeats": "mean",
    "split_by": ["site", "year"],
    "repeated_samples": "merge",
    "date_order": "day-first",
    "ploidy": 4,
    "header_line": (3, None),
    "first_data_line": (None, 4),
    "sheet": "S",
    "separator": ("\t", ";"),
    "decimal": (None, ","),
    "encoding": "cp1252",
}


def test_every_argument_of_load_comes_back_from_its_flags():
    words = ["fit", "a.csv", "b.csv", *shlex.split(as_flags(LOAD_ARGUMENTS))]
    assert reading.source_of(cli._parse(words)).options == LOAD_ARGUMENTS
    assert set(inspect.signature(cx.load).parameters) - set(LOAD_ARGUMENTS) == {"path", "traits", "progress"}


@pytest.mark.parametrize(
    ("arguments", "flags"),
    [
        ({"coding": "presence"}, "--coding presence"),
        ({"id_column": ..., "loose_ids": True}, "--id-column --loose-ids"),
        ({"missing_values": ["n a", -9]}, "--missing-value 'n a' --missing-value -9"),
        ({"recode": {"": 0}}, "--recode '' 0"),
        ({"random_state": 3, "split_merge": False}, "--seed 3 --no-split-merge"),
        ({"kinship": None}, "--kinship none"),
        ({"transform": None}, "no --transform"),
    ],
)
def test_only_the_fix_is_reworded(arguments, flags):
    cause = "The sheet 'sheet=1' of max_iter.csv is odd."
    assert in_flags(cx.InputError(cause, Fix("Mend it", arguments))) == f"{cause} Mend it with {flags}."


def test_a_new_option_needs_no_edit_here(command, monkeypatch):
    option = Option("step_size", 0.5, "Step", "Move 50% at most.", parse=float)
    monkeypatch.setattr(fit, "_OPTIONS", [*fit._OPTIONS, option])
    assert cli._parse(["fit", "--step-size", "0.2"]).step_size == 0.2
    assert "Move 50% at most. Default: 0.5." in command("fit -h").out


def test_the_flags_that_an_error_names_do_settle_it(study, command, no_plots):
    Path("signed.csv").write_text("id,a,b\np,-1,1\nq,0,-1\nr,1,-1\ns,-1,0\n")
    advice = "--recode -1 0 --recode 0 1 --recode 1 2"
    assert advice in command("fit signed.csv -g 1 -d 1").err
    assert command(f"fit signed.csv -g 1 -d 1 {advice}").status == 0
    assert pd.read_csv("colbm-results/influence.csv").frequency.tolist() == [0.5, 0.5]


def test_a_fit_that_did_not_converge_advises_flags_that_exist(study, command, no_plots):
    done = command("fit geno.csv -g 2 -d 3 --init random --max-iter 1")
    advised = set(re.findall(r"--[a-z-]+", done.err))
    assert "--max-iter" in advised
    assert advised <= set(re.findall(r"--[a-z-]+", command("fit -h").out))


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


def test_advice_on_windows_is_quoted_for_cmd(monkeypatch):
    monkeypatch.setattr(console, "sys", Mock(platform="win32"))
    arguments = {"missing_values": ["n a", "", 'a"b', "a b\\"], "separator": "|", "sheet": "S1"}
    assert as_flags(arguments).split("--missing-value ")[1:] == [
        '"n a" ',
        '"" ',
        '"a""b" ',
        '"a b\\\\" --separator "|" --sheet S1',
    ]


def test_a_legacy_code_page_takes_every_character(monkeypatch):
    content = io.BytesIO()
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(content, "cp437", newline="\n"))
    console.prepare_streams()
    console.say("3 × 4, λ = −1, é, 水")
    assert content.getvalue().decode("cp437") == "3 x 4, lambda = -1, é, \\u6c34\n"


@pytest.mark.parametrize("code", [errno.EPIPE, errno.EINVAL])
def test_a_closed_pipe_does_not_end_the_work(code, tmp_path, monkeypatch):
    with open(tmp_path / "pipe", "w") as pipe:
        monkeypatch.setattr(
            sys, "stdout", Mock(write=Mock(side_effect=OSError(code, "")), fileno=pipe.fileno)
        )
        console.say("unread")
        pipe.write("later")
    assert (tmp_path / "pipe").read_text() == ""


def test_a_folder_that_only_seems_writable_is_refused_first(study, command, monkeypatch):
    monkeypatch.setattr(Path, "touch", Mock(side_effect=PermissionError))  # os.access still says yes
    done = command("fit geno.csv -g 1 -d 1")
    assert (done.out, "is not writable" in done.err) == ("", True)


def test_an_input_is_known_under_another_name(study, command):
    Path("influence.csv").hardlink_to("geno.csv")  # as a name in another case is on Windows and macOS
    assert "is an input" in command("fit geno.csv -g 1 -d 1 -o . --overwrite").err


@pytest.mark.parametrize(
    ("words", "matrix", "traits"),
    [
        ("chr1.csv height.csv sex.csv", ["chr1.csv"], ["height.csv", "sex.csv"]),
        ("chr1.csv chr2.csv sex.csv height.csv", ["chr1.csv", "chr2.csv"], ["sex.csv", "height.csv"]),
        ("chr1.csv height.csv --traits chr2.csv", ["chr1.csv", "height.csv"], "chr2.csv"),
    ],
)
def test_tables_of_traits_are_told_from_tables_of_markers(tmp_path, monkeypatch, words, matrix, traits):
    monkeypatch.chdir(tmp_path)
    for name, content in {
        "chr1": "id,u,v\np,0,1\nq,2,1\n",
        "chr2": "id,w,x\np,0,2\nq,1,1\n",
        "height": "id,height\nq,1.5\np,1.7\n",
        "sex": "id,sex\np,1\nq,2\n",
    }.items():
        (tmp_path / f"{name}.csv").write_text(content)
    source = reading.source_of(cli._parse(["fit", *words.split()]))
    assert (source.matrix, source.traits) == (matrix, traits)


def test_a_value_for_each_file_and_an_empty_list_come_back_from_their_flags():
    arguments = {"sheet": ("A", None, "C"), "trait_columns": []}
    words = ["fit", "a.csv", "--traits", "b.csv", "--traits", "c.csv", *shlex.split(as_flags(arguments))]
    assert reading.source_of(cli._parse(words)).options == arguments
