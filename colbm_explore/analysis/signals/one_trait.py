"""One trait's signals, from the first scan to their cautions."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...data.dataset import Dataset
from ...model.estimator import CoLBM
from ..effects.kinship import Kinship
from ..effects.monitor import Monitor
from ..effects.sample import Sample
from ..effects.summary import add_attrs, add_group_attrs, column_index
from ..effects.trait import Trait
from ..pvalues import LEVEL
from .background import ITSELF, parts_to_leave_out
from .cautions import Doubts
from .leads import Linkage
from .selection import MOST_SIGNALS, credible_set, select, strength
from .study import Study


class Signal(NamedTuple):
    trait: str
    lead: int
    effect: float
    se: float
    p: float
    strength: float
    chances: pd.Series  # of its candidates, by position
    caution: str


def find_signals(
    data: Dataset,
    trait: Trait,
    kinship: Kinship,
    is_automatic: bool,
    linkage: Linkage,
    model: CoLBM | None,
    groups: Callable[[], np.ndarray],
    monitor: Monitor,
) -> tuple[list[Signal], pd.DataFrame]:
    """The signals, and the test of every column with its `attrs`."""
    g = 1 if model is None else len(model.row_proportions_)
    scanning, selecting, grouping, finishing = monitor.split(3, 4, 3 * (g > 1), 1)
    parts = parts_to_leave_out(linkage.chromosomes, kinship, is_automatic)
    study = Study.of(Sample(data.bits, trait.rows), trait, kinship, linkage, parts, monitor)
    plain = study.plain_scan(scanning)
    threshold = LEVEL / max(1, int(np.count_nonzero(~np.isnan(plain.p))))
    hints = pd.DataFrame({"effect": plain.effect, "se": plain.se, "p": plain.p})
    leads = select(study, [], threshold, selecting, hints)
    if g > 1:  # the groups come second, so that all the work before them is kept when g moves
        study = study.with_groups(groups()[trait.rows], g, leads)
        leads = select(study, leads, threshold, grouping)

    has_few_columns = kinship.kind == "others"
    scan, doubts = _given_other_signals(study, leads), Doubts(study, leads, threshold, has_few_columns)
    strengths = strength(scan.loc[leads])
    found: list[Signal] = []
    for lead in leads:
        finishing.reached(len(found) / len(leads))
        effect, se, p = scan.loc[lead, ["effect", "se", "p"]]
        chances = credible_set(study, lead, leads, has_few_columns)
        found.append(Signal(trait.name, lead, effect, se, p, strengths[lead], chances, doubts.about(lead, p)))

    scan = scan.assign(p_mixed=plain.p).set_axis(column_index(data))
    add_attrs(scan, "p", data, trait, _as_used(kinship, parts, plain.is_exact), plain)
    scan.attrs["dosages"] = data.coding == "additive"
    if model is not None and g > 1:
        add_group_attrs(scan, trait, study.scans(leads, study.every_column)[1], groups(), model.row_labels_)
    if len(leads) == MOST_SIGNALS:
        scan.attrs["notes"].append(f"The search stopped at {MOST_SIGNALS} signals, and there may be more.")
    return found, scan


def _given_other_signals(study: Study, leads: list[int]) -> pd.DataFrame:
    """Every column given the leads, but for the one that it is closest to, if it is a neighbour of any."""
    scan, closeness = study.test(leads, study.every_column), np.zeros(study.sample.m)
    for lead in leads:
        near, r = study.linkage.neighbours(lead)
        tests = study.around(lead, leads)
        own = pd.Series(np.where(near == lead, np.inf, np.abs(r)), near)[tests.index]
        closer = own[own > closeness[own.index]]
        scan.loc[closer.index], closeness[closer.index] = tests.loc[closer.index], closer
    return scan


def _as_used(kinship: Kinship, parts: np.ndarray, is_exact: bool) -> Kinship:
    """The kinship under the name of what was done with it."""
    if kinship.kind in ("none", "given"):
        return kinship
    if not is_exact:
        return Kinship("all", ("At this size nothing is left out of the kinship, which costs some power.",))
    return Kinship("loco" if parts.max() >= 0 else "others" if parts.max() == ITSELF else "all")
