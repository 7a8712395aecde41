"""Co-cluster a binary matrix with the traits of its rows, and explore the fit live in Jupyter."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .errors import EdgeOfGridWarning, EmptyClusterWarning, Fix, InputError, InputWarning
from .version import __version__ as __version__

if TYPE_CHECKING:
    from . import plots
    from .analysis.association import associate
    from .analysis.description.tables import Description, describe
    from .analysis.effects import effect_sentence, effects, groups_without_y
    from .analysis.export import to_csv
    from .analysis.loci import loci
    from .analysis.replication.table import replication
    from .analysis.scores import influence
    from .analysis.signals import across_traits, column_scan, findings, signals
    from .analysis.uncertainty import Stability, coefficients, stability
    from .data.covariates import Covariate
    from .data.dataset import Dataset
    from .data.notes import Report
    from .data.simulation import Truth, simulate
    from .io.examples import example
    from .io.loading import load
    from .jobs import Stopped
    from .model.estimator import CoLBM
    from .model.opening import load_model
    from .model.search.steps import Step
    from .model.selection import Selection, iter_select, select
    from .report.page import save_report
    from .widgets.explorer import Explorer, explore


# Each name loads on first use, so that importing the package costs nothing.
_HOMES = {
    "CoLBM": "model.estimator",
    "Covariate": "data.covariates",
    "Dataset": "data.dataset",
    "Description": "analysis.description.tables",
    "Explorer": "widgets.explorer",
    "Report": "data.notes",
    "Selection": "model.selection",
    "Stability": "analysis.uncertainty",
    "Step": "model.search.steps",
    "Stopped": "jobs",
    "Truth": "data.simulation",
    "across_traits": "analysis.signals",
    "associate": "analysis.association",
    "coefficients": "analysis.uncertainty",
    "column_scan": "analysis.signals",
    "describe": "analysis.description.tables",
    "effect_sentence": "analysis.effects",
    "effects": "analysis.effects",
    "example": "io.examples",
    "explore": "widgets.explorer",
    "findings": "analysis.signals",
    "groups_without_y": "analysis.effects",
    "influence": "analysis.scores",
    "iter_select": "model.selection",
    "load": "io.loading",
    "load_model": "model.opening",
    "loci": "analysis.loci",
    "replication": "analysis.replication.table",
    "save_report": "report.page",
    "select": "model.selection",
    "signals": "analysis.signals",
    "simulate": "data.simulation",
    "stability": "analysis.uncertainty",
    "to_csv": "analysis.export",
}

__all__ = [
    "CoLBM",
    "Covariate",
    "Dataset",
    "Description",
    "EdgeOfGridWarning",
    "EmptyClusterWarning",
    "Explorer",
    "Fix",
    "InputError",
    "InputWarning",
    "Report",
    "Selection",
    "Stability",
    "Step",
    "Stopped",
    "Truth",
    "across_traits",
    "associate",
    "coefficients",
    "column_scan",
    "describe",
    "effect_sentence",
    "effects",
    "example",
    "explore",
    "findings",
    "groups_without_y",
    "influence",
    "iter_select",
    "load",
    "load_model",
    "loci",
    "plots",
    "replication",
    "save_report",
    "select",
    "signals",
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
