"""Choosing g and d by BIC."""

from __future__ import annotations

import warnings
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import groupby, product
from typing import Any

import pandas as pd

from ..data.dataset import Dataset
from ..errors import EdgeOfGridWarning, Fix, InputError, whole_number
from ..jobs import StopCheck, Stopped, Workers, finish, worker_count
from ..progress import progress_bar
from .estimator import CoLBM, warn_of
from .options import MODEL_OPTIONS
from .procedure import as_dataset, least_sizes, preparing, seed_of, settings_of
from .search.grid import Cell, fill

Sizes = int | Iterable[int] | None


@dataclass(frozen=True, eq=False, repr=False)
class Selection:
    """The fits of a grid over g and d.

    Attributes
    ----------
    models : dict from (g, d) to its fitted `CoLBM`
    complete : False if the search was interrupted

    Examples
    --------
    >>> found = cx.select(cx.example("malaria_like"), g=2, d=3, progress=False)
    >>> list(found.models)
    [(2, 3)]
    """

    models: dict[Cell, CoLBM]
    complete: bool = True

    @property
    def best(self) -> CoLBM:
        """The fit with the lowest BIC."""
        return min(self.models.values(), key=lambda model: model.bic_)

    @property
    def table(self) -> pd.DataFrame:
        """A row for each cell: g, d, bic, free_energy, n_groups and n_clusters (not empty), converged."""
        fitted = ["bic", "free_energy", "n_groups", "n_clusters", "converged"]
        rows = [
            [*cell, *(getattr(model, f"{name}_") for name in fitted)] for cell, model in self.models.items()
        ]
        return pd.DataFrame(rows, columns=["g", "d", *fitted])

    def __repr__(self) -> str:
        best, state = self.best, "" if self.complete else ", interrupted"
        verdict = f"best g = {best.g}, d = {best.d}, BIC {best.bic_:.1f}"
        return f"<Selection of {len(self.models)} fits{state}: {verdict}>"


def edges_of(
    best: Cell, cells: Collection[Cell], shape: tuple[int, int], least: Cell = (1, 1)
) -> Iterator[tuple[str, int]]:
    """Each of the best cell's g and d beyond which the grid could have gone, and did not."""
    for axis, (name, size) in enumerate(zip("gd", best, strict=True)):
        tried = {cell[axis] for cell in cells}
        if len(tried) > 1 and (size == max(tried) < shape[axis] or size == min(tried) > least[axis]):
            yield name, size


def on_edges(found: Selection, shape: tuple[int, int]) -> Iterator[tuple[str, int]]:
    """`edges_of` a selection's best fit. Known labels leave no room for fewer classes than they name."""
    best = found.best
    rows, columns = (
        1 if known is None else int(known.max()) + 1 for known in (best.known_rows_, best.known_columns_)
    )
    return edges_of((best.g, best.d), found.models, shape, (max(rows, 1), max(columns, 1)))


def _sizes(name: str, sizes: Sizes, least: int, most: int) -> list[int]:
    if sizes is None:
        return list(range(least, max(least, most) + 1))
    values = sorted(
        {whole_number(name, size, 1) for size in (sizes if isinstance(sizes, Iterable) else [sizes])}
    )
    if not values:
        raise InputError(f"{name} holds no value to try. Give some, such as range(1, 5).")
    return values


def _grid(data: Dataset, g: Sizes, d: Sizes, options: dict[str, Any]) -> tuple[list[int], list[int]]:
    if unknown := sorted(set(options) - set(MODEL_OPTIONS)):
        raise InputError(f"{unknown[0]!r} is not an option of CoLBM. Choose from {', '.join(MODEL_OPTIONS)}.")
    if not isinstance(options.get("init", ""), str):
        raise InputError(
            "Starting labels suit one g and d only.", Fix("Start each cell afresh", {"init": "structured"})
        )
    (n, m), least = data.shape, least_sizes(CoLBM(**options), data)
    return _sizes("g", g, max(least[0], 1), min(4, n)), _sizes("d", d, max(least[1], 1), min(14, m))


