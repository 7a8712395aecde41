"""The web app in Firefox."""

import pytest
from playwright.sync_api import expect

from tests.widgets.browser import FIREFOX, PATIENCE_MS, View, firefox

pytestmark = [pytest.mark.browser, pytest.mark.skipif(not FIREFOX, reason="Firefox is not installed")]


def test_firefox_fits_draws_selects_and_opens_every_tab(app):
    with firefox() as browser:
        # Firefox ESR lacks the command with which Playwright would set these.
        unset = dict.fromkeys(("color_scheme", "reduced_motion", "forced_colors", "contrast"), "no-override")
        page, errors = browser.new_page(viewport={"width": 1366, "height": 768}, **unset), []
        page.set_default_timeout(PATIENCE_MS)
        page.on("pageerror", lambda error: errors.append(str(error)))
        page.goto(app)
        view = View(page)
        view.root.get_by_role("button", name="Malaria-like").click()
        view.converged(2, 11).d.press("ArrowLeft")
        view.converged(2, 10).matrix.click(position=view.point(0.5, 0.5))
        expect(view.details).to_contain_text("snp_")
        shades = "canvas => new Set(canvas.getContext('2d').getImageData(100, 50, 400, 100).data).size"
        assert view.matrix.evaluate(shades) > 5
        for name in view.root.get_by_role("tab").all_inner_texts():
            expect(view.open(name)).to_be_in_viewport(ratio=0.99)
        assert errors == []
