"""What the kernel answers for the Effects tab, the table of columns and a column's details."""

import io
import re
import threading

import numpy as np
import pandas as pd
import pytest
from scipy.stats import chi2

import colbm_explore as cx
from colbm_explore.analysis.curves import observed_rates
from colbm_explore.analysis.pvalues import format_p
from colbm_explore.widgets.tabs.effects import axis, tab
from tests.widgets.client import Client, Refusal, until
from tests.widgets.planted import CAUSAL
from tests.widgets.tables import planted

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
PAGE = {"sort": "", "descending": False, "page": 0, "lines": 10, "text": "", "selected": False}


def scanned(client, after=None):
    """Wait for the effects of the current fit, with its groups' tests."""
    client.explorer.wait()
    serial = client.explorer._page.fit.serial

    def is_whole():
        state = client.topics.get("effects")
        return state and state["fit"] == serial and state["hasGroups"] and state["scan"] != after and state

    return until(is_whole)


def exported(client, name):
    return pd.read_csv(io.BytesIO(client.ask("csv", table=name)["content"]))


def test_the_table_the_plot_and_the_details_show_one_test(explore):
    data = planted()
    client = Client(explore(data, 2, 3))
    scanned(client)
    signals = cx.signals(client.explorer.model, data, progress=False)
    scan = cx.column_scan(signals)
    expected, effect = scan.iloc[CAUSAL], client.ask("column", column=CAUSAL)["effect"]
    (signal,), dots = client.ask("findings")["signals"], client.ask("manhattan")
    assert (signal["lead"], signal["p"], effect["pValue"]) == (f"rs{CAUSAL}", signals.p[0], signals.p[0])
    np.testing.assert_allclose(dots["heights"], -np.log10(scan.p), rtol=1e-6)
    assert effect["sentence"].startswith(f"For each copy of G, rows are {expected.effect:.2f} higher in")
    assert re.findall("p = (.*?)\\.$", effect["sentence"]) == [format_p(expected.p)]
    assert effect["passes"]
    assert effect["verdict"].endswith("It leads a signal.")
    shown = np.array([line["effect"] for line in effect["forest"]["lines"]], float)
    np.testing.assert_allclose(shown, expected[["effect", "effect_0", "effect_1"]].to_numpy(float))
    for copies, genotype in enumerate(effect["genotypes"]["classes"]):
        rows = data.dosages.to_numpy()[:, CAUSAL] == copies
        np.testing.assert_array_equal(genotype["values"], np.sort(data.y[rows, 0]))
    assert client.ask("column", column=3)["effect"]["passes"] is False
    for test, name in zip(client.ask("qq"), ("p", "p_mixed"), strict=True):
        assert test["inflation"] == pytest.approx(chi2.isf(scan[name].median(), 1) / chi2.median(1), rel=0.01)
        assert test["observed"].max() == pytest.approx(-np.log10(scan[name].min()))


def test_a_columns_own_curve_follows_its_rates_where_its_blocks_does_not(explore):
    explorer = explore(planted(), 1, 1)
    explorer.wait()
    response = Client(explorer).ask("column", column=CAUSAL)["response"]
    rates = pd.DataFrame(response["rates"])
    expected = observed_rates(explorer.model, explorer.data, [CAUSAL])
    pd.testing.assert_frame_equal(rates, expected, check_dtype=False)
    own, block = (
        np.abs(np.interp(rates.y, response[curve]["y"], response[curve]["probability"]) - rates.rate).mean()
        for curve in ("own", "curves")
    )
    assert own < 0.07 < 0.15 < block


def test_cases_and_dosages_get_odds_ratios_and_rates(explore):
    data = planted("status", "additive")
    client = Client(explore(data, 1, 2))
    scanned(client)
    details = client.ask("column", column=CAUSAL)
    effect, dosages = details["effect"], data.to_numpy()[:, CAUSAL]
    assert "times the odds of status = case" in effect["sentence"]
    assert effect["forest"]["label"] == "Odds ratio of status = case per copy"
    rates = [genotype["mean"] for genotype in effect["genotypes"]["classes"]]
    assert rates == pytest.approx([data.y[dosages == copies].mean() for copies in range(3)])
    assert details["response"]["levels"] == ["control", "case"]
    (line,) = effect["forest"]["lines"]
    assert client.ask("findings")["signals"][0]["effect"] == pytest.approx(np.exp(line["effect"]))
    histogram = client.ask("phenotype")
    assert (histogram["levels"], len(histogram["grid"])) == (["control", "case"], 0)


