"""A session's own reading of its covariates, where that is not how they are read by default.

Version 0.2 took S for the case among R and S, and "66%" for a level. Its models are of those levels.
"""

from __future__ import annotations

import copy
from dataclasses import replace

import pandas as pd

from ...data.codings import Coding
from ...data.covariates import Level
from ...data.notes import first_few
from ...data.traits import with_amounts_read
from ...io.load_call import LoadCall
from ...model.estimator import CoLBM
from ..study import Study, covariate_names


def with_levels_of(model: CoLBM, study: Study, coding: Coding | None) -> Study:
    """The study, with each covariate that the model has as text in the model's levels and their order."""
    saved = {each.name: each.levels for each in model.covariates_ if each.has_text}
    names = [each.name for each in model.covariates_]
    now = {each.name: each.levels for each in study.variant(coding, names).covariates}
    if not (changed := [name for name in saved if saved[name] != now[name]]):
        return study
    whole = copy.copy(study.whole)
    texts = whole.traits
    if isinstance(call := whole.origin, LoadCall):  # which may have made numbers of them
        kinds = dict.fromkeys(changed, "categorical")
        texts = call.changed(covariates=changed, covariate_kinds=kinds, transform=None).run().traits
    levels = {name: _as_levels(texts[name], saved[name]) for name in changed}
    whole.traits = whole.traits.assign(**levels)
    whole.source = None
    whole = whole.with_covariates(covariate_names(whole), warn=False)
    whole.notes.append(
        f"{first_few(changed)} has the levels of the session. Open the data by itself to have it read afresh."
    )
    return replace(study, whole=whole)


def _as_levels(trait: pd.Series, levels: tuple[Level, ...]) -> pd.Series:
    if trait.dtype.kind == "f":  # a data frame's text is not kept, so go back from the amounts
        amounts = with_amounts_read(pd.Series(levels), str(trait.name))[0]
        trait = trait.map(dict(zip(amounts, levels, strict=True)))
    return trait.astype("category").cat.set_categories(levels)
