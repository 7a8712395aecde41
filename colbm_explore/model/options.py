"""Each argument of `CoLBM`, declared once. Checks, saved files, flags and the explorer's traits follow."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from numbers import Integral
from typing import Any

from ..errors import InputError, real_number, whole_number
from ..options import Option

Check = Callable[[str, Any], Any]
_count = partial(whole_number, least=1)
_INITS = ("structured", "random")


def _switch(name: str, value: Any) -> bool:
    if (not isinstance(value, bool) and getattr(value, "dtype", None) != "bool") or getattr(value, "ndim", 0):
        raise InputError(f"{name} must be True or False, not {value!r}.")
    return bool(value)


def _or_none(check: Check) -> Check:
    return lambda name, value: None if value is None else check(name, value)


def _weight(name: str, value: Any) -> float | str:
    if isinstance(value, str) and value == "paper":
        return value
    return real_number(name, value, 0, hint=', or "paper"')


def _parse_weight(text: str) -> float | str:
    return text if text == "paper" else float(text)


def _start(name: str, value: Any) -> Any:
    if (isinstance(value, str) and value in _INITS) or (isinstance(value, tuple | list) and len(value) == 2):
        return value
    raise InputError(
        f'{name} must be "structured", "random" or (row_labels, column_labels), not {value!r:.60}.'
    )


def _seed(name: str, value: Any) -> Any:
    is_generator = hasattr(value, "standard_normal")
    return value if value is None or is_generator else whole_number(name, value, 0)


def _jobs(name: str, value: Any) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or value == 0:
        raise InputError(f"{name} must be a whole number other than 0 (-1 is every core), not {value!r}.")
    return int(value)


def _labels(name: str, value: Any) -> Any:
    if isinstance(value, str | bytes | set) or not hasattr(value, "__len__"):
        raise InputError(
            f"{name} must hold labels, with -1 where one is unknown, not {value!r:.60}. "
            'To take them from a trait, pass data.traits["its name"].'
        )
    return value


_OPTIONS = (
    Option("g", 2, "Row groups (g)", "The number of row groups.", check=_count, parse=int),
    Option(
        "d",
        2,
        "Column clusters (d)",
        "The number of column clusters.",
        check=_count,
        parse=int,
    ),
    Option(
        "covariate_weight",
        1,
        "Weight of the covariates",
        'How many times the density of y counts: 1 is the generative model, "paper" is once for each column.',
        check=_weight,
        parse=_parse_weight,
    ),
    Option(
        "column_offsets",
        False,
        "Column offsets",
        "Give each column an offset for its frequency, so that clusters follow the response to y instead.",
        check=_switch,
    ),
    Option("init", "structured", "Start", 'How to start: "structured" or "random".', check=_start),
    Option("n_init", 4, "Starts", "The number of starts of the quick search.", check=_count, parse=int),
    Option(
        "split_merge",
        True,
        "Split and merge",
        "Try splitting and merging classes, to leave a local optimum.",
        check=_switch,
    ),
    Option(
        "max_iter",
        1000,
        "Most iterations",
        "The most iterations of one start.",
        check=_count,
        parse=int,
        offered=("command",),
    ),
    Option(
        "tol",
        1e-6,
        "Tolerance",
        "The fit has converged when an iteration gains less than this many nats per row.",
        check=partial(real_number, least=0),
        parse=float,
        offered=("command",),
    ),
    Option(
        "random_state",
        0,
        "Seed",
        "The same seed gives the same fit.",
        check=_seed,
        parse=int,
        flag_name="--seed",
    ),
    Option(
        "n_jobs",
        None,
        "Threads",
        "The number of threads, or -1 for every core. It changes no result.",
        check=_or_none(_jobs),
        parse=int,
        offered=("command",),
        flag_name="--jobs",
    ),
    Option(
        "search",
        "quick",
        "Search",
        "A thorough search goes on from new starts until it has found its best optimum again.",
        choices=("quick", "thorough"),
    ),
    Option(
        "max_starts",
        None,
        "Most starts",
        "The most starts of the thorough search.",
        check=_or_none(_count),
        parse=int,
        offered=("command",),
    ),
    Option(
        "algorithm",
        "vem",
        "Algorithm",
        "While it climbs, labels are soft (vem), hard (cem) or drawn at random (sem).",
        choices=("vem", "cem", "sem"),
    ),
    Option(
        "known_rows",
        None,
        "Known groups",
        "The groups of the rows that are known. The fit places the other rows.",
        check=_or_none(_labels),
        offered=(),
    ),
    Option(
        "known_columns",
        None,
        "Known clusters",
        "The clusters of the columns that are known. The fit places the other columns.",
        check=_or_none(_labels),
        offered=(),
    ),
    Option(
        "groups_from",
        "joint",
        "Groups from",
        "Fit the row groups with the clusters and the trait (joint), or find them from the matrix alone.",
        choices=("joint", "matrix"),
    ),
)
MODEL_OPTIONS: dict[str, Option] = {option.name: option for option in _OPTIONS}
