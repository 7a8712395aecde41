"""Run the notebooks under nbval with no network, away from the checkout and the user's IPython settings."""

import re
import tempfile
from collections import defaultdict
from itertools import dropwhile
from pathlib import Path

import nbformat
import pytest
from nbval.plugin import IPyNbCell, IPyNbFile

from colbm_explore.io.examples import SOURCES
from tests.public_data import HOW_TO_GET, data_folder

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
    cells = [item for item in items if item.path.suffix == ".ipynb"]
    if not cells:
        return
    _prepare_kernels(config, data_folder())
    for notebook in {cell.parent for cell in cells}:
        # A table's numbers are compared as plain text; its markup changes with the version of pandas.
        notebook.skip_compare += ("text/html",)
        notebook.sanitize_patterns[r"<Figure size .*>"] = "<Figure>"
        _skip_from_absent_download([cell for cell in cells if cell.parent is notebook])


def _skip_from_absent_download(cells):
    absent = [name for name, source in SOURCES.items() if not (data_folder() / source.folder).is_dir()]
    for cell in dropwhile(
        lambda cell: not any(f'example("{name}"' in cell.cell.source for name in absent), cells
    ):
        cell.add_marker(pytest.mark.skip(reason=f"the tests download nothing: {HOW_TO_GET}"))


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
