"""Run the notebooks under nbval with no network, away from the checkout and the user's IPython settings."""

import os
import re
import tempfile
from collections import defaultdict
from pathlib import Path

import nbformat
import pytest
from nbval.plugin import IPyNbCell, IPyNbFile

SOLUTION = re.compile(r"<summary>Solution</summary>\s*```python\n(.*?)```", re.S)


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    """The solutions are text, so that Run All gives no answer away. Here they run after the last cell."""
    report = yield
    if isinstance(collector, IPyNbFile):
        for number, code in enumerate(SOLUTION.findall(_text(collector)), 1):
            place = {"name": f"Solution {number}", "cell_num": len(report.result)}
            cell = nbformat.v4.new_code_cell(code)
            report.result.append(
                IPyNbCell.from_parent(collector, cell=cell, options=defaultdict(bool), **place)
            )
    return report


def _text(notebook):
    return "\n".join(cell.source for cell in notebook.nb.cells)


def pytest_collection_modifyitems(config, items):
    here = Path(__file__).resolve().parent
    cells = [item for item in items if item.path.suffix == ".ipynb"]
    if not cells:
        return
    public_data = Path(os.environ.get("COLBM_EXPLORE_TEST_DATA", here.parents[1] / "shared" / "data"))
    _prepare_kernels(config, public_data.resolve())
    for notebook in {cell.parent for cell in cells}:
        # A table's numbers are compared as plain text; its markup changes with the version of pandas.
        notebook.skip_compare += ("text/html",)
        notebook.sanitize_patterns[r"<Figure size .*>"] = "<Figure>"
    if not public_data.is_dir():
        reason = "the public data sets are absent: set COLBM_EXPLORE_TEST_DATA to their folder"
        for cell in cells:
            if "COLBM_EXPLORE_DATA" in _text(cell.parent):
                cell.add_marker(pytest.mark.skip(reason=reason))


def _prepare_kernels(config, public_data):
    # Importing this builds the font cache, of which a first kernel would otherwise print a notice.
    import matplotlib.font_manager  # noqa: F401

    scratch, environment = tempfile.TemporaryDirectory(), pytest.MonkeyPatch()
    config.add_cleanup(scratch.cleanup)
    config.add_cleanup(environment.undo)
    startup = Path(scratch.name, "profile_default", "startup")
    startup.mkdir(parents=True)
    # Some notebooks write files.
    (startup / "leave_checkout.py").write_text(f"__import__('os').chdir({scratch.name!r})")
    environment.setenv("IPYTHONDIR", scratch.name)
    # With this set, an example is never downloaded, whether or not the folder exists.
    environment.setenv("COLBM_EXPLORE_DATA", str(public_data))
    environment.delenv("MPLBACKEND", raising=False)
