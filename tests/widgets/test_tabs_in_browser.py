"""The details and the tabs on g and d, groups, effects and columns, in JupyterLab."""

import pickle
import re

import pytest
from playwright.sync_api import expect

from tests.widgets.tables import planted

pytestmark = pytest.mark.browser
MALARIA = 'ex = cx.explore(cx.example("malaria_like"), 2, 11)\nex'


def explore_data(notebook, data, arguments):
    notebook.python(code=f"import pickle; data = pickle.loads({pickle.dumps(data)!r})")
    return notebook.explore(f"ex = cx.explore(data, {arguments})\nex")


def open_view(view, tab, name):
    panel = view.open(tab)
    panel.get_by_role("combobox", name=f"Views of {tab}").select_option(name)
    return panel


def test_a_selection_reaches_every_view_and_python(notebook):
    view = notebook.explore(MALARIA)
    view.drag(view.matrix, view.point(0.5 / 45, 0.1), view.point(4.5 / 45, 0.3))
    notebook.until("len(ex.selected_columns) == 5 and 160 < len(ex.selected_rows) < 195")
    assert notebook.python("set(cx.influence(ex.model, ex.data).cluster[ex.selected_columns])") == {0}

    table = view.open("Columns")
    table.get_by_role("button", name="frequency").click()
    commonest = notebook.python("cx.influence(ex.model, ex.data).frequency.idxmax()")
    expect(table.locator("tbody td").first).to_have_text(commonest)
    table.locator("tbody tr").first.click()
    notebook.until(f"ex.selected_columns == [{commonest!r}]")
    notebook.python(code='ex.selected_columns = ["snp_07", "snp_30"]')
    table.get_by_label("Selected only").check()
    expect(table.locator("tbody tr[aria-selected=true]")).to_have_count(2)
    expect(view.details.get_by_role("heading")).to_have_text("snp_07")

    panel = open_view(view, "Groups", "Trait")
    expect(panel).to_contain_text(str(notebook.python("int((ex.model.row_labels_ == 1).sum())")))
    histogram = panel.get_by_role("img")
    width = histogram.bounding_box()["width"]
    view.drag(histogram, {"x": 0.7 * width, "y": 80}, {"x": width - 2, "y": 80})
    notebook.until("ex.selected_rows and ex.data.traits.risk_score[ex.selected_rows].min() > 1")

    view.matrix.click(position=view.point(0.99, 0.9))
    view.button("Block").click()
    block = view.root.get_by_role("region", name="Block details")
    expect(block.get_by_role("heading")).to_have_text("Group 1 × cluster 10")
    slope = block.get_by_role("row", name="risk_score").get_by_role("cell").nth(1).inner_text()
    assert float(slope.replace("−", "-")) == pytest.approx(
        notebook.python("float(ex.model.coef_[1, 10, 1])"), abs=0.01
    )


def test_from_the_signals_to_a_region_a_sentence_and_an_adjustment(notebook):
    view = explore_data(notebook, planted(), "2, 3")
    panel = view.open("Effects")
    expect(panel).to_contain_text("1 independent signal is associated with height")
    chart = panel.get_by_role("img", name="Manhattan view")
    expect(chart).to_have_attribute("aria-description", "All columns")
    box = chart.bounding_box()
    view.drag(chart, {"x": 1, "y": 1}, {"x": box["width"] - 1, "y": 0.5 * box["height"]})
    notebook.until("sorted(ex.selected_columns) == ['rs69', 'rs70', 'rs71']")

    panel.get_by_role("table", name="Signals").get_by_role("button", name="rs70").press("Enter")
    expect(chart).to_have_attribute("aria-description", re.compile("^chr10:.* correlation with rs70"))
    effect = notebook.python("float(cx.signals(ex.model, data, progress=False).effect[0])")
    expect(view.details).to_contain_text(f"For each copy of G, rows are {effect:.2f} higher in height")
    view.details.get_by_text("More about the effect").click()
    forest = view.details.get_by_role("img", name="Effect in each group")
    expect(forest).to_have_attribute(
        "aria-description", re.compile(rf"All rows: {effect:.2f}.*Matrix group 1")
    )
    view.button("Whole genome").click()
    expect(chart).to_have_attribute("aria-description", "All columns")

    expect(open_view(view, "Effects", "Checks")).to_contain_text(re.compile(r"λ = \d\.\d\d"))
    open_view(view, "Effects", "Adjust").get_by_label("sex", exact=True).check()
    expect(view.details).to_contain_text("Adjusted for sex")
    assert notebook.python("ex.adjust") == ["sex"]
    genes = {"name": "genes.bed", "mimeType": "text/plain", "buffer": b"2\t4000\t6000\tdw2\n"}
    panel.get_by_label("Genes (GFF3, GTF or BED)").set_input_files(genes)
    expect(panel).to_contain_text("genes.bed has nothing on 2 chromosomes")
    expect(open_view(view, "Effects", "All traits").get_by_role("row", name="rs70")).to_be_visible()

    view.open("Columns")
    finder = view.root.get_by_role("combobox", name="Find a column")
    finder.fill("2:5-9kb")
    finder.press("Enter")
    expect(chart).to_have_attribute("aria-description", re.compile("^chr2:5000–9000.* genes dw2"))
    finder.fill("10:25-35kb")
    finder.press("Enter")
    expect(view.details.get_by_role("heading")).to_have_text("rs70")
    finder.fill("dw2")
    finder.press("Enter")
    expect(chart).to_have_attribute("aria-description", re.compile("^chr2:.* genes dw2"))
    finder.fill("10:31000")
    finder.press("Enter")
    expect(view.details.get_by_role("heading")).to_have_text("rs70")
    expect(chart).to_have_attribute("aria-description", re.compile("^chr10:"))


