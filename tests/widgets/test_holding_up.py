"""The explorer under rough use, in JupyterLab."""

import re
from contextlib import contextmanager

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.widgets.browser import View

pytestmark = pytest.mark.browser
SMALL = "ex = cx.explore(cx.simulate(300, 40, 2, 4)[0], 2, 4)\nex"


def test_fifty_quick_moves_end_on_the_right_fit_and_draw_no_stale_frame(notebook):
    view = notebook.explore(SMALL)
    frames = view.record_frames()
    moves = [*np.random.default_rng(0).integers(1, [7, 16], (49, 2)).tolist(), [3, 7]]
    view.root.evaluate(
        """async (root, moves) => {
            const sliders = root.querySelectorAll("header [type=range]");
            for (const [at, move] of moves.entries()) {
                sliders.forEach((slider, side) => {
                    slider.value = move[side];
                    slider.dispatchEvent(new Event("input"));
                });
                await new Promise((done) => setTimeout(done, (at % 8) * 15));
            }
        }""",
        moves,
    )
    view.converged(3, 7)
    assert [frame for frame in frames() if not frame["frame"].startswith(frame["sliders"] + " ")] == []
    expected = notebook.python("float(model.bic_)", "model = cx.CoLBM(3, 7); list(model.iter_fit(ex.data))")
    assert notebook.python("float(ex.model.bic_)") == expected
    expect(view.root).to_contain_text(f"BIC {expected:,.1f}")


def test_two_views_share_one_explorer_and_two_explorers_share_nothing(notebook):
    notebook.run(f"{SMALL}\nother = cx.explore(ex.data, 1, 2)\ndisplay(ex, ex, other)")
    first, second, other = (View(notebook.page, index).converged() for index in range(3))
    second.d.fill("5")
    first.converged(2, 5).matrix.click(position=first.point(0.5, 0.5))
    notebook.until("ex.selected_columns")
    expect(second.details.get_by_role("heading")).to_have_text(notebook.python("ex.selected_columns[0]"))
    other.converged(1, 2)
    assert notebook.python("other.selected_columns") == []


def test_a_reload_restores_the_view(notebook):
    view = notebook.explore(SMALL)
    view.g.fill("3")
    view.converged(3, 4).matrix.click(position=view.point(0.5, 0.5))
    view.button("Zoom in").click()
    view.open("Columns")
    notebook.until("ex.view_state.get('tab') == 'Columns' and ex.selected_columns")
    notebook.reload()
    view.converged(3, 4)
    assert view.cells()["rows"] == [75, 225]
    expect(view.details.get_by_role("heading")).to_have_text(notebook.python("ex.selected_columns[0]"))
    expect(view.root.get_by_role("tabpanel", name="Columns")).to_contain_text("40 columns")


def test_ten_runs_of_the_cell_leave_no_thread_behind(notebook):
    notebook.python(code="import threading")
    ours = "[thread for thread in threading.enumerate() if thread.name.startswith('colbm')]"
    view = notebook.explore(SMALL)
    notebook.until(f"not {ours}")
    before = notebook.python("threading.active_count()")
    for _ in range(10):
        view.open("How many?")
        notebook.run(SMALL)
    view.converged()
    notebook.until(f"not {ours} and threading.active_count() <= {before}")


@contextmanager
def kept_busy(notebook, code, release, cell):
    """Run the code, and then keep its cell running."""
    notebook.run(
        f"{code}\nimport os, time\nwhile not os.path.exists({str(release)!r}): time.sleep(0.05)",
        cell,
        wait=False,
    )
    try:
        yield
    finally:
        release.touch()


@pytest.fixture
def no_subshells(notebook):
    """As in the front ends whose messages wait behind a running cell."""
    kernel = "jupyterapp.shell.currentWidget.sessionContext.session.kernel"
    usual = notebook.page.evaluate(f"{kernel}.commsOverSubshells")
    notebook.page.evaluate(f"{kernel}.commsOverSubshells = 'disabled'")
    yield
    notebook.page.evaluate(f"{kernel}.commsOverSubshells = {usual!r}")


