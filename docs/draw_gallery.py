"""Redraw the images of gallery.md by running its code: python docs/draw_gallery.py FOLDER

FOLDER holds the downloads of the sorghum and maize examples. The report's picture needs Chromium.
"""

import io
import os
import re
import shutil
import sys
import tempfile
from contextlib import chdir
from pathlib import Path

import matplotlib
from matplotlib import pyplot
from PIL import Image

DOCS = Path(__file__).resolve().parent
BLOCK = re.compile(r"^```python\n(.*?)^```\n(?:\n!\[[^]]*\]\(([^)]+)\))?", re.M | re.S)


def current_plot() -> bytes:
    content = io.BytesIO()
    pyplot.gcf().savefig(content, dpi=80)
    return content.getvalue()


def top_of(page: Path) -> bytes:
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        tab = browser.new_page(viewport={"width": 1040, "height": 1000}, device_scale_factor=0.85)
        tab.goto(page.as_uri())
        return tab.screenshot()


def main(folder: Path) -> None:
    matplotlib.use("Agg")
    os.environ["COLBM_EXPLORE_DATA"] = str(folder)
    names: dict[str, object] = {}
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        for code, image in BLOCK.findall((DOCS / "gallery.md").read_text("utf-8")):
            exec(code, names)
            if image:
                content = current_plot() if pyplot.get_fignums() else top_of(Path(scratch) / "report.html")
                (DOCS / image).parent.mkdir(exist_ok=True)
                few_colors = (
                    Image.open(io.BytesIO(content)).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE)
                )
                few_colors.save(DOCS / image, optimize=True)
                pyplot.close("all")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]).resolve())
