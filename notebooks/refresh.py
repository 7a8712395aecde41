"""Run the notebooks and save their outputs, less what differs from one run to the next.

`python -m notebooks.refresh 03` refreshes those whose names begin so.
"""

import sys
import tempfile
from pathlib import Path

import nbformat
from nbclient import NotebookClient

WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"


def refresh(path: Path) -> None:
    notebook = nbformat.read(path, 4)
    with tempfile.TemporaryDirectory() as scratch:  # some notebooks write files
        options = {"record_timing": False, "store_widget_state": False, "coalesce_streams": True}
        NotebookClient(notebook, resources={"metadata": {"path": scratch}}, **options).execute()
    notebook.metadata.language_info = {"name": "python"}
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            # With no kernel behind it, a saved view would hide the explorer's still picture.
            forms = output.get("data", {})
            forms.pop(WIDGET_VIEW, None)
            if "cx-stand-in" in forms.get("text/html", ""):  # the same picture again, under a random ID
                del forms["text/html"]
    nbformat.write(notebook, path)


if __name__ == "__main__":
    for path in sorted(Path(__file__).parent.glob("*.ipynb")):
        if path.name.startswith(tuple(sys.argv[1:]) or ""):
            refresh(path)
