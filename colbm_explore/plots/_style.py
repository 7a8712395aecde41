"""What the plots share: their canvas, their colours, and text that is drawn as typed."""

from __future__ import annotations

import textwrap
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib import font_manager
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure, FigureBase
from matplotlib.patheffects import withStroke
from matplotlib.text import Annotation

from ..errors import InputError
from ..palette import CLUSTER_COLORS, GROUP_COLORS, LEVEL_COLORS

MUTED = "#6B7280"
FAINT = "#C9CED6"
BESIDE: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1, 1)}
ABOVE: dict[str, Any] = {"loc": "lower right", "bbox_to_anchor": (1, 1), "borderaxespad": 0, "ncols": 4}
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


def level_colors(levels: Sequence[str], counts: np.ndarray) -> tuple[list[str], dict[str, str]]:
    """A colour for each level of a trait, and the key to them. Beyond the colours, the rarest share grey."""
    named = np.sort(np.argsort(-counts, kind="stable")[: len(LEVEL_COLORS)])
    colors = dict(zip(named.tolist(), LEVEL_COLORS, strict=False))
    key = {color: shortened(levels[at], 20) for at, color in colors.items()}
    if len(levels) > len(named):
        key[FAINT] = "other"
    return [colors.get(at, FAINT) for at in range(len(levels))], key


def dots(count: int, **changes: Any) -> dict[str, Any]:
    """Smaller and fainter as they crowd; as pixels, so that a PDF of 50,000 stays small."""
    return {
        "s": float(np.clip(260 / np.sqrt(max(count, 1)), 4, 28)),
        "alpha": 0.85 if count < 1000 else 0.6,
        "linewidths": 0,
        "rasterized": count > 2000,
        **changes,
    }


def spread(count: int) -> np.ndarray:
    """Offsets within ±0.5, even without random numbers, of which the first is 0."""
    return (np.arange(count) * 0.618034 + 0.5) % 1 - 0.5


def name_dot(ax: Axes, name: str, x: float, y: float, leftwards: bool = False) -> Annotation:
    name = shortened(name, 24)
    shift, side = (-6, "right") if leftwards else (6, "left")
    ax.scatter(x, y, 26, facecolors="none", edgecolors=ink(), linewidths=0.8, zorder=4)
    look: dict[str, Any] = {"ha": side, "va": "center", "fontsize": "small", **as_typed(name)}
    look["path_effects"] = [withStroke(linewidth=2.5, foreground=ax.get_facecolor())]
    return ax.annotate(name, (x, y), (shift, 0), textcoords="offset points", zorder=5, **look)


def title(ax: Axes, text: str) -> None:
    """A title that is wrapped to the panel's width."""
    lines = textwrap.fill(shortened(text, 300), max(24, int(points_across(ax)[0] / 5.2)))
    ax.set_title(lines, loc="left", fontsize="medium", **as_typed(lines))


def name_axes(ax: Axes, x: str, y: str) -> None:
    ax.set_xlabel(x, **as_typed(x))
    ax.set_ylabel(y, **as_typed(y))


def name_ticks(ax: Axes, names: Sequence[str]) -> None:
    """Names under the places 0, 1, 2 and so on, slanted if they would touch."""
    names = [shortened(name, 18) for name in names]
    is_crowded = 6.2 * max(map(len, names)) * len(names) > points_across(ax)[0]
    slant: dict[str, Any] = {"rotation": 50, "ha": "right", "rotation_mode": "anchor", "fontsize": "small"}
    ax.set_xticks(range(len(names)), names, **(slant if is_crowded else {}), **as_typed(*names))
    ax.set_xlim(-0.5, len(names) - 0.5)


def legend(owner: Axes | FigureBase, handles: Sequence[Artist], **options: Any) -> None:
    """A quiet legend, whose labels are drawn as typed even if they begin with an underscore."""
    labels = [str(handle.get_label()) for handle in handles]
    drawn = owner.legend(handles, [" "] * len(labels), frameon=False, fontsize="small", **options)
    for text, label in zip(drawn.get_texts(), labels, strict=True):
        text.set(text=label, **as_typed(label))


def require_table(table: Any, makers: str, *columns: str) -> None:
    if not isinstance(table, pd.DataFrame) or table.empty or not set(columns) <= set(table):
        raise InputError(f"table must be the DataFrame that {makers} returns, with at least one row.")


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
