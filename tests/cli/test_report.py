import base64
import io
from html.parser import HTMLParser

import matplotlib.style
import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from matplotlib.image import imread

import colbm_explore as cx
from colbm_explore.analysis.results import Results
from colbm_explore.report import page as report
from tests.widgets.tables import planted


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(path.read_text("utf-8"))
        self.pictures = {names["alt"]: names["src"] for tag, names in self.tags if tag == "img"}

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        if data.strip():
            self.texts.append(" ".join(data.split()))


@pytest.mark.slow
def test_a_full_report_stands_alone_and_keeps_names_as_text(tmp_path):
    drawn, _ = cx.simulate(90, 12, 2, 2, effect=2, missing=0.05)
    names = [f"<script>{j}</script>$^$" for j in range(12)]
    data = cx.Dataset(drawn.to_numpy(), drawn.y, column_ids=names, covariate_names=['"><script>{{1}}'])
    data.name = "</title><script>"
    data.column_info["chromosome"], data.column_info["position"] = "<script>", range(1, 13)
    with pytest.warns(UserWarning, match="edge"):
        found = cx.select(data, 2, [1, 2], progress=False)
    tests, figures = cx.associate(found.best, data, 3, progress=False), pyplot.get_fignums()
    with matplotlib.style.context("dark_background"):
        cx.save_report(found.best, data, tmp_path / "r.html", selection=found, association=tests)

    page = Page(tmp_path / "r.html")
    assert "script" not in {tag for tag, _ in page.tags}
    links = [names[key] for _, names in page.tags for key in ("src", "href") if key in names]
    assert all(link.startswith("data:") for link in links)
    assert len(page.pictures) >= 13
    for source in page.pictures.values():
        pixels = imread(io.BytesIO(base64.b64decode(source.partition(",")[2])))
        assert pixels[0, 0].tolist() == [1, 1, 1, 1]
        assert pixels.min() < 0.2
    assert pyplot.get_fignums() == figures
    by_evidence = cx.influence(found.best, data).evidence.sort_values(ascending=False).index.tolist()
    assert [text for text in page.texts if text in names][-12:] == by_evidence
    assert {data.name, "The naive clustered test is invalid"} <= set(page.texts)
    assert any("d = 2, on the edge" in text for text in page.texts)


@pytest.mark.parametrize(("p", "histograms"), [(0, 0), (2, 2), (5, 4)])
def test_each_covariate_is_drawn_up_to_a_limit_that_is_stated(p, histograms, tmp_path, monkeypatch):
    drawn = []
    monkeypatch.setattr(report, "_picture", lambda _, plot, *__, **___: drawn.append(plot.__name__))
    data, _ = cx.simulate(90, 12, 2, 2, p=p, effect=2)
    cx.save_report(cx.CoLBM(2, 2).fit(data), data, tmp_path / "r.html")
    text = " ".join(Page(tmp_path / "r.html").texts)
    assert (drawn.count("phenotype"), drawn.count("responses")) == (histograms, max(histograms, 1))
    assert ("Only the first 4" in text) == (p == 5)
    assert ("by evidence" in text) == (p > 0)


@pytest.mark.parametrize("offsets", [False, True])
def test_frequency_bins_are_pointed_out(offsets, tmp_path, monkeypatch):
    monkeypatch.setattr(report, "_picture", lambda *_, **__: "")
    data = cx.example("permeability")
    cx.save_report(cx.CoLBM(1, 6, column_offsets=offsets).fit(data), data, tmp_path / "r.html")
    assert ("frequency bins" in (tmp_path / "r.html").read_text("utf-8")) != offsets


@pytest.mark.slow
def test_parts_that_do_not_belong_are_refused(study, tmp_path):
    model = cx.CoLBM(2, 3).fit(study)
    table = cx.effects(model, study, progress=False)
    for parts in (
        {"selection": model},
        {"association": cx.associate(model, study, 0).head(3)},
        {"effects": table.head(3)},
        {"signals": table},
        {"loci": cx.loci(table, study), "effects": False},
        {"replication": table},
    ):
        with pytest.raises(cx.InputError, match=f"{next(iter(parts))} must be"):
            cx.save_report(model, study, "r.html", **parts)
    with pytest.raises(cx.InputError, match="exists already"):
        cx.save_report(model, study, "geno.csv", overwrite=False)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["geno.csv", "traits.csv"]


@pytest.fixture
def words(tmp_path, no_plots):
    """The text of a report."""

    def read(model, data, **parts):
        cx.save_report(model, data, tmp_path / "r.html", **parts)
        return " ".join(Page(tmp_path / "r.html").texts)

    return read


def opening(text):
    return text[text.index("What was found") : text.index("What are the row groups?")]