def test_any_level_of_a_text_trait_can_be_tested(explore):
    explorer = explore(planted("site"), 1, 2)
    client = Client(explorer)
    first = scanned(client)
    assert (first["levels"], first["level"]) == (["east", "north", "south"], "north")
    explorer.view_state = {"level": "east"}
    scanned(client, after=first["scan"])
    assert "odds of site = east" in client.ask("column", column=5)["effect"]["sentence"]


def test_adjustments_reach_the_page_the_tables_and_the_code(explore):
    data = planted()
    explorer = explore(data, 2, 3)
    client = Client(explorer)
    before = scanned(client)["scan"]
    explorer.adjust, explorer.kinship = ["sex", "height"], None
    scanned(client, after=before)
    expected = cx.effects(explorer.model, data, adjust=["sex"], kinship=None, progress=False)
    assert "adjusted for sex" in client.ask("findings")["headline"]
    assert client.ask("column", column=CAUSAL)["effect"]["verdict"].startswith("Adjusted for sex")
    np.testing.assert_allclose(exported(client, "Effects").p_combined, expected.p_combined)
    assert exported(client, "Loci")[["lead", "counted_allele"]].to_numpy().tolist() == [[f"rs{CAUSAL}", "G"]]
    exec(explorer.to_python(), names := {"data": data})
    pd.testing.assert_frame_equal(names["effects"], expected)
    np.testing.assert_allclose(exported(client, "Signals").p, names["signals"].p)
    np.testing.assert_allclose(exported(client, "Scan").p, cx.column_scan(names["signals"]).p)


def test_the_code_has_the_adjustments_though_no_view_was_opened(explore):
    explorer = explore(planted(), 1, 2)
    explorer.adjust, explorer.adjust_sex = ["sex"], False
    for function in ("signals", "effects"):
        assert (
            f"cx.{function}(model, data, covariate=\"height\", adjust=['sex'], sex=False)"
            in explorer.to_python()
        )


def test_sex_is_adjusted_for_where_there_is_an_x_unless_declined(explore):
    data = planted()
    data.column_info["chromosome"] = data.column_info.chromosome.replace("chr2", "chrX")
    client = Client(explore(data, 1, 2))
    first = scanned(client)
    assert first["hasSex"]
    assert "adjusted for sex" in client.ask("findings")["headline"]
    client.explorer.adjust_sex = False
    scanned(client, after=first["scan"])
    found = client.ask("findings")
    assert "adjusted" not in found["headline"]
    assert [check["verdict"] for check in found["checks"] if check["topic"] == "Sex"] == ["Caution"]


def test_any_trait_is_tested_with_no_refit_and_all_of_them_in_one_table(explore):
    data = planted()
    explorer = explore(data, 1, 2)
    client, model = Client(explorer), explorer.model
    first = scanned(client)
    assert first["traits"] == ["height", "status", "site", "sex"]
    explorer.phenotype = "status"
    scanned(client, after=first["scan"])
    assert "associated with status = case" in client.ask("findings")["headline"]
    assert explorer.model is model
    explorer.adjust = ["sex"]
    client.tell("test_all_traits", on=True)
    found = client.topic("all_traits", lambda topic: topic["result"])["result"]
    expected = (
        cx.signals(model, data, ["height", "status"], ["sex"], progress=False).set_index("trait").effect
    )
    (lead,) = found["leads"]
    assert (lead["column"], [trait["name"] for trait in found["traits"]]) == (CAUSAL, ["height", "status"])
    assert [cell["effect"] for cell in lead["cells"]] == pytest.approx(
        [expected.height, np.exp(expected.status)]
    )
    explorer.adjust = []
    client.topic("all_traits", lambda topic: not topic["result"])