def test_a_busy_kernel_is_announced_and_still_sends_frames(notebook, no_subshells, tmp_path):
    view = notebook.explore(SMALL)
    with kept_busy(notebook, "ex.d = 6", tmp_path / "release", cell=1):
        view.converged(2, 6)
        view.g.fill("3")
        expect(view.status).to_contain_text("kernel busy")
    view.converged(3, 6)
    expect(view.status).not_to_contain_text("kernel busy")


def test_a_view_that_no_kernel_answers_shows_the_still_picture(notebook, no_subshells, tmp_path):
    view = View(notebook.page)
    still = view.root.get_by_role("img", name="Still picture")
    with kept_busy(notebook, f"{SMALL}\ndisplay(ex)", tmp_path / "release", cell=0):
        expect(still).to_be_visible()
        assert still.evaluate("image => image.decode().then(() => image.naturalWidth)") > 500
    view.converged(2, 4)
    expect(still).to_be_hidden()


def test_a_compile_is_announced_while_a_cell_keeps_the_kernel_busy(notebook, no_subshells, tmp_path):
    source = (
        "import threading, numba\n"
        "go, iter_fit = threading.Event(), cx.CoLBM.iter_fit\n"
        "def compiling(*arguments, **options):\n"
        "    cx.CoLBM.iter_fit = iter_fit\n"
        "    numba.njit(lambda: 1)()\n"
        "    go.wait()\n"
        "    return iter_fit(*arguments, **options)\n"
        f"cx.CoLBM.iter_fit = compiling\n{SMALL}\ndisplay(ex)"
    )
    view = View(notebook.page)
    with kept_busy(notebook, source, tmp_path / "release", cell=0):
        expect(view.status).to_have_text("g = 2, d = 4 · compiling (first run only) · kernel busy")
    notebook.python(code="go.set()")
    view.converged(2, 4)


_AS_IN_COLAB = """
import threading, ipywidgets
dropped, send = [], ipywidgets.Widget._send
def only_from_the_handler(widget, message, buffers=None):
    if threading.current_thread().name.startswith("colbm-explore"):
        dropped.append(message)
    else:
        send(widget, message, buffers)
cx.Explorer._send = only_from_the_handler
"""


def test_the_page_polls_a_kernel_that_drops_what_background_threads_send(notebook, no_subshells, tmp_path):
    notebook.python(code=_AS_IN_COLAB)
    try:
        notebook.run("ex = cx.explore()\nex")
        view = View(notebook.page)
        view.root.get_by_role("button", name="Malaria-like").click()  # which sets d from such a thread
        view.converged(2, 11).g.fill("3")
        view.converged(3, 11).matrix.click(position=view.point(0.5, 0.5))
        notebook.until("ex.selected_columns")
        expect(view.details).to_contain_text(notebook.python("ex.selected_columns[0]"))
        notebook.python(code="ex.d = 4")
        assert view.converged(3, 4).download("Rows")[1].count(b"\n") == 886
        assert notebook.python("any('d' in message.get('state', ()) for message in dropped)")
    finally:
        notebook.python(code="del cx.Explorer._send")


def test_a_compile_and_then_an_error_show_in_the_widget(notebook):
    notebook.run(
        "import threading, numba\n"
        "go, iter_fit = threading.Event(), cx.CoLBM.iter_fit\n"
        "def failing(*_, **__):\n"
        "    cx.CoLBM.iter_fit = iter_fit\n"
        "    numba.njit(lambda: 1)()\n"
        "    go.wait()\n"
        "    raise MemoryError('<i>out</i> of room')\n"
        f"cx.CoLBM.iter_fit = failing\n{SMALL}"
    )
    view = View(notebook.page)
    expect(view.status).to_contain_text("compiling")
    expect(view.matrix).to_have_attribute("data-frame", re.compile("step=-1"))
    notebook.python(code="go.set()")
    expect(view.root.get_by_role("alert")).to_have_text("The fit failed. MemoryError: <i>out</i> of room")
    view.d.fill("3")
    view.converged(2, 3)
    expect(view.root.get_by_role("alert")).to_have_count(0)


