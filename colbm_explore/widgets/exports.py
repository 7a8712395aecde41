"""What the user takes away: tables, the model, the code that repeats the fit, and a still picture."""

from __future__ import annotations

import io

import numpy as np
import pandas as pd

from .. import palette
from ..analysis.export import to_csv
from ..analysis.scores import row_table
from ..data.dataset import Dataset
from ..model.estimator import CoLBM
from ..model.saving import model_bytes
from . import details, hits
from .fits import Fit, Recipe
from .summaries import file_stem
from .wire import Payload

_PREVIEW_SHAPE = (360, 600)


def python_code(recipe: Recipe, whole: Dataset, is_uploaded: bool) -> str:
    """Code that leaves this very fit in `model`. `whole` is the data before any choice of covariates."""
    lines = ["import colbm_explore as cx", ""]
    if is_uploaded:
        lines.append("# Run this in the folder that holds the files that you uploaded.")
    if recipe.data.source:
        lines.append(f"data = {recipe.data.source}")
    else:
        lines.append("# `data` must be the cx.Dataset that the explorer was given.")
        if recipe.data is not whole:
            lines.append(f"data = data.with_covariates({recipe.data.covariate_names!r})")
    defaults = CoLBM().get_params()
    options = ", ".join(
        f"{name}={value!r}"
        for name, value in recipe.arguments().items()
        if name == "random_state" or value != defaults[name]
    )
    if recipe.grid:
        g, d = (f"range(1, {size + 1})" for size in recipe.grid)
        lines.append("# The search reached this fit from a neighbouring cell, so the whole grid is needed.")
        lines.append(f"found = cx.select(data, g={g}, d={d}, {options})")
        lines.append(f"model = found.models[{recipe.g}, {recipe.d}]")
    else:
        lines.append(f"model = cx.CoLBM(g={recipe.g}, d={recipe.d}, {options}).fit(data)")
    return "\n".join([*lines, "scores = cx.influence(model, data)", ""])


def _row_table(fit: Fit) -> pd.DataFrame:
    labels = row_table(fit.model, fit.data)
    return pd.concat([labels, pd.DataFrame(fit.data.y, labels.index, fit.data.covariate_names)], axis=1)


def _test_table(fit: Fit, covariate: int) -> pd.DataFrame:
    # A file travels without the page's warning, so its heading carries one.
    table = hits.table_of(fit, covariate).dropna(axis=1, how="all")
    return table.rename(columns={"p_clustered_naive": "p_clustered_naive (invalid)"})


def download(fit: Fit, what: str, covariate: int) -> Payload:
    if what == "model":
        return {"name": f"{file_stem(fit)}.colbm", "content": model_bytes(fit.model)}
    tables = {
        "columns": lambda: details.column_table(fit),
        "rows": lambda: _row_table(fit),
        "coefficients": lambda: fit.coefficients,
        "association": lambda: _test_table(fit, covariate),
    }
    content = to_csv(tables[what]()).encode(errors="backslashreplace")
    return {"name": f"{file_stem(fit)}_{what}.csv", "content": content}


def still(fit: Fit) -> bytes:
    """A PNG of the fit, or of the unsorted matrix while there is none. The latter waits for no compiler."""
    from matplotlib.colors import ListedColormap
    from matplotlib.figure import Figure

    from ..plots import matrix

    figure = Figure(figsize=(7.5, 5), dpi=90, layout="constrained")
    ax = figure.add_subplot()
    if fit.is_ready:
        matrix(fit.model, fit.data, ax)
    else:
        rows, columns = (
            np.linspace(0, size - 1, min(size, most)).astype(int)
            for size, most in zip(fit.data.shape, _PREVIEW_SHAPE, strict=True)
        )
        colors = ListedColormap([palette.MISSING_COLOR, palette.ZERO_COLOR, palette.ONE_COLOR])
        cells = fit.data.bits.take(rows, columns).codes()
        ax.imshow(cells, colors, vmin=-1, vmax=1, aspect="auto", interpolation="nearest")
        ax.set(xticks=[], yticks=[], xlabel="Run the notebook to sort the matrix into blocks.")
        ax.set_title(f"{fit.data.name}, before the fit", loc="left", parse_math=False)
    png = io.BytesIO()
    figure.savefig(png, format="png")
    return png.getvalue()
