"""Whether the search finds what was planted: python -m benchmarks.targets [SECTION ...]."""

import sys
import warnings
from functools import partial

import numpy as np
import pandas as pd
from sklearn.metrics import adjusted_rand_score

import colbm_explore as cx

from .measuring import over_seeds, run_sections, table

SETS = 20
_WAYS = {
    "Default": {},
    "No kicks": {"split_merge": False},
    "One random start": {"init": "random", "n_init": 1, "split_merge": False},
    "CEM": {"algorithm": "cem"},
}


def _share(outcomes: np.ndarray) -> str:
    return f"{outcomes.sum()} of {len(outcomes)}"


def _reaches_optimum(effect: float, separation: float, weight: float | str, seed: int) -> list[bool]:
    """CEM climbs another objective, so it is judged where variational EM takes its labels."""
    n, m, g, d = np.random.default_rng([seed, 1]).integers([400, 40, 2, 6], [1001, 201, 5, 13]).tolist()
    data, truth = cx.simulate(n, m, g, d, random_state=seed, effect=effect, separation=separation)
    model = partial(cx.CoLBM, g, d, covariate_weight=weight)

    def reached_from(*labels: np.ndarray) -> float:
        return model(init=labels, split_merge=False).fit(data).free_energy_

    *soft, hard = (model(**options).fit(data) for options in _WAYS.values())
    reached = [*(fit.free_energy_ for fit in soft), reached_from(hard.row_labels_, hard.column_labels_)]
    return list(np.array(reached) > reached_from(truth.row_labels, truth.column_labels) - 1)


def optimum() -> None:
    def row(effect: float, separation: float, weight: float | str) -> list[object]:
        outcomes = np.transpose(over_seeds(partial(_reaches_optimum, effect, separation, weight), SETS))
        return [effect, f"{separation} sd", f"`{weight!r}`", *map(_share, outcomes)]

    cases = (1, 2, 1), (0.4, 2, 1), (0.4, 0, 1), (0.4, 2, "paper")
    header = ["Spread of β", "Group means apart", "Weight", *_WAYS]
    table("On simulated data", header, (row(*case) for case in cases))


def _survives_a_trait(levels: list, seed: int) -> list[bool]:
    """Whether row ARI falls by at most 0.1 under an unrelated trait, alone or beside a number."""
    rng = np.random.default_rng([seed, 3])
    n, m, g, d = rng.integers([300, 40, 2, 3], [801, 121, 5, 7]).tolist()
    data, truth = cx.simulate(n, m, g, d, 0, seed)
    shares = rng.dirichlet(np.full(len(levels), 8))
    y = pd.DataFrame({"trait": rng.choice(levels, n, p=shares), "age": rng.standard_normal(n)})
    fits = (cx.CoLBM(g, d).fit(data.bits, own) for own in (None, y[["trait"]], y))
    without, *others = (adjusted_rand_score(truth.row_labels, fit.row_labels_) for fit in fits)
    return [without - other <= 0.1 for other in others]


def discrete() -> None:
    rows = (
        [name, *map(_share, np.transpose(over_seeds(partial(_survives_a_trait, levels), SETS)))]
        for name, levels in (("0 or 1", [0, 1]), ("Three categories", ["a", "b", "c"]))
    )
    table("An unrelated trait", ["The trait", "Alone", "Beside a numeric covariate"], rows)


def _chosen(effect: float, seed: int) -> list[bool]:
    data = cx.simulate(885, 45, 2, 5, random_state=seed, effect=effect)[0]
    best = cx.select(data, range(1, 4), range(3, 8), progress=False).best
    return [best.g == 2, best.d == 5, best.d < 5, best.d > 5]


def choice() -> None:
    rows = (
        [effect, *map(_share, np.transpose(over_seeds(partial(_chosen, effect), SETS // 2)))]
        for effect in (1, 0.4)
    )
    table(
        "BIC's choice", ["Spread of β", "g is right", "d is right", "d is too small", "d is too large"], rows
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    run_sections([optimum, discrete, choice], sys.argv[1:])
