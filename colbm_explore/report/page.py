"""A fit as one HTML page that needs no other file and no network."""

from __future__ import annotations

import base64
import os
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, Literal

import jinja2
import pandas as pd
from markupsafe import Markup

from .. import plots
from ..analysis.answer import Answer, regrouping
from ..analysis.description.tables import describe
from ..analysis.loci import loci as find_loci
from ..analysis.populations import known_populations, trait_named
from ..analysis.results import Results
from ..analysis.scales import short_number
from ..analysis.scores import row_table
from ..analysis.signals import column_scan, findings, with_genes
from ..analysis.signals import signals as find_signals
from ..data.dataset import Dataset
from ..data.genome import placed_columns
from ..data.notes import counted
from ..errors import InputError
from ..io.genes import Genes, read_genes
from ..model.estimator import CoLBM
from ..model.selection import Selection
from ..palette import GROUP_COLORS
from ..plots.rendering import as_png
from ..version import __version__
from ..writing import write_whole
from . import tables
from .trust import checks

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
    effects: pd.DataFrame | Literal[False] | None = None,
    loci: pd.DataFrame | None = None,
    replication: pd.DataFrame | None = None,
    populations: str | pd.Series | None = None,
    signals: pd.DataFrame | None = None,
    genes: str | os.PathLike[str] | None = None,
) -> None:
    """Write what a fit found, how far to trust it, and its plots and tables, to one self-contained HTML file.

    Parameters
    ----------
    model, data : a fit, and the data that it was fitted to.
    path : the file to write, whole or not at all.
    selection : what `select` returned, to add BIC over g and d.
    association : what `associate` returned, to add the paper's tests.
    overwrite : whether a file of that name may be replaced.
    effects : what `effects` returned, to show in place of the signals. False leaves the tests out.
    loci : what `loci` returned for those effects. By default they are found with its defaults.
    replication : what `replication` returned, to say whether the groups replicate.
    populations : a trait's name, or a Series by row ID, to hold the groups against.
    signals : what `signals` returned, to lead with. By default those of the first covariate are found.
    genes : a GFF3, GTF or BED file, to name and draw the genes at the signals.

    Examples
    --------
    >>> import tempfile
    >>> data, _ = cx.simulate(100, 12, g=2, d=2)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     cx.save_report(cx.CoLBM(2, 2).fit(data), data, f"{folder}/report.html")
    """
    results = Results(
        model,
        data,
        selection=selection,
        association=association,
        effects=None if effects is False else effects,
        loci=loci,
        replication=replication,
        populations=trait_named(data, populations) if isinstance(populations, str) else populations,
        signals=signals,
    )
    page = report_html(
        results, test_by_default=effects is not False, genes=None if genes is None else read_genes(genes)
    )
    write_whole(path, page.encode(errors="backslashreplace"), overwrite)


def report_html(results: Results, test_by_default: bool = True, genes: Genes | None = None) -> str:
    """The page. If the results hold no tests, the first covariate is tested, unless that is turned off."""
    _require_belonging(results)
    model, data, untested = results.model, results.data, "No column was tested against a trait."
    if results.signals is None and results.effects is None and test_by_default and data.covariates:
        try:
            results = replace(results, signals=find_signals(model, data, progress=False))
        except InputError as error:
            untested = f"The columns could not be tested. {error.cause}"
    answers, found = [], None
    if results.signals is not None:
        table = with_genes(results.signals, data, genes) if genes else results.signals
        results, answers = replace(results, signals=table), Answer.each_of(table, data)
    elif results.effects is not None:
        results = replace(
            results, loci=find_loci(results.effects, data) if results.loci is None else results.loci
        )
        found = findings(results.effects, data, results.loci)
    tested = answers[0].scan if answers else results.effects
    description = describe(model, data, scores=results.scores)
    pages = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.filters.update(
        number=short_number, counted=counted, group_color=lambda k: GROUP_COLORS[k % len(GROUP_COLORS)]
    )
    return pages.get_template("report.html.j2").render(
        **vars(results),
        results=results,
        version=__version__,
        answers=answers,
        genes=genes,
        found=found,
        regrouped="" if tested is None else regrouping(tested),
        most_drawn=_MOST_COVARIATES,
        untested=untested,
        checks=checks(results, description, answers, found),
        description=description,
        covariates=[trait.name for trait in data.covariates[:_MOST_COVARIATES]],
        has_positions=not placed_columns(data).empty,
        tables=tables,
        plots=plots,
        picture=_picture,
    )


def _require_belonging(results: Results) -> None:
    if results.selection is not None and not isinstance(results.selection, Selection):
        raise InputError(
            f"selection must be what cx.select returns, not a {type(results.selection).__name__}."
        )
    for name, maker, keys in (
        ("association", "associate", {"covariate", "cut", "permutations"}),
        ("signals", "signals", {"traits"}),
        ("effects", "effects", {"covariate", "threshold", "test"}),
        ("loci", "loci", {"hits"}),
        ("replication", "replication", {"recommendation"}),
    ):
        table = getattr(results, name)
        if table is None:
            continue
        is_whole = isinstance(table, pd.DataFrame) and keys <= set(table.attrs)
        if is_whole and name in ("association", "effects"):
            is_whole = set(table.index) == set(results.scores.index)
        if is_whole and name == "signals":
            is_whole = column_scan(table).index.equals(results.scores.index)
        if not is_whole:
            raise InputError(f"{name} must be the whole table that cx.{maker} returns for this data.")
    if results.loci is not None and (
        results.effects is None or not results.loci.lead.isin(results.effects.index).all()
    ):
        raise InputError("loci must be given with the effects that they were found in.")
    if results.populations is not None:
        known_populations(row_table(results.model, results.data).group, results.populations)


def _picture(description: str, plot: Callable[..., Any], *arguments: Any, **options: Any) -> Markup:
    content, inches = as_png(partial(plot, *arguments, **options), _DPI)
    width, height = (round(side * _CSS_DPI) for side in inches)
    image = Markup('<img alt="{}" width="{}" height="{}" src="data:image/png;base64,{}">')
    return image.format(description, width, height, base64.b64encode(content).decode())
