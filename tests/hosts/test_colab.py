"""The explorer behind a stand-in for Colab, which drops what the kernel sends while it is idle."""

import pytest
from playwright.sync_api import expect

from tests.widgets.browser import Notebook, View, chromium, jupyter, watched_page, write_notebook

pytestmark = pytest.mark.browser
_DROP_WHILE_IDLE = """
import sys, time, types
import colbm_explore as cx

session, dropped, is_busy = get_ipython().kernel.session, [], True
send = session.send

def send_while_busy(stream, kind, content=None, *others, **options):
    global is_busy
    if kind == "status":
        if content["execution_state"] == "idle":
            time.sleep(linger)
        is_busy = content["execution_state"] == "busy"
    if kind == "comm_msg" and not is_busy:
        return dropped.append(content["data"])
    return send(stream, kind, content, *others, **options)

linger, session.send = 0.02, send_while_busy
"""


@pytest.fixture(scope="module")
def notebook(tmp_path_factory):
    folder = tmp_path_factory.mktemp("colab")
    write_notebook(folder / "a.ipynb", "")
    with jupyter(folder) as server, chromium() as browser:
        page, problems = watched_page(browser)
        notebook = Notebook(page, server, "a.ipynb")
        page.evaluate(
            "jupyterapp.shell.currentWidget.sessionContext.session.kernel.commsOverSubshells = 'disabled'"
        )
        notebook.python(code=_DROP_WHILE_IDLE)
        yield notebook
        assert problems == []


def test_a_page_that_gets_no_pushes_polls(notebook):
    notebook.run("ex = cx.explore()\nex")
    view = View(notebook.page)
    view.root.get_by_role("button", name="Malaria-like").click()  # which sets d from a background thread
    view.converged(2, 11).g.fill("3")
    view.converged(3, 11).matrix.click(position=view.point(0.5, 0.5))
    notebook.until("ex.selected_columns")
    expect(view.details).to_contain_text(notebook.python("ex.selected_columns[0]"))
    notebook.python(code="ex.d = 4")
    assert view.converged(3, 4).download("Rows")[1].count(b"\n") == 886
    assert notebook.python("len(dropped)") > 0


def test_under_colab_it_polls_even_if_a_push_would_get_through(notebook):
    """A cell that runs just after the greeting keeps the kernel busy, so a probe would arrive."""
    notebook.python(code="ex = None; sys.modules['google.colab'] = types.ModuleType('colab'); linger = 0.6")
    notebook.run("ex = cx.explore(cx.simulate(300, 40, 2, 4)[0], 2, 4)\nex")
    view = View(notebook.page).converged(2, 4)
    assert notebook.python("ex._page.wire.is_held")
    notebook.python(code="linger = 0")
    view.d.fill("3")
    view.converged(2, 3)
