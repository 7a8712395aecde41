"""`Explorer`: the widget as Python sees it."""

from __future__ import annotations

import base64
import math
import os
import secrets
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import traitlets

from ..data.dataset import Dataset
from ..data.notes import first_few
from ..errors import InputError
from ..model.estimator import CoLBM
from ..model.options import MODEL_OPTIONS
from ..model.procedure import as_dataset, settings_of
from ..writing import write_whole
from . import assets
from .constants import constants
from .controls import FIT_TRAITS, KNOWN_TRAITS, SELECTION_TRAITS, Controls, TraitInputError, checked_options
from .fitting.fits import Fit
from .page import Page
from .registry import PARTS
from .sessions.file import read_session
from .sessions.state import saved
from .still import stand_in, still
from .study import Study, covariate_names, plain_labels, positions, require_traits
from .tabs.data.tab import DataTab
from .tabs.data.uploads import keeping_folder
from .tabs.export import ExportTab

_STILL_SECONDS, _STILL_CELLS = 2.0, 1_000_000  # how long a display waits for its picture, and for what size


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

    These attributes are traits: set them, observe them, or pass them to `ipywidgets.link`.

    Attributes
    ----------
    g, d, covariate_weight, column_offsets, algorithm, search, init, n_init, split_merge, random_state
        As in `CoLBM`. A change starts a new fit, as does a change of the next three.
    covariates : list of str
        The traits that serve as y.
    coding : "dominant", "recessive" or "additive"
        It can change where the data is dosages, or came from files of genotypes.
    known_rows, known_columns : dict of labels by ID, or None
        They take whatever `CoLBM` takes, and `known_rows` also the name of a trait.
    phenotype : str
        The covariate to plot and test, where there are several.
    adjust, kinship, genes
        As in `signals`.
    adjust_sex : bool
        Whether the tests adjust for sex where the trait differs by it.
    selected_columns, selected_rows : lists of IDs
    order : "blocks", "means", "fitted" or "original"
    sort_by : "covariate", "similarity", "certainty" or "score"
        The order within a block.
    score : "evidence" or "influence"
    animate : bool

    Examples
    --------
    >>> explorer = cx.explore(cx.example("malaria_like"))
    >>> explorer.d = 3
    >>> explorer.model.coef_.shape
    (2, 3, 2)
    >>> explorer.close()
    """

    _esm = assets.script([(part.title, part.script) for part in PARTS if part.script])
    _css = assets.style()
    _constants = traitlets.Dict().tag(sync=True)
    _still = traitlets.Unicode("").tag(sync=True)
    _stand_in = traitlets.Unicode("").tag(sync=True)  # the class of the picture that a live view hides
    _clicks = traitlets.Int(0).tag(sync=True)  # marimo runs a cell again only when the page sets a trait

    def __init__(
        self,
        data: Any = None,
        g: int | None = None,
        d: int | None = None,
        *,
        covariate_weight: float | str = 1,
        column_offsets: bool = False,
        session: str | os.PathLike[str] | None = None,
        genes: str | os.PathLike[str] | None = None,
        animate: bool = True,
        **options: Any,
    ) -> None:
        if unknown := [name for name in options if name not in MODEL_OPTIONS]:
            raise InputError(
                f"{first_few(unknown)} is not an option of the explorer. "
                f"Choose from {first_few(list(MODEL_OPTIONS), 30)}."
            )
        whole = None if data is None else as_dataset(data)
        self._page = page = Page(self, Study(whole) if whole else None, checked_options(options))
        n, m = whole.shape if whole else (2, 6)
        super().__init__(
            g=min(2, n),
            d=min(6, m),
            covariate_weight=covariate_weight,
            column_offsets=column_offsets,
            covariates=covariate_names(whole) if whole else [],
            coding=whole and whole.coding,
            animate=animate,
            _constants=constants(),
            _stand_in=f"cx-stand-in-{secrets.token_hex(6)}",
        )
        try:
            with page.holding():
                # g and d come last, since they are checked against the known labels.
                for name, value in (options | {"g": g, "d": d}).items():
                    if name in FIT_TRAITS and (value is not None or name not in ("g", "d")):
                        setattr(self, name, value)
                page.start(part(page) for part in PARTS)
                if session is not None:
                    self.open_session(session)
                self.genes = genes
            page.refit()
        except BaseException:
            self.close()
            raise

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

    def save_session(self, path: str | os.PathLike[str]) -> None:
        """Write the options, selection, view and model to one file, once the fit ends. It holds no data."""
        self._finished(math.inf)
        write_whole(path, saved(self._page))

    def open_session(self, path: str | os.PathLike[str]) -> None:
        """Put a saved session on screen. The explorer must show its data, unless that is an example."""
        self._page.part(DataTab).open_session(read_session(Path(path).expanduser()))

    def close(self) -> None:
        """Stop all background work and remove the views. A finished `model` stays readable."""
        if page := getattr(self, "_page", None):
            page.close()
        super().close()

    def _finished(self, timeout: float) -> Fit | None:
        self._page.proceed()
        deadline, fitter = time.monotonic() + timeout, self._page.fitter
        while (fit := fitter.fit) and self.comm:
            left = deadline - time.monotonic()
            if (fit.done.wait(min(max(left, 0), 0.05)) and fit is fitter.fit) or left <= 0:
                break
        return fit

    @_validates("g", "d")
    def _valid_size(self, proposal: Any) -> int:
        if data := self.data:
            least = self._page.spec_of(data, 1, 1)
            sizes = {"g": least.g, "d": least.d, proposal.trait.name: proposal.value}
            settings_of(CoLBM(**sizes, **least.arguments()), data)
        return proposal.value

    @_validates("coding")
    def _valid_coding(self, proposal: Any) -> Any:
        return (
            self._study(proposal).coded(proposal.value).coding if proposal.value or self._page.study else None
        )

    @_validates("covariates")
    def _valid_covariates(self, proposal: Any) -> list[str]:
        if proposal.value:
            self._study(proposal).variant(self.coding, proposal.value)
        return proposal.value

    @_validates("adjust")
    def _valid_adjustment(self, proposal: Any) -> list[str]:
        if proposal.value:
            require_traits(self._study(proposal).whole, proposal.value)
        return proposal.value

    @_validates(*KNOWN_TRAITS)
    def _valid_known_labels(self, proposal: Any) -> Any:
        if proposal.value is None:
            return None
        data = self._study(proposal).variant(self.coding, self.covariates)
        return plain_labels(proposal.trait.name, proposal.value, data)

    @_validates(*SELECTION_TRAITS)
    def _valid_selection(self, proposal: Any) -> list[str]:
        noun, names, data = proposal.trait.name[len("selected_") : -1], proposal.value, self.data
        present = positions(data, noun) if data and names else {}
        if unknown := [name for name in names if name not in present]:
            raise InputError(
                f"There is no {noun} {first_few(unknown)}. Select by the IDs in data.{noun}_ids."
            )
        return names

    def _study(self, proposal: Any) -> Study:
        if not self._page.study:
            raise InputError(f"The explorer has no data yet, so {proposal.trait.name} cannot be set.")
        return self._page.study

    def get_state(self, key: Any = None, drop_defaults: bool = False) -> dict[str, Any]:
        """The whole state also holds the selection, since that is where marimo's `.value` looks."""
        state = super().get_state(key, drop_defaults)
        return state | {name: getattr(self, name) for name in SELECTION_TRAITS} if key is None else state

    def set_state(self, sync_data: dict[str, Any]) -> None:
        sync_data = {name: value for name, value in sync_data.items() if name in self.keys}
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
        bundle, metadata = self._widget_bundle()
        return bundle | ({"image/png": png} if (png := self._take_still()) else {}), metadata

    def _ipython_display_(self) -> None:
        """Two outputs, since JupyterLab shows none of a widget's other forms once its kernel is gone."""
        from IPython.display import display

        bundle, metadata = self._widget_bundle()
        display(bundle, metadata=metadata, raw=True)
        is_app = keeping_folder() is not None  # whose page is never opened without a kernel
        if not is_app and (png := self._take_still()):
            display({"text/html": stand_in(png, self._stand_in), "image/png": png}, raw=True)

    def _widget_bundle(self) -> tuple[dict[str, Any], dict[str, Any]]:
        """The metadata is how Colab finds its widget manager."""
        inherited: Any = super()._repr_mimebundle_()
        bundle, metadata = inherited or ({}, {})
        return bundle | {"text/plain": repr(self)}, metadata

    def _take_still(self) -> str | None:
        fitter = self._page.fitter
        if not (fit := fitter.fit):
            return None
        deadline = time.monotonic() + _STILL_SECONDS * (math.prod(fit.data.shape) <= _STILL_CELLS)
        while time.monotonic() < deadline and not fitter.compiling.is_active and not fit.done.wait(0.02):
            pass
        self._still = base64.b64encode(still(fit)).decode()
        return self._still


