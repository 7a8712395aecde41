"""A snapshot, which the page calls a frame: one step of a fit, with its picture, curve and captions."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ...data.covariates import Covariate
from ..controls import MODEL_TRAITS
from ..fitting.fits import Fit
from ..fitting.spec import FitSpec
from ..fitting.trace import Pair, Trace
from ..study import covariate_names
from ..transport.wire import Payload
from . import captions
from .layout import BlockMeans, Layout
from .similarity import similar_orders


class Look(NamedTuple):
    """How the user wants the matrix shown."""

    order: str
    sort_by: str
    score: str
    phenotype: Covariate | None


class Moment(NamedTuple):
    """A step of a fit's trace; at position -1 there are no labels yet."""

    fit: Fit
    trace: Trace
    position: int

    @property
    def is_final(self) -> bool:
        return self.fit.is_final(self.trace, self.position)

    @property
    def is_climbing(self) -> bool:
        top = self.trace.top
        return self.trace.is_climb and (top is None or self.position < top)


def lay_out(serial: int, moment: Moment, look: Look, labels: Pair | None) -> Layout:
    fit, data, (n, m) = moment.fit, moment.fit.data, moment.fit.data.shape
    if labels is None or look.order == "original":
        return Layout(serial, data, np.arange(n), np.arange(m))
    orders = _orders_within_blocks(fit, look)
    if moment.is_climbing:
        orders = _shuffled(moment, orders)
    # Small integers take NumPy's radix sort.
    rows, columns = (
        within[np.argsort(own.astype(np.min_scalar_type(own.max()))[within], kind="stable")]
        for within, own in zip(orders, labels, strict=True)
    )
    if look.order == "means":
        return Layout(serial, data, rows, columns, blocks=BlockMeans.of(data, rows, columns, labels))
    model = fit.model if look.order == "fitted" and moment.is_final else None
    return Layout(serial, data, rows, columns, model)


def _shuffled(moment: Moment, orders: Pair) -> Pair:
    """Sorted blocks would show an order that the climb has not found. Rows that it cannot move stay put."""
    rng = np.random.default_rng(moment.trace.shuffle)
    rows, columns = (rng.permutation(len(order)) for order in orders)
    return orders[0] if moment.fit.spec.holds_rows else rows, columns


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


def frame(moment: Moment, layout: Layout, labels: Pair | None, half_steps: bool) -> Payload:
    fit, trace, position = moment
    spec, steps = fit.spec, trace.steps[:]
    is_moving = labels is not None and moment.is_climbing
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
        "picture": layout.sampled()
        if is_moving
        else layout.overview(is_fleeting=labels is not None and not fit.is_ready),
        "means": layout.blocks and layout.blocks.means.tolist(),
        "final": moment.is_final,
        "halfSteps": half_steps,
    }
    if labels is None:
        return common | {"step": None}
    step = steps[position]
    moved = trace.moved(position, half_steps or not step.ends_iteration)
    return common | {
        "step": {
            "position": position,
            "iteration": step.iteration,
            "phase": step.phase,
            "caption": captions.in_full(fit, trace, position, moved, half_steps),
            "story": captions.in_brief(fit, trace, position),
            "shuffle": trace.shuffle,
            "isTrapped": trace.has_converged and (trace.shortfall or 0) > captions.SAME_NATS,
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
