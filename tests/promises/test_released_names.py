"""A program written against a release keeps working. Files saved by one are checked in tests/saving."""

from pathlib import Path

import pytest

import colbm_explore as cx
from tests.promises.surface import arguments, surface

RELEASES = sorted(Path(__file__).parent.glob("*.txt"))


def test_every_released_name_argument_column_and_flag_is_still_there(tmp_path):
    released = {line for release in RELEASES for line in release.read_text("utf-8").splitlines()}
    assert "load(path at 0)" in released
    assert sorted(released - surface(tmp_path)) == []


@pytest.mark.parametrize(
    "changed", [lambda b=1, a=0: 0, lambda a=0, b=2: 0, lambda a=0, *, b=1: 0, lambda a=0, c=1: 0]
)
def test_a_changed_argument_is_noticed(changed):
    released = set(arguments("f", lambda a=0, b=1: 0))
    assert released <= set(arguments("f", lambda a=0, b=1, c=2: 0))
    assert not released <= set(arguments("f", changed))


def test_the_explorer_still_takes_every_released_option():
    options = {"covariate_weight": "paper", "column_offsets": True, "init": "random", "n_init": 2}
    options |= {"split_merge": False, "max_iter": 500, "tol": 1e-4, "random_state": 3}
    explorer = cx.explore(cx.simulate(60, 12, 2, 3)[0], 2, 3, **options)
    try:
        assert options.items() <= explorer.wait().get_params().items()
    finally:
        explorer.close()
