import json
import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import colbm_explore as cx
from colbm_explore.analysis.effects import spectrum, trait_by_genotype
from colbm_explore.analysis.signals import conditional, selection, signal_sentence

from ..effects.plain import dataset, families, kinship
from ..effects.test_awkward import TRAITS
from .plain import cross, noise, signals

pytestmark = pytest.mark.filterwarnings("ignore::colbm_explore.errors.EmptyClusterWarning")
X, CHROMOSOMES = cross(200, 8, 15, crossing=0.04)
Y = 1.2 * X[:, 20] - X[:, 80] + noise(200)
COLUMNS = ["trait", "lead", "chromosome", "position", "start", "end", "effect", "se", "p"]
COLUMNS += ["candidates", "genes", "caution"]


def test_the_table_and_its_scan():
    data = dataset(X, Y, CHROMOSOMES)
    found = signals(data)
    assert (
        list(found) == COLUMNS and found.chromosome.tolist() == ["2", "6"] and found.p.is_monotonic_increasing
    )
    assert "20" in found.candidates[0] and "80" in found.candidates[1] and (found.caution == "").all()
    assert json.loads(json.dumps(found.attrs))["unit"] == "per copy"
    scan = cx.column_scan(pickle.loads(pickle.dumps(found.head(1))))
    assert_allclose(scan.loc[found.lead, ["effect", "se", "p"]], found[["effect", "se", "p"]])
    assert set(scan.index[scan.signal.eq(1).fillna(False)]) == set(found.candidates[1])
    assert set(CHROMOSOMES[scan.p < scan.attrs["threshold"]]) == {2, 6}
    assert cx.findings(found, data).headline.startswith("2 independent signals are associated with y, after")


def test_no_signal_gives_the_same_columns():
    data = dataset(X, noise(200), CHROMOSOMES)
    found = signals(data)
    assert found.empty and found.dtypes.equals(signals(dataset(X, Y, CHROMOSOMES)).dtypes)
    assert (
        cx.findings(found, data).headline == "No column is associated with y, after correcting for 120 tests."
    )
    assert cx.across_traits(found).empty


def test_dosages_are_tested_whatever_the_coding():
    carriers = cx.Dataset(X, Y, coding="dominant")
    found = signals(carriers, model=cx.CoLBM(1, 2).fit(carriers))
    assert_frame_equal(found, signals(dataset(X, Y)))
    assert signal_sentence(found, carriers, 0).startswith("For each copy, rows are 1.")
    assert len(trait_by_genotype(cx.column_scan(found), carriers, "20")) == 3


def test_a_column_that_only_tags_two_causes_is_dropped():
    rng = np.random.default_rng(0)
    cells = rng.random((1000, 10)) < 0.2
    cells[:, 2] = (cells[:, 0] | cells[:, 1]) ^ (rng.random(1000) < 0.05)
    found = signals(cx.Dataset(cells, cells[:, :2].sum(axis=1) + 0.7 * noise(1000)), kinship=None)
    assert cx.column_scan(found).p_mixed.idxmin() == "2" and sorted(found.lead) == ["0", "1"]


def test_the_gaps_of_a_strong_lead_make_no_second_signal():
    rng = np.random.default_rng(0)
    cells = rng.binomial(2, 0.4, (1500, 12)).astype(float)
    y = cells[:, 0] + noise(1500)
    cells[:, 1], cells[:150, 0], cells[-150:, 1] = cells[:, 0], np.nan, np.nan
    assert len(signals(dataset(cells, y))) == 1


def test_an_effect_that_differs_between_groups():
    cells, y = families(200, 200)[0], noise(200)
    population = np.arange(200) // 5 % 2
    column = np.abs(np.array([cells[population == k].mean(axis=0) for k in (0, 1)]) - 1).max(axis=0).argmin()
    data = dataset(cells, y + 1.6 * (2 * population - 1) * (cells[:, column] - 1))
    found = signals(data, model=cx.CoLBM(2, 3, known_rows=population).fit(data))
    assert found.lead.tolist() == [str(column)] and signals(data).empty
    sentence = signal_sentence(found, data, 0)
    assert "differs between the groups, from −" in sentence and " in group 0 to " in sentence
    assert sentence.count("p = ") == 1