def test_uploaded_genes_are_named_drawn_and_found(explore):
    def upload(name, content):
        for at in (0, 20):
            client.ask("genes", [content[at : at + 20 if not at else None]], name=name, at=at, is_last=at > 0)

    explorer = explore(planted(), 1, 2)
    client, part = Client(explorer), explorer._page.part(tab.EffectsTab)
    before = scanned(client)["scan"]
    upload("genes.bed", b"10\t30500\t31500\tdw1\n10\t2100\t2900\tma1\n2\t100\t900\tdw2\n")
    assert scanned(client, after=before)["genes"] == "genes.bed"
    found = client.ask("findings")
    assert found["signals"][0]["about"].endswith("Gene there: dw1.")
    assert ["KI270728.1" in check["text"] for check in found["checks"] if check["topic"] == "Genes"] == [True]
    assert [gene["name"] for gene in client.ask("manhattan", lead=CAUSAL)["genes"]] == ["dw1", "ma1"]
    assert part.gene_regions("DW") == [("dw1", "chr10", 30501, 31500), ("dw2", "chr2", 101, 900)]
    assert 'genes="genes.bed"' in explorer.to_python()
    with pytest.raises(Refusal, match=r"notes\.txt, line 1"):
        upload("notes.txt", b"these,are,not,genes,at,all\n")
    assert part.gene_regions("ma1") == [("ma1", "chr10", 2101, 2900)]


def test_a_slider_neither_waits_for_the_overall_effects_nor_repeats_them(explore, monkeypatch):
    calls, go, signals = [], threading.Event(), tab.signals

    def held(model, data, **options):
        if model is None:
            calls.append(options)
            until(lambda: go.is_set() or options["should_stop"]())
        return signals(model, data, **options)

    monkeypatch.setattr(tab, "signals", held)
    explorer = explore(planted(), 2, 3)
    client = Client(explorer)
    until(lambda: calls)
    explorer.d = 4
    assert explorer.wait().d == 4
    assert client.ask("column", column=CAUSAL)["effect"] is None
    go.set()
    scanned(client)
    explorer.g = 3
    scanned(client)
    assert len(calls) == 1
    assert len(client.ask("column", column=CAUSAL)["effect"]["forest"]["lines"]) == 4


def test_large_data_waits_to_be_asked_and_stop_holds(explore, monkeypatch):
    monkeypatch.setattr(tab, "_MOST_ROWS_UNASKED", 100)
    explorer = explore(planted(), 2, 3)
    client, part = Client(explorer), explorer._page.part(tab.EffectsTab)
    explorer.wait()
    assert part.topic_effects()["job"]["state"] == "idle"
    client.tell("find_effects", on=True)
    scanned(client)
    client.tell("find_effects", on=False)
    explorer.adjust = ["sex"]
    assert (part.topic_effects()["job"]["state"], part.topic_effects()["scan"]) == ("stopped", None)


def test_the_genome_is_in_order_and_a_region_is_coloured_by_correlation(explore):
    data = planted()
    client = Client(explore(data, 1, 2))
    scanned(client)
    whole = client.ask("manhattan")
    assert [each["name"] for each in whole["axis"]["chromosomes"]] == ["chr2", "chr10", "KI270728.1"]
    assert whole["columns"][np.argsort(whole["x"])].tolist() == [*range(80, 120), *range(40, 80), *range(40)]
    assert whole["columns"][whole["isCandidate"] == 1].tolist() == [CAUSAL]
    region = {"chromosome": "10", "start": 25_000, "end": 35_000}
    near = client.ask("manhattan", region=region)
    assert (near["columns"].tolist(), near["lead"]) == (list(range(64, 75)), CAUSAL)
    np.testing.assert_allclose(
        near["r2"], np.corrcoef(data.dosages.to_numpy().T)[CAUSAL, 64:75] ** 2, atol=1e-6
    )
    assert client.ask("manhattan", lead=5)["region"]["chromosome"] == "KI270728.1"
    empty = client.ask("manhattan", region=region | {"chromosome": "7"})
    assert (len(empty["columns"]), empty["lead"]) == (0, None)
    boxed = client.ask("boxed", region=None, across=[0, 1], up=[5, 400])
    assert (boxed[0], sorted(boxed)) == (CAUSAL, [CAUSAL - 1, CAUSAL, CAUSAL + 1])


def test_without_positions_the_columns_keep_their_order(explore):
    client = Client(explore(planted(placed=False), 1, 2))
    scanned(client)
    (signal,) = client.ask("findings")["signals"]
    assert (signal["column"], signal["place"]) == (CAUSAL, "")
    dots = client.ask("manhattan", lead=CAUSAL)
    assert dots["region"] is dots["names"] is None
    assert (np.diff(dots["x"]) > 0).all()


def test_columns_that_are_not_genetic_are_ranked_by_name_in_their_own_words(explore):
    data = planted(placed=False)
    client = Client(explore(cx.Dataset(data.to_numpy(), data.y, column_ids=data.column_ids), 1, 2))
    scanned(client)
    dots = client.ask("manhattan")
    assert dots["names"][0] == f"rs{CAUSAL}"
    assert (np.diff(dots["heights"]) <= 0).all()
    words = str([client.ask("findings"), client.ask("column", column=CAUSAL)["effect"]])
    assert not re.findall("locus|loci|marker|chromosome|allele|[Cc]arrier", words)


