import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")
os.environ.setdefault("MPLBACKEND", "Agg")


@pytest.fixture(scope="session")
def public_data():
    """The folder of public data sets, which are not part of the repository."""
    default = Path(__file__).resolve().parents[2] / "shared" / "data"
    folder = Path(os.environ.get("COLBM_EXPLORE_TEST_DATA", default))
    if not folder.is_dir():
        pytest.skip("the public data sets are absent: set COLBM_EXPLORE_TEST_DATA to their folder")
    return folder
