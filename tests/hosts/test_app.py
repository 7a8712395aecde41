"""The web app, as a newcomer meets it on a laptop: from files to a finding and a report."""

import io
import re

import pandas as pd
import pytest
from playwright.sync_api import expect

import colbm_explore as cx
from tests.data.writers import Panel, bed, saved
from tests.widgets.browser import View

pytestmark = pytest.mark.browser


def opened(page, app, scheme="light"):
    page.emulate_media(color_scheme=scheme)
    page.goto(app)
    view = View(page)
    expect(view.root).to_have_attribute("data-theme", scheme)
    return view


def assert_on_one_screen(view, *others):
    for part in (view.g, view.d, view.matrix, view.root.get_by_role("tablist"), *others):
        expect(part).to_be_in_viewport(ratio=0.99)
    expect(view.details).to_be_in_viewport()
    assert view.page.evaluate("document.documentElement.scrollHeight <= innerHeight")


def report_of(view):
    name, content = view.download("HTML report")
    assert name.endswith("_report.html")
    return content.decode()


def test_an_example_keeps_the_focus_goes_full_screen_and_is_saved(app, page, tmp_path):
    view = opened(page, app)
    view.root.get_by_role("button", name="Permeability").click()
    expect(view.converged().g).to_be_focused()
    page.keyboard.press("ArrowRight")
    view.converged(g=3)
    view.button("Full screen").click()
    page.wait_for_function("() => document.fullscreenElement?.matches('.cx-root')")
    view.button("Leave full screen").click()
    page.wait_for_function("() => !document.fullscreenElement")
    name, content = view.download("Save the model")
    (tmp_path / name).write_bytes(content)
    model = cx.load_model(tmp_path / name)
    assert (model.g, len(model.row_labels_), len(model.column_labels_)) == (3, 165, 1107)

    name, content = view.download("Save the session")
    (tmp_path / name).write_bytes(content)
    view.open("Data")
    view.button("Open").click()
    view.root.get_by_role("button", name="Malaria-like").click()
    view.converged(2, 11)
    view.upload(tmp_path / name)
    expect(view.converged(3, 8).status).to_contain_text("restored")


def test_uploaded_files_and_their_fit_outlast_a_reload(app, page, tmp_path):
    panel = Panel.simulate(n=60)
    genotypes = bed(panel, tmp_path)
    heights = [[name, 150 + int(name) / 2] for name in panel.ids[:4:-1]]
    traits = saved(tmp_path / "traits.csv", [["line", "height"], *heights])
    view = opened(page, app)
    view.upload(genotypes, traits)
    expect(view.root.get_by_role("alert")).to_contain_text("g.bim")

    view.upload(traits, *(genotypes.with_suffix(end) for end in (".bed", ".bim", ".fam")))
    expect(view.root.get_by_label("Data report")).to_contain_text("Matched 55 rows")
    view.choose_trait("height")
    before = view.download("Rows")[1]
    assert pd.read_csv(io.BytesIO(before), dtype=str).iloc[:, 0].tolist() == panel.ids[5:]
    page.reload()
    assert view.converged().download("Rows")[1] == before


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_from_the_sorghum_files_to_a_locus_and_a_report(app, page, public_data, scheme):
    view = opened(page, app, scheme)
    view.upload(*(public_data / "sorghum").glob("example_*"))
    view.choose_trait("PlantHeight")
    effects = view.open("Effects")
    lead = effects.get_by_role("button", name=re.compile(r"^Chr09_60[89]\d{5}$")).first
    lead.click()
    expect(view.details.get_by_role("heading").first).to_have_text(name := lead.inner_text())
    expect(view.details).to_contain_text(
        re.compile(r"For each copy of [ACGT], rows are [\d.]+ .*PlantHeight.*p = ")
    )
    assert_on_one_screen(view, effects)
    assert name in report_of(view)


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_from_the_mite_counts_to_a_species_and_a_report(app, page, public_data, scheme):
    view = opened(page, app, scheme)
    view.upload(*(public_data / "mite").glob("*.csv"))
    view.button("Treat counts as present or absent").click()
    view.choose_trait("WatrCont")
    effects = view.open("Effects")
    lead = effects.get_by_role("button", name=re.compile("^FSET$")).first
    lead.click()
    expect(view.details.get_by_role("heading").first).to_have_text(name := lead.inner_text())
    expect(view.details).to_contain_text(re.compile(r"lower in WatrCont.*p = "))
    assert_on_one_screen(view, effects)
    assert name in report_of(view)


def test_from_the_asthma_file_to_odds_ratios_by_dosage_adjusted_for_country(app, page, public_data):
    view = opened(page, app)
    view.upload(public_data / "asthma" / "asthma.csv")
    view.choose_trait("casecontrol")
    view.open("Model").get_by_role("button", name="Additive").click()
    expect(view.root).to_contain_text("the number of copies")
    effects = view.converged().open("Effects")
    effects.get_by_role("combobox", name="Views of Effects").select_option("Adjust")
    effects.get_by_label("country").check()
    expect(view.details).to_contain_text(re.compile(r"cop(y|ies) of [ACGT].*odds", re.IGNORECASE))
    table = pd.read_csv(io.BytesIO(view.download("Effects")[1]), index_col=0)
    data = cx.load(public_data / "asthma" / "asthma.csv", covariates="casecontrol", coding="additive")
    expected = cx.effects(cx.CoLBM(2, 6).fit(data), data, adjust="country", progress=False)
    pd.testing.assert_series_equal(table.p_combined, expected.p_combined, check_index=False, rtol=1e-4)
    assert re.search(r"djusted for[^.]*country", report_of(view))
