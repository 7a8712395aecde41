"""A fit as a watcher sees it: labels in canonical order, one step at a time."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..em.prepared import PreparedData
from ..em.run import Run


class RunInProgress(NamedTuple):
    """A point of the fit that a watcher sees. `run` goes on changing afterwards."""

    start: int
    phase: str
    run: Run
    note: str = ""


@dataclass(frozen=True, eq=False)
class Step:
    """One point of a fit.

    Attributes
    ----------
    start : which start this is, from 0. After all of them, the best one goes on under its own number.
    iteration : counted from 1 within the start; 0 is the start itself.
    free_energy : the objective that is climbed. It never falls within a start.
    phase : "iteration" or "move"; with `half_steps`, "start", "row E", "row M", "column E" or "column M".
    note : what a move did.
    row_labels, column_labels : the likeliest labels, in the canonical order of this step.
    group_ids, cluster_ids : for each label, an identity that stays put when the order changes.
    """

    start: int
    iteration: int
    free_energy: float
    phase: str
    note: str
    row_labels: np.ndarray = field(repr=False)
    column_labels: np.ndarray = field(repr=False)
    group_ids: np.ndarray = field(repr=False)
    cluster_ids: np.ndarray = field(repr=False)


def _around_known(order: np.ndarray, known: np.ndarray | None) -> np.ndarray:
    """A class with a known member keeps its number, and the others take the rest in this order."""
    if known is None:
        return order
    numbers = np.arange(len(order))
    free = ~np.isin(numbers, known)
    numbers[free] = order[free[order]]
    return numbers


def canonical_labels(
    prepared: PreparedData, run: Run
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Row labels, column labels, and the run's own number for each group and each cluster."""
    state, (g, d) = run.state, run.shape
    rows, columns = state.t.argmax(axis=0), state.r.argmax(axis=0)
    if prepared.y.size:
        means = prepared.covariate_model.first_means(state.t, state.theta.law)
        groups = np.lexsort((-state.theta.pi.round(10), means.round(10)))  # rounding must not break a tie
    else:
        groups = prepared.bits.order_by_density("rows", rows, g)
    clusters = prepared.bits.order_by_density("columns", columns, d)
    groups, clusters = (
        _around_known(groups, prepared.known_rows),
        _around_known(clusters, prepared.known_columns),
    )
    return np.argsort(groups)[rows], np.argsort(clusters)[columns], groups, clusters


def step_of(prepared: PreparedData, event: RunInProgress) -> Step:
    iteration = len(event.run.history) + (event.phase in ("row E", "row M", "column E"))
    labels = canonical_labels(prepared, event.run)
    return Step(event.start, iteration, event.run.free_energy, event.phase, event.note, *labels)
