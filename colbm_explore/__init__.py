"""Co-cluster a binary matrix with Gaussian covariates, and explore the fit live in Jupyter."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .errors import EdgeOfGridWarning, EmptyClusterWarning, InputError

if TYPE_CHECKING:
    from . import plots
    from .analysis.association import associate
    from .analysis.export import to_csv
    from .analysis.scores import influence
    from .analysis.uncertainty import coefficients, stability
    from .data.dataset import Dataset
    from .data.simulation import simulate
    from .io.examples import example
    from .io.loading import load
    from .model.estimator import CoLBM
    from .model.saving import load_model
    from .model.selection import iter_select, select
    from .report.page import save_report
    from .widgets.explorer import Explorer, explore

__version__ = "0.1.0"

# Each name loads on first use, so that importing the package costs nothing.
_HOMES = {
    "CoLBM": "model.estimator",
    "Dataset": "data.dataset",
    "Explorer": "widgets.explorer",
    "associate": "analysis.association",
    "coefficients": "analysis.uncertainty",
    "example": "io.examples",
    "explore": "widgets.explorer",
    "influence": "analysis.scores",
    "iter_select": "model.selection",
    "load": "io.loading",
    "load_model": "model.saving",
    "save_report": "report.page",
    "select": "model.selection",
    "simulate": "data.simulation",
    "stability": "analysis.uncertainty",
    "to_csv": "analysis.export",
}

__all__ = [
    "CoLBM",
    "Dataset",
    "EdgeOfGridWarning",
    "EmptyClusterWarning",
    "Explorer",
    "InputError",
    "associate",
    "coefficients",
    "example",
    "explore",
    "influence",
    "iter_select",
    "load",
    "load_model",
    "plots",
    "save_report",
    "select",
    "simulate",
    "stability",
    "to_csv",
]


def __getattr__(name: str) -> Any:
    if name == "plots":
        return import_module(".plots", __name__)
    if name in _HOMES:
        return getattr(import_module(f".{_HOMES[name]}", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
