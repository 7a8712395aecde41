import threading
import warnings

import joblib
import pytest

import colbm_explore as cx
from colbm_explore.jobs import Workers


def scaled(factor, number):
    yield
    return factor * number


def test_a_backend_that_cannot_stream_gives_every_result_in_order():
    with joblib.parallel_config(backend="multiprocessing"):
        assert list(Workers(3, 2).map(scaled, range(21))) == list(range(0, 63, 3))


def test_results_left_unread_neither_warn_nor_touch_the_filters(monkeypatch):
    release = threading.Event()

    def slow(_, number):
        yield
        return number and release.wait()

    with warnings.catch_warnings(action="error"), monkeypatch.context() as patch:
        patch.setattr(warnings, "catch_warnings", None)  # it is not safe on a background thread
        results = Workers(None, 2).map(slow, range(50))
        assert next(results) == 0
        release.set()
        results.close()


@pytest.mark.parametrize(("value", "shown"), [("1", False), ("0", True), ("", True)])
def test_the_environment_hides_progress_bars(monkeypatch, capsys, value, shown):
    monkeypatch.setenv("TQDM_DISABLE", value)
    cx.select(cx.simulate(60, 20, 2, 2)[0], 2, 2)
    assert ("Fitting" in capsys.readouterr().err) == shown