def test_a_column_with_no_position_stays_in_the_plot_at_the_end_of_its_chromosome(explore):
    data = planted()
    data.column_info["position"] = data.column_info.position.mask(np.arange(120) == CAUSAL)
    data.column_info.loc["rs5", "chromosome"] = None
    client = Client(explore(data, 1, 2))
    scanned(client)
    dots = client.ask("manhattan")
    order = dots["columns"][np.argsort(dots["x"])].tolist()
    assert (order[79], order[-1], len(order)) == (CAUSAL, 5, 120)
    assert dots["axis"]["note"].startswith("2 columns not placed")
    assert client.ask("manhattan", lead=CAUSAL - 1)["region"]["end"] < 100_000


def test_chromosomes_without_positions_are_kept_apart_in_the_files_order(explore):
    data = planted()
    del data.column_info["position"]
    client = Client(explore(data, 1, 2))
    scanned(client)
    dots = client.ask("manhattan", lead=CAUSAL)
    assert (dots["region"], dots["axis"]["chromosomes"][0]["name"]) == (None, "chr2")
    assert dots["columns"][np.argsort(dots["x"])].tolist() == [*range(80, 120), *range(40, 80), *range(40)]


def test_thinning_keeps_the_peaks_and_leaves_no_hole():
    rng = np.random.default_rng(0)
    x, heights = rng.random(500_000), -np.log10(rng.random(500_000))
    heights[:5], x[5] = [40, 30, 20, 10, np.nan], np.nan
    kept = axis.thinned(x, heights, 700, 90)
    assert len(kept) < 10_000
    assert set(range(6)) & set(kept) == {0, 1, 2, 3}
    for dot in range(6, 500_000, 4999):
        assert ((np.abs(x[kept] - x[dot]) < 1 / 690) & (np.abs(heights[kept] - heights[dot]) < 40 / 88)).any()


def test_the_permutations_are_those_of_associate_and_their_hits_are_named(explore):
    data = planted()
    explorer = explore(data, 2, 2)
    client = Client(explorer)
    expected = cx.associate(explorer.model, data, 29, progress=False)
    client.tell("permute", count=29)
    until(lambda: client.topics.get("permutations", {}).get("kept"))
    found = client.ask("tests")
    assert found["survivors"] == ((expected.p_clustered_naive < 0.05) & (expected.p_clustered < 0.05)).sum()
    named = found["named"]["p_evidence"]
    assert sorted(named["columns"]) == np.flatnonzero(expected.p_evidence < 0.05).tolist()
    assert expected.p_evidence_fwer[named["names"][0]] == expected.p_evidence_fwer.min()
    np.testing.assert_allclose(10 ** -found["tests"]["p_evidence"]["heights"], expected.p_evidence, rtol=1e-5)
    table = exported(client, "Association")
    np.testing.assert_allclose(table.p_clustered_naive_invalid, expected.p_clustered_naive)


def test_an_inflated_test_is_flagged_and_a_clustered_one_needs_two_groups(explore):
    explorer = explore(cx.simulate(200, 300, 2, 3, separation=3)[0], 1, 3)
    explorer.wait()
    tests = Client(explorer).ask("tests")["tests"]
    assert tests["p_quantitative"]["isInflated"]
    assert tests["p_clustered_naive"] is tests["p_clustered"] is None


def test_the_table_of_columns_sorts_by_effects_places_and_descriptors(explore):
    data = planted()
    data.column_info["gene"] = ["dw1" if at == 9 else at or None for at in range(120)]
    data.column_info["p"] = "of the file"
    client = Client(explore(data, 1, 2))
    scanned(client)

    def page(**query):
        return client.ask("table", **PAGE | query)

    first = page(sort="p")
    assert (first["items"][0], first["leader"], first["pages"]) == (CAUSAL, f"rs{CAUSAL}", 12)
    assert first["headings"][-2:] == ["gene", "p (file)"]
    assert page(sort="chromosome")["items"] == list(range(80, 90))
    assert page(sort="gene", descending=True)["items"][0] == 9
    assert page(sort="gene", page=99)["items"][-1] == 0
    assert page(text="RS11")["total"] == 11
