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
    expect(view.open("Model")).to_contain_text(f"BIC {expected:,.1f}")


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
    view.matrix.press("+")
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


def test_a_notebook_that_is_opened_with_no_kernel_shows_the_still_picture(notebook, lab):
    page, problems = notebook.page, lab[1]
    notebook.explore(SMALL)
    picture = page.get_by_role("img", name="The matrix, as a still picture", include_hidden=True)
    expect(picture).to_have_count(1)
    expect(picture).to_be_hidden()
    notebook.command("docmanager:save")
    saved = page.evaluate("jupyterapp.serviceManager.contents.get('scratch.ipynb')")
    # A copy has a kernel of its own, which knows nothing of the widget.
    page.evaluate(
        "saved => jupyterapp.serviceManager.contents.save('copy.ipynb', saved).then(() => {})", saved
    )
    notebook.command("docmanager:open", path="copy.ipynb")
    try:
        expect(page.get_by_text("model not found")).to_have_count(1)
        expect(page.get_by_text("model not found")).to_be_hidden()
        expect(page.get_by_text("Run the cell to bring the explorer back").last).to_be_visible()
        assert picture.last.evaluate("image => image.decode().then(() => image.naturalWidth)") > 500
    finally:
        page.evaluate("jupyterapp.shell.currentWidget.dispose()")
        notebook.command("docmanager:open", path="scratch.ipynb")
    problems[:] = [problem for problem in problems if "widget model not found" not in problem]


def test_a_click_is_not_lost_to_news_that_arrives_between_press_and_release(notebook):
    view, mouse = notebook.explore(SMALL), notebook.page.mouse
    view.matrix.click(position={"x": view.point(0.99, 0)["x"], "y": view.cells()["top"] - 8})
    link = view.root.get_by_role("region", name="Cluster details").get_by_role("button").first
    link.hover()
    name = link.inner_text()
    mouse.down()
    # This selects another cluster's column, so the link is taken away.
    notebook.python(code="ex.selected_columns = [ex.data.column_ids[ex.model.column_labels_.argmin()]]")
    notebook.until("not ex._page.wire._changed and not ex._page.wire.worker._thread")
    notebook.page.evaluate("new Promise((done) => requestAnimationFrame(() => setTimeout(done)))")
    mouse.up()
    notebook.until(f"ex.selected_columns == [{name!r}]")


_HELD_COMPILE = """
import threading, numba
go, iter_fit = threading.Event(), cx.CoLBM.iter_fit
def compiling(*arguments, **options):
    numba.njit(lambda: 1)()
    go.wait()
    if failure:
        raise failure
    return iter_fit(*arguments, **options)
cx.CoLBM.iter_fit = compiling
"""
_RELEASE = "cx.CoLBM.iter_fit = iter_fit; go.set()"


def test_a_compile_is_announced_while_a_cell_keeps_the_kernel_busy(notebook, no_subshells, tmp_path):
    view = View(notebook.page)
    source = f"{_HELD_COMPILE}\nfailure = None\n{SMALL}\ndisplay(ex)"
    with kept_busy(notebook, source, tmp_path / "release", cell=0):
        expect(view.status).to_have_text("g = 2, d = 4 · compiling (first run only) · kernel busy")
        expect(view.root.get_by_role("progressbar", name="Compiling")).to_be_visible()
    notebook.python(code=_RELEASE)
    view.converged(2, 4)
    expect(view.root.get_by_role("progressbar", name="Compiling")).to_be_hidden()


def test_a_compile_and_then_an_error_show_in_the_widget(notebook):
    notebook.run(f"{_HELD_COMPILE}\nfailure = MemoryError('<i>out</i> of room')\n{SMALL}")
    view = View(notebook.page)
    expect(view.status).to_contain_text("compiling")
    expect(view.matrix).to_have_attribute("data-frame", re.compile("step=-1"))
    notebook.python(code="go.set(); ex.model; cx.CoLBM.iter_fit = iter_fit")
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
    assert view.matrix.bounding_box()["width"] > 280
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
