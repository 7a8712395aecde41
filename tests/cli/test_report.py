import base64
import io
from html.parser import HTMLParser

import matplotlib.style
import pytest
from matplotlib import pyplot
from matplotlib.image import imread

import colbm_explore as cx
from colbm_explore.report import page as report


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
    assert len(page.pictures) == 10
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


def test_parts_that_do_not_belong_are_refused(study, tmp_path):
    model = cx.CoLBM(2, 3).fit(study)
    for parts in ({"selection": model}, {"association": cx.associate(model, study, 0).head(3)}):
        with pytest.raises(cx.InputError, match=f"{next(iter(parts))} must be"):
            cx.save_report(model, study, "r.html", **parts)
    with pytest.raises(cx.InputError, match="exists already"):
        cx.save_report(model, study, "geno.csv", overwrite=False)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["geno.csv", "traits.csv"]
