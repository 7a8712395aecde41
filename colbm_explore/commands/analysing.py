"""What `colbm-explore fit` does once its flags are understood."""

from __future__ import annotations

import argparse
import sys
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from ..analysis.answer import Answer, p_text
from ..analysis.association import associate
from ..analysis.effects import effects
from ..analysis.loci import loci
from ..analysis.populations import known_populations, trait_named
from ..analysis.replication.table import replication
from ..analysis.results import TABLES, Results
from ..analysis.scales import short_number
from ..analysis.signals import signals, with_genes
from ..data.covariates import level_label
from ..data.dataset import Dataset
from ..data.notes import counted, first_few
from ..errors import InputError, InputWarning
from ..io.genes import read_genes
from ..io.options import as_list
from ..model.estimator import CoLBM
from ..model.saving.writer import model_bytes
from ..model.selection import select
from ..report.page import report_html
from . import folder
from .console import INTERRUPTED, say
from .flags import as_flags
from .reading import DataSource

_FILES = ("model.colbm", *(f"{name}.csv" for name in TABLES), "report.html")
_EFFECT_FLAGS = ("phenotype", "level", "adjust", "ignore_sex", "kinship", "genes")
_REPLICATED_SIZES = range(2, 7)


def analyse(source: DataSource, options: dict[str, Any], given: argparse.Namespace) -> int:
    """Whatever can be refused is refused before the fit, and an interrupt after it loses nothing."""
    out = Path(given.out).expanduser()
    inputs = [Path(path).expanduser() for path in (*source.paths, given.kinship, given.genes) if path]
    folder.require_room(out, _FILES, inputs, given.overwrite)
    tell: Callable[[str], None] = (lambda _: None) if given.quiet else say
    running = {
        "n_jobs": given.n_jobs,
        "progress": not given.quiet and bool(sys.stderr and sys.stderr.isatty()),
    }

    given.genes = read_genes(given.genes) if given.genes is not None else None
    data = source.read(running["progress"])
    _require_traits(data, source, given)
    tell(data.worded_report(as_flags))
    _tell_of_traits(data, given, tell)
    if given.known_rows:
        options["known_rows"] = known = _known_rows(data, given.known_rows)
        given.g = given.g or [len(known.cat.categories)]
    populations = trait_named(data, given.populations) if given.populations else None
    if populations is not None:
        known_populations(pd.Series(0, data.row_ids), populations)
    tests = _test_options(data, given, running)

    results = _fit(data, given.g, given.d, options, running["progress"])
    model, selection, results.populations = results.model, results.selection, populations
    chosen = f", the lowest of {len(selection.models)} fits" if selection else ""
    tell(f"g = {model.g}, d = {model.d}: BIC {model.bic_:,.1f}{chosen}.")
    if model.grouping_note_:
        tell(model.grouping_note_)
        if selection and selection.table.g.nunique() > 1:
            warnings.warn(
                "With these groups BIC is a guide to d only. Choose -g by --replication.", stacklevel=1
            )
    is_complete = (selection is None or selection.complete) and model.stopped_ != "interrupted"
    try:
        is_complete = is_complete and _examine(results, tests, given, running, tell)
    except KeyboardInterrupt:
        is_complete = False
        warnings.warn("Interrupted: the results hold what was finished.", stacklevel=1)
    tell(f"Wrote {', '.join(folder.fill(out, _contents(results), given.overwrite))} to {out}")
    return 0 if is_complete else INTERRUPTED


def _require_traits(data: Dataset, source: DataSource, given: argparse.Namespace) -> None:
    asked = [f"--{name.replace('_', '-')}" for name in _EFFECT_FLAGS if getattr(given, name) is not None]
    if asked and given.no_effects:
        raise InputError(
            f"{asked[0]} is for the effects, which --no-effects leaves out. Give one of the two."
        )
    if data.covariates:
        return
    if given.permutations is not None or (asked and not given.phenotype):
        reason = "there is nothing to test"
    elif source.traits and not (given.phenotype or given.known_rows or given.populations):
        reason = f"{' and '.join(as_list(source.traits))} would go unused"
    else:
        return
    choice = (
        f"Choose from {first_few(list(data.traits), 12)}." if data.traits.shape[1] else "No trait was found."
    )
    raise InputError(f"Without --covariate NAME, {reason}. {choice}")


