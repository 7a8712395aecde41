"""What a newcomer meets, in JupyterLab: few controls, a matrix that sorts itself, and its figures."""

import io
import re
from contextlib import contextmanager
from itertools import pairwise

import numpy as np
import pytest
from PIL import Image, ImageSequence
from playwright.sync_api import expect

pytestmark = pytest.mark.browser
MALARIA = 'ex = cx.explore(cx.example("malaria_like"), 2, 6)\nex'
CONTROLS = "button, input, select, summary, a[href]"


@contextmanager
def window(notebook, width, height):
    """Of this size, and with the file browser open."""
    page, size = notebook.page, notebook.page.viewport_size
    page.set_viewport_size({"width": width, "height": height})
    page.evaluate("jupyterapp.shell.expandLeft()")
    try:
        yield
    finally:
        page.evaluate("jupyterapp.shell.collapseLeft()")
        page.set_viewport_size(size)


def test_the_pictures_between_a_sliders_move_and_the_end_differ_from_both(notebook):
    view = notebook.explore(MALARIA).at_rest()
    before, frames = view.picture(), view.record_frames()
    view.d.press("ArrowRight")
    after = view.watched(2, 7).at_rest().picture()
    between = [frame for frame in frames() if not frame["frame"].endswith("final")]
    assert before != after
    assert len({frame["picture"] for frame in between} - {before, after}) >= 3
    assert any(frame["isGliding"] for frame in between)
    assert all(frame["frame"].startswith("g=2 d=7 ") for frame in frames())
    energies = [float(frame["energy"].replace("−", "-").replace(",", "")) for frame in frames()]
    assert energies == sorted(energies)
    assert energies[-1] - energies[0] > 100
    assert energies[-1] == round(
        notebook.python("float(cx.CoLBM(2, 7).fit(ex.data).free_energy_history_[-1])")
    )

    seen = len(frames())
    view.button("Replay").click()
    notebook.until(lambda: len(frames()) > seen)
    assert view.converged(2, 7).at_rest().picture() == after


@pytest.mark.parametrize("by", ["the switch", "reduced motion"])
def test_the_climb_can_be_declined(notebook, by):
    notebook.page.emulate_media(reduced_motion="reduce" if by == "reduced motion" else "no-preference")
    try:
        view = notebook.explore(MALARIA)
        if by == "the switch":
            view.display().get_by_role("switch", name="Play a climb").uncheck()
            notebook.until("not ex.animate")
        frames = view.record_frames()
        view.d.fill("7")
        view.watched(2, 7)
        assert notebook.python("ex._page.fit.trace.is_climb") is False
        assert by == "the switch" or not any(frame["isGliding"] for frame in frames())
    finally:
        notebook.page.emulate_media(reduced_motion="no-preference")


def test_all_that_matters_is_in_view_on_a_small_laptop_with_at_most_18_controls(notebook):
    with window(notebook, 1024, 768):
        view = notebook.explore(MALARIA)
        expect(view.details).to_contain_text("p = ")
        assert view.root.bounding_box()["width"] < 620
        assert view.root.locator(CONTROLS).filter(visible=True).count() <= 18
        view.matrix.click(position=view.point(0.1, 0.5))
        notebook.until("ex.selected_columns")
        expect(view.details.get_by_role("heading")).to_have_text(notebook.python("ex.selected_columns[0]"))
        view.root.evaluate("root => root.scrollIntoView({block: 'end'})")
        curve = view.root.get_by_role("img", name="Free energy by iteration")
        for part in (view.g, view.d, view.matrix, curve, view.details.locator(".cx-scores-of-column")):
            expect(part).to_be_in_viewport(ratio=0.99)
        assert curve.bounding_box()["height"] > 140
        expect(view.details).to_contain_text(re.compile(r"Influence.*rank.*Evidence.*rank.*p = "))
        assert len(re.findall(r"\bp [=<]", view.details.inner_text())) == 1


@pytest.mark.parametrize("width", [800, 1240, 1340])
def test_the_sliders_stay_wide_enough_to_drag(notebook, width):
    with window(notebook, width, 768):
        view = notebook.explore(MALARIA)
        assert min(slider.bounding_box()["width"] for slider in (view.g, view.d)) > 100


def test_data_with_no_trait_opens_on_its_groups_with_the_columns_named(notebook):
    view = notebook.explore('ex = cx.explore(cx.example("zoo"), 4, 5)\nex')
    expect(view.root.get_by_role("region", name="The groups at a glance")).to_contain_text(
        re.compile("More often: [^:]*milk")
    )
    assert not re.search("marker|locus|chromosome|SNP", view.root.inner_text())
    view.matrix.click(position=view.point(0.5, 0.5))
    expect(view.details).to_contain_text("Influence")
    assert b">feathers</text>" in view.download("SVG")[1]


def test_exports_are_light_with_margins_and_no_hints_in_a_dark_theme(notebook):
    view = notebook.explore("cx.explore(cx.simulate(100, 200, 3, 6)[0], 3, 6)")
    notebook.command("apputils:change-theme", theme="JupyterLab Dark")
    try:
        expect(view.root).to_have_attribute("data-theme", "dark")
        png, svg, gif = (view.download(name)[1] for name in ("PNG", "SVG", "The climb as a GIF"))
    finally:
        notebook.command("apputils:change-theme", theme="JupyterLab Light")
    assert b"100 rows" in svg
    assert b"zoom" not in svg
    pictures = [
        np.array(each.convert("L"), float) for each in ImageSequence.Iterator(Image.open(io.BytesIO(gif)))
    ]
    for picture, margin in ((np.array(Image.open(io.BytesIO(png)).convert("L")), 48), (pictures[-1], 16)):
        assert picture[margin:-margin, margin:-margin].min() < 60
        picture[margin:-margin, margin:-margin] = 255
        assert picture.min() > 250
    assert len(pictures) > 20
    assert sum(np.abs(a - b)[:, :500].mean() > 2 for a, b in pairwise(pictures[:-1])) > 15
