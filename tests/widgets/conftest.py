import pytest

from tests.widgets.browser import Notebook, chromium, jupyter, watched_page, write_notebook


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    """JupyterLab with one blank notebook, which a file's tests share, and the page's problems."""
    folder = tmp_path_factory.mktemp("lab")
    write_notebook(folder / "scratch.ipynb", "")
    with jupyter(folder) as server, chromium() as browser:
        page, problems = watched_page(browser, permissions=["clipboard-read", "clipboard-write"])
        notebook = Notebook(page, server, "scratch.ipynb")
        notebook.python(code="import numpy as np, colbm_explore as cx")
        yield notebook, problems


@pytest.fixture
def notebook(lab):
    """Every test that uses it also shows that there was no console error and no request beyond loopback."""
    notebook, problems = lab
    problems.clear()
    yield notebook
    assert problems == []