def test_it_opens_with_the_finding_by_default(words):
    rng = np.random.default_rng(0)
    X = rng.random((300, 250)) < 0.3
    data = cx.Dataset(X, rng.normal(size=300) - 2 * X[:, 7], column_ids=[f"s{j}" for j in range(250)])
    model = cx.CoLBM(1, 2).fit(data)
    text = opening(words(model, data))
    assert (
        text.index("1 column is associated with y")
        < text.index("lower in y")
        < text.index("How far to trust it")
    )
    assert "Passed P-values" in text
    assert "No column was tested" in words(model, data, effects=False)


def test_a_high_lambda_is_the_first_caution_until_kinship_mends_it(words):
    rng = np.random.default_rng(0)
    family = np.arange(240) // 8
    data = cx.Dataset(
        rng.random((240, 400)) < rng.beta(0.5, 0.5, (30, 400))[family],
        rng.normal(size=240) + 2 * rng.normal(size=30)[family],
    )
    model = cx.CoLBM(1, 2).fit(data)
    table, tests = cx.effects(model, data, kinship=None, progress=False), cx.associate(model, data, 0)
    text = words(model, data, effects=table, association=tests)
    assert "How far to trust it Caution P-values" in text
    assert f"λ = {table.attrs['inflation']:.2f}" in opening(text)
    assert "The clustered tests are not applicable" in text
    assert "marked as inflated" in text
    assert "Caution P-values" not in words(model, data, effects=cx.effects(model, data, kinship="all"))


def test_the_groups_are_trusted_only_as_far_as_they_were_checked(words):
    data, truth = cx.simulate(150, 120, 2, 4, p=0, effect=2)
    data.traits["village"] = np.array(["a", "b"])[truth.row_labels]
    two, three = (cx.CoLBM(g, 4).fit(data) for g in (2, 3))
    table = cx.replication(data, [2, 3], splits=3, progress=False)
    assert "Not checked Groups" in words(two, data)
    text = words(two, data, replication=table, populations="village")
    assert "Passed Groups g = 2 is the finest" in text
    assert "agree with village by 1.00 over 150 rows" in text
    assert "Caution Groups" in (text := words(three, data, replication=table))
    assert "g = 3 does not replicate" in text
    data = cx.Dataset(data.to_numpy(), np.random.default_rng(0).normal(size=150))
    by_trait = cx.CoLBM(2, 4, covariate_weight=1e4).fit(data)
    text = words(by_trait, data, replication=table)
    assert "Passed Groups" not in text
    assert "that holds for the groups of the matrix alone" in text
    counts = pd.crosstab(by_trait.row_labels_, cx.groups_without_y(by_trait, data)).to_numpy()
    assert "Matrix group 1 0 {} {} 1 {} {}".format(*counts.ravel()) in text


def test_groups_from_the_matrix_say_what_was_left_out_and_are_the_tested_ones(words):
    data, _ = cx.simulate(150, 120, 2, 4, effect=2)
    model = cx.CoLBM(2, 4, groups_from="matrix").fit(data)
    text = words(model, data)
    assert model.grouping_note_ in text
    assert "matrix group" not in text.lower()


def test_several_traits_and_genes_reach_the_page(words, tmp_path):
    data = planted()
    (genes := tmp_path / "genes.bed").write_text("10\t32000\t33000\t<dw1>\n")
    model = cx.CoLBM(1, 2).fit(data)
    signals = cx.signals(model, data, ["height", "status"], "sex", progress=False)
    with pytest.warns(cx.InputWarning, match="nothing on 2 chromosomes"):
        text = opening(words(model, data, signals=signals, genes=genes))
    assert (
        text.index("with height, adjusted for sex")
        < text.index("with status = case")
        < text.index("by trait")
    )
    assert "The nearest is <dw1>, 1,001 bp from the lead." in text
    assert text.count("Caution Genes genes.bed has nothing on 2 chromosomes") == 1


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_explorers_longer_search_is_the_one_reported(no_plots):
    data = cx.simulate(60, 30, 3, 4, p=0, effect=0.7, random_state=1)[0]
    quick = cx.CoLBM(3, 4, init="random", n_init=1, split_merge=False, max_iter=2).fit(data)
    longer = cx.CoLBM(3, 4, search="thorough", max_starts=6).fit(data)
    page = report.report_html(Results(quick, data, search=longer))
    assert f"not the best fit found. The best of {longer.n_starts_} starts" in page
    page = report.report_html(Results(longer.rival(0, data), data, search=longer))
    assert f"The best of {longer.n_starts_} starts was found" in page


def test_too_few_rows_to_test_still_give_a_report(words):
    data = cx.Dataset([[0, 1], [1, 0]], [1.5, 2.5])
    assert "No column could be tested" in opening(words(cx.CoLBM(1, 1).fit(data), data))
