"""From an explorer to a session, and back."""

from __future__ import annotations

import hashlib
from dataclasses import replace
from pathlib import PurePath
from typing import Any

import numpy as np

from ...data.dataset import Dataset
from ...data.notes import first_few
from ...errors import InputError
from ...io.examples import example
from ...io.loading import LoadCall
from ...io.options import as_list
from ...model.matching import require_fitted_to
from ...model.saving.writer import model_bytes
from ..controls import FIT_TRAITS, LOOK_TRAITS, SELECTION_TRAITS, TEST_TRAITS, checked_options
from ..fitting.spec import FitSpec, Origin
from ..page import Page
from ..study import Study
from .file import Session, damaged, session_bytes
from .levels import with_levels_of

# The data is chosen first, since the other traits are checked against it.
_DATA_TRAITS = ("coding", "covariates")
# A session from before an option was there was fitted without it.
_WHERE_ABSENT = {"coding": None, "covariates": None, "groups_from": "joint", "adjust_sex": True}
_TRAITS = (*FIT_TRAITS, *LOOK_TRAITS, *TEST_TRAITS, *SELECTION_TRAITS, "view_state")


def saved(page: Page, **about_data: Any) -> bytes:
    """The session as it stands. A fit that has not ended is saved without its model."""
    with page.lock:
        if not (shown := page.shown()):
            raise InputError("The explorer has no data yet, so there is no session to save.")
        controls = {name: getattr(page.controls, name) for name in _TRAITS}
        is_waiting = page.fitter.is_waiting
    study, fit = shown
    spec = fit.spec
    is_plain = spec.code() == replace(spec, origin=None).code()
    sections = {
        "data": _identity(fit.data) | _way_back(study) | about_data,
        "controls": controls,
        "options": page.options,
        "fit": {
            "random_start": spec.random_start,
            "origin": None if is_plain else spec.origin,
            "asks_for_trait": is_waiting,
        },
    }
    if fit.is_ready and "model file" not in fit.results:
        fit.results["model file"] = np.frombuffer(model_bytes(fit.model), np.uint8)
    return session_bytes(
        sections, fit.results["model file"].tobytes() if "model file" in fit.results else None
    )


def _identity(data: Dataset) -> dict[str, Any]:
    def digest() -> str:
        cells = hashlib.sha256()
        for plane in data.bits.planes("rows"):
            if plane.size:
                cells.update(plane.data)
        return cells.hexdigest()

    # Sums, and not a digest, since a logarithm's last digit differs between machines.
    weights = np.linspace(1, 2, len(data.y))
    return {
        "name": data.name,
        "shape": list(data.shape),
        "cells_sha256": data.bits.remember("sha256", digest),
        "y_sums": (weights @ np.abs(data.y)).tolist(),
    }


def _way_back(study: Study) -> dict[str, Any]:
    if study.example or study.simulation:
        return {"example": study.example, "simulation": study.simulation}
    if (call := study.whole.origin) is None:
        return {}
    files = {
        "matrix": [PurePath(path).name for path in as_list(call.path)],
        "traits": _file_names(call.traits),
        "covariates": list(call.covariates),
        "options": dict(call.options),
    }
    return {"files": files}


def _file_names(paths: Any) -> str | list[str] | None:
    names = [PurePath(path).name for path in as_list(paths)]
    return names[0] if len(names) == 1 else names or None


def built_in_study(session: Session) -> Study | None:
    """The session's data, if it needs no file of the user's."""
    if name := session.data.get("example"):
        return Study(example(name))
    try:
        return Study.simulated(session.data["simulation"]) if session.data.get("simulation") else None
    except (KeyError, TypeError) as fault:
        raise damaged(session.name) from fault


def load_call(session: Session) -> LoadCall | None:
    """How the session's files were read. They are named without their folders."""
    if not (files := session.data.get("files")):
        return None
    try:
        matrix = [PurePath(name).name for name in files["matrix"]]
        traits = _file_names(files["traits"])
        return LoadCall(
            matrix if len(matrix) > 1 else matrix[0], traits, files["covariates"], dict(files["options"])
        )
    except (LookupError, TypeError, ValueError) as fault:
        raise damaged(session.name) from fault


def other_data(session: Session) -> InputError:
    call = load_call(session)
    which = f"the data {session.data.get('name')!r}"
    if call:
        which = first_few([*as_list(call.path), *as_list(call.traits)], 6)
    return InputError(
        f"{session.name} is a session of {which}, which is not the data at hand. A session holds no data: "
        "choose it together with those files, or pass the data with it to cx.explore."
    )


def restore(page: Page, session: Session, study: Study, is_trusted: bool = False) -> None:
    """Put the session on screen, or raise and change nothing. Only a trusted one's code is used."""
    study = replace(study, is_restored=True)
    values = _WHERE_ABSENT | {name: session.controls[name] for name in _TRAITS if name in session.controls}
    study, data = _data_of(page, session, study, values)
    options = checked_options(session.options)
    with page.holding():
        before = page.study, page.options, {name: getattr(page.controls, name) for name in _TRAITS}
        try:
            _set(page, study, options, values)
            spec = _spec_of(session, page.spec_of(data, page.controls.g, page.controls.d), is_trusted)
        except Exception as fault:
            _set(page, *before)
            raise damaged(session.name) from fault
        page.go_to(spec, session.model, asks_for_trait=session.fit.get("asks_for_trait") is True)


def _data_of(page: Page, session: Session, study: Study, values: dict[str, Any]) -> tuple[Study, Dataset]:
    try:
        coding, covariates = (
            page.controls.traits()[name].validate(None, values[name]) for name in _DATA_TRAITS
        )
        if session.model and not session.is_of_this_release:
            study = with_levels_of(session.model, study, coding)
        data = study.variant(coding, covariates)
        ours, theirs = _identity(data), session.data
        is_same = all(ours[key] == theirs[key] for key in ("shape", "cells_sha256"))
        # Another release may have read the covariates in another way, and only a model says how.
        if session.model or session.is_of_this_release:
            is_same = is_same and np.allclose(ours["y_sums"], theirs["y_sums"], rtol=1e-9, atol=0)
        if not is_same:
            raise other_data(session)
        if session.model:
            require_fitted_to(session.model, data)
    except (KeyError, TypeError, ValueError) as fault:
        raise other_data(session) from fault
    return study, data


def _set(page: Page, study: Study | None, options: dict[str, Any], values: dict[str, Any]) -> None:
    genes = page.controls.genes if page.study and study and page.study.whole is study.whole else None
    page.take_up(study)
    page.controls.genes = genes  # a session names no file of genes
    page.options = options
    for name in sorted(values, key=lambda name: name not in _DATA_TRAITS):
        setattr(page.controls, name, values[name])


def _spec_of(session: Session, usual: FitSpec, is_trusted: bool) -> FitSpec:
    start, origin, model = session.fit.get("random_start"), session.fit.get("origin"), session.model
    spec = replace(usual, random_start=None if start is None else int(start))
    if not model:
        return spec
    if (model.g, model.d) != (spec.g, spec.d):
        raise damaged(session.name)
    if origin and is_trusted:
        return replace(spec, origin=Origin(*origin))
    if not origin and session.is_of_this_release:
        return replace(spec, origin=Origin("restored", spec.code()))
    return replace(
        spec, origin=Origin("restored", f"model = cx.explore(data, session={session.name!r}).model")
    )