def test_other_data_empties_the_details_at_once(notebook):
    view = explore_data(notebook, planted("status", "additive"), "1, 2")
    expect(view.details).to_contain_text("times the odds of status = case")
    notebook.python(
        code="import threading\n"
        "from colbm_explore.widgets.study import Study\n"
        "go, iter_fit = threading.Event(), cx.CoLBM.iter_fit\n"
        "def held(*arguments, **options):\n"
        "    cx.CoLBM.iter_fit = iter_fit\n"
        "    go.wait()\n"
        "    return iter_fit(*arguments, **options)\n"
        "cx.CoLBM.iter_fit = held\n"
        "ex._page.use(Study(cx.example('malaria_like')))"
    )
    expect(view.root).to_contain_text("Malaria-like")
    expect(view.details).not_to_contain_text("rs70")
    notebook.python(code="go.set()")
    expect(view.details.get_by_role("heading")).to_contain_text("snp_")


def test_bands_rows_and_components_describe_the_groups(notebook):
    view = notebook.explore(MALARIA)
    panel = view.open("Groups")
    size = notebook.python("int((ex.model.row_labels_ == 1).sum())")
    panel.get_by_role("button", name="Group 1").press("Enter")
    group = view.root.get_by_role("region", name="Group details")
    expect(group).to_contain_text(f"{size} rows")
    group.get_by_role("button", name=f"List all {size}").click()
    expect(panel).to_contain_text(f"{size} rows · page 1")
    expect(panel).to_contain_text("assumes this optimum")
    name = notebook.python("ex.selected_rows[-1]")
    panel.get_by_label("Find a row").fill(name)
    panel.get_by_role("button", name=name, exact=True).click()
    notebook.until(f"ex.selected_rows == [{name!r}]")

    chart = open_view(view, "Groups", "Overview").get_by_role("img", name="Principal components")
    box = chart.bounding_box()
    view.drag(chart, {"x": 1, "y": 1}, {"x": box["width"] - 1, "y": box["height"] - 1})
    notebook.until("len(ex.selected_rows) == 885")

    view.matrix.click(position={"x": view.point(0.99, 0)["x"], "y": view.cells()["top"] - 8})
    cluster = view.root.get_by_role("region", name="Cluster details")
    expect(cluster.get_by_role("heading")).to_have_text("Cluster 10")
    best = notebook.python("cx.describe(ex.model, ex.data).clusters['columns'][10][0]")
    cluster.get_by_role("button", name=best).click()
    expect(view.details.get_by_role("heading")).to_have_text(best)

    panel = open_view(view, "Groups", "Stability")
    view.button("Resample").click()
    expect(panel).to_contain_text("keep their group in at least 80% of 20 resamples")


