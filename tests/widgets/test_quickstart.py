"""The quickstart, as a new user meets it."""

import re
import shutil
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.widgets.browser import Notebook, View, chromium, jupyter, watched_page

pytestmark = pytest.mark.browser
QUICKSTART = Path(__file__).parents[2] / "notebooks" / "01_quickstart.ipynb"


def test_a_slider_refits_live_and_a_click_gives_the_score_that_python_gives(tmp_path):
    shutil.copy(QUICKSTART, tmp_path)
    with jupyter(tmp_path) as server, chromium() as browser:
        page, problems = watched_page(browser)
        notebook = Notebook(page, server, QUICKSTART.name)
        notebook.command("notebook:run-all-cells")
        first = View(page, 0).converged(2, 11)
        # The first example's top column both goes with the trait and has an effect of its own.
        expect(first.details).to_contain_text(re.compile(r"p = [\d.]+e[-−]\d\d"))
        expect(first.details.locator(".cx-contrast")).to_be_empty()
        view = View(page, 2).converged(2, 8)
        expect(view.details.get_by_role("heading")).to_have_text(notebook.python("top.index[0]"))

        frames = view.record_frames()
        view.d.press("ArrowRight")
        view.watched(2, 9)
        assert len({frame["picture"] for frame in frames()}) >= 3
        assert all(frame["frame"].startswith("g=2 d=9 ") for frame in frames())
        assert notebook.python("(ex.d, ex.model.d)") == (9, 9)

        view.matrix.click(position=view.point(0.93, 0.5))
        notebook.until("ex.selected_columns != [top.index[0]]")
        [name] = notebook.python("ex.selected_columns")
        expect(view.details.get_by_role("heading")).to_have_text(name)
        scores = notebook.python(f"cx.influence(ex.model, data).loc[{name!r}].to_dict()")
        for score in ("evidence", "influence"):
            shown = view.details.locator(f"[data-score={score}]").inner_text()
            assert float(shown.replace("−", "-")) == pytest.approx(scores[score], rel=5e-3, abs=1e-3)
            expect(view.details).to_contain_text(f"rank {scores[f'{score}_rank']:,.0f} of 1,107")

        notebook.python(code="ex.g = 3")
        view.converged(3, 9)
        expect(view.g).to_have_value("3")
        assert problems == []
