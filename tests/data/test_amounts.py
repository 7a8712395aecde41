"""Amounts that are written as text, and the checks of a trait's values."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import colbm_explore as cx
from colbm_explore.io.loading import doubts_about, reread

from .writers import CASES, refusal, text

pytestmark = pytest.mark.filterwarnings("error")

FOLDER = CASES / "amounts"
GENES = FOLDER / "genes.csv"


@pytest.fixture
def files(write):
    def files(cells):
        matrix = write(text([["id", "a"], *([f"s{at}", at % 2] for at in range(len(cells)))]))
        return (
            matrix,
            write(text([["id", "t"], *([f"s{at}", cell] for at, cell in enumerate(cells))], "\t"), "t.tsv"),
            "t",
        )

    return files


@pytest.mark.parametrize(
    ("cells", "numbers"),
    [
        ("66%|7.5 %|100%|0", [66, 7.5, 100, 0]),
        ("12 cm|13cm|14.5|9 CM", [12, 13, 14.5, 9]),
        ("900 g|1.2 kg|750 g", [900, 1200, 750]),
        ("$5|$12.5|$7", [5, 12.5, 7]),
        ("1 day|3 days|12 days", [1, 3, 12]),
        ("2 weeks|7 days|10 days|36 h", [14, 7, 10, 1.5]),
        ("<1:20|1:40|1:160", [10, 40, 160]),
        ("<=0.25/4.75|1/19|>4/76", [0.25, 1, 8]),
        ("2023-01-31|13/02/2023|2 Feb 2023", [31, 44, 33]),
        ("$1,970|$850|$12,000.5", [1970, 850, 12000.5]),
        ("1:10|0:45|12:00", [70, 45, 720]),
        ("19.7±0.3|21 ± 1|18", [19.7, 21, 18]),
        ("-3 °C|21.5 °C|4 °C", [-3, 21.5, 4]),
        ("<=0.12|0.5|8|32|>32", [0.12, 0.5, 8, 32, 64]),
        ("<0.5 mg/L|0.5 mg/L|1 mg/L|≥4 mg/L", [0.25, 0.5, 1, 4]),
        ("<5|7.2|31|>100", [5, 7.2, 31, 100]),
        ("<LOD|0.3|BDL|1.7", [0.3, 0.3, 0.3, 1.7]),
        ("2024-01-31|2024-03-01|2025-01-01 08:30:00", [31, 61, 367]),
        ("31/01/2023|02/02/2023|05/02/2023", [31, 33, 36]),
        ("1/31/23|2/2/23|2/5/23", [31, 33, 36]),
        ("31.01.2023|02.02.2023|05.02.2023", [31, 33, 36]),
        ("31-Jan|2-Feb|5-Feb", [31, 33, 36]),
        ("January 31, 2023|February 2, 2023|February 5, 2023", [31, 33, 36]),
    ],
)
def test_amounts_become_numbers_with_a_note(files, cells, numbers):
    cells = cells.split("|")
    in_memory = cx.Dataset(np.eye(len(cells)), pd.Series(cells, name="t"))
    for data in (cx.load(*files(cells)), cx.load(*files(cells)[:2]).with_covariates("t"), in_memory):
        assert_allclose(data.y[:, 0], numbers)
        assert any(line.startswith("'t' ") for line in data.report.splitlines())


@pytest.mark.parametrize("cells", ["1A|2A|3A", "1st|2nd|3rd", "<50|>=50", "18-25|26-40|41-60", "2n|4n"])
def test_names_with_digits_stay_levels(files, cells):
    assert cx.load(*files(cells.split("|") * 4)).covariates[0].has_text


def test_levels_can_be_asked_for(files):
    data = cx.load(*files(["5 mg", "10 mg", "20 mg"] * 3), covariate_kinds={"t": "categorical"})
    assert data.covariates[0].levels == ("10 mg", "20 mg", "5 mg")


def test_decimal_commas_and_dates_of_pandas(files):
    assert cx.load(*files(["1,5 cm", "12,25 cm", "3 cm"])).y[:, 0].tolist() == [1.5, 12.25, 3]
    assert cx.Dataset(np.eye(3), pd.date_range("2020-02-01", periods=3)).y[:, 0].tolist() == [32, 33, 34]


def test_dates_that_can_be_read_in_two_ways(files):
    given = files(["01/02/2023", "03/02/2023", "04/02/2023"])
    with pytest.warns(cx.InputWarning, match="read day-first") as caught:
        assert cx.load(*given).y[:, 0].tolist() == [32, 34, 35]
    assert cx.load(*given, **caught[0].message.fixes[0].arguments).y[:, 0].tolist() == [2, 61, 92]


def test_amounts_that_cannot_be_read_are_never_quietly_levels(files):
    with pytest.warns(cx.InputWarning, match="seems to hold amounts"):
        cx.load(*files([f"{at} {unit}" for at in range(4) for unit in ("ft", "m")] * 2))
    with pytest.warns(cx.InputWarning, match="seems to hold amounts"):
        cx.load(*files(["8/20", "16/25", "4/18"] * 3))
    assert "in one unit" in refusal(*files([f"{at}/20" for at in range(9)])).cause
    assert "'dead' is not" in refusal(*files(["5%", "7%", "dead", "9%"])).cause


def test_not_detected_is_first_offered_as_a_low_value(files):
    given = files(["ND", "0.7", "3", "<0.5", "10+"])
    assert cx.load(*given, **refusal(*given).fixes[0].arguments).y[:, 0].tolist() == [0.5, 0.7, 3, 0.5, 10]


def test_per_cent_and_dates():
    traits = cx.load(GENES, FOLDER / "germination.csv").traits
    assert_allclose(traits["germ"], traits["germ_n"])
    assert_allclose(traits["flowering"] - traits["day"], 152)


@pytest.mark.parametrize("name", ["mic.csv", "few_censored.csv"])
def test_the_most_resistant_isolates_are_kept(name):
    data, written = cx.load(GENES, FOLDER / name, "mic"), pd.read_csv(FOLDER / name).mic
    assert (data.shape[0], set(data.y[written == ">32", 0])) == (120, {64})


def test_resistant_is_the_case():
    data = cx.load(GENES, FOLDER / "r_and_s.csv", ["RS", "words", "RSI"])
    assert_allclose(data.y[:, 0], data.y[:, 1])
    assert [(each.labels[0], each.case) for each in data.covariates[::2]] == [("S", "R")] * 2


def test_a_slip_in_a_level_has_a_fix():
    with pytest.warns(cx.InputWarning, match="'control', 'control.'") as caught:
        cx.load(GENES, FOLDER / "typo.csv", "status")
    data = cx.load(GENES, FOLDER / "typo.csv", "status", **caught[0].message.fixes[0].arguments)
    assert (data.shape[0], data.covariates[0].levels) == (120, ("control", "case"))


@pytest.mark.parametrize(
    ("common", "rare", "is_slip"),
    [
        *(
            (level, slip, True)
            for level, slip in [("control", "contorl"), ("control", "contol"), ("Female", "F")]
        ),
        *((level, slip, True) for level, slip in [("case", "cases"), ("wild type", "wildtype"), ("R", "r")]),
        *((one, other, False) for one, other in [("female", "male"), ("site1", "site2"), ("ER+", "ER-")]),
        *((one, other, False) for one, other in [("groupA", "groupB"), ("II", "III"), ("AA", "Aa")]),
    ],
)
def test_near_copies(common, rare, is_slip):
    data = cx.Dataset(np.eye(24))
    data.traits["t"] = [common] * 12 + ["other"] * 11 + [rare]
    assert len(doubts_about(data, ["t"])) == is_slip


def test_a_code_is_questioned_wherever_the_trait_is_used():
    data = cx.load(GENES, FOLDER / "codes.csv", "day")
    with pytest.warns(cx.InputWarning, match="-999") as caught:
        chosen = data.with_covariates("age")
    assert data.notes_on(["age"]) == chosen.warnings == [caught[0].message]
    assert reread(chosen, **chosen.warnings[0].fixes[0].arguments).y.min() > 0
    with pytest.warns(cx.InputWarning, match="-999"):
        cx.Dataset(data.to_numpy(), data.traits["age"].to_numpy())
    data.traits["age"] = data.traits["age"].replace(-999, np.nan)
    assert data.notes_on(["age"]) == []
