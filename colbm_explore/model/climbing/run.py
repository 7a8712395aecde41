"""One climb of block EM from one starting point."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ...kernels import bem
from ...kernels.state import FixedArrays, State

PHASES = ("row E", "row M", "column E", "column M")
_TERMS_PER_CALL = 4e6  # about 20 ms of work, after which a fit can be stopped


def one_hot(labels: np.ndarray, classes: int) -> np.ndarray:
    return (np.arange(classes)[:, None] == labels).astype(float)


def new_state(fixed: FixedArrays, t: np.ndarray, r: np.ndarray, beta: np.ndarray | None) -> State:
    (g, n), (d, m) = t.shape, r.shape
    size, nodes = len(fixed.design), len(fixed.nodes)
    terms = (g, d, nodes, n if size > 1 else 1)
    gapped_n, gapped_m = (n, m) if fixed.row_missing.size else (0, 0)
    return State(
        t=np.array(t, float, order="C"),
        r=np.array(r, float, order="C"),
        beta=np.zeros((g, d, size)) if beta is None else np.array(beta, float, order="C"),
        pi=np.zeros(g),
        rho=np.zeros(d),
        means=np.zeros((g, size - 1)),
        covariances=np.zeros((g, size - 1, size - 1)) + np.eye(size - 1),
        entropies=np.zeros(2),
        log_density=np.zeros((g, n)),
        row_logits=np.zeros((g, n)),
        column_logits=np.zeros((d, m)),
        information=np.zeros((g, d, size, size)),
        softplus=np.empty(terms),
        sigmoid=np.empty(terms),
        beta_seen=np.full((g, d, size), np.nan),
        successes=np.zeros((d, n)),
        trials=np.zeros((d, nodes, n)),
        r_seen=np.zeros((d, m)),
        absent=np.zeros((d * nodes, gapped_n)),
        absent_seen=np.zeros((d * nodes, gapped_m)),
        column_sums=np.zeros((g * size, m)),
        column_sums_seen=np.zeros((g * size, n)),
        unobserved=np.zeros((d * nodes, gapped_m)),
        unobserved_seen=np.zeros((d * nodes, gapped_n)),
    )


def half_step(fixed: FixedArrays, state: State, phase: int, least_gain: float = 0.0) -> float:
    """Run one half-step, and return the objective after it."""
    objective = np.empty(1)
    bem.advance(fixed, state, phase, 1, -math.inf, 0.0, -math.inf, least_gain, objective)
    return float(objective[0])


class Run:
    """A state and its history. `free_energy` is the climbed objective, which the ridge is part of."""

    def __init__(self, state: State) -> None:
        self.state = state
        self.history: list[float] = []
        self.free_energy = -math.inf
        self.outcome = bem.RUNNING

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.state.t), len(self.state.r)

    def copy(self) -> Run:
        return self._with(State(*(array.copy() for array in self.state)))

    def compact(self) -> Run:
        """The labels and parameters without the sums: a result to keep or send, not to climb from."""
        kept = State._fields.index("row_logits")
        return self._with(State(*self.state[:kept], *[np.empty(0)] * (len(self.state) - kept)))

    def _with(self, state: State) -> Run:
        twin = Run(state)
        twin.history, twin.free_energy, twin.outcome = list(self.history), self.free_energy, self.outcome
        return twin

    def branch(self, fixed: FixedArrays, t: np.ndarray, r: np.ndarray, beta: np.ndarray) -> Run:
        """A new run from changed labels. With g and d the same, it keeps the sums that still hold."""
        if beta.shape != self.state.beta.shape:
            return Run(new_state(fixed, t, r, beta))
        state = self.copy().state
        state.t[:], state.r[:], state.beta[:] = t, r, beta
        return Run(state)

    def begin(self, fixed: FixedArrays) -> None:
        """Fit the parameters to the labels. The objective leaves out their entropy, which hard ones lack."""
        self.state.entropies[:] = 0
        self.free_energy = half_step(fixed, self.state, bem.START, least_gain=0.3)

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

        `pace` is "half-step", "iteration", or None for a moment's worth of iterations. It changes no result.
        """
        if least_gain is None:
            least_gain = tolerance / math.sqrt(math.prod(self.shape))
        work = self.state.softplus.size + self.state.trials.size + fixed.row_ones.size
        stride = 1 if pace else max(1, int(_TERMS_PER_CALL / work))
        entries = np.empty(stride)
        self.outcome = bem.RUNNING
        while self.outcome == bem.RUNNING and len(self.history) < max_iter:
            previous = self.free_energy
            phase, half_steps = bem.ROW_E, 4 * min(stride, max_iter - len(self.history))
            if pace == "half-step":
                for phase in (bem.ROW_E, bem.ROW_M, bem.COLUMN_E):
                    self.free_energy = half_step(fixed, self.state, phase, least_gain)
                    yield PHASES[phase]
                phase, half_steps = bem.COLUMN_M, 1
            count, self.outcome = bem.advance(
                fixed, self.state, phase, half_steps, previous, tolerance, target, least_gain, entries
            )
            self.history += entries[:count].tolist()
            self.free_energy = self.history[-1]
            yield PHASES[bem.COLUMN_M] if pace == "half-step" else "iteration"