def test_several_traits_share_one_decomposition(monkeypatch):
    calls, decompose = [], spectrum.decompose
    monkeypatch.setattr(spectrum, "decompose", lambda *given: calls.append(1) or decompose(*given))
    traits = {"other": X[:, 20] + noise(200, 2), "ill": X[:, 50] + noise(200, 3) / 2 > 1}
    data = dataset(X, Y, CHROMOSOMES, **traits)
    found = signals(data, ["y", "other", "ill"])
    assert len(calls) == 1 and found.p.is_monotonic_increasing
    assert found.groupby("trait").chromosome.agg(sorted).to_dict() == {
        "y": ["2", "6"],
        "other": ["2"],
        "ill": ["4"],
    }
    alone = signals(dataset(X, Y, CHROMOSOMES, **traits), "other")
    assert_frame_equal(found[found.trait == "other"].reset_index(drop=True), alone)
    passes = cx.across_traits(found).xs("is_signal", axis=1, level=1)
    assert passes.loc[alone.lead[0]].to_dict() == {"y": True, "other": True, "ill": False}
    assert cx.column_scan(found, "ill").attrs["scale"] == "log odds"
    assert cx.findings(found, data).headline.count("associated with") == 3


def test_genes_in_the_span(tmp_path):
    file = tmp_path / "genes.bed"
    file.write_text(
        "".join(f"chr{c}\t{1000 * j + 900}\t{1000 * j + 1100}\tG{j}\n" for j, c in enumerate(CHROMOSOMES))
    )
    data = dataset(X, Y, CHROMOSOMES)
    found = signals(data, genes=file)
    assert found.genes[0] == [f"G{j - 1}" for j in range(found.start[0] // 1000, found.end[0] // 1000 + 1)]
    assert "G20" in signal_sentence(found, data, 0)
    file.write_text("scaffold\t1\t2\tG\n")
    with pytest.warns(cx.InputWarning, match="nothing on 8 chromosomes"):
        assert signals(data, genes=file).genes.tolist() == [[], []]


def test_a_kinship_file_that_lacks_some_rows(tmp_path):
    ids = [f"r{row}" for row in range(200)]
    pd.DataFrame(kinship(X), ids, ids).iloc[:9:-1, :9:-1].to_csv(file := tmp_path / "kinship.csv")
    with pytest.warns(cx.InputWarning, match="left out"):
        found = signals(cx.Dataset(X, Y, ids, coding="additive"), kinship=str(file))
    assert_frame_equal(found, signals(dataset(X[10:], Y[10:]), kinship=kinship(X)[10:, 10:]))


def test_a_code_for_missing_in_a_tested_trait_is_warned_of():
    data = dataset(X, Y, age=np.where(np.arange(200) < 3, -999, 40 + 5 * noise(200).round(1)))
    for options in ({"covariate": "age"}, {"adjust": "age"}):
        with pytest.warns(cx.InputWarning, match="999"):
            assert any("999" in note for note in cx.findings(signals(data, **options), data).cautions)


def test_data_that_is_not_genetic_has_its_own_words():
    rng = np.random.default_rng(0)
    counts = rng.poisson(0.8, (150, 12))
    names = [f"mite{number}" for number in range(12)]
    data = cx.Dataset(
        counts, 3.0 * (counts[:, 4] > 0) - 2 * (counts[:, 7] > 0) + noise(150), None, names, coding="presence"
    )
    data.traits["depth"] = noise(150, 2)
    for table in (signals(data, adjust="depth"), cx.effects(cx.CoLBM(1, 2).fit(data), data, adjust="depth")):
        words = cx.findings(table, data)
        assert words.headline.startswith("2 columns are associated with y, adjusted for depth,")
        assert words.headline.endswith(": mite4 and mite7.")
        text = " ".join([*words.details, *words.cautions])
        assert not any(word in text for word in ("chromosome", "locus", "marker", "lead", "copy"))


def test_the_search_says_where_it_stops(monkeypatch):
    monkeypatch.setattr(selection, "MOST_SIGNALS", 1)
    monkeypatch.setattr("colbm_explore.analysis.signals.one_trait.MOST_SIGNALS", 1)
    found = signals(dataset(X, Y, CHROMOSOMES))
    assert len(found) == 1 and "there may be more" in found.attrs["traits"]["y"]["notes"][-1]


def test_progress_stopping_and_threads():
    data, steps = dataset(X, Y, CHROMOSOMES), []
    with pytest.raises(cx.Stopped):
        signals(data, callback=lambda *step: steps.append(step), should_stop=lambda: len(steps) > 1)
    assert steps[-1][0] < 100
    steps.clear()
    found = signals(data, callback=lambda *step: steps.append(step))
    assert steps == sorted(set(steps)) and steps[-1] == (100, 100)
    assert_frame_equal(found, signals(dataset(X, Y, CHROMOSOMES), n_jobs=3), check_exact=True)


def test_other_groups_repeat_only_their_own_tests(monkeypatch):
    data, sizes = dataset(X, Y, CHROMOSOMES), []
    first = signals(data)
    test = conditional.Conditional._test

    def counted(own, given, ratio, columns, *rest):
        sizes.append((len(own.trait.rows), len(columns)))
        return test(own, given, ratio, columns, *rest)

    monkeypatch.setattr(conditional.Conditional, "_test", counted)
    found = signals(data, model=cx.CoLBM(2, 2, known_rows=np.arange(200) % 2).fit(data))
    assert (100, 120) in sizes and all(rows == 100 or columns == 1 for rows, columns in sizes)
    assert_frame_equal(found, first)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"covariate": []}, "is empty"),
        ({"covariate": ["y", "weight"]}, "no trait 'weight'"),
        ({"sex": "gender"}, "no trait 'gender'"),
        ({"sex": "y"}, "cannot be the sex"),
        ({"sex": Y}, "True, False or the name"),
        ({"genes": "absent.gff3"}, "absent.gff3"),
        ({"kinship": "absent.csv"}, "existing file"),
        ({"kinship": 2 * np.eye(200) - kinship(X)}, "negative eigenvalues"),
    ],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises(cx.InputError, match=message):
        signals(dataset(X, Y), **options)


