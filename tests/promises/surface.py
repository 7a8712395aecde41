"""Everything public, one line for each fact. A release's lines must still be there in every later one.

`python -m tests.promises.surface > tests/promises/COMMIT.txt` records a release.
"""

import contextlib
import inspect
import io
import re
import warnings

import numpy as np
import pandas as pd

import colbm_explore as cx
from colbm_explore.cli import main

METHODS = {
    "CoLBM": "fit fit_predict iter_fit iter_search rival predict predict_proba score probabilities response "
    "save set_params",
    "Dataset": "to_numpy with_covariates with_coding take",
    "Explorer": "wait to_python save_session open_session close",
}
# These two have attributes that the manual does not promise.
ATTRIBUTES = {
    "Dataset": "shape y row_ids column_ids covariate_names traits column_info name report source "
    "coding covariates",
    "Explorer": "g d covariate_weight column_offsets covariates selected_columns selected_rows order sort_by "
    "score model data algorithm search init n_init split_merge random_state coding known_rows known_columns "
    "phenotype adjust kinship tracks",
}


def arguments(name, function):
    yield name
    if inspect.isclass(function) and issubclass(function, BaseException):
        yield from (f"{name} is a {base.__name__}" for base in function.__mro__[1:-3])
        return
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    for place, parameter in enumerate(parameters):
        if parameter.kind is parameter.VAR_KEYWORD:
            continue
        default = "" if parameter.default is parameter.empty else f"={parameter.default!r}"
        yield f"{name}({parameter.name})"
        yield f"{name}({parameter.name}{default})"
        if parameter.kind is parameter.POSITIONAL_OR_KEYWORD:
            yield f"{name}({parameter.name} at {place})"


def signatures():
    for name in set(cx.__all__) - {"plots"}:
        yield from arguments(name, getattr(cx, name))
    for name in cx.plots.__all__:
        yield from arguments(f"plots.{name}", getattr(cx.plots, name))
    for owner, methods in METHODS.items():
        for name in methods.split():
            yield from arguments(f"{owner}.{name}", getattr(getattr(cx, owner), name))


def contents(name, value):
    yield name
    if isinstance(value, pd.DataFrame):
        yield f"{name} by {value.index.name}"
        yield from (f"{name}[{column!r}]" for column in value)
    elif isinstance(value, np.ndarray) and not name.endswith("history_"):
        yield f"{name} of shape {value.shape}"


def results():
    data, truth = cx.simulate(60, 12, 2, 3, p=4)
    model, quiet = cx.CoLBM(2, 3).fit(data), {"progress": False}
    explorer = cx.explore(data, 2, 3)
    objects = {
        "Dataset": data,
        "Explorer": explorer,
        "truth": truth,
        "model": model,
        "step": next(cx.CoLBM(2, 3).iter_fit(data)),
        "selection": cx.select(data, [2], [3], **quiet),
        "stability": cx.stability(model, data, 2, **quiet),
        "description": cx.describe(model, data),
        "covariate": data.covariates[0],
    }
    for owner, thing in objects.items():
        for name in ATTRIBUTES.get(owner, "").split() or dir(thing):
            if not name.startswith("_") and hasattr(thing, name) and not callable(getattr(thing, name)):
                yield from contents(f"{owner}.{name}", getattr(thing, name))
    yield from (
        f"Explorer.{name} is a trait" for name in ATTRIBUTES["Explorer"].split() if explorer.has_trait(name)
    )
    explorer.close()
    yield from contents("influence()", cx.influence(model, data))
    yield from contents("associate()", cx.associate(model, data, 3, covariate=0, **quiet))
    yield from contents("coefficients()", cx.coefficients(model, data))
    effects = cx.effects(model, data, covariate=0, **quiet)
    yield from contents("effects()", effects)
    yield from contents("loci()", cx.loci(effects, data))
    yield from contents("replication()", cx.replication(cx.simulate(60, 40, 2, 3)[0], [2], **quiet))


def flags():
    for command in ("", "fit", "lab", "app", "notebooks"):
        with contextlib.redirect_stdout(io.StringIO()) as text, contextlib.suppress(SystemExit):
            main([*command.split(), "--help"])
        for flag in re.findall(r"(?:^  |, )(--?[a-z][\w-]*)", text.getvalue(), re.M):
            yield " ".join(["colbm-explore", *command.split(), flag])


def files(folder):
    options = "--example malaria_like -g 1-2 -d 2 --permutations 2 --quiet --out"
    assert main(["fit", *options.split(), str(folder)]) == 0
    for path in folder.iterdir():
        yield f"fit writes {path.name}"
        if path.suffix == ".csv":
            yield from (
                f"fit writes {path.name}[{name!r}]" for name in pd.read_csv(path, encoding="utf-8-sig")
            )


def surface(folder):
    with warnings.catch_warnings(action="ignore"):
        return {*signatures(), *results(), *flags(), *files(folder)}


if __name__ == "__main__":
    import tempfile
    from pathlib import Path

    with tempfile.TemporaryDirectory() as scratch:
        print(*sorted(surface(Path(scratch))), sep="\n")
