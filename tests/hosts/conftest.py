import sys

import pytest

from tests.widgets.browser import chromium, free_port, serve, watched_page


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
    page, problems = watched_page(browser, 1366, 768)
    yield page
    page.context.close()
    assert [problem for problem in problems if not is_notebooks_own(problem)] == []


@pytest.fixture(scope="session")
def app(tmp_path_factory):
    folder, port = tmp_path_factory.mktemp("app"), free_port()
    command = [sys.executable, "-m", "colbm_explore", "app", "--no-browser", f"--port={port}"]
    # With a folder named, no example is downloaded.
    with serve(command, port, folder, {"COLBM_EXPLORE_DATA": str(folder)}):
        yield f"http://127.0.0.1:{port}/"
