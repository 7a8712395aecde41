"""`colbm-explore fit`: from files to a folder of results."""

from __future__ import annotations

import argparse
import re
from pathlib import Path

from ..errors import InputError
from ..model.options import MODEL_OPTIONS
from . import reading
from .flags import add_option, at_least, checked

SUMMARY = "Fit a model, find the signals, and write the tables and an HTML report."
_KINSHIPS = ("auto", "all", "loco", "none")
# g and d take ranges here, so they have flags of their own.
_OPTIONS = [
    option for name, option in MODEL_OPTIONS.items() if "command" in option.offered and name not in ("g", "d")
]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s FILE [FILE ...] [TRAITS] --covariate NAME [-g N] [-d N] [other flags]"
    add = parser.add_argument_group("results").add_argument
    add("-o", "--out", default="colbm-results", metavar="DIR", help="Their folder. Default: colbm-results.")
    add("--overwrite", action="store_true", help="Replace the results that DIR holds.")
    add("-q", "--quiet", action="store_true", help="Print only warnings and errors.")

    model = parser.add_argument_group("model")
    add = model.add_argument
    searched = "one number, or several to search by BIC, as in 2-6 or 2,4,8"
    add("-g", "--g", type=_sizes, metavar="N", help=f"Row groups: {searched}. Default: 1-4.")
    add("-d", "--d", type=_sizes, metavar="N", help="Column clusters, likewise. Default: 1-14.")
    for option in _OPTIONS:
        add_option(model, option)
    add(
        "--known-rows", metavar="TRAIT", help="Take the groups from this trait; rows that lack it are placed."
    )

    add = parser.add_argument_group("signals").add_argument
    add(
        "--phenotype",
        action="append",
        metavar="TRAIT",
        help="A trait to test. Repeatable. Default: the first covariate.",
    )
    add("--level", metavar="TEXT", help="The level of that trait that counts as a case.")
    add("--adjust", action="append", metavar="TRAIT", help="A trait to adjust for, such as age. Repeatable.")
    add("--ignore-sex", action="store_true", default=None, help="Do not adjust for sex where there is an X.")
    add(
        "--kinship",
        metavar="{" + ",".join(_KINSHIPS) + ",FILE}",
        help="Relatedness. A file is a square table, or lines of ID, ID and value. Default: auto.",
    )
    add("--genes", metavar="FILE", help="A GFF3, GTF or BED file, to name the genes at each signal.")
    add("--no-effects", action="store_true", help="Test no column.")

    add = parser.add_argument_group("further checks").add_argument
    add("--replication", action="store_true", help="See at which g two halves of the columns agree.")
    add("--populations", metavar="TRAIT", help="Show the groups beside this trait of known populations.")
    add("--permutations", type=at_least(0), metavar="N", help="Also run the paper's tests, with N shuffles.")
    add("--cut", type=float, default=0.0, metavar="Y", help="The cut of their binary phenotype. Default: 0.")
    reading.add_arguments(parser)


def _sizes(text: str) -> list[int]:
    sizes: set[int] = set()
    for part in text.split(","):
        ends = re.fullmatch(r"\s*(\d{1,5})(?:-(\d{1,5}))?\s*", part)
        if not ends or not 1 <= int(ends[1]) <= int(ends[2] or ends[1]):
            raise argparse.ArgumentTypeError(f"{text!r} is not a size such as 3, 2-6 or 2,4,8")
        sizes.update(range(int(ends[1]), int(ends[2] or ends[1]) + 1))
    return sorted(sizes)


def run(arguments: argparse.Namespace) -> int:
    source, given = reading.source_of(arguments), vars(arguments)
    if arguments.n_jobs == 0:
        raise InputError("--jobs 0 leaves no worker. Give 1 or more, or -1 for one on each core.")
    options = {
        option.name: checked(option, given[option.name])
        for option in _OPTIONS
        if given[option.name] is not None
    }
    if arguments.kinship not in (None, *_KINSHIPS):
        arguments.kinship = Path(arguments.kinship).expanduser()
        if not arguments.kinship.is_file():
            raise InputError(
                f"--kinship takes {', '.join(_KINSHIPS)} or a file, and {arguments.kinship} is none."
            )
    # Imported last, so that --help and a mistyped flag need not wait for NumPy.
    from .analysing import analyse

    return analyse(source, options, arguments)
