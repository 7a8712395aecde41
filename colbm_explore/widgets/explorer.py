"""`Explorer`: the widget as Python sees it."""

from __future__ import annotations

import base64
import math
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import anywidget
import numpy as np
import traitlets

from ..data.dataset import Dataset
from ..data.notes import first_few
from ..errors import InputError, real_number, whole_number
from ..io.request import require_choice
from ..model.estimator import CoLBM
from ..model.options import as_dataset, seed_of, settings_of
from . import assets, exports
from .fits import Fit, Recipe
from .page import Page
from .source import Source, positions
from .summaries import PALETTE
from .uploads import LIMIT_BYTES

_FIT_OPTIONS = ("init", "n_init", "split_merge", "max_iter", "tol", "random_state")
_CHOICES = {
    "order": ("blocks", "original", "fitted"),
    "sort_by": ("covariate", "certainty", "score"),
    "score": ("evidence", "influence"),
}
_STILL_SECONDS, _STILL_CELLS = 2.0, 1_000_000  # how long a display waits for its picture, and for what size


def _synced(default: Any) -> Any:
    return traitlets.Any(default).tag(sync=True)


class TraitInputError(InputError, traitlets.TraitError):
    """traitlets undoes a batch of changes only for its own kind of error."""


def _validates(*names: str) -> Callable[[Callable[..., Any]], Any]:
    def decorate(check: Callable[..., Any]) -> Any:
        def validator(explorer: Explorer, proposal: Any) -> Any:
            try:
                return check(explorer, proposal)
            except InputError as error:
                raise TraitInputError(*error.args) from None

        return traitlets.validate(*names)(validator)

    return decorate


