import threading

import pytest

import colbm_explore as cx
from tests.widgets.browser import Notebook, chromium, jupyter, watched_page, write_notebook
from tests.widgets.client import until
from tests.widgets.tables import write_study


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


@pytest.fixture
def explore():
    """`cx.explore`, with every explorer closed after the test."""
    opened = []

    def explore(*arguments, **options):
        opened.append(cx.explore(*arguments, **options))
        return opened[-1]

    yield explore
    for explorer in opened:
        explorer.close()


@pytest.fixture
def study(tmp_path):
    return cx.load(*write_study(tmp_path), covariates=["height"], trait_columns=[])


@pytest.fixture
def gate(monkeypatch):
    """Holds every fit after its first step, until it is set."""
    opened, iter_fit = threading.Event(), cx.CoLBM.iter_fit

    def held(model, data, *, half_steps, should_stop):
        for step in iter_fit(model, data, half_steps=half_steps, should_stop=should_stop):
            yield step
            until(lambda: opened.is_set() or should_stop())

    monkeypatch.setattr(cx.CoLBM, "iter_fit", held)
    return opened
