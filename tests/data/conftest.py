import pytest

import colbm_explore as cx


@pytest.fixture
def write(tmp_path):
    """Write text or bytes to a file of the test's own folder, exactly as given."""

    def write(content, name="table.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def load(write):
    """Load a table, and perhaps a trait file, from their text."""

    def load(table, traits=None, covariates=None, **options):
        return cx.load(write(table), traits and write(traits, "traits.csv"), covariates, **options)

    return load
