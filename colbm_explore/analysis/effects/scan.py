"""Test every column in one set of rows: fit the model without a column, then try each in turn."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...data.bitmatrix import BitMatrix
from ...data.limits import require_memory
from ...model.em.prepared import standardise
from . import kinship as kinships
from .column_tests import LinearTest, LogisticTest
from .covariance import ByColumns, ByRows, Covariance
from .iterative import Iterative
from .kinship import Kinship, kinship_matrix
from .memory import digest, remembered
from .monitor import Monitor
from .null import MakeCovariance, NullFit, fit_linear, fit_logistic
from .sample import Sample, chunks
from .structure import NEAR_COPY, broad_components
from .trait import Trait

LEAST_CASES = 5
_LEAST_FREEDOM = 2


class Scan(NamedTuple):
    """Arrays of shape (m,), NaN where a column cannot be tested. They are shared, so never changed."""

    effect: np.ndarray
    se: np.ndarray
    p: np.ndarray
    overruled: np.ndarray  # whether a saddlepoint replaced the t test
    smaller_side: np.ndarray
    components: np.ndarray  # of broad structure, which were adjusted for: components × rows
    freedom: float = np.inf
    heritability: float = np.nan
    is_exact: bool = True
    obstacle: str = ""  # why no column could be tested


def scan(bits: BitMatrix, trait: Trait, kinship: Kinship, monitor: Monitor) -> Scan:
    key = digest(trait.rows, trait.y, trait.adjusters), trait.case is None, kinship.kind, kinship.key
    return remembered(bits, key, lambda: _scan(Sample(bits, trait.rows), trait, kinship, monitor))


def untested(sample: Sample, obstacle: str, columns: slice | np.ndarray = slice(None)) -> Scan:
    side = sample.smaller_side[columns]
    nothing, overruled = np.full(len(side), np.nan), np.zeros(len(side), bool)
    return Scan(nothing, nothing, nothing, overruled, side, np.empty((0, sample.n)), obstacle=obstacle)


def obstacle_to(trait: Trait) -> str:
    y = trait.y
    if len(y) - len(trait.design()) - 1 < _LEAST_FREEDOM:
        return "there are too few rows"
    if np.ptp(trait.y) == 0:
        return f"{trait.name} is the same in every row"
    if trait.case is not None and min(trait.y.sum(), len(y) - trait.y.sum()) < LEAST_CASES:
        return f"there are fewer than {LEAST_CASES} cases or controls"
    if np.mean(trait.residual() ** 2) < 1e-14:
        return f"the adjusting traits leave nothing of {trait.name} to explain"
    return ""


def _scan(sample: Sample, trait: Trait, kinship: Kinship, monitor: Monitor) -> Scan:
    results = np.full((4, sample.m), np.nan)
    components = np.empty((0, sample.n))
    if kinship.kind == "others" and not obstacle_to(trait):
        components = broad_components(sample, trait.design(), monitor)
        trait = trait.adjusted_also_for(components)
    if obstacle := obstacle_to(trait):
        return untested(sample, obstacle)._replace(components=components)
    unit, freedom = 1.0, np.inf
    if trait.case is None:
        y, _, (unit,) = standardise(trait.y[:, None])
        trait, freedom = trait._replace(y=y[:, 0]), sample.n - len(trait.design()) - 1
    sets = np.zeros(sample.m, int) if kinship.chromosomes is None else kinship.chromosomes
    heritabilities, is_exact = [], True
    for number, part in enumerate(monitor.split(*[1] * (sets.max() + 1))):
        source = tested = sample
        if kinship.kind == "loco":
            source, tested = sample.with_columns(sets != number), sample.with_columns(sets == number)
        fitting, testing = part.split(2, 1)
        fit = _fit_null(source, trait, kinship, fitting)
        results[:, sets == number] = _test_columns(tested, trait, fit, kinship, testing)
        heritabilities.append(fit.heritability)
        is_exact &= not needs_approximation(source, kinship)
        del fit  # before the next chromosome's matrices are made
    effect, se, p, overruled = results
    heritability = np.nan if kinship.kind == "none" else float(np.mean(heritabilities))
    return Scan(
        unit * effect,
        unit * se,
        p.copy(),
        overruled == 1,
        sample.smaller_side,
        components,
        freedom,
        heritability,
        is_exact,
    )


def needs_approximation(source: Sample, kinship: Kinship) -> bool:
    if kinship.kind == "loco":
        return source.n > kinships.EXACT_SIZE
    return kinship.kind == "all" and min(source.n, source.m) > kinships.EXACT_SIZE


def goes_by_columns(source: Sample, kinship: Kinship) -> bool:
    """Whether the matrix to factorise is that of the columns."""
    is_tall = 2 * source.m <= source.n or source.n > kinships.EXACT_SIZE
    return kinship.kind == "others" or (kinship.kind == "all" and is_tall)


def row_kinship(source: Sample, kinship: Kinship, monitor: Monitor) -> np.ndarray:
    require_memory(22 * source.n**2, f"The kinship of {source.n:,} rows")
    if kinship.matrix is None:
        return kinship_matrix(source, monitor)
    matrix = kinship.matrix[np.ix_(source.rows, source.rows)]
    matrix /= max(matrix.diagonal().mean() - matrix.mean(), 1e-6 * matrix.diagonal().mean(), 1e-300)
    return matrix


def covariance_maker(source: Sample, kinship: Kinship, monitor: Monitor) -> MakeCovariance:
    if kinship.kind == "none":
        return lambda _: Covariance()
    if needs_approximation(source, kinship):
        return lambda adjustment: Iterative(source, adjustment, monitor)
    if goes_by_columns(source, kinship):
        require_memory(22 * source.m**2, f"The kinship of {source.n:,} rows")
        return lambda adjustment: ByColumns(source, adjustment, monitor)
    matrix = row_kinship(source, kinship, monitor)
    return lambda adjustment: ByRows(matrix, source.m, adjustment, monitor)


def ratio_beforehand(source: Sample, trait: Trait, kinship: Kinship, monitor: Monitor) -> float | None:
    """τ, where the fit itself cannot estimate it."""
    if kinship.kind == "none":
        return 0.0
    if not needs_approximation(source, kinship):
        return None
    # It comes from as many rows as can be fitted exactly, spread evenly over the trait.
    ranks = np.linspace(0, source.n - 1, kinships.EXACT_SIZE * 3 // 5).astype(int)
    some = trait.within(np.sort(np.argsort(trait.y, kind="stable")[ranks]))
    return (
        0.0 if obstacle_to(some) else _fit_null(Sample(source.bits, some.rows), some, kinship, monitor).ratio
    )


def _fit_null(source: Sample, trait: Trait, kinship: Kinship, monitor: Monitor) -> NullFit:
    fit = fit_linear if trait.case is None else fit_logistic
    first, second = monitor.split(1, 1)
    ratio = ratio_beforehand(source, trait, kinship, first)
    return fit(trait.y, trait.design(), covariance_maker(source, kinship, first), ratio, second)


def _test_columns(
    sample: Sample, trait: Trait, fit: NullFit, kinship: Kinship, monitor: Monitor
) -> np.ndarray:
    covariance = fit.covariance
    test = LinearTest(fit, sample) if trait.case is None else LogisticTest(fit, sample, trait.y)
    covariance.prepare_for(sample)
    spread = fit.response @ fit.residual
    apart = None
    if kinship.kind == "others" and isinstance(covariance, ByColumns):
        scores = sample.down_columns(fit.residual[None] * fit.adjustment.scale)[0]
        apart = _without_near_copies(covariance, scores, spread, monitor)

    def test_run(run: slice) -> np.ndarray:
        lines = fit.adjustment.apply(sample.centred(run))
        if apart is None:
            terms = np.array(
                [lines @ fit.residual, covariance.information(lines, run), np.full(len(lines), spread)]
            )
        else:
            terms = apart[:, run]
        return test(lines, np.arange(run.start, run.stop), terms)

    return np.hstack(monitor.map(test_run, chunks(sample.m, sample.n, covariance.least_run)))


def _without_near_copies(
    covariance: ByColumns, scores: np.ndarray, spread: float, monitor: Monitor
) -> np.ndarray:
    """Each column's score, information and yᵀ P y (3 × m) once it and its near copies leave the kinship.

    By Woodbury's identity, that needs only their block of (I + c ZᵀZ)⁻¹ (Listgarten et al. 2012).
    """
    products, inverse, ratio = covariance.products, covariance.inverse(), covariance.column_ratio
    sizes = products.diagonal()
    sharing: dict[bytes, list[int]] = {}
    for column in range(len(sizes)):
        is_near = products[column] ** 2 > NEAR_COPY * sizes[column] * sizes
        is_near[column] = True
        sharing.setdefault(np.flatnonzero(is_near).tobytes(), []).append(column)
    terms = np.empty((3, len(sizes)))
    for key, columns in sharing.items():
        monitor.check()
        copies = np.frombuffer(key, np.intp)
        restored, own = np.linalg.inv(inverse[np.ix_(copies, copies)]), np.searchsorted(copies, columns)
        freed = restored @ scores[copies]
        terms[0, columns] = freed[own]
        terms[1, columns] = (restored[own, own] - 1) / ratio
        terms[2, columns] = spread + ratio * scores[copies] @ freed
    return terms
