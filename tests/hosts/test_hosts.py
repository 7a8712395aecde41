"""The explorer outside JupyterLab: as a web app under Voilà, and in Notebook 7."""

import io
import sys

import pandas as pd
import pytest
from playwright.sync_api import expect

import colbm_explore as cx
from tests.data.writers import Panel, bed, saved
from tests.widgets.browser import (
    Notebook,
    View,
    chromium,
    free_port,
    jupyter,
    serve,
    watched_page,
    write_notebook,
)

pytestmark = pytest.mark.browser


def is_notebooks_own(problem):
    """Notebook 7 throws as it starts, before any cell has run. The explorer's code runs from blobs."""
    return "/static/notebook/" in problem and "blob:" not in problem


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def page(browser):
    """A page that must end with no error, and with no request beyond loopback."""
    page, problems = watched_page(browser)
    yield page
    page.context.close()
    assert [problem for problem in problems if not is_notebooks_own(problem)] == []


@pytest.fixture(scope="module")
def app(tmp_path_factory):
    folder, port = tmp_path_factory.mktemp("app"), free_port()
    command = [sys.executable, "-m", "colbm_explore", "app", "--no-browser", f"--port={port}"]
    # With a folder named, no example is downloaded.
    with serve(command, port, folder, {"COLBM_EXPLORE_DATA": str(folder)}):
        yield f"http://127.0.0.1:{port}/"


def test_the_app_goes_from_an_example_to_a_saved_model(app, page, tmp_path):
    page.goto(app)
    view = View(page)
    view.root.get_by_role("button", name="Permeability").click()
    view.converged()
    view.g.fill("3")
    view.converged(g=3)
    name, content = view.download("Save the model")
    (tmp_path / name).write_bytes(content)
    model = cx.load_model(tmp_path / name)
    assert (model.g, len(model.row_labels_), len(model.column_labels_)) == (3, 165, 1107)


def test_the_app_goes_from_uploaded_files_to_a_table(app, page, tmp_path):
    panel = Panel.simulate(n=60)
    genotypes = bed(panel, tmp_path)
    heights = [[name, 150 + int(name) / 2] for name in panel.ids[:4:-1]]
    traits = saved(tmp_path / "traits.csv", [["line", "height"], *heights])
    page.goto(app)
    view = View(page)
    upload = view.root.get_by_label("Upload files")

    upload.set_input_files([genotypes, traits])
    expect(view.root.get_by_role("alert").filter(has_text="g.bed needs g.bim")).to_be_visible()

    upload.set_input_files([traits, *(genotypes.with_suffix(end) for end in (".bed", ".bim", ".fam"))])
    view.converged()
    expect(view.open("Data").get_by_label("Data report")).to_contain_text("Matched 55 rows")
    rows = pd.read_csv(io.BytesIO(view.download("Rows")[1]), dtype=str)
    assert rows.iloc[:, 0].tolist() == panel.ids[5:]


def test_notebook_7_runs_the_explorer_both_ways(page, tmp_path):
    write_notebook(tmp_path / "a.ipynb", "")
    with jupyter(tmp_path, "notebook") as server:
        notebook = Notebook(page, server, "a.ipynb", route="notebooks")
        view = notebook.explore('import colbm_explore as cx\nex = cx.explore(cx.example("malaria_like"))\nex')
        view.d.focus()
        before = notebook.python("ex.d")
        page.keyboard.press("ArrowRight")
        view.converged(d=before + 1)
        assert notebook.python("ex.model.d") == before + 1

        notebook.python(code="ex.g = 3")
        view.converged(g=3)
        view.matrix.click(position=view.point(0.5, 0.5))
        notebook.until("ex.selected_columns")
        expect(view.details).to_contain_text(notebook.python("ex.selected_columns[0]"))
        page.context.close()  # or the page would report the server's end as an error
