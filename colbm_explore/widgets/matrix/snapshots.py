"""A frame: one step of a fit, with its picture, its curve and its caption."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ...data.covariates import Covariate
from ...data.notes import counted
from ..controls import MODEL_TRAITS
from ..fitting.fits import Fit
from ..fitting.spec import FitSpec
from ..fitting.trace import Pair, RecordedStep
from ..study import covariate_names
from ..transport.wire import Payload
from .layout import BlockMeans, Layout
from .similarity import similar_orders

_CAPTIONS = {
    "row E": "Row E-step: each row weighs which group explains it best. {rows} moved.",
    "row M": "Row M-step: the groups' sizes, traits and block curves are refitted to their rows.",
    "column E": "Column E-step: each column weighs which cluster explains it best. {columns} moved.",
    "column M": "Column M-step: the clusters' sizes and block curves are refitted to their columns.",
    "iteration": "Rows, then columns, are reassigned and the blocks refitted. {rows} and {columns} moved.",
    "move": "Out of a local optimum: {note}. {rows} and {columns} moved.",
    "selected": "This fit was made elsewhere, so it has no steps to play.",
    "start": "Start: k-means on the matrix's leading components gives the first labels.",
    "random": "Start: rows and columns get their labels at random.",
}


class Look(NamedTuple):
    """How the user wants the matrix shown."""

    order: str
    sort_by: str
    score: str
    phenotype: Covariate | None


def lay_out(serial: int, fit: Fit, position: int, look: Look, labels: Pair | None) -> Layout:
    data, (n, m) = fit.data, fit.data.shape
    if labels is None or look.order == "original":
        return Layout(serial, data, np.arange(n), np.arange(m))
    # Small integers take NumPy's radix sort.
    rows, columns = (
        within[np.argsort(own.astype(np.min_scalar_type(own.max()))[within], kind="stable")]
        for within, own in zip(_orders_within_blocks(fit, look), labels, strict=True)
    )
    if look.order == "means":
        return Layout(serial, data, rows, columns, blocks=BlockMeans.of(data, rows, columns, labels))
    model = fit.model if look.order == "fitted" and _is_final(fit, position) else None
    return Layout(serial, data, rows, columns, model)


def _orders_within_blocks(fit: Fit, look: Look) -> Pair:
    bits, phenotype = fit.data.bits, look.phenotype
    if look.sort_by == "similarity":
        return similar_orders(bits)
    if phenotype:
        row_key = fit.data.y[:, phenotype.columns[0]] if phenotype.codes is None else phenotype.codes
    else:
        row_key = bits.frequencies("rows")
    rows = np.argsort(row_key, kind="stable")
    columns = bits.remember("by frequency", lambda: np.argsort(bits.frequencies("columns"), kind="stable"))
    if fit.is_ready and look.sort_by == "certainty":
        rows = _highest_first(rows, fit.model.row_probabilities_.max(axis=1))
        columns = _highest_first(columns, fit.scores.certainty.to_numpy())
    elif fit.is_ready and look.sort_by == "score":
        columns = _highest_first(columns, fit.scores[look.score].to_numpy())
    return rows, columns


def _highest_first(order: np.ndarray, values: np.ndarray) -> np.ndarray:
    return order[np.argsort(-values[order], kind="stable")]


def _is_final(fit: Fit, position: int) -> bool:
    return fit.is_ready and position == len(fit.trace.steps) - 1


def frame(fit: Fit, position: int, layout: Layout, labels: Pair | None, half_steps: bool) -> Payload:
    spec, steps = fit.spec, fit.trace.steps[:]
    common = {
        "fit": fit.serial,
        "settings": {
            "g": spec.g,
            "d": spec.d,
            **{name: value for name, value in spec.options if name in MODEL_TRAITS},
            "covariates": covariate_names(fit.data),
        },
        "origin": spec.label,
        "rows": layout.rows,
        "columns": layout.columns,
        "picture": layout.overview(is_fleeting=labels is not None and not fit.is_ready),
        "means": layout.blocks and layout.blocks.means.tolist(),
        "final": _is_final(fit, position),
        "halfSteps": half_steps,
    }
    if labels is None:
        return common | {"step": None}
    step = steps[position]
    moved = fit.trace.moved(position, half_steps or not step.ends_iteration)
    return common | {
        "step": {
            "position": position,
            "iteration": step.iteration,
            "phase": step.phase,
            "caption": _caption(spec, step, moved, half_steps),
            "rowLabels": labels[0],
            "columnLabels": labels[1],
            "movedRows": moved[0],
            "movedColumns": moved[1],
            "starts": np.array([each.start for each in steps]),
            "times": np.array([each.time for each in steps], np.float32),
            "energies": np.array([each.free_energy for each in steps]),
        }
    }


def earlier_curves(fit: Fit, curves: Iterable[tuple[FitSpec, np.ndarray]]) -> list[Payload]:
    return [
        {"name": spec.label or "usual fit", "energies": energies}
        for spec, energies in curves
        if spec != fit.spec
    ]


def _caption(spec: FitSpec, step: RecordedStep, moved: Pair, half_steps: bool) -> str:
    phase = step.phase
    if phase == "start" and (spec.random_start is not None or ("init", "random") in spec.options):
        phase = "random"
    elif phase == "column M" and not half_steps:
        phase = "iteration"
    rows, columns = counted(len(moved[0]), "row"), counted(len(moved[1]), "column")
    return _CAPTIONS[phase].format(rows=rows, columns=columns, note=step.note)
