"""One climb of block EM from one starting point."""

from __future__ import annotations

import math
import threading
import weakref
from collections.abc import Iterator

import numpy as np

from ...kernels import bem
from ...kernels.jit import Repeater
from ...kernels.residuals import expect_successes
from ...kernels.state import DRAWN, FixedArrays, Orders, State
from .arrays import copied, new_state, rebuilt, results_of
from .scratch import scratch_for

__all__ = ["PHASES", "Run", "half_step", "members", "new_state", "one_hot"]

PHASES = ("row E", "row M", "column E", "column M")
_WORK_PER_CALL = 4e6  # about 20 ms, after which a fit can be stopped
_LAST = threading.local()
_ROUGH_START = 0.3  # nats: where Newton's method stops on labels that are about to change


def members(labels: np.ndarray, classes: int) -> np.ndarray:
    return np.arange(classes)[:, None] == labels


def one_hot(labels: np.ndarray, classes: int) -> np.ndarray:
    return members(labels, classes).astype(float)


def _kernel_for(fixed: FixedArrays) -> Repeater:
    """States and rooms always have the same types, so only another fit's arrays need a new look."""
    if getattr(_LAST, "design", lambda: None)() is not fixed.design:
        _LAST.design, _LAST.kernel = weakref.ref(fixed.design), Repeater(bem.advance)
    return _LAST.kernel


def _advance(
    fixed: FixedArrays, state: State, orders: Orders, phase: int, half_steps: int
) -> tuple[list[float], int]:
    entries = np.empty(half_steps // 4 + 1)
    count, outcome = _kernel_for(fixed)(
        fixed, state, scratch_for(fixed, state), orders, phase, half_steps, entries
    )
    return entries[:count].tolist(), outcome


def half_step(fixed: FixedArrays, state: State, phase: int, least_gain: float = 0.0) -> float:
    """Run one half-step as the paper has it, with no shortcut, and return the objective after it."""
    state.pace.fill(0)
    orders = Orders(-math.inf, 0.0, -math.inf, float(least_gain), False, fixed.labelling, 0)
    return _advance(fixed, state, orders, phase, 1)[0][0]


class Run:
    """A state and its history. `free_energy` is the climbed objective, which the ridge is part of."""

    def __init__(self, state: State) -> None:
        self.state = state
        self.history: list[float] = []
        self.free_energy = -math.inf
        self.outcome = bem.RUNNING
        self._seed: int | None = None  # while labels are still to be drawn
        self._drawn: tuple[np.ndarray | int, np.ndarray | int] = (0, 0)  # the sums of t and r after burn-in

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.state.t), len(self.state.r)

    def compact(self) -> Run:
        """The labels and parameters without the sums: a result to keep or send, not to climb from."""
        return self._with(results_of(self.state))

    def shelve(self) -> None:
        """Free the sums, which are most of a state, until `unshelve`."""
        self.state = results_of(self.state, with_entropies=True)

    @property
    def is_shelved(self) -> bool:
        return not len(self.state.whole)

    def unshelve(self, fixed: FixedArrays) -> None:
        """Make the sums again. The logits return only with the next iteration."""
        self.state = rebuilt(fixed, self.state)
        half_step(fixed, self.state, bem.LOAD)

    def copy(self) -> Run:
        return self._with(copied(self.state))

    def _with(self, state: State) -> Run:
        twin = Run(state)
        twin.history, twin.free_energy, twin.outcome = list(self.history), self.free_energy, self.outcome
        twin._seed, twin._drawn = self._seed, self._drawn
        return twin

    def branch(self, spare: Run | None = None) -> Run:
        """A new run, whose labels are to be changed before it begins. It keeps the sums that still hold.

        It may take over the memory of a `spare` run, which is then of no more use.
        """
        return Run(copied(self.state, spare.state if spare else None))

    def begin(self, fixed: FixedArrays, seed: int | tuple[int, ...] | None = None) -> None:
        """Fit the parameters to the labels. The objective leaves out their entropy, which hard ones lack.

        Under an algorithm that draws labels, a run does so only if it is given a seed.
        """
        state = self.state
        for labels, known in ((state.t, fixed.known_rows), (state.r, fixed.known_columns)):
            if len(known):
                labels[:, known >= 0] = one_hot(known[known >= 0], len(labels))
        state.row_entropies.fill(0)
        state.column_entropies.fill(0)
        self._seed, self._drawn = None, (0, 0)
        if fixed.sampled_iterations and seed is not None:
            self._seed = int(np.random.SeedSequence(seed).generate_state(1)[0])
        self.free_energy = half_step(fixed, state, bem.START, _ROUGH_START)

    def row_moments(self, fixed: FixedArrays, groups: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The mean and variance of each row's successes in each cluster (d × n), in the group given."""
        state = self.state
        means, variances = np.zeros((2, *state.successes.shape))
        expect_successes(
            fixed, state, scratch_for(fixed, state), one_hot(groups, len(state.t)), means, variances
        )
        return means, np.maximum(variances, 0)

    def climb(
        self,
        fixed: FixedArrays,
        tolerance: float,
        max_iter: int,
        *,
        least_gain: float | None = None,
        target: float = -math.inf,
        pace: str | None = None,
    ) -> Iterator[str]:
        """Iterate until an iteration gains at most `tolerance`, pausing with the name of what was just done.

        `pace` is "half-step", "iteration", or None for a moment's worth of iterations. It changes no result,
        and nor does going on later with a higher `max_iter`. To give `least_gain` is to take no shortcut.
        """
        shortcuts = least_gain is None
        if least_gain is None:
            least_gain = tolerance / math.sqrt(math.prod(self.shape))
        state = self.state
        work = (
            fixed.row_ones.size + state.r.size + len(state.t) * max(state.absent.size, state.successes.size)
        )
        stride = 1 if pace else max(1, int(_WORK_PER_CALL / work))
        stops = float(tolerance), float(target), float(least_gain)
        self.outcome = bem.RUNNING
        while self.outcome == bem.RUNNING and (done := len(self.history)) < max_iter:
            orders = Orders(self.free_energy, *stops, shortcuts, fixed.labelling, 0)
            phase, half_steps = bem.ROW_E, 4 * min(stride, max_iter - done)
            if self._seed is not None:
                seed = int(np.random.SeedSequence([self._seed, done]).generate_state(1, np.uint64)[0] >> 1)
                orders, half_steps = (
                    Orders(-math.inf, -math.inf, -math.inf, _ROUGH_START, False, DRAWN, seed),
                    4,
                )
            if pace == "half-step":
                for phase in (bem.ROW_E, bem.ROW_M, bem.COLUMN_E):
                    self.free_energy = _advance(fixed, state, orders, phase, 1)[0][0]
                    yield PHASES[phase]
                phase, half_steps = bem.COLUMN_M, 1
            entries, self.outcome = _advance(fixed, state, orders, phase, half_steps)
            self.history += entries
            if self._seed is not None:
                self._keep_draw(fixed)
            self.free_energy = self.history[-1]
            yield PHASES[bem.COLUMN_M] if pace == "half-step" else "iteration"

    def _keep_draw(self, fixed: FixedArrays) -> None:
        """Add up the draws after burn-in. The last one gives way to their average."""
        state, draws = self.state, len(self.history) - fixed.burn_in
        if draws > 0:
            self._drawn = self._drawn[0] + state.t, self._drawn[1] + state.r
        if len(self.history) == fixed.sampled_iterations:
            state.t[:], state.r[:] = (total / draws for total in self._drawn)
            self.begin(fixed)
            self.history[-1] = self.free_energy