def test_the_keyboard_alone_is_enough(notebook):
    view, keys = notebook.explore(SMALL), notebook.page.keyboard
    view.g.focus()
    for key in ("ArrowRight", "Tab", "ArrowLeft"):
        keys.press(key)
    view.converged(3, 3)
    for _ in range(20):
        keys.press("Tab")
        if view.matrix.evaluate("canvas => canvas === document.activeElement"):
            break
    for key in ("ArrowRight", "ArrowRight", "ArrowDown", "+", "d", "d"):  # "d d" would delete the cell
        keys.press(key)
    second = notebook.python("cx.influence(ex.model, ex.data).sort_values(['cluster', 'frequency']).index[1]")
    notebook.until(f"ex.selected_columns == [{second!r}] and len(ex.selected_rows) == 1")
    expect(view.root.locator(".cx-spoken")).to_have_text(
        f"{notebook.python('ex.selected_rows[0]')}, group 0, row 1 of 300"
    )
    notebook.until(lambda: view.cells()["rows"] == [75, 225])
    keys.press("Escape")
    notebook.until("not ex.selected_columns")
    view.root.get_by_role("tab", name="How many?").focus()
    for key in ("ArrowRight", "Enter"):
        keys.press(key)
    expect(view.root.get_by_role("tabpanel", name="Groups")).to_be_visible()


def test_the_controls_the_matrix_the_details_and_any_tab_share_600_pixels(notebook):
    view = notebook.explore(SMALL)
    tabs = view.root.get_by_role("tab").all_inner_texts()
    assert len(tabs) == 8
    for name in tabs:
        panel = view.open(name)
        root = view.root.bounding_box()
        assert root["height"] <= 600
        for part, least in (
            (view.g, 10),
            (view.matrix, 160),
            (panel, 270),
            (view.root.locator(".cx-curve"), 80),
        ):
            box = part.bounding_box()
            assert box["height"] >= least
            assert box["y"] + box["height"] <= root["y"] + root["height"]


def test_nothing_sticks_out_at_700_pixels(notebook):
    view, size = notebook.explore(SMALL), notebook.page.viewport_size
    notebook.page.set_viewport_size({"width": 700, "height": size["height"]})
    notebook.until(lambda: view.root.bounding_box()["width"] < 700)
    for name in view.root.get_by_role("tab").all_inner_texts():
        expect(view.open(name)).to_be_visible()
        assert view.root.evaluate("root => root.scrollWidth - root.clientWidth") == 0, name
    assert view.matrix.bounding_box()["width"] > 450
    notebook.page.set_viewport_size(size)


def test_the_text_and_the_canvas_follow_the_theme(notebook):
    view = notebook.explore("cx.explore(np.arange(2400).reshape(60, 40) % 13 == 0, 1, 1)")
    levels = """canvas => {
        const { data } = canvas.getContext("2d").getImageData(100, 50, 200, 200);
        const style = getComputedStyle(canvas.closest(".cx-root"));
        const red = (color) => Number(color.match(/\\d+/)[0]);
        const cells = data.filter((_, at) => at % 4 === 0).sort()[20000];
        return [cells, red(style.backgroundColor), red(style.color)].map((level) => level > 128);
    }"""
    for theme, is_light in (("Dark", False), ("Light", True)):
        notebook.command("apputils:change-theme", theme=f"JupyterLab {theme}")
        notebook.until(
            lambda is_light=is_light: view.matrix.evaluate(levels) == [is_light, is_light, not is_light]
        )