def iter_select(
    data: Dataset,
    g: Sizes = None,
    d: Sizes = None,
    *,
    random_state: Any = 0,
    n_jobs: int | None = None,
    should_stop: StopCheck = None,
    **options: Any,
) -> Iterator[CoLBM]:
    """As `select`, but yield each cell's model as it finishes, and again whenever a neighbour improves it.

    `should_stop` is polled throughout, and ends the stream when it returns true.

    Examples
    --------
    >>> models = cx.iter_select(cx.example("malaria_like"), g=2, d=[3, 4])
    >>> next(models).d
    3
    """
    data = as_dataset(data)
    options.pop("progress", None)
    cells = product(*_grid(data, g, d, options))
    options["random_state"] = seed_of(random_state)
    settings = {cell: settings_of(CoLBM(*cell, **options), data) for cell in cells}
    worker_count(n_jobs)
    # Groups from the matrix differ with g, so each g is then a grid of its own.
    are_held = options.get("groups_from") == "matrix"
    grids = [list(cells) for _, cells in groupby(settings, lambda cell: are_held and cell[0])]

    def models() -> Iterator[CoLBM]:
        with suppress(Stopped):
            for grid in grids:
                prepared = finish(preparing(CoLBM(*grid[0], **options), data), should_stop)
                workers = Workers(prepared, n_jobs, should_stop)
                for found in fill(prepared, workers, {cell: settings[cell] for cell in grid}):
                    yield CoLBM(*found.run.shape, **options).adopt(data, prepared, found)

    return models()


def select(
    data: Dataset,
    g: Sizes = None,
    d: Sizes = None,
    *,
    random_state: Any = 0,
    n_jobs: int | None = None,
    progress: bool = True,
    **options: Any,
) -> Selection:
    """Fit every (g, d) of a grid, and rank the fits by BIC.

    Each cell is fitted as `CoLBM` would, then seeded from its neighbours by splits and merges. An interrupt
    returns the cells finished so far.

    Parameters
    ----------
    data : Dataset
    g, d : a number or several; by default 1 to 4, and 1 to 14, less those too small for known labels.
    random_state : seed.
    n_jobs : workers, as joblib counts them. It changes no result.
    progress : show a progress bar.
    **options : passed to `CoLBM`, such as `covariate_weight` or `column_offsets`. With
        `groups_from="matrix"`, BIC scores the blocks on groups that it had no part in: use it to choose d.

    Returns
    -------
    Selection

    Examples
    --------
    >>> data, truth = cx.simulate(400, 60, g=2, d=3, random_state=1)
    >>> best = cx.select(data, g=[1, 2, 3], d=[2, 3, 4], progress=False).best
    >>> best.g, best.d
    (2, 3)
    """
    data = as_dataset(data)
    grid = _grid(data, g, d, options)
    stream = iter_select(data, *grid, random_state=random_state, n_jobs=n_jobs, **options)
    models: dict[Cell, CoLBM] = {}
    cells = len(grid[0]) * len(grid[1])
    try:
        with progress_bar("Fitting", progress, total=cells, unit="fit") as bar:
            for model in stream:
                models[model.g, model.d] = model
                bar.update(len(models) - bar.n)
                if len(models) == cells:
                    bar.set_description("Seeding from neighbours")
    except KeyboardInterrupt:
        if not models:
            raise
        warnings.warn(f"Interrupted: the result holds {len(models)} of the {cells} fits.", stacklevel=2)
        return Selection(models, complete=False)
    found = Selection(models)
    for name, size in on_edges(found, data.shape):
        message = f"The best fit has {name} = {size}, on the edge of the grid. Widen the range of {name}."
        warnings.warn(message, EdgeOfGridWarning, stacklevel=2)
    warn_of(found.best)
    return found
