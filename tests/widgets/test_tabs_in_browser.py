"""The details and the tabs on g and d, groups, effects and columns, in JupyterLab."""

import re

import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.browser
MALARIA = 'ex = cx.explore(cx.example("malaria_like"), 2, 11)\nex'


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

    panel = view.open("Groups")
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


def test_the_manhattan_view_is_offered_where_positions_are_known(notebook):
    view = notebook.explore(
        'data = cx.example("malaria_like")\n'
        'data.column_info["chromosome"] = ["10"] * 20 + ["2"] * 25\n'
        'data.column_info["position"] = range(1000, 46000, 1000)\n'
        "ex = cx.explore(data, 1, 2)\nex"
    )
    panel = view.open("Effects")
    expect(panel).to_contain_text("Click a dot")
    chart = panel.get_by_role("img")
    box = chart.bounding_box()
    view.drag(chart, {"x": 0.706 * box["width"], "y": 1}, {"x": box["width"] - 1, "y": box["height"] - 1})
    notebook.until("sorted(ex.selected_columns) == data.column_ids[:20]")


def test_the_map_the_model_controls_and_the_copied_code(notebook):
    view = notebook.explore("ex = cx.explore(cx.simulate(120, 12, 2, 3, effect=2)[0], 1, 2)\nex")
    panel = view.open("How many?")
    expect(panel).to_contain_text("The lowest BIC")
    view.button("g = 3, d = 5").click()
    view.converged(3, 5)
    view.button("Take the best").click()
    view.converged(*notebook.python("(best.g, best.d)", "best = cx.select(ex.data, progress=False).best"))

    panel = view.open("Model")
    view.slider("Covariate weight").press("End")
    view.root.get_by_role("switch", name="Adjust for column frequency").check()
    notebook.until("ex.model.covariate_weight_ == 12 and ex.model.column_offsets")
    panel.get_by_label("y", exact=True).uncheck()
    expect(view.details).to_contain_text("It needs a covariate")
    expect(view.root.get_by_role("tab", name="Effects")).to_be_hidden()

    view.open("Export")
    view.button("Copy as Python").click()
    expect(view.root).to_contain_text("Copied")
    code = view.page.evaluate("navigator.clipboard.readText()")
    assert notebook.python("bool(model.bic_ == ex.model.bic_), model.coef_.shape[2]", code) == (True, 1)


def test_permutations_can_be_cancelled_and_the_naive_test_is_marked(notebook):
    view = notebook.explore(MALARIA)
    expect(view.root).to_contain_text("Suggested: clusters explain")
    panel = view.open("Effects")
    expect(panel).to_contain_text("naive hits cannot be trusted")
    expect(panel.get_by_role("img", name="Clustered, naive (invalid)")).to_be_visible()
    panel.get_by_role("combobox", name="Shuffles").select_option("999")
    view.button("Run permutations").click()
    expect(panel.get_by_text(re.compile(r"^([2-9]\d|\d{3}) of 999$"))).to_be_visible()
    view.button("Cancel").click()
    expect(panel).to_contain_text(re.compile(r"\d+ of \d+ naive hits survive (?!999)\d+ shuffle"))
