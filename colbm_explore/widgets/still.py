"""The picture that stands in for the explorer where there is no kernel."""

from __future__ import annotations

import io

import numpy as np

from .. import palette
from .fitting.fits import Fit

_PREVIEW_SHAPE = (360, 600)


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