@pytest.mark.slow
@settings(max_examples=40)
@given(
    seed=st.integers(0, 10**6),
    n=st.sampled_from([4, 7, 30, 90]),
    m=st.sampled_from([2, 9, 70]),
    g=st.integers(1, 2),
    trait=st.sampled_from(list(TRAITS)),
    kind=st.sampled_from(["auto", "all", None]),
)
def test_any_small_data_gives_a_valid_table(seed, n, m, g, trait, kind):
    rng = np.random.default_rng(seed)
    cells = rng.binomial(rng.integers(1, 3), rng.beta(0.5, 0.8, m), (n, m)).astype(float)
    cells = cells[rng.integers(n, size=n)] if seed % 3 else cells
    y = TRAITS[trait](rng, cells[:, 0]).astype(float)
    y[:2] += [0, y[0] == y[1]] if np.ptp(y) == 0 else 0
    cells[2:][rng.random((n - 2, m)) < rng.choice([0, 0.05, 0.7])] = np.nan
    with warnings.catch_warnings(action="ignore"):
        data = dataset(cells, y, rng.choice(["1", "2", "X", "0"], m) if seed % 2 else None)
        model = cx.CoLBM(g, 2, known_rows=rng.integers(g, size=n)).fit(data)
    with warnings.catch_warnings(action="error", category=RuntimeWarning):
        found = signals(data, model=model, kinship=kind)
        words = cx.findings(found, data)
    assert "nan" not in " ".join([words.headline, *words.details, *words.cautions])
    assert found.p.between(0, found.attrs["traits"]["y"]["threshold"], inclusive="neither").all()
    assert np.isfinite(found[["effect", "se"]]).all(axis=None) and found.lead.is_unique
    assert all(line.lead in line.candidates for line in found.itertuples())
