"""Take the manual's screenshot from the real explorer, on sorghum: python -m benchmarks.record_explorer"""

import io
import sys
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import expect

from tests.widgets.browser import Notebook, chromium, jupyter, watched_page, write_notebook

from .measuring import ROOT, public_data

_SOURCE = """import colbm_explore as cx
ex = cx.explore(cx.example("sorghum"), g=2, d=8)
ex.sort_by = "similarity"
ex"""


def main() -> None:
    path = Path(sys.argv[1]) if len(sys.argv) > 1 else ROOT / "docs" / "images" / "explorer.png"
    if not (sorghum := public_data("sorghum")):
        return
    with (
        tempfile.TemporaryDirectory() as folder,
        jupyter(folder, environment={"COLBM_EXPLORE_DATA": str(sorghum)}) as server,
        chromium() as browser,
    ):
        write_notebook(server.folder / "explorer.ipynb", "")
        page, _ = watched_page(browser, 1366, 720, device_scale_factor=1.5)
        view = Notebook(page, server, "explorer.ipynb").explore(_SOURCE)
        view.button("Full screen").click()
        expect(view.open("Effects")).to_contain_text("Combined p")
        expect(view.root).to_contain_text("best of")
        page.mouse.move(0, 0)
        page.wait_for_timeout(5000)
        Image.open(io.BytesIO(page.screenshot())).convert("RGB").save(path, optimize=True)


if __name__ == "__main__":
    main()
