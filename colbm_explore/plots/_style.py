"""What the figures share: their canvas, their colours, and text that is drawn as typed."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure, FigureBase

from ..errors import InputError
from ..palette import CLUSTER_COLORS, GROUP_COLORS

MUTED = "#6B7280"
FAINT = "#C9CED6"
# Matplotlib's own font lacks the East Asian scripts, among others.
_FALLBACK_FONTS = (
    *("Noto Sans CJK SC", "Noto Sans CJK JP", "Microsoft YaHei", "Yu Gothic", "Malgun Gothic"),
    *("PingFang SC", "Hiragino Sans", "Arial Unicode MS", "WenQuanYi Zen Hei", "Droid Sans Fallback"),
)
_IS_OFF_SCREEN = ContextVar("is_off_screen", default=False)


@contextmanager
def off_screen() -> Iterator[None]:
    """New figures are unknown to pyplot, so they need no display and do not show up in a notebook."""
    token = _IS_OFF_SCREEN.set(True)
    try:
        yield
    finally:
        _IS_OFF_SCREEN.reset(token)


def canvas(figure: Figure | None, width: float, height: float) -> Figure:
    """The user's figure, or a new one of this many inches."""
    if figure is not None:
        if not isinstance(figure, FigureBase):
            raise InputError(
                f"This plot has several panels, so it takes a matplotlib Figure, not {type(figure).__name__}."
            )
        return figure
    if _IS_OFF_SCREEN.get():
        return FigureCanvasAgg(Figure((width, height), layout="constrained")).figure
    from matplotlib import pyplot

    return pyplot.figure(figsize=(width, height), layout="constrained")


def panel(ax: Axes | None, width: float, height: float) -> Axes:
    if ax is None:
        ax = canvas(None, width, height).add_subplot()
    elif not isinstance(ax, Axes):
        raise InputError(f"ax must be one matplotlib Axes, not {type(ax).__name__}. Name other options.")
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def ink() -> Any:
    return mpl.rcParams["text.color"]


def group_color(group: int) -> str:
    return GROUP_COLORS[group % len(GROUP_COLORS)]


def group_line(group: int) -> dict[str, Any]:
    """The line style changes each time the colours run out."""
    dashes = ("-", "--", ":", "-.")[group // len(GROUP_COLORS) % 4]
    return {"color": group_color(group), "linestyle": dashes, "linewidth": 2}


def cluster_color(cluster: int) -> str:
    return CLUSTER_COLORS[cluster % len(CLUSTER_COLORS)]


def shortened(name: object, limit: int = 32) -> str:
    """A user's name on one line, cut in the middle since IDs often differ only at their ends."""
    text = "".join(" " if unicodedata.category(c) in ("Cc", "Cs") else c for c in str(name))
    return text if len(text) <= limit else f"{text[: limit // 2]}…{text[-((limit - 1) // 2) :]}"


def as_typed(*texts: str) -> dict[str, Any]:
    """Options for these texts, under which $ starts no formula and any script finds an installed font."""
    options: dict[str, Any] = {"parse_math": False, "usetex": False}
    if not all(map(str.isascii, texts)):
        installed = set(font_manager.get_font_names())
        fallbacks = [name for name in _FALLBACK_FONTS if name in installed]
        options["fontfamily"] = [*mpl.rcParams["font.family"], *fallbacks]
    return options


def points_across(ax: Axes) -> tuple[float, float]:
    """The panel's width and height in points."""
    return ax.bbox.width * 72 / ax.figure.dpi, ax.bbox.height * 72 / ax.figure.dpi


def uncrowded(centres: np.ndarray, widths: np.ndarray, priority: Sequence[float] | np.ndarray) -> list[int]:
    """Which labels to draw so that none overlaps, those of higher priority first."""
    kept: list[int] = []
    for at in np.argsort(-np.asarray(priority, float), kind="stable"):
        if (np.abs(centres[kept] - centres[at]) >= (widths[kept] + widths[at]) / 2).all():
            kept.append(int(at))
    return sorted(kept)


def short_number(value: float) -> str:
    text = f"{value:,.0f}" if 100 <= abs(value) < 1e7 else f"{value:.3g}"
    return text.replace("-", "−")
