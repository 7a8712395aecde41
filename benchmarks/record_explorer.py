"""Export the README's animation from the real explorer, on sorghum: python -m benchmarks.record_explorer"""

import sys
import tempfile
from pathlib import Path

from tests.widgets.browser import Notebook, chromium, jupyter, watched_page, write_notebook

from .measuring import ROOT, public_data

_SOURCE = """import colbm_explore as cx
cx.explore(cx.example("sorghum"), g=3, d=8)"""


def main() -> None:
    path = Path(sys.argv[1]) if len(sys.argv) > 1 else ROOT / "docs" / "images" / "explorer.gif"
    if not (sorghum := public_data("sorghum")):
        return
    with (
        tempfile.TemporaryDirectory() as folder,
        jupyter(folder, environment={"COLBM_EXPLORE_DATA": str(sorghum)}) as server,
        chromium() as browser,
    ):
        write_notebook(server.folder / "explorer.ipynb", "")
        page, _ = watched_page(browser)
        view = Notebook(page, server, "explorer.ipynb").explore(_SOURCE)
        path.write_bytes(view.download("The climb as a GIF")[1])


if __name__ == "__main__":
    main()
