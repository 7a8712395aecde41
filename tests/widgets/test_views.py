"""Each view of the explorer, in JupyterLab."""

import io
import re
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from matplotlib.image import imread
from playwright.sync_api import expect

import colbm_explore as cx
from colbm_explore import palette
from tests.widgets.browser import View
from tests.widgets.tables import AWKWARD_IDS, write_study

pytestmark = pytest.mark.browser
MALARIA = 'ex = cx.explore(cx.example("malaria_like"), 2, 11)\nex'


def color_at(view, across, down):
    return view.matrix.evaluate(
        """(canvas, { x, y }) => "#" + [...canvas.getContext("2d").getImageData(x, y, 1, 1).data.slice(0, 3)]
            .map((level) => level.toString(16).padStart(2, "0").toUpperCase()).join("")""",
        view.point(across, down),
    )


def test_a_search_zooms_a_binned_matrix_down_to_its_true_cells(notebook):
    view = notebook.explore(
        "data = cx.simulate(1500, 3000, 2, 3, missing=0.1)[0]\nex = cx.explore(data, 2, 3)\nex"
    )
    view.display().get_by_role("button", name="Original").click()
    view.button("Zoom in").click()
    expect(view.matrix).to_have_attribute("data-blocks", "false")
    view.root.get_by_role("combobox", name="Find a column").fill("2750")
    view.page.keyboard.press("Enter")
    expect(view.details.get_by_role("heading")).to_have_text("2750")
    for _ in range(6):
        view.button("Zoom in").click()
    expect(view.matrix).to_have_attribute(
        "data-cells", re.compile(r'"rows":\[742,758\],"columns":\[2740.5,2760.5\]')
    )
    codes = notebook.python("data.bits.codes(range(742, 758), [2745])[:, 0].tolist()")
    assert set(codes) == {0, 1, -1}
    expected = [(palette.ZERO_COLOR, palette.ONE_COLOR, palette.MISSING_COLOR)[code] for code in codes]
    notebook.until(lambda: [color_at(view, 0.25, (row + 0.5) / 16) for row in range(16)] == expected)
    view.matrix.hover(position=view.point(0.25, (codes.index(-1) + 0.5) / 16))
    expect(view.root.get_by_role("tooltip")).to_contain_text(re.compile(r"2745 · cluster.*Missing"))
    assert b">2745</text>" in view.download("SVG")[1]
    view.drag(view.matrix, view.point(0.75, 0.5), view.point(0.25, 0.5))
    notebook.until(lambda: view.cells()["columns"][0] == pytest.approx(2750.5, abs=0.1))


def test_only_the_wheel_with_ctrl_zooms(notebook):
    view = notebook.explore(MALARIA)
    is_taken = """(canvas, ctrlKey) =>
        !canvas.dispatchEvent(new WheelEvent("wheel", { ctrlKey, deltaY: -100, cancelable: true }))"""
    assert not view.matrix.evaluate(is_taken, False)
    assert view.cells()["rows"] == [0, 885]
    assert view.matrix.evaluate(is_taken, True)
    notebook.until(lambda: view.cells()["rows"][1] < 885)


def test_stepping_through_a_random_start(notebook):
    view = notebook.explore(MALARIA)
    panel = view.open("Steps")
    view.button("New random start").click()
    expect(view.status).to_contain_text("random start 1")
    view.button("Last step").click()
    view.watched()
    panel.get_by_role("switch", name="Half-steps").check()
    view.button("First step").click()
    expect(panel).to_contain_text("labels at random")
    for caption in (
        r"Row E-step.* \d+ rows moved",
        "Row M-step",
        r"Column E-step.* \d+ columns moved",
        "Column M-step",
    ):
        view.button("Next step").click()
        expect(panel).to_contain_text(re.compile(caption))
    expect(view.status).to_contain_text("iteration 1 · paused")
    view.button("Play").click()
    expect(view.status).not_to_contain_text("iteration 1 ·")
    view.button("Pause").click()
    expect(view.status).to_contain_text("paused")
    view.slider("Step").press("Home")
    expect(view.status).to_contain_text("iteration 0 · paused")
    view.button("Skip to the end").click()
    view.watched()
    panel.get_by_role("switch", name="Compare the three algorithms").check()
    expect(panel.get_by_role("img", name="The three algorithms")).to_have_attribute(
        "data-climbs", "vem,cem,sem"
    )


