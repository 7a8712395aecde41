"""Run the notebooks under nbval with no network, away from the checkout and the user's IPython settings."""

import os
import tempfile
from pathlib import Path

import pytest

NEEDS_SORGHUM = "05_real_study.ipynb"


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
    if not (public_data / "sorghum").is_dir():
        reason = "the sorghum files are absent: set COLBM_EXPLORE_TEST_DATA to the public data's folder"
        for cell in cells:
            if cell.path.name == NEEDS_SORGHUM:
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
