"""Where the public data sets are. They are not part of the repository."""

import os
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
FETCHED = ROOT / ".test-data"  # what `make data` can download, which is only some of them
HOW_TO_GET = "run `make data`, or see 'Test data' in docs/contributing.md"


def data_folder():
    beside = ROOT.parent / "shared" / "data"
    return Path(
        os.environ.get("COLBM_EXPLORE_TEST_DATA") or (beside if beside.is_dir() else FETCHED)
    ).resolve()
