"""The matrix as a picture, before and after co-clustering."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, to_rgb, to_rgba_array
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Rectangle
from matplotlib.transforms import ScaledTranslation, Transform

from ..analysis.curves import covariate_of
from ..analysis.scales import color_scale
from ..data.bitmatrix import even_edges
from ..data.covariates import Covariate
from ..data.dataset import Dataset
from ..data.notes import counted
from ..model.estimator import CoLBM
from ..model.matching import require_fitted_to
from ..palette import BOUNDARY_COLOR, COVARIATE_COLORS, MISSING_COLOR, ONE_COLOR, ZERO_COLOR
from . import _style as style

_MOST_PIXELS = 1200
_STRIP, _GAP = 0.025, 0.008  # as shares of the matrix's side
_COVARIATE_MAP = LinearSegmentedColormap.from_list("covariate", COVARIATE_COLORS)


def matrix(
    model: CoLBM, data: Dataset, ax: Axes | None = None, *, reorder: bool = True, covariate: int | str = 0
) -> Axes:
    """The matrix with its rows sorted by group and its columns by cluster.

    Within a group, rows are sorted by `covariate` (a name or position), which is drawn at the right; within a
    cluster, columns are sorted by frequency. Where cells outnumber pixels, a pixel shows their average.
    With ``reorder=False`` the order is the data's own.

    Examples
    --------
    >>> data = cx.example("permeability")
    >>> ax = cx.plots.matrix(cx.CoLBM(2, 6).fit(data), data)
    """
    shown = _checked_covariate(model, data, covariate)
    ax = style.panel(ax, 7.5, 5.5)
    _draw(ax, model, data, reorder, shown)
    title = f"{style.shortened(data.name, 40)}: {_sizes(model)}"
    ax.set_title(title, loc="left", **style.as_typed(title))
    # Below the axis label, however tall the column IDs make it.
    style.legend(
        ax,
        **_key(data, shown),
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        bbox_transform=_under_label(ax),
        borderaxespad=0,
    )
    return ax


def before_after(
    model: CoLBM, data: Dataset, figure: Figure | None = None, *, covariate: int | str = 0
) -> Figure:
    """The matrix in the data's own order, beside the same matrix as `matrix` sorts it.

    Examples
    --------
    >>> data = cx.example("permeability")
    >>> figure = cx.plots.before_after(cx.CoLBM(2, 6).fit(data), data)
    """
    shown = _checked_covariate(model, data, covariate)
    figure = style.canvas(figure, 11.5, 5.4)
    titles = f"Before: {style.shortened(data.name, 36)}", f"After: {_sizes(model)}"
    is_laid_out = figure.get_constrained_layout()
    axes = figure.subplots(1, 2, gridspec_kw={"wspace": 0.06 if is_laid_out else 0.25})
    for ax, title, reorder in zip(axes, titles, (False, True), strict=True):
        _draw(ax, model, data, reorder, shown)
        # At a fixed height, which clears the clusters' numbers, so that the two titles line up.
        ax.set_title(title, loc="left", y=1, pad=22, **style.as_typed(title))
    style.legend(figure, **_key(data, shown), loc="outside lower center" if is_laid_out else "lower center")
    return figure


def _sizes(model: CoLBM) -> str:
    return f"g = {model.g}, d = {model.d}" + (", with column offsets" if model.column_offsets else "")


def _checked_covariate(model: CoLBM, data: Dataset, covariate: int | str) -> Covariate | None:
    require_fitted_to(model, data)
    return None if covariate == 0 and not data.covariate_names else covariate_of(data, covariate)


def _draw(ax: Axes, model: CoLBM, data: Dataset, reorder: bool, covariate: Covariate | None) -> None:
    n, m = data.shape
    rows, columns = np.arange(n), np.arange(m)
    if reorder:
        within = data.bits.frequencies("rows") if covariate is None else _values(data, covariate)
        rows = np.lexsort((within, model.row_labels_))
        columns = np.lexsort((data.bits.frequencies("columns"), model.column_labels_))
    _show(ax, _picture(data, rows, columns), 0, m, n)
    right = 1.0
    if covariate is not None:
        right += _GAP + _STRIP
        _covariate_strip(ax, data, rows, covariate)
    ax.set(xlim=(-(_GAP + _STRIP) * m, right * m), ylim=(n, -1.4 * (_GAP + _STRIP) * n), yticks=[])
    ax.spines[:].set_visible(False)
    ax.grid(False)
    ax.set_facecolor("none")
    ax.tick_params(length=0)
    if reorder:
        _blocks(ax, model)
    ax.set_ylabel(counted(n, "row") + (", by group" if reorder else ""))
    ax.set_xlabel(counted(m, "column") + (", by cluster" if reorder else ""))
    _name_columns(ax, data, columns)


def _picture(data: Dataset, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """The colour of each bin, counted straight from the packed bits."""
    row_edges, column_edges = even_edges(len(rows), _MOST_PIXELS), even_edges(len(columns), _MOST_PIXELS)
    ones, observed = data.bits.binned(rows, row_edges, columns, column_edges)
    cells = data.bits.trials * np.outer(np.diff(row_edges), np.diff(column_edges))
    picture = np.empty((*cells.shape, 3), np.uint8)
    for channel, (zero, one, missing) in enumerate(
        255 * np.array([to_rgb(color) for color in (ZERO_COLOR, ONE_COLOR, MISSING_COLOR)]).T
    ):
        picture[..., channel] = np.rint(missing + (observed * (zero - missing) + ones * (one - zero)) / cells)
    return picture


def _show(ax: Axes, picture: np.ndarray, left: float, right: float, n: int) -> None:
    # Smoothing keeps thin lines from vanishing; enlarging first keeps it from blurring wide cells.
    for axis, pixels in enumerate((_MOST_PIXELS, _MOST_PIXELS if picture.shape[1] > 1 else 1)):
        picture = picture.repeat(pixels // picture.shape[axis], axis)
    ax.imshow(picture, extent=(left, right, n, 0), origin="upper", aspect="auto", interpolation="hanning")
    ax.add_patch(
        Rectangle((left, 0), right - left, n, fill=False, edgecolor=style.FAINT, linewidth=0.6, clip_on=False)
    )


def _values(data: Dataset, covariate: Covariate) -> np.ndarray:
    return covariate.codes_in(data.y) if covariate.is_discrete else data.y[:, covariate.columns[0]]


def _covariate_colors(data: Dataset, covariate: Covariate) -> tuple[np.ndarray, dict[str, str]]:
    """Each row's colour (n × 3), and the key to them."""
    values = _values(data, covariate)
    if covariate.is_discrete:
        colors, key = style.level_colors(
            covariate.labels, np.bincount(values, minlength=len(covariate.levels))
        )
        return to_rgba_array(colors)[values, :3], key
    scale = color_scale(values)
    return _COVARIATE_MAP(scale.shades(values))[:, :3], dict(
        zip(COVARIATE_COLORS[::2], scale.labels, strict=True)
    )


