"""`colbm-explore app`: the explorer as a web page, served by Voilà."""

from __future__ import annotations

import argparse
import os
import tempfile
from pathlib import Path

from . import serving

SUMMARY = "Serve the explorer as a web page on this computer, with no code to write."
_ORPHAN_SECONDS = 600


def add_arguments(parser: argparse.ArgumentParser) -> None:
    serving.add_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    serving.require_extra("voila", "Voilà")
    options = serving.address_options("Voila", arguments)
    import nbformat
    from voila.app import Voila

    # Windows cannot remove a folder in which a kernel still runs.
    with tempfile.TemporaryDirectory(prefix="colbm-app-", ignore_cleanup_errors=True) as folder:
        served, kept = Path(folder) / "served", Path(folder) / "kept"
        served.mkdir()
        kept.mkdir()
        # Uploads and sessions wait there for a reload, out of the server's reach, and end with the app.
        os.environ["COLBM_EXPLORE_KEEP"] = str(kept)
        page = served / "colbm-explore.ipynb"
        nbformat.write(serving.notebook_of("import colbm_explore as cx\n\ncx.explore()"), page)
        server = Voila.instance()
        server.initialize(
            [
                str(page),
                *options,
                "--VoilaConfiguration.allow_template_override=NO",
                # Notebook 7 installs this extension, which throws an error in any page but its own.
                "--VoilaConfiguration.extension_denylist=@jupyter-notebook/lab-extension",
                # Each tab has a kernel, which a tab that crashes never ends.
                f"--MappingKernelManager.cull_idle_timeout={_ORPHAN_SECONDS}",
            ]
        )
        server.template_paths.insert(0, str(Path(__file__).parent / "voila"))
        # There is no token, so answer only to pages that were opened at this computer's own name.
        server.tornado_settings["allow_remote_access"] = False
        server.start()
    return 0
