"""The C library's settings belong to the user's whole process, so only a large matrix changes them."""

from types import SimpleNamespace

import pytest

from colbm_explore.widgets.transport import heap


@pytest.mark.parametrize(("shape", "changes"), [((2000, 20000), 0), ((500, 500_000), 2)])
def test_only_a_large_matrix_changes_how_memory_is_freed(monkeypatch, shape, changes):
    calls = []
    monkeypatch.setattr(heap, "_LIBRARY", SimpleNamespace(mallopt=lambda *option: calls.append(option)))
    heap.be_frugal_with(shape)
    assert len(calls) == changes
