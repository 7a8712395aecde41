"""All that decides a fit, and the Python that repeats it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from ...data.dataset import Dataset
from ...errors import as_keywords
from ...model.estimator import CoLBM


class Origin(NamedTuple):
    """Where a model came from, if the sliders did not fit it."""

    label: str  # for the status line
    code: str  # the lines that leave it in `model`, given `cx` and `data`


def code_arguments(arguments: dict[str, Any]) -> str:
    """Arguments of `CoLBM` as Python: the sizes, the seed, and those that are not at their defaults."""
    defaults = CoLBM().get_params()
    return as_keywords(
        {
            name: value
            for name, value in arguments.items()
            if name in ("g", "d", "random_state") or repr(value) != repr(defaults[name])
        }
    )


def fitting_code(arguments: dict[str, Any]) -> str:
    sizes = {"g": arguments["g"], "d": arguments["d"]}
    return f"model = cx.CoLBM({code_arguments(sizes | arguments)}).fit(data)"


@dataclass(frozen=True)
class FitSpec:
    """Equal specs give equal fits. `options` holds arguments of `CoLBM`, as pairs."""

    data: Dataset
    g: int
    d: int
    options: tuple[tuple[str, Any], ...]
    random_start: int | None = None
    origin: Origin | None = None

    @property
    def usual(self) -> FitSpec:
        """The fit that the controls alone give."""
        return replace(self, random_start=None, origin=None)

    @property
    def family(self) -> FitSpec:
        """What the cells of one BIC map share."""
        return replace(self.usual, g=1, d=1)

    @property
    def label(self) -> str:
        """How the fit came about, if not by the controls alone."""
        if self.origin:
            return self.origin.label
        return "" if self.random_start is None else f"random start {self.random_start}"

    def arguments(self) -> dict[str, Any]:
        """Those of `CoLBM`, less g and d."""
        if self.random_start is None:
            return dict(self.options)
        alone = {"init": "random", "n_init": 1, "split_merge": False, "random_state": self.random_start}
        return dict(self.options) | alone

    def code_arguments(self, **overrides: Any) -> str:
        return code_arguments(self.arguments() | overrides)

    def code(self) -> str:
        """The lines that leave this fit in `model`, given `cx` and `data`."""
        return (
            self.origin.code if self.origin else fitting_code({"g": self.g, "d": self.d} | self.arguments())
        )
