"""`Explorer`: the widget as Python sees it."""

from __future__ import annotations

import base64
import math
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import traitlets

from .. import palette
from ..data.dataset import Dataset
from ..data.notes import first_few
from ..errors import InputError
from ..model.estimator import CoLBM
from ..model.options import as_dataset, seed_of, settings_of
from . import assets
from .controls import FIT_TRAITS, Controls, TraitInputError
from .fitting.fits import Fit
from .page import Page
from .parts import PARTS
from .still import still
from .study import Study, positions, traits_by_name
from .tabs.data.uploads import LIMIT_BYTES
from .tabs.export import ExportTab

_FIT_OPTIONS = ("init", "n_init", "split_merge", "max_iter", "tol", "random_state")
_STILL_SECONDS, _STILL_CELLS = 2.0, 1_000_000  # how long a display waits for its picture, and for what size
_PALETTE = {
    "groups": palette.GROUP_COLORS,
    "clusters": palette.CLUSTER_COLORS,
    "chromosomes": palette.CHROMOSOME_COLORS,
    "covariate": palette.COVARIATE_COLORS,
    "levels": palette.LEVEL_COLORS,
    "zero": palette.ZERO_COLOR,
    "one": palette.ONE_COLOR,
    "missing": palette.MISSING_COLOR,
    "boundary": palette.BOUNDARY_COLOR,
}


def _validates(*names: str) -> Callable[[Callable[..., Any]], Any]:
    def decorate(check: Callable[..., Any]) -> Any:
        def validator(explorer: Explorer, proposal: Any) -> Any:
            try:
                return check(explorer, proposal)
            except InputError as error:
                raise TraitInputError(*error.args) from None

        return traitlets.validate(*names)(validator)

    return decorate


class Explorer(Controls):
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

    _esm = assets.script([(part.title, part.script) for part in PARTS if part.script])
    _css = assets.style()
    _constants = traitlets.Dict(
        {"palette": _PALETTE, "uploadLimit": LIMIT_BYTES, "fitTraits": FIT_TRAITS}
    ).tag(sync=True)
    _still = traitlets.Unicode("").tag(sync=True)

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
        whole = None if data is None else as_dataset(data)
        self._page = Page(self, Study(whole) if whole else None, _checked(options))
        n, m = whole.shape if whole else (2, 6)
        super().__init__(
            g=min(2, n) if g is None else g,
            d=min(6, m) if d is None else d,
            covariate_weight=covariate_weight,
            column_offsets=column_offsets,
            covariates=whole.covariate_names if whole else [],
        )
        self._page.start(part(self._page) for part in PARTS)

    @property
    def data(self) -> Dataset | None:
        """The data on screen, with the chosen covariates."""
        return self._page.data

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
        if not (shown := self._page.shown()):
            raise InputError("The explorer has no data yet. Choose an example or upload a file first.")
        return self._page.part(ExportTab).python_code(shown)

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
        if data := self.data:
            settings_of(CoLBM(**{"g": 1, "d": 1, proposal.trait.name: proposal.value}), data.shape)
        return proposal.value

    @_validates("covariates")
    def _valid_covariates(self, proposal: Any) -> list[str]:
        if study := self._page.study:
            study.with_covariates(proposal.value)
        elif proposal.value:
            raise InputError("The explorer has no data yet, so it has no covariates to choose from.")
        return proposal.value

    @_validates("adjust")
    def _valid_adjustment(self, proposal: Any) -> list[str]:
        known = traits_by_name(self._page.study.whole) if self._page.study else {}
        if unknown := [name for name in proposal.value if name not in known]:
            raise InputError(f"There is no trait {first_few(unknown)}. Choose from data.traits.")
        return proposal.value

    @_validates("selected_columns", "selected_rows")
    def _valid_selection(self, proposal: Any) -> list[str]:
        noun, names, data = proposal.trait.name[len("selected_") : -1], proposal.value, self.data
        known = positions(data, noun) if data and names else {}
        if unknown := [name for name in names if name not in known]:
            raise InputError(
                f"There is no {noun} {first_few(unknown)}. Select by the IDs in data.{noun}_ids."
            )
        return names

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
            bundle["image/png"] = self._still = base64.b64encode(still(fit)).decode()
        return bundle, metadata


def _checked(options: dict[str, Any]) -> dict[str, Any]:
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
    return {name: np.asarray(value).item() for name, value in options.items()}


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