class Explorer(anywidget.AnyWidget):
    """A co-clustering that is fitted in the background while you watch. `explore` has the parameters.

    Attributes
    ----------
    g, d, covariate_weight, column_offsets : as in `CoLBM`. A change starts a new fit.
    covariates : list of str
        The traits that serve as y. A change starts a new fit.
    selected_columns, selected_rows : lists of IDs
    order : "blocks", "original" or "fitted"
    sort_by : "covariate", "certainty" or "score"
        The order within a block.
    score : "evidence" or "influence"

    All of these are traits: set them, observe them, or pass them to `ipywidgets.link`.
    """

    _esm = assets.script()
    _css = assets.style()

    g = _synced(2)
    d = _synced(6)
    covariate_weight = _synced(1)
    column_offsets = _synced(False)
    covariates = _synced([])
    order = _synced("blocks")
    sort_by = _synced("covariate")
    score = _synced("evidence")
    # The page gets these as positions, since a long list of IDs would outgrow a message.
    selected_columns = traitlets.Any([])
    selected_rows = traitlets.Any([])

    _constants = _synced({"palette": PALETTE, "uploadLimit": LIMIT_BYTES})
    _phenotype = _synced("")
    _still = _synced("")
    _compiling = _synced(False)  # a trait, so that it reaches a view whose greeting waits behind a cell
    _tracks = _synced({})
    _place = _synced({})  # the zoom and the open panel, for the next view to start from

    def __init__(
        self,
        data: Any = None,
        g: int | None = None,
        d: int | None = None,
        *,
        covariate_weight: float | str = 1,
        column_offsets: bool = False,
        **options: Any,
    ) -> None:
        self._lock = threading.RLock()
        self._is_held = True
        self._source = None if data is None else Source(as_dataset(data))
        self._home: tuple[Source, tuple[int, int], list[str]] | None = None  # what a simulation replaced
        self._options = _checked(options)
        self._page = Page(self)
        whole = self._source.whole if self._source else None
        n, m = whole.shape if whole else (2, 6)
        super().__init__(
            g=min(2, n) if g is None else g,
            d=min(6, m) if d is None else d,
            covariate_weight=covariate_weight,
            column_offsets=column_offsets,
            covariates=whole.covariate_names if whole else [],
            selected_columns=[],
            selected_rows=[],
        )
        self.on_msg(self._page.receive)
        self._is_held = False
        self._refit()

    @property
    def data(self) -> Dataset | None:
        """The data on screen, with the chosen covariates."""
        with self._lock:
            return self._source.with_covariates(self.covariates) if self._source else None

    @property
    def model(self) -> CoLBM | None:
        """The fit on screen. It waits for a running fit, and is None with no data or after an error."""
        fit = self._finished(math.inf)
        return fit.model if fit and fit.is_ready else None

    def wait(self, timeout: float | None = None) -> CoLBM | None:
        """Block until the current fit ends, and return its model. A fit's error is raised here."""
        fit = self._finished(math.inf if timeout is None else timeout)
        if fit and fit.error:
            raise fit.error
        if fit and not fit.is_ready and self.comm:
            raise TimeoutError(f"The fit was still running after {timeout} s.")
        return fit.model if fit and fit.is_ready else None

    def to_python(self) -> str:
        """Code that repeats the fit on screen exactly, and leaves it in `model`."""
        with self._lock:
            source, fit = self._source, self._page.fitter.fit
        if not (source and fit):
            raise InputError("The explorer has no data yet. Choose an example or upload a file first.")
        return exports.python_code(fit.recipe, source.whole, source.is_uploaded)

    def close(self) -> None:
        """Stop all background work and remove the views. A finished `model` stays readable."""
        if page := getattr(self, "_page", None):
            page.close()
        super().close()

    def _finished(self, timeout: float) -> Fit | None:
        deadline, fitter = time.monotonic() + timeout, self._page.fitter
        while (fit := fitter.fit) and self.comm:
            left = deadline - time.monotonic()
            if (fit.done.wait(min(max(left, 0), 0.05)) and fit is fitter.fit) or left <= 0:
                break
        return fit

    @_validates("g", "d")
    def _valid_size(self, proposal: Any) -> int:
        name = proposal.trait.name
        size = whole_number(name, proposal.value, 1)
        if data := self.data:
            settings_of(CoLBM(size, 1) if name == "g" else CoLBM(1, size), data.shape)
        return size

    @_validates("covariate_weight")
    def _valid_weight(self, proposal: Any) -> float | str:
        if isinstance(proposal.value, str) and proposal.value == "paper":
            return "paper"
        weight = real_number("covariate_weight", proposal.value, 0, hint=', or "paper"')
        return int(weight) if weight.is_integer() and weight < 1e15 else weight

    @_validates("column_offsets")
    def _valid_switch(self, proposal: Any) -> bool:
        if not isinstance(proposal.value, bool | np.bool_):
            raise InputError(f"column_offsets must be True or False, not {proposal.value!r}.")
        return bool(proposal.value)

    @_validates(*_CHOICES)
    def _valid_choice(self, proposal: Any) -> str:
        require_choice(proposal.trait.name, proposal.value, _CHOICES[proposal.trait.name])
        return proposal.value

    @_validates("covariates")
    def _valid_covariates(self, proposal: Any) -> list[str]:
        names = _texts(proposal.value)
        if self._source:
            self._source.with_covariates(names)
        elif names:
            raise InputError("The explorer has no data yet, so it has no covariates to choose from.")
        return names

    @_validates("selected_columns", "selected_rows")
    def _valid_selection(self, proposal: Any) -> list[str]:
        noun, names, data = proposal.trait.name[len("selected_") : -1], _texts(proposal.value), self.data
        known = positions(data, noun) if data and names else {}
        if unknown := [name for name in names if name not in known]:
            raise InputError(
                f"There is no {noun} {first_few(unknown)}. Select by the IDs in data.{noun}_ids."
            )
        return names

    @traitlets.observe("g", "d", "covariate_weight", "column_offsets", "covariates")
    def _refit(self, _: Any = None) -> None:
        with self._lock:
            if self._is_held or not (data := self.data):
                return
            fit, recipe = self._page.fitter.fit, self._recipe(data, self.g, self.d)
            if not fit or fit.recipe.usual != recipe:
                self._go_to(recipe)
            if fit and fit.data is not data:  # other covariates may have dropped rows
                kept = positions(data, "row")
                self.selected_rows = [name for name in self.selected_rows if name in kept]

    def _recipe(self, data: Dataset, g: int, d: int) -> Recipe:
        n, m = data.shape
        return Recipe(data, min(g, n), min(d, m), self.covariate_weight, self.column_offsets, self._options)

    @traitlets.observe(
        "order", "sort_by", "score", "_phenotype", "_tracks", "selected_columns", "selected_rows"
    )
    def _redraw(self, change: Any) -> None:
        topic = "selection" if change.name.startswith("selected") else "frame"
        self._page.wire.mark("tracks" if change.name == "_tracks" else topic)

    @contextmanager
    def _holding(self) -> Iterator[None]:
        """Change several traits without a fit for each."""
        with self._lock:
            was_held, self._is_held = self._is_held, True
            try:
                yield
            finally:
                self._is_held = was_held

    def _go_to(self, recipe: Recipe, model: CoLBM | None = None) -> None:
        """The fit changes before the traits do, so that whoever observes them finds the new `model`."""
        with self._holding():
            self._page.show(recipe, model)
            self.covariates = recipe.data.covariate_names
            self.g, self.d = recipe.g, recipe.d

    def _random_start(self) -> None:
        with self._lock:
            if fit := self._page.fitter.fit:
                tried = [fit.recipe, *(recipe for recipe, _ in self._page.fitter.earlier)]
                seed = 1 + max(recipe.random_start or 0 for recipe in tried)
                self._go_to(replace(fit.recipe.usual, random_start=seed))

    def _use(
        self, source: Source, sizes: tuple[int, int] | None = None, covariates: list[str] | None = None
    ) -> None:
        """Show other data."""
        with self._lock:
            if not source.truth:
                self._home = None
            elif self._source and not self._source.truth:
                self._home = self._source, (self.g, self.d), self.covariates
            self.selected_columns, self.selected_rows = [], []
            data = source.whole if covariates is None else source.with_covariates(covariates)
            self._source = source
            self._go_to(self._recipe(data, *(sizes or (self.g, self.d))))

    def _go_home(self) -> None:
        if self._home:
            self._use(*self._home)

    def set_state(self, sync_data: dict[str, Any]) -> None:
        try:
            super().set_state(sync_data)
        except InputError as error:  # the page asked for it, so the page is told and put right
            self._page.report(error)
            self.send_state(list(sync_data))

    def __repr__(self) -> str:
        data = self.data
        return (
            f"<Explorer of {data.name!r}: g = {self.g}, d = {self.d}>" if data else "<Explorer with no data>"
        )

    def _repr_mimebundle_(self, **kwargs: Any) -> Any:
        """The widget, and a picture for viewers that have no kernel."""
        bundle, metadata = super()._repr_mimebundle_(**kwargs) or ({}, {})
        bundle["text/plain"] = repr(self)
        fitter = self._page.fitter
        if fit := fitter.fit:
            deadline = time.monotonic() + _STILL_SECONDS * (math.prod(fit.data.shape) <= _STILL_CELLS)
            while time.monotonic() < deadline and not fitter.is_compiling and not fit.done.wait(0.02):
                pass
            bundle["image/png"] = self._still = base64.b64encode(exports.still(fit)).decode()
        return bundle, metadata