def test_a_better_fit_waits_for_a_click_and_rivals_are_compared(notebook):
    view = notebook.explore(
        "data = cx.simulate(60, 30, 3, 4, effect=0.7, random_state=1)[0]\n"
        "ex = cx.explore(data, 3, 4, init='random', n_init=1, split_merge=False)\n"
        "quick = ex.model\nex"
    )
    line = view.root.get_by_role("group", name="Search for a better fit")
    expect(line).to_have_text(re.compile(r"Show a better fitbest of \d+ starts, found [\w ]+Compare"))
    line.get_by_role("button", name="Compare").click()
    panel = view.root.get_by_role("tabpanel", name="Groups")
    expect(panel).to_contain_text("change group between this fit and the best optimum")
    view.button("Select them").click()
    notebook.until("ex.selected_rows")
    expect(panel).to_contain_text(f"{notebook.python('len(ex.selected_rows)')} of 60 rows change")
    assert notebook.python("ex.model is quick")
    view.button("Show a better fit").click()
    expect(view.status).to_contain_text("thorough search")
    expect(view.button("Show a better fit")).to_be_hidden()
    assert notebook.python("bool(ex.model.free_energy_ > quick.free_energy_ + 1)")
    view.g.fill("2")
    panel.get_by_role("button", name="Last fit (g = 3, d = 4, thorough search)").click()
    expect(panel).to_contain_text("change group between this fit and the last fit")


def test_the_map_the_model_controls_and_the_copied_code(notebook):
    view = notebook.explore("ex = cx.explore(cx.simulate(80, 6, 2, 3, effect=2)[0], 1, 2)\nex")
    panel = view.open("How many?")
    expect(panel).to_contain_text("The lowest BIC")
    expect(view.button("Widen the map")).to_be_hidden()
    expect(panel).to_contain_text(
        notebook.python("cx.replication(ex.data, progress=False).attrs['recommendation']")
    )
    view.button("g = 2, d = 5").press("ArrowDown")
    view.page.keyboard.press("Enter")
    view.converged(3, 5)
    view.button("Take the best").click()
    view.converged(*notebook.python("(best.g, best.d)", "best = cx.select(ex.data, progress=False).best"))

    panel = view.open("Model")
    view.slider("Covariate weight").press("End")
    view.root.get_by_role("switch", name="Adjust for column frequency").check()
    notebook.until("ex.model.covariate_weight_ == 6 and ex.model.column_offsets")
    panel.get_by_label("y", exact=True).uncheck()
    expect(view.root.get_by_role("region", name="The groups at a glance")).to_be_visible()
    expect(view.open("Effects")).to_contain_text("Choose a trait to test")

    view.open("Export")
    view.button("Copy as Python").click()
    expect(view.root).to_contain_text("Copied")
    code = view.page.evaluate("navigator.clipboard.readText()")
    assert notebook.python("bool(model.bic_ == ex.model.bic_), model.coef_.shape[2]", code) == (True, 1)


def test_permutations_can_be_cancelled_and_the_naive_test_is_marked(notebook):
    view = notebook.explore(MALARIA)
    panel = open_view(view, "Effects", "Paper's tests")
    expect(panel).to_contain_text("naive hits cannot be trusted")
    expect(panel.get_by_role("img", name="Clustered, naive (invalid)")).to_be_visible()
    panel.get_by_role("combobox", name="Shuffles").select_option("999")
    view.button("Run permutations").click()
    expect(panel.get_by_text(re.compile(r"^([2-9]\d|\d{3}) of 999$"))).to_be_visible()
    view.button("Cancel").click()
    expect(panel).to_contain_text(re.compile(r"\d+ of \d+ naive hits survive (?!999)\d+ shuffle"))
    view.g.fill("1")
    naive = panel.get_by_role("img", name="Clustered, naive (invalid)")
    expect(naive).to_have_attribute("aria-description", "not applicable at g = 1")


def test_stop_on_the_map_holds_when_an_option_changes(notebook):
    view = notebook.explore(
        "import time\n"
        "from colbm_explore.widgets.tabs.how_many import bic_map\n"
        "def endless(*_, should_stop, **__):\n"
        "    bic_map.iter_select = iter_select\n"
        "    while not should_stop(): time.sleep(0.05)\n"
        "    return []\n"
        "iter_select, bic_map.iter_select = bic_map.iter_select, endless\n"
        "ex = cx.explore(cx.simulate(40, 6, 2, 3)[0], 1, 1)\nex"
    )
    panel = view.open("How many?")
    panel.get_by_role("button", name="Stop").click()
    notebook.python(code="ex.column_offsets = True")
    notebook.until("ex.model.column_offsets")
    view.converged()
    expect(panel.get_by_role("button", name="Start again")).to_be_visible()
    expect(panel.get_by_role("button", name="Take the best")).to_be_disabled()
