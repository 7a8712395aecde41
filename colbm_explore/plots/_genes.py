"""The genes of a region, in lanes under its dots."""

from __future__ import annotations

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from . import _style as style

_LANES = 3
_ROOM = 0.3  # of the height of the dots


def draw_genes(ax: Axes, genes: pd.DataFrame, centre: float) -> None:
    """Every gene gets a bar, and those nearest the centre their names. Places are in the axis's units."""
    (left, right), top = ax.get_xlim(), ax.get_ylim()[1]
    ticks = [tick for tick in ax.get_yticks() if 0 <= tick <= top]
    step, per_letter = _ROOM * top / _LANES, 4.6 * (right - left) / style.points_across(ax)[0]
    taken: list[list[tuple[float, float]]] = [[] for _ in range(_LANES)]
    away = np.maximum(genes.start - centre, centre - genes.end)
    bars = []
    for at, gene in enumerate(genes.iloc[np.argsort(away.to_numpy(), kind="stable")].itertuples()):
        name = style.shortened(gene.name, 20)
        text = {"+": f"{name} →", "-": f"← {name}"}.get(gene.strand, name)
        start, end, width = max(gene.start, left), min(gene.end, right), (len(text) + 2) * per_letter
        begin = float(np.clip((start + end - width) / 2, left, right - width))
        free = [lane for lane in range(_LANES) if all(begin > b or begin + width < a for a, b in taken[lane])]
        height = -step * ((free[0] if free else at % _LANES) + 0.3)
        bars.append((height, start, end, style.ink() if free else style.FAINT))
        if free:
            taken[free[0]].append((begin, begin + width))
            look = {"ha": "center", "va": "top", "fontsize": "x-small", **style.as_typed(text)}
            ax.text(begin + width / 2, height - 0.12 * step, text, **look)
    if bars:
        heights, starts, ends, colors = zip(*bars[::-1], strict=True)
        ax.hlines(heights, starts, ends, colors, linewidth=2.5, capstyle="projecting")
        ax.axhline(0, color=style.FAINT, linewidth=0.8, zorder=0)
        ax.set_yticks(ticks)
        ax.set_ylim(-step * (_LANES + 0.1), top)
