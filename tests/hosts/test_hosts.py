"""The explorer in Notebook 7, in marimo and in Firefox."""

import sys

import pytest
from playwright.sync_api import expect

from tests.widgets.browser import Notebook, View, free_port, jupyter, serve, write_notebook

pytestmark = pytest.mark.browser
_MARIMO = """import marimo

app = marimo.App(width="full")


@app.cell
def _():
    import marimo as mo
    import colbm_explore as cx

    ex = mo.ui.anywidget(cx.explore(cx.example("malaria_like"), 2, 3))
    ex
    return ex, mo


@app.cell
def _(ex, mo):
    mo.plain_text(f"Python has d={ex.value['d']} and {ex.value['selected_columns']}")
    return
"""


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


def test_marimo_runs_the_explorer_and_its_value_holds_the_selection(page, tmp_path):
    pytest.importorskip("marimo")
    (tmp_path / "app.py").write_text(_MARIMO)
    port = free_port()
    command = [
        sys.executable,
        "-m",
        "marimo",
        "run",
        "app.py",
        "--headless",
        "--host=127.0.0.1",
        f"--port={port}",
    ]
    with serve(command, port, tmp_path, {"MARIMO_SKIP_UPDATE_CHECK": "1", "XDG_CONFIG_HOME": str(tmp_path)}):
        page.goto(f"http://127.0.0.1:{port}/")
        view = View(page).converged(2, 3)
        view.d.fill("4")
        view.converged(2, 4).root.get_by_role("combobox", name="Find a column").fill("snp_07")
        page.keyboard.press("Enter")
        expect(page.get_by_text("Python has")).to_have_text("Python has d=4 and ['snp_07']")
        expect(view.details).to_contain_text("snp_07")
        page.context.close()