def explore(
    data: Any = None,
    g: int | None = None,
    d: int | None = None,
    *,
    covariate_weight: float | str = 1,
    column_offsets: bool = False,
    session: str | os.PathLike[str] | None = None,
    genes: str | os.PathLike[str] | None = None,
    animate: bool = True,
    **options: Any,
) -> Explorer:
    """Open the explorer: leave it as a cell's last line, or pass it to `display`.

    Parameters
    ----------
    data : Dataset, or a matrix as `Dataset` takes it, optional
        Without it, the explorer offers the examples and a file upload.
    g, d : int, optional
        Where the sliders start: 2 and 6, or less for a smaller matrix.
    covariate_weight, column_offsets
        As in `CoLBM`.
    session : path, optional
        A file from `Explorer.save_session` or from the Export tab. Its options replace those given here.
    genes : path, optional
        A GFF3, GTF or BED file, to name the genes at each signal and to search by gene.
    animate : bool
        Whether each new fit is shown as a climb from a shuffle. It never changes the model, or delays it.
    **options
        Any other argument of `CoLBM`. `known_rows` may also be the name of a trait.

    Returns
    -------
    Explorer

    Examples
    --------
    >>> explorer = cx.explore(cx.example("permeability"), g=2, d=8)
    >>> explorer
    <Explorer of 'permeability': g = 2, d = 8>
    >>> explorer.close()
    """
    return Explorer(
        data,
        g,
        d,
        covariate_weight=covariate_weight,
        column_offsets=column_offsets,
        session=session,
        genes=genes,
        animate=animate,
        **options,
    )
