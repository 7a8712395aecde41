"""What is said of a step: one line beside the curve, and a fuller one in the Steps tab."""

from __future__ import annotations

from ...data.notes import counted
from ..fitting.fits import Fit
from ..fitting.spec import can_climb
from ..fitting.trace import Pair, Trace

SAME_NATS = 1.0  # two free energies this close count as one optimum
_IN_BRIEF = {
    "start": "Shuffled: the groups and clusters start at random.",
    "row": "Each row moves to the group that fits it best.",
    "column": "Each column moves to the cluster that fits it best.",
}
_IN_FULL = {
    "row E": "Row E-step: each row weighs which group explains it best. {rows} moved.",
    "row M": "Row M-step: the groups' sizes, traits and block curves are refitted to their rows.",
    "column E": "Column E-step: each column weighs which cluster explains it best. {columns} moved.",
    "column M": "Column M-step: the clusters' sizes and block curves are refitted to their columns.",
    "iteration": "Rows, then columns, are reassigned and the blocks refitted. {rows} and {columns} moved.",
    "move": "Out of a local optimum: {note}. {rows} and {columns} moved.",
    "start": "Start: k-means on the matrix's leading components gives the first labels.",
    "random": "Start: rows and columns get their labels at random.",
}


def in_brief(fit: Fit, trace: Trace, position: int) -> str:
    step, shortfall = trace.steps[position], trace.shortfall
    if not trace.is_climb or (shortfall is None and step.phase == "result"):
        if fit.spec.origin:
            return "This fit was made elsewhere, so it has no steps to play."
        if not can_climb(fit.data):
            return "This matrix is too large to play a climb from a shuffle."
        return "The fit's last steps. Replay shows a whole climb."
    if step.phase == "result":
        return _of_result(fit, trace, shortfall or 0.0)
    if position != trace.top:
        return _IN_BRIEF.get(step.phase.split()[0], "Rows and columns move to where they fit best.")
    if not trace.has_converged:
        return f"The climb is stopped after {step.iteration} iterations."
    if shortfall is not None and shortfall > SAME_NATS:
        return "The climb is stuck at a local optimum."
    return "Nothing moves any more: the climb has converged."


def _of_result(fit: Fit, trace: Trace, shortfall: float) -> str:
    if fit.spec.is_climb_from(trace.shuffle or 0):
        return "This is one climb, with no search for a better fit."
    gap = f"{abs(shortfall):,.0f}"
    other = "The fit on screen is" if fit.spec.label else "A wider search found this fit,"
    if shortfall > SAME_NATS:
        ending = "got stuck at a local optimum" if trace.has_converged else "was stopped early"
        return f"The climb {ending}. {other} {gap} higher."
    if shortfall < -SAME_NATS:
        return f"This climb was lucky: it ended {gap} above the fit on screen."
    return f"This climb got as high as {'the fit on screen' if fit.spec.label else 'a wider search did'}."


def in_full(fit: Fit, trace: Trace, position: int, moved: Pair, half_steps: bool) -> str:
    step = trace.steps[position]
    phase = step.phase
    if phase == "start" and (trace.is_climb or fit.spec.arguments()["init"] == "random"):
        phase = "random"
    elif phase == "column M" and not half_steps:
        phase = "iteration"
    if phase not in _IN_FULL:
        return in_brief(fit, trace, position)
    rows, columns = counted(len(moved[0]), "row"), counted(len(moved[1]), "column")
    return _IN_FULL[phase].format(rows=rows, columns=columns, note=step.note)
