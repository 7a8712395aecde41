"""The picture that stands in for the explorer where there is no kernel."""

from __future__ import annotations

import io

import numpy as np

from .. import palette
from .fitting.fits import Fit

_WIDTH, _HEIGHT, _CAPTION_HEIGHT = 675, 420, 30
# JupyterLab's "model not found", which stands just above. Only a trusted notebook may use a style.
_HIDE_LOST_WIDGET = (
    ".jp-OutputArea-child:has(+ * .cx-stand-in) > .jupyter-widgets:not(:has(*)) { display: none; }"
)


def still(fit: Fit) -> bytes:
    """A PNG of the fit, or of the unsorted matrix while there is none."""
    png = io.BytesIO()
    (_draw_fit if fit.is_ready else _draw_unsorted)(fit, png)
    return png.getvalue()


def stand_in(png: str, name: str) -> str:
    """The picture as HTML, from its base64. A live view hides the class `name`."""
    return (
        f'<div class="cx-stand-in {name}"><style>{_HIDE_LOST_WIDGET}</style>'
        f'<img alt="The matrix, as a still picture" src="data:image/png;base64,{png}">'
        "<p>This is a still picture. Run the cell to bring the explorer back.</p></div>"
    )


def _draw_fit(fit: Fit, png: io.BytesIO) -> None:
    from matplotlib.figure import Figure

    from ..plots import matrix

    figure = Figure(figsize=(7.5, 5), dpi=90, layout="constrained")
    matrix(fit.model, fit.data, figure.add_subplot())
    figure.savefig(png, format="png")


def _draw_unsorted(fit: Fit, png: io.BytesIO) -> None:
    """It waits for no compiler, and spares a large matrix the memory that matplotlib takes."""
    from PIL import Image, ImageColor, ImageDraw

    bits, (n, m) = fit.data.bits, fit.data.shape
    cells = bits.take(np.arange(_HEIGHT) * n // _HEIGHT, np.arange(_WIDTH) * m // _WIDTH).codes()
    zero, one, missing = map(
        ImageColor.getrgb, (palette.ZERO_COLOR, palette.ONE_COLOR, palette.MISSING_COLOR)
    )
    colors = np.vstack([np.linspace(zero, one, bits.trials + 1), missing]).astype(np.uint8)
    picture = Image.new("RGB", (_WIDTH, _HEIGHT + _CAPTION_HEIGHT), "white")
    picture.paste(Image.fromarray(colors[cells]))
    caption = "The matrix before the fit. Run the notebook to sort it into blocks."
    ImageDraw.Draw(picture).text((4, _HEIGHT + 8), caption, palette.ONE_COLOR, font_size=14)
    picture.save(png, "PNG")