def _texts(values: Any) -> list[str]:
    """One name or several, without repeats."""
    if isinstance(values, str) or not isinstance(values, Iterable):
        values = [] if values is None else [values]
    return list(dict.fromkeys(map(str, values)))


def _checked(options: dict[str, Any]) -> tuple[tuple[str, Any], ...]:
    """The options as plain values, with a fixed seed, so that every fit can be written down as code."""
    if unknown := [name for name in options if name not in _FIT_OPTIONS]:
        raise InputError(
            f"{first_few(unknown)} is not an option of the explorer. "
            f"Choose from {first_few(_FIT_OPTIONS, 9)}."
        )
    if not isinstance(options.get("init", ""), str):
        raise InputError('Starting labels suit one g and d only. Give init="structured" or "random".')
    options = options | {"random_state": seed_of(options.get("random_state", 0))}
    settings_of(CoLBM(1, 1, **options), (1, 1))
    return tuple((name, np.asarray(value).item()) for name, value in options.items())


def explore(
    data: Any = None,
    g: int | None = None,
    d: int | None = None,
    *,
    covariate_weight: float | str = 1,
    column_offsets: bool = False,
    **options: Any,
) -> Explorer:
    """Open the explorer: leave it as a cell's last line, or pass it to `display`.

    Parameters
    ----------
    data : Dataset, or a matrix as `Dataset` takes it, optional
        Without it, the explorer offers the examples and a file upload.
    g, d : int, optional
        Where the sliders start: 2 and 6, or less for a smaller matrix.
    covariate_weight, column_offsets : as in `CoLBM`.
    **options : init, n_init, split_merge, max_iter, tol and random_state, as in `CoLBM`.
    """
    return Explorer(data, g, d, covariate_weight=covariate_weight, column_offsets=column_offsets, **options)