def test_the_model_tab_sets_the_traits_the_coding_the_known_groups_and_the_algorithm(notebook):
    view = notebook.explore(
        'data = cx.simulate(120, 20, 2, 3, coding="additive")[0]\n'
        'for name in "abcdef": data.traits[name] = np.arange(120.0)\n'
        'data.traits["village"] = ["east", "north", "west"] * 40\n'
        "ex = cx.explore(data, 2, 3)\nex"
    )
    assert b">copies  0<" in view.download("SVG")[1]
    panel = view.open("Model")
    note, box = panel.get_by_text("Rows that lack a chosen trait").bounding_box(), panel.bounding_box()
    assert note["y"] + note["height"] <= box["y"] + box["height"]
    view.button("Recessive").click()
    panel.get_by_label("algorithm").select_option("cem")
    panel.get_by_role("combobox", name="Groups from").select_option(label="village")
    view.converged(3, 3)
    assert notebook.python("ex.model.coding_, ex.model.algorithm, ex.model.row_labels_[:3].tolist()") == (
        "recessive",
        "cem",
        [0, 1, 2],
    )
    expect(view.g).to_have_attribute("min", "3")
    panel.get_by_role("combobox", name="Groups from").select_option(label="the fit")
    notebook.python(code='ex.selected_rows = ["4", "7"]')
    expect(view.button("Pin 2 selected rows")).to_be_visible()
    view.converged()
    panel.get_by_role("combobox", name="to group").select_option("2")
    view.button("Pin 2 selected rows").click()
    expect(panel).to_contain_text("2 rows pinned")
    assert notebook.python("ex.model.row_labels_[[4, 7]].tolist()") == [2, 2]


def test_the_simulation_sliders_show_truth_against_estimate(notebook):
    notebook.run("ex = cx.explore()\nex")
    view = View(notebook.page)
    view.root.get_by_role("button", name="Permeability").click()
    view.converged(2, 8)
    panel = view.open("Data")
    view.button("Simulate").click()
    view.slider("Effect").fill("2")
    expect(view.root.get_by_role("heading", name="Simulated data")).to_be_visible()
    expect(panel).to_contain_text("100% right")
    view.slider("Effect").fill("0")
    expect(panel).not_to_contain_text("100% right")
    view.button("Back to permeability").click()
    view.converged(2, 8)


def test_an_upload_with_awkward_names_keeps_them_as_typed_in_every_export(notebook, tmp_path):
    notebook.run("ex = cx.explore()\nex")
    view = View(notebook.page)
    expect(view.root).to_contain_text("Up to 200 MB")
    (tmp_path / "broken.csv").write_text("id,a,b\n" + "x,0,1\n" * 200_000)  # more than one chunk
    view.root.get_by_label("Upload files").set_input_files(tmp_path / "broken.csv")
    expect(view.root.get_by_role("alert")).to_contain_text("broken.csv")
    view.root.get_by_text("Reading options").click()
    view.root.get_by_label("trait_columns").fill("[]")
    view.page.keyboard.press("Tab")
    view.root.get_by_label("Upload files").set_input_files(write_study(tmp_path))
    expect(view.root.get_by_label("Data report")).to_contain_text("80 rows × 24 columns")
    view.choose_trait("height")

    for name in AWKWARD_IDS:
        view.root.get_by_role("combobox", name="Find a column").fill(name)
        view.root.get_by_role("option", name=name, exact=True).click()
        expect(view.details.get_by_role("heading")).to_have_text(name)
    view.matrix.hover(position=view.point(0.5, 0.5))
    expect(view.root.get_by_role("tooltip")).to_contain_text(re.compile(r"<b>\d+</b>"))
    view.open("Columns").get_by_label("Filter by name").fill("<img")
    expect(view.button("<img src=x>")).to_be_visible()
    expect(view.root.locator("img[src=x], mjx-container")).to_have_count(0)

    view.display()
    view.root.get_by_role("checkbox", name="site").check()
    view.page.keyboard.press("Escape")
    notebook.until(lambda: b">north<" in view.download("SVG")[1])
    assert set(AWKWARD_IDS) <= set(ElementTree.fromstring(view.download("SVG")[1]).itertext())
    assert imread(io.BytesIO(view.download("PNG")[1]))[..., :3].std() > 0.2
    columns = pd.read_csv(io.BytesIO(view.download("Columns")[1]))
    assert list(columns.column[:4]) == ["<img src=x>", "$x^$", "'=1+1", 'a "b" & c']
    rows = pd.read_csv(io.BytesIO(view.download("Rows")[1]))
    name, content = view.download("Save the model")
    (tmp_path / name).write_bytes(content)
    model = cx.load_model(tmp_path / name)
    assert model.bic_ == notebook.python("float(ex.model.bic_)")
    np.testing.assert_array_equal(rows.group, model.row_labels_)
    np.testing.assert_allclose(
        pd.read_csv(io.BytesIO(view.download("Coefficients")[1])).estimate, model.coef_.ravel()
    )
