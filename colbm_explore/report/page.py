"""A fit as one HTML page that needs no other file and no network."""

from __future__ import annotations

import base64
import io
import os
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import jinja2
import matplotlib.style
import numpy as np
import pandas as pd
from markupsafe import Markup

from .. import __version__, plots
from ..analysis.scores import FREQUENCY_BINS_R2, frequency_r2, influence
from ..data.dataset import Dataset
from ..data.genome import placed_columns
from ..data.notes import counted
from ..errors import InputError
from ..model.estimator import CoLBM
from ..model.selection import Selection, on_edges
from ..plots._style import group_color, off_screen, short_number
from ..writing import write_whole

_TOP_COLUMNS = 20
_MOST_COVARIATES = 4
_DPI, _CSS_DPI = 135, 90


def save_report(
    model: CoLBM,
    data: Dataset,
    path: str | os.PathLike[str],
    *,
    selection: Selection | None = None,
    association: pd.DataFrame | None = None,
    overwrite: bool = True,
) -> None:
    """Write the figures and the main tables of a fit to one self-contained HTML file.

    Parameters
    ----------
    model, data : a fit, and the data that it was fitted to.
    path : the file to write, whole or not at all.
    selection : what `select` returned, to add BIC over g and d.
    association : what `associate` returned, to add its tests.
    overwrite : whether a file of that name may be replaced.
    """
    scores = influence(model, data)
    if selection is not None and not isinstance(selection, Selection):
        raise InputError(f"selection must be what cx.select returns, not a {type(selection).__name__}.")
    if association is not None and not (
        isinstance(association, pd.DataFrame)
        and {"covariate", "cut", "permutations"} <= set(association.attrs)
        and set(association.index) == set(scores.index)
    ):
        raise InputError("association must be the whole table that cx.associate returns for this data.")
    pages = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.filters.update(number=short_number, counted=counted, group_color=group_color)
    score = "evidence" if data.covariate_names else "influence"
    page = pages.get_template("report.html.j2").render(
        version=__version__,
        model=model,
        data=data,
        selection=selection,
        association=association,
        scores=scores,
        score=score,
        covariates=data.covariate_names[:_MOST_COVARIATES],
        has_positions=not placed_columns(data).empty,
        cautions=_cautions(model, data, selection),
        groups=_groups(model, data),
        clusters=_clusters(scores, score),
        top=_top_columns(data, scores, score, association),
        plots=plots,
        picture=_picture,
    )
    write_whole(path, page.encode(errors="backslashreplace"), overwrite)


def _picture(description: str, plot: Callable[..., Any], *arguments: Any, **options: Any) -> Markup:
    content = io.BytesIO()
    # The page is white, whatever style the user has set.
    with matplotlib.style.context("default"), off_screen():
        figure = plot(*arguments, **options).figure
        figure.savefig(content, format="png", dpi=_DPI)
    width, height = (round(inches * _CSS_DPI) for inches in figure.get_size_inches())
    image = Markup('<img alt="{}" width="{}" height="{}" src="data:image/png;base64,{}">')
    return image.format(description, width, height, base64.b64encode(content.getvalue()).decode())


def _cautions(model: CoLBM, data: Dataset, selection: Selection | None) -> list[str]:
    cautions = []
    if not model.converged_:
        cautions.append(f"The fit had not converged after {counted(model.n_iter_, 'iteration')}.")
    if (model.n_groups_, model.n_clusters_) != (model.g, model.d):
        used = f"{counted(model.n_groups_, 'group')} and {counted(model.n_clusters_, 'cluster')}"
        cautions.append(f"Only {used} have members: the data supports fewer than were asked for.")
    if selection:
        cautions += _search_cautions(selection, data)
    if not model.column_offsets and (share := frequency_r2(model, data)) > FREQUENCY_BINS_R2:
        cautions.append(
            f"The clusters explain {share:.0%} of the variance of column frequency, so they may be little "
            "more than frequency bins. Column offsets make them follow the columns' patterns instead."
        )
    return cautions


def _search_cautions(selection: Selection, data: Dataset) -> Iterator[str]:
    if not selection.complete:
        yield "The search over g and d was interrupted, so a better fit may have been missed."
    for name, best in on_edges(selection, data.shape):
        yield f"BIC is lowest at {name} = {best}, on the edge of the values that were tried."


def _groups(model: CoLBM, data: Dataset) -> pd.DataFrame:
    ones, observed = data.bits.counts("rows")
    rows = pd.DataFrame({"ones": ones, "cells": observed, "certainty": model.row_probabilities_.max(axis=1)})
    groups = rows.groupby(model.row_labels_)
    table = pd.DataFrame(
        {
            "Rows": groups.size(),
            "Share of 1s": groups.ones.sum() / groups.cells.sum(),
            "Mean certainty": groups.certainty.mean(),
        }
    )
    for at, name in enumerate(data.covariate_names):
        table[f"Mean of {name}"] = model.means_[table.index, at]
        table[f"SD of {name}"] = np.sqrt(model.covariances_[table.index, at, at])
    return _as_text(table.rename_axis("Group"))


def _clusters(scores: pd.DataFrame, score: str) -> pd.DataFrame:
    clusters = scores.groupby("cluster")
    table = {
        "Columns": clusters.size(),
        "Mean frequency": clusters.frequency.mean(),
        "Mean certainty": clusters.certainty.mean(),
        f"Median {score}": clusters[score].median(),
        "Top column": clusters[score].idxmax(),
    }
    return _as_text(pd.DataFrame(table).rename_axis("Cluster"))


def _top_columns(
    data: Dataset, scores: pd.DataFrame, score: str, association: pd.DataFrame | None
) -> pd.DataFrame:
    top = scores.nlargest(_TOP_COLUMNS, score)[
        list(dict.fromkeys(["cluster", "frequency", "influence", score]))
    ]
    places = placed_columns(data).reindex(top.index).dropna(axis=1, how="all")
    top = places.join(top).rename(columns=str.capitalize)
    if association is not None:
        shown = {"p_quantitative": "p, regression", "p_evidence_fwer": "p, evidence (family-wise)"}
        top = top.join(association[list(shown)].dropna(axis=1, how="all").rename(columns=shown))
    return _as_text(top.astype({"Position": "Int64"} if "Position" in top else {}).rename_axis("Column"))


def _as_text(table: pd.DataFrame) -> pd.DataFrame:
    def text(value: Any) -> str:
        if pd.isna(value):
            return "–"
        if isinstance(value, str):
            return value
        return short_number(value) if isinstance(value, float) else f"{value:,}"

    def texts(values: pd.Series) -> pd.Series:
        are_shares = values.dtype == float and (values.between(0.001, 1) | (values == 0)).all()
        return values.astype(object).map("{:.3f}".format if are_shares else text)

    return table.apply(texts)
