"""A plot as an image for a white page, made with no display."""

from __future__ import annotations

import io
import threading
from collections.abc import Callable
from typing import Any

import matplotlib.style

from ._style import off_screen

# Matplotlib's settings are global, and the explorer writes its report on another thread.
_DRAWING = threading.Lock()


def as_png(draw: Callable[[], Any], dpi: float) -> tuple[bytes, tuple[float, float]]:
    """The plot that `draw` returns, whatever style the user has set; and its width and height in inches."""
    content = io.BytesIO()
    with _DRAWING, matplotlib.style.context("default"), off_screen():
        figure = draw().figure
        figure.savefig(content, format="png", dpi=dpi)
    return content.getvalue(), tuple(figure.get_size_inches())
