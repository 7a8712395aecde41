"""A whole fit: the quick search, and then the thorough one if it was asked for."""

from __future__ import annotations

from collections.abc import Generator
from dataclasses import replace

from ...jobs import StopCheck, Work, Workers
from ..em.prepared import PreparedData
from ..em.run import Run
from .optima import Findings, Tally
from .quick import quick_search
from .settings import SearchSettings
from .steps import RunInProgress
from .thorough import thorough_search


def survey(
    prepared: PreparedData,
    settings: SearchSettings,
    pace: str | None = None,
    n_jobs: int | None = 1,
    should_stop: StopCheck = None,
) -> Generator[RunInProgress | Findings | None, None, Findings]:
    """The whole fit, with its findings after each round. Neither `pace` nor `n_jobs` changes them.

    It pauses between kernel calls, so its driver can watch it or drop it. Workers poll `should_stop`.
    """
    workers = None if n_jobs == 1 else Workers(prepared, n_jobs, should_stop)
    if settings.search == "thorough":
        settings = replace(settings, n_init=min(settings.n_init, settings.budget))
    tally = Tally(prepared, settings.g)
    tally.add_polished((yield from quick_search(prepared, settings, pace, tally)).compact())
    if settings.search == "thorough":
        workers = workers if workers and workers.count > 1 else None
        return (yield from thorough_search(prepared, settings, tally, workers))
    yield (found := Findings(tally.best, tally.optima(), settings.n_init, "budget"))
    return found


def search(prepared: PreparedData, settings: SearchSettings) -> Work[Run]:
    """The best run of `survey`, for a refit that needs no more."""
    if settings.search == "thorough":
        return (yield from survey(prepared, settings)).run
    return (yield from quick_search(prepared, settings, None, None))


def run_search(prepared: PreparedData, settings: SearchSettings, n_jobs: int | None) -> Findings:
    """Drive `survey` to its end. Once there is a fit, an interrupt returns the best so far."""
    found = None
    try:
        for event in survey(prepared, settings, n_jobs=n_jobs):
            found = event if isinstance(event, Findings) else found
    except KeyboardInterrupt:
        if found is None:
            raise
        return replace(found, stopped=found.stopped or "interrupted")
    assert found is not None
    return found
