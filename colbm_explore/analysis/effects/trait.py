"""The trait to test and the traits to adjust for, as numbers over the rows that have them all."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...data.covariates import Covariate, level_label
from ...data.dataset import Dataset
from ...data.notes import counted, first_few
from ...data.traits import encode, is_absent, plain_values, with_amounts_read
from ...errors import Fix, InputError
from ...model.em.prepared import standardise
from .sex import MOST_SEX_LEVELS, Sex, find_sex

_COLLINEAR = 1e-8
_MOST_LEVELS = 1000
_MARKED_SKEW, _MARKED_KURTOSIS = 0.5, 1.0


class Trait(NamedTuple):
    name: str
    case: str | None  # the level that counts as 1, for a trait of cases and controls
    rows: np.ndarray  # positions in the data
    y: np.ndarray
    adjusters: np.ndarray  # a line for each numeric trait, and for each level of a text one
    adjusted_for: list[str]
    notes: list[str]
    arguments: dict[str, Any]  # `adjust` and `sex`, as they would be given again
    sex: Sex | None = None
    allows_for_sex: bool = False

    def within(self, chosen: np.ndarray) -> Trait:
        return self._replace(rows=self.rows[chosen], y=self.y[chosen], adjusters=self.adjusters[:, chosen])

    def adjusted_also_for(self, lines: np.ndarray) -> Trait:
        return self._replace(adjusters=np.vstack([self.adjusters, lines]))

    def design(self) -> np.ndarray:
        """Independent lines that span the intercept and the adjusting traits."""
        lines = np.vstack([np.ones(len(self.y)), standardise(self.adjusters.T)[0].T])
        _, sizes, axes = np.linalg.svd(lines, full_matrices=False)
        return axes[sizes > _COLLINEAR * sizes[0]]

    def residual(self) -> np.ndarray:
        """What the adjusting traits leave of y, once that has variance 1."""
        y, design = standardise(self.y[:, None])[0][:, 0], self.design()
        return y - y @ design.T @ design

    def share_explained_by(self, lines: np.ndarray) -> float:
        return float(1 - self.adjusted_also_for(lines).residual().var() / self.residual().var())

    def is_skewed(self) -> bool:
        """Whether a numeric trait leans to one side or has outliers, markedly."""
        residual = self.residual()
        scores = residual / (residual.std() or 1)
        is_marked = abs(np.mean(scores**3)) > _MARKED_SKEW or np.mean(scores**4) - 3 > _MARKED_KURTOSIS
        return self.case is None and bool(is_marked)


def read_trait(data: Dataset, covariate: int | str | None, adjust: Any, level: Any, sex: Any = True) -> Trait:
    name, level = _name_and_level(data, covariate, level)
    names = _adjusting_names(data, adjust, name)
    values, case, notes = _tested_values(data, name, level)
    complete = ~np.isnan(values)
    lacking = [] if complete.all() else [name]
    for other in names:
        absent = is_absent(_series(data, other))
        lacking += [other] * bool((absent & complete).any())
        complete &= ~absent
    rows = np.flatnonzero(complete)
    if not len(rows):
        raise InputError(
            f"No row has a value for all of {first_few([name, *names])}. Adjust for fewer traits."
        )
    if lacking:
        notes.append(f"Left out {counted(len(values) - len(rows), 'row')} with no {' or '.join(lacking)}.")
    if not isinstance(sex, str | bool | np.bool_ | None):
        raise InputError(f"sex must be True, False or the name of a trait, not {type(sex).__name__}.")
    arguments = {"adjust": names, "sex": sex if isinstance(sex, str) else bool(sex)}
    trait = Trait(name, case, rows, values[rows], np.empty((0, len(rows))), names, notes, arguments)
    rank = 1
    for other in names:
        trait = trait.adjusted_also_for(_adjusting_lines(data, other, rows))
        before, rank = rank, len(trait.design())
        if rank == before:
            notes.append(
                f"Adjusting for {other} changes nothing: it is constant, or follows from the others."
            )
    trait = _with_sex(trait, data, sex)
    if others := [each.name for each in data.covariates if each.name not in (name, *trait.adjusted_for)]:
        notes.append(f"Not adjusted for, though among the model's covariates: {', '.join(others)}.")
    return trait


def _with_sex(trait: Trait, data: Dataset, choice: Any) -> Trait:
    name = choice if isinstance(choice, str) else None
    if name is not None:
        known = np.flatnonzero(~is_absent(_series(data, name)))
        if (count := _series(data, name).iloc[known].nunique()) > MOST_SEX_LEVELS:
            raise InputError(f"The trait {name!r} has {count:,} different values, so it cannot be the sex.")
    sex = find_sex(data, name)
    trait = trait._replace(sex=sex)
    if sex is None or sex.codes is None or sex.name == trait.name:
        return trait
    codes = sex.codes[trait.rows]
    adjusted = trait.adjusted_also_for(np.unique(codes)[1:, None] == codes)
    if len(adjusted.design()) == len(trait.design()):
        return trait._replace(allows_for_sex=True)
    if not choice:
        return trait
    return adjusted._replace(adjusted_for=[*trait.adjusted_for, sex.name], allows_for_sex=True)


def _covariate(data: Dataset, name: str) -> Covariate | None:
    return next((covariate for covariate in data.covariates if covariate.name == name), None)


def _series(data: Dataset, name: str) -> pd.Series:
    if covariate := _covariate(data, name):
        return pd.Series(covariate.values_in(data.y))
    if name not in data.traits.columns:
        choices = (
            f"Choose from {first_few(list(data.traits), 12)}." if data.traits.shape[1] else "It has none."
        )
        raise InputError(f"The data has no trait {name!r}. {choices}")
    return data.traits[name]


def _name_and_level(data: Dataset, covariate: int | str | None, level: Any) -> tuple[str, Any]:
    """A column of y, such as "country=UK", names both a trait and its level."""
    if covariate is None:
        if data.covariates:
            return data.covariates[0].name, level
        if data.traits.shape[1]:
            fix = Fix("Name one", {"covariate": data.traits.columns[0]})
            raise InputError("The data has traits, but no covariate to test by default.", fix)
        raise InputError(
            "The data has no covariate to test against.", Fix("Load it", {"covariates": ["a trait's name"]})
        )
    if isinstance(covariate, int | np.integer) and 0 <= covariate < len(data.covariate_names):
        covariate = data.covariate_names[covariate]
    if not isinstance(covariate, str):
        known = first_few(data.covariate_names, 12) or "none"
        raise InputError(f"There is no covariate {covariate!r}. The data has {known}.")
    for each in data.covariates:
        if each.kind == "categorical" and covariate in each.column_names:
            own = each.labels[1 + each.column_names.index(covariate)]
            return each.name, own if level is None else level
    return covariate, level


def _adjusting_names(data: Dataset, adjust: Any, tested: str) -> list[str]:
    names = [] if adjust is None else [adjust] if isinstance(adjust, str) else adjust
    if not isinstance(names, Iterable) or getattr(names, "ndim", 1) > 1 or isinstance(names, pd.Series):
        names = [names]
    names = list(names)
    if not all(isinstance(name, str) for name in names):
        raise InputError(
            'adjust takes the names of traits, such as ["sex", "age"]. To adjust for other values, '
            "first add them as a column of data.traits."
        )
    if tested in names:
        others = [name for name in names if name != tested]
        raise InputError(
            f"{tested!r} is the trait to test, so it cannot be adjusted for.",
            *([Fix("Leave it out", {"adjust": others})] if others else []),
        )
    return list(dict.fromkeys(map(str, names)))


def _tested_values(data: Dataset, name: str, level: Any) -> tuple[np.ndarray, str | None, list[str]]:
    """The trait in every row, NaN where it is absent; the level that is a case; and what to say of that."""
    values, covariate = np.full(data.shape[0], np.nan), _covariate(data, name)
    if covariate:
        y, present = data.y, np.ones(len(values), bool)
    else:
        present = ~is_absent(series := _series(data, name))
        if not present.any():
            raise InputError(f"No row has a value for {name!r}. Choose another trait.")
        try:
            y, (covariate,) = encode([series[present]], [name], {}, int(present.sum()))
        except InputError as error:
            raise InputError(error.cause) from None  # its fixes are arguments of `load`
    if level is None and covariate.kind in ("numeric", "ordinal"):
        values[present] = y[:, covariate.columns[0]]
        steps = f"{name} is tested as the number of its level, from 0: {first_few(covariate.labels, 8)}."
        return values, None, [steps] * covariate.has_text
    labels = covariate.labels
    if not labels:
        raise InputError(f"{name!r} is numeric, so it has no level {level!r} to count as a case.")
    codes = covariate.codes_in(y)
    if level is None:
        case = covariate.case or labels[np.bincount(codes).argmax()]
    elif (case := level_label(level)) not in labels:
        raise InputError(f"{name!r} has no level {level!r}. Choose from {first_few(labels, 12)}.")
    values[present] = codes == labels.index(case)
    note = f"{name} has {len(labels)} levels. Only one, {case!r}, is tested, against all the others together."
    return values, case, [note] * (len(labels) > 2)


def _adjusting_lines(data: Dataset, name: str, rows: np.ndarray) -> np.ndarray:
    series, covariate = _series(data, name).iloc[rows], _covariate(data, name)
    values = plain_values(series if covariate else with_amounts_read(series, name)[0], name)
    is_declared = isinstance(series.dtype, pd.CategoricalDtype)
    if values.dtype != object and not is_declared:
        return values[None].astype(float)
    if not (is_declared or covariate):
        words = values[np.isnan(pd.to_numeric(values, errors="coerce"))]
        if 0 < 2 * len(words) < len(values):
            raise InputError(
                f"The trait {name!r} holds text, such as {words[0]!r}, among its numbers. If that means "
                "missing, leave those cells empty; if they are all names, make it a pandas Categorical."
            )
    levels, codes = np.unique(values, return_inverse=True)
    if len(levels) > min(_MOST_LEVELS, max(2, 0.8 * len(rows))):
        raise InputError(
            f"The trait {name!r} has {len(levels):,} different values in {counted(len(rows), 'row')}, too "
            "many to adjust for. Pool its rare values, or leave it out."
        )
    return (np.arange(1, len(levels))[:, None] == codes).astype(float)
