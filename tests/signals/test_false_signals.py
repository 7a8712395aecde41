"""Ordinary things that make false hits, in `signals` and in `effects`."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import colbm_explore as cx
from colbm_explore.analysis.effects import overall_effects

from ..effects.plain import dataset
from .plain import cross, noise, signals


def effects(data, **options):
    return overall_effects(data, progress=False, **options)


def verdicts(table):
    return {check["topic"]: check["verdict"] for check in table.attrs["checks"]}


def people(x="X", **traits):
    """Height differs by sex alone, and the last 60 columns are on X."""
    rng, is_male = np.random.default_rng(0), np.arange(300) % 2 == 0
    copies = rng.random((2, 300, 260)) < rng.uniform(0.1, 0.5, 260)
    copies[1, is_male, 200:] = copies[0, is_male, 200:]
    chromosomes = np.repeat(["1", "2", x], [100, 100, 60])
    return dataset(copies.sum(axis=0).astype(float), 2 * is_male + noise(300), chromosomes, **traits)


@pytest.mark.parametrize(
    ("x", "traits", "name"),
    [
        ("X", {"Sex": ["M", "F"] * 150}, "Sex"),
        ("chrX", {"sex": [1, 2, np.nan, np.nan] * 75}, "sex"),
        ("X", {}, "inferred sex"),
        ("23", {}, "inferred sex"),
    ],
)
def test_sex_is_adjusted_for(x, traits, name):
    data = people(x, **traits)
    found = signals(data)
    assert found.empty and f"adjusted for {name}," in cx.findings(found, data).headline
    carriers = data.with_coding("dominant")
    table = effects(carriers)
    assert (
        table.attrs["rows"] == 300 and verdicts(table)["Sex"] == "Passed" and cx.loci(table, carriers).empty
    )
    assert (table.p_mixed[200:] < 0.05).mean() < 0.12


def test_declining_the_adjustment_for_sex_gives_a_caution():
    data = people().with_coding("dominant")
    table = effects(data, sex=False, kinship=None)
    assert not table.attrs["adjusted_for"] and verdicts(table)["Sex"] == "Caution"
    assert (table.p_mixed[200:] < 0.05).mean() > 0.4


def cross_with_x():
    (cells, chromosomes), is_male = cross(300), np.arange(300) % 2 == 0
    mothers = (np.random.default_rng(5).random((300, 8)) < [0.5, *[0.1] * 7]).cumsum(axis=1) % 2
    return np.hstack([cells, mothers * (1 + is_male[:, None])]), [*chromosomes, *"X" * 8], is_male


def test_sex_in_a_cross():
    cells, chromosomes, is_male = cross_with_x()
    y = 3 * is_male + noise(300)
    assert signals(dataset(cells, y, chromosomes)).empty
    declined = signals(dataset(cells, y, chromosomes, sex=is_male), sex=False)
    assert declined.chromosome[0] == "X" and declined.caution[0].startswith("It vanishes once sex")
    real = signals(dataset(cells, y + cells[:, -4], chromosomes, male=is_male), sex="male")
    assert real.chromosome.tolist() == ["X"] and real.caution[0] == ""


def test_sex_is_left_alone_where_it_cannot_matter():
    cells, chromosomes, is_male = cross_with_x()
    females = effects(dataset(cells[~is_male], noise(150), chromosomes))
    assert not females.attrs["adjusted_for"] and verdicts(females)["Sex"] == "Not checked"
    males = signals(dataset(cells[is_male], cells[is_male, -4] + noise(150), chromosomes, sex="M"))
    assert males.chromosome.tolist() == ["X"] and not males.attrs["traits"]["y"]["adjusted_for"]
    cattle = effects(dataset(cells[:, :48], noise(300), np.repeat([1, 2, 23], 16), sex=is_male))
    assert not cattle.attrs["adjusted_for"] and "Sex" not in verdicts(cattle)


def test_only_the_extremes_were_genotyped():
    rng, y = np.random.default_rng(0), noise(300)
    cells, is_typed = rng.binomial(2, 0.5, (300, 600)).astype(float), np.abs(y) > 1.1
    cells[~is_typed, 100:] = np.nan
    data = dataset(cells, y)
    table = effects(data, kinship=None)
    assert 0.03 < (table.p_mixed[100:] < 0.05).mean() < 0.08 and verdicts(table)["Gaps"] == "Caution"
    squares = (y - y.mean()) ** 2
    usual = stats.linregress(np.where(is_typed, cells[:, 100], np.nanmean(cells[:, 100])), y).stderr
    assert_allclose(table.se["100"], usual * np.sqrt(squares[is_typed].mean() / squares.mean()))
    assert signals(data).empty


def test_a_signal_that_only_skew_supports_is_not_listed():
    rng = np.random.default_rng(0)
    cells, y = rng.random((400, 100)) < 0.03, noise(400)
    y[np.flatnonzero(cells[:, 0])[:4]] = 30
    data = cx.Dataset(cells, y)
    table = effects(data, kinship=None)
    assert cx.loci(table, data).lead[0] == "0" and verdicts(table)["Skew"] == "Caution"
    assert signals(data, kinship=None).empty


def test_few_columns_of_two_populations_give_cautions():
    rng, population = np.random.default_rng(0), np.arange(400) % 2
    cells = rng.random((400, 45)) < rng.uniform(0.05, 0.6, (2, 45))[population]
    cells[:, 0] = rng.random(400) < 0.4
    data = cx.Dataset(cells, 2.5 * population + 1.2 * cells[:, 0] + noise(400))
    cautions = signals(data).set_index("lead").caution
    assert (
        cautions["0"] == "" and len(cautions) > 2 and cautions.drop("0").str.startswith("It vanishes").all()
    )
    assert verdicts(effects(data))["Structure"] == "Caution"


def test_a_signal_of_a_few_rows_says_so():
    cells = np.random.default_rng(0).random((300, 20)) < 0.3
    cells[:, 3] = np.arange(300) >= 6
    found = signals(cx.Dataset(cells, noise(300) - 3 * cells[:, 3]))
    assert found.caution.tolist() == ["It rests on only 6 rows that differ from the rest."]