def _tell_of_traits(data: Dataset, given: argparse.Namespace, tell: Callable[[str], None]) -> None:
    """How the traits that the flags name were read. The data's report has said it of the covariates."""
    named = [*(given.phenotype or ()), *(given.adjust or ()), given.known_rows, given.populations]
    fitted = [covariate.name for covariate in data.covariates]
    for note in data.notes_on([name for name in dict.fromkeys(named) if name and name not in fitted]):
        if isinstance(note, InputWarning):
            warnings.warn(note, stacklevel=1)
        else:
            tell(note)


def _known_rows(data: Dataset, name: str) -> pd.Series:
    """Each value of the trait names a group, so sites 1 and 7 make two groups and not eight."""
    values = trait_named(data, name).astype("category").cat.remove_unused_categories()
    known_populations(pd.Series(0, data.row_ids), values)
    return values.cat.rename_categories(level_label)


def _test_options(data: Dataset, given: argparse.Namespace, running: dict[str, Any]) -> dict[str, Any] | None:
    """The arguments of `signals`, tried now on the part that needs no fit, which is remembered for later."""
    if given.no_effects or not (data.covariates or given.phenotype):
        return None
    tests = {"covariate": given.phenotype, "adjust": given.adjust, "level": given.level}
    tests["sex"] = not given.ignore_sex
    tests["kinship"] = None if given.kinship == "none" else given.kinship or "auto"
    try:
        signals(None, data, **tests, **running)
    except InputError as error:
        if any(getattr(given, name) is not None for name in _EFFECT_FLAGS):
            raise
        warnings.warn(InputWarning(f"No column is tested. {error.cause}", *error.fixes), stacklevel=1)
        return None
    return tests


def _fit(
    data: Dataset, g: list[int] | None, d: list[int] | None, options: dict[str, Any], progress: bool
) -> Results:
    if g and d and len(g) == len(d) == 1:
        return Results(CoLBM(g[0], d[0], **options).fit(data), data)
    selection = select(data, g, d, progress=progress, **options)
    return Results(selection.best, data, selection=selection)


def _examine(
    results: Results,
    tests: dict[str, Any] | None,
    given: argparse.Namespace,
    running: dict[str, Any],
    tell: Callable[[str], None],
) -> bool:
    """Add the analyses that were asked for, the quickest first. Return whether they all ran to their end."""
    model, data, seed = results.model, results.data, given.random_state or 0
    if tests is not None:
        table = signals(model, data, **tests, **running)
        results.signals = with_genes(table, data, given.genes, warn=False) if given.genes else table
        _tell_signals(Answer.each_of(results.signals, data), tell)
        of_first: dict[str, Any] = tests | {"covariate": given.phenotype[0] if given.phenotype else None}
        results.effects = effects(model, data, **of_first, **running)
        results.loci = loci(results.effects, data)
    if given.replication:
        sizes = sorted({*_REPLICATED_SIZES, *(given.g or ())})
        results.replication = replication(data, sizes, random_state=seed, **running)
        tell(results.replication.attrs["recommendation"])
        if not results.replication.attrs["complete"]:
            raise KeyboardInterrupt
    if given.permutations is None:
        return True
    fitted = [trait.name for trait in data.covariates]
    covariate = next((name for name in given.phenotype or () if name in fitted), None)
    table = associate(model, data, given.permutations, seed, covariate=covariate, cut=given.cut, **running)
    results.association = table
    return table.attrs["permutations"] == given.permutations


def _tell_signals(answers: list[Answer], tell: Callable[[str], None]) -> None:
    """Each headline with its signals. A caution about the test is a warning, so --quiet keeps it."""
    for answer in answers:
        tell(answer.findings.headline)
        for row, line in answer.signals.iterrows():
            effect = (
                f"{'odds ratio' if answer.is_odds else 'effect'} {short_number(answer.as_shown(line.effect))}"
            )
            facts = [answer.place(row, whole=True), effect, f"p {p_text(line.p)}"]
            facts.append(counted(len(line.candidates), "candidate"))
            tell(f"  {line.lead}  {'; '.join(filter(None, facts))}")
            for note in answer.notes(row):
                tell(f"    {note}")
        if len(answer.signals):
            tell(f"  {answer.unit}")
    checks = (
        check for answer in answers for check in answer.checks if check.topic not in ("Signals", "Trait")
    )
    for text in dict.fromkeys(check.text for check in checks if check.verdict == "Caution"):
        warnings.warn(text, stacklevel=1)


def _contents(results: Results) -> Iterator[tuple[str, bytes | None]]:
    """The report comes last, so that the tables are safe whatever befalls it."""
    yield "model.colbm", model_bytes(results.model)
    for name in TABLES:
        yield f"{name}.csv", results.csv(name)
    yield "report.html", report_html(results, test_by_default=False).encode(errors="backslashreplace")