def _covariate_strip(ax: Axes, data: Dataset, rows: np.ndarray, covariate: Covariate) -> None:
    (n, m), edges = data.shape, even_edges(len(rows), _MOST_PIXELS)
    colors = (
        np.add.reduceat(_covariate_colors(data, covariate)[0][rows], edges[:-1]) / np.diff(edges)[:, None]
    )
    _show(ax, np.rint(255 * colors[:, None]).astype(np.uint8), (1 + _GAP) * m, (1 + _GAP + _STRIP) * m, n)
    name = style.shortened(covariate.name, 40)
    look: dict[str, Any] = {"rotation": 90, "ha": "left", "va": "center", **style.as_typed(name)}
    ax.annotate(name, (1, 0.5), (5, 0), "axes fraction", "offset points", **look)


def _blocks(ax: Axes, model: CoLBM) -> None:
    """The numbered bands of groups and clusters, and the lines between them."""
    n, m = len(model.row_labels_), len(model.column_labels_)
    width, height = style.points_across(ax)
    line: dict[str, Any] = {"color": BOUNDARY_COLOR, "linewidth": 1.1 if max(model.g, model.d) <= 20 else 0.5}

    groups, sizes = np.unique(model.row_labels_, return_counts=True)
    centres = sizes.cumsum() - sizes / 2
    colors = [style.group_color(group) for group in groups]
    ax.barh(centres, -_STRIP * m, sizes, -_GAP * m, color=colors, linewidth=0)
    ax.hlines(sizes.cumsum()[:-1], 0, m, **line)
    kept = style.uncrowded(centres * height / n, np.full(len(groups), 11), sizes)
    ax.set_yticks(centres[kept], groups[kept])

    clusters, sizes = np.unique(model.column_labels_, return_counts=True)
    centres = sizes.cumsum() - sizes / 2
    colors = [style.cluster_color(cluster) for cluster in clusters]
    ax.bar(centres, -1.4 * _STRIP * n, sizes, -1.4 * _GAP * n, color=colors, linewidth=0)
    ax.vlines(sizes.cumsum()[:-1], 0, n, **line)
    kept = style.uncrowded(centres * width / m, np.where(clusters < 10, 7, 14), sizes)
    top = ax.secondary_xaxis("top")
    top.set_xticks(centres[kept], clusters[kept])
    top.tick_params(length=0)
    top.spines[:].set_visible(False)


def _name_columns(ax: Axes, data: Dataset, columns: np.ndarray) -> None:
    room = style.points_across(ax)[0] / len(columns)
    if room < 6:
        ax.set_xticks([])
        return
    names = [style.shortened(data.column_ids[column], 18) for column in columns]
    ax.set_xticks(
        np.arange(len(columns)) + 0.5,
        names,
        rotation=90,
        fontsize=min(room, 8),
        **style.as_typed(*names),
    )


def _key(data: Dataset, covariate: Covariate | None) -> dict[str, Any]:
    shades = LinearSegmentedColormap.from_list("cells", [ZERO_COLOR, ONE_COLOR])
    entries: list[tuple[Any, str]] = [
        (shades(cell / data.bits.trials), str(cell)) for cell in range(data.bits.trials + 1)
    ]
    entries += [(MISSING_COLOR, "missing")] * data.bits.has_missing
    if covariate is not None:
        (color, first), *others = _covariate_colors(data, covariate)[1].items()
        entries += [(color, f"{style.shortened(covariate.name, 20)}: {first}"), *others]
    handles = [
        Patch(facecolor=color, edgecolor=style.MUTED, linewidth=0.5, label=label) for color, label in entries
    ]
    spacing = {"handlelength": 1, "handleheight": 1, "handletextpad": 0.4, "columnspacing": 1.2}
    return {"handles": handles, "ncols": min(len(handles), 7), **spacing}


def _under_label(ax: Axes) -> Transform:
    below = ax.xaxis.get_tightbbox()
    # With some slack, since the length of text changes a little with the resolution it is saved at.
    drop = 1.1 * (ax.bbox.y0 - below.y0) if below else 0
    return ax.transAxes + ScaledTranslation(0, -drop / ax.figure.dpi, ax.figure.dpi_scale_trans)
