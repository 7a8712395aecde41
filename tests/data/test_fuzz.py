"""Damaged files, drawn from a seed. Only InputError may come out."""

import random
import re

import pytest

import colbm_explore as cx
from colbm_explore.io.formats import FORMATS
from colbm_explore.io.loading import LoadCall

from .test_cases import TRAITS
from .test_files import sample_of

pytestmark = pytest.mark.filterwarnings("error")

DRAWS = 25
WORDS = [
    "",
    "NA",
    "-9",
    "-1",
    "0",
    "1",
    "2",
    "0.5",
    "1e999",
    "9" * 400,
    "²",
    "٣",
    "AG",
    "0/1",
    "1/",
    "*",
    "#",
    '"',
    "\0",
    "é",
]
WORDS += [
    "id",
    "y",
    "S1",
    "chr",
    "pos",
    "ref",
    "alt",
    "IID",
    "Pop",
    "SNP",
    "00010100",
    ",",
    "\t",
    " ",
    ";",
    "\n",
    "[",
    "{",
]
OPTIONS = [
    *({"coding": coding} for coding in ("presence", "presence", "additive", "recessive")),
    *({"markers_in": side} for side in ("rows", "columns")),
    *({"header_line": line} for line in (0, 2)),
    *({"id_column": name} for name in (False, "y")),
    *({name: True} for name in ("round_dosages", "missing_as_reference")),
    {"counted_allele": "alt"},
    {"first_data_line": 3},
    {"trait_columns": ["y"]},
    {"descriptor_columns": ["S1"]},
]


def damaged(content, rng):
    for _ in range(rng.choice([0, 1, 1, 2, 4])):
        parts = content.splitlines(True) if rng.random() < 0.3 else re.split(rb"([,\t \n])", content)
        if not parts:
            break
        at, other = rng.randrange(min(len(parts), rng.choice([12, 10**6]))), rng.randrange(len(parts))
        parts[at] = rng.choice(
            [
                b"",
                parts[other],
                parts[at] * 2,
                parts[at][:-1],
                rng.randbytes(1),
                *(rng.choice(WORDS).encode() for _ in range(4)),
            ]
        )
        content = b"".join(parts[: other + 1] if rng.random() < 0.1 else parts)
    return content


def try_damage(path, folder, seed):
    """Load the set once, with one of its files or the traits damaged. True if it loads."""
    rng = random.Random(seed)
    (traits := folder / "traits.csv").write_bytes(TRAITS.read_bytes())
    victim = rng.choice([path, path, *sorted(folder.iterdir())])
    whole = victim.read_bytes()
    victim.write_bytes(damaged(whole, rng))
    options = {
        name: value for option in rng.sample(OPTIONS, rng.randrange(3)) for name, value in option.items()
    }
    if rng.random() < 0.15:
        options["file_format"] = rng.choice(list(FORMATS))
    has_traits = victim == traits or rng.random() < 0.2
    try:
        data = LoadCall(path, traits if has_traits else None, ["y"] * has_traits, options).run()
    except cx.InputError:
        return False
    finally:
        victim.write_bytes(whole)
    assert data.shape == (len(data.traits), len(data.column_info))
    return True


# BCF, .pgen and HDF5 are decoded by compiled libraries, and not by readers of our own.
@pytest.mark.parametrize(
    "name", [*(name for name in FORMATS if name not in ("bcf", "pgen")), "csv", "traw", "two columns"]
)
def test_only_input_errors_come_out(name, tmp_path):
    path = sample_of(name, tmp_path)
    outcomes = {try_damage(path, tmp_path, f"{name}{draw}") for draw in range(DRAWS)}
    assert outcomes == {True, False}
