"""Whether the answers can be trusted, on simulated data: python -m benchmarks.targets [SECTION ...]."""

import sys
import warnings
from collections.abc import Callable
from functools import partial
from itertools import product

import numpy as np
import pandas as pd
from scipy.special import logit, ndtr
from sklearn.metrics import adjusted_rand_score

import colbm_explore as cx

from .measuring import over_seeds, run_sections, table

WEIGHTS = (1, "paper")
ROWS, COLUMNS, SHUFFLES = 400, 45, 99
Study = Callable[[np.random.Generator], tuple[np.ndarray, np.ndarray]]


def _reaches_optimum(effect: float, separation: float, weight: float | str, seed: int) -> list[bool]:
    n, m, g, d = np.random.default_rng([seed, 1]).integers([400, 40, 2, 6], [1001, 201, 5, 13]).tolist()
    data, truth = cx.simulate(n, m, g, d, random_state=seed, effect=effect, separation=separation)
    model = partial(cx.CoLBM, g, d, covariate_weight=weight)
    goal = model(init=(truth.row_labels, truth.column_labels), split_merge=False).fit(data).free_energy_
    fits = model(), model(split_merge=False), model(init="random", n_init=1, split_merge=False)
    return [fit.fit(data).free_energy_ > goal - 1 for fit in fits]


def optimum() -> None:
    def row(effect: float, separation: float, weight: float | str) -> list[str]:
        shares = np.mean(over_seeds(partial(_reaches_optimum, effect, separation, weight), 300), axis=0)
        return [
            f"N(0, {effect}²)",
            f"{separation} sd",
            f"`{weight!r}`",
            *(f"{share:.1%}" for share in shares),
        ]

    cases = [(effect, *rest) for rest in ((2, 1), (0, 1), (2, "paper")) for effect in (1, 0.4)]
    header = ["β", "Means apart", "Weight", "Default", "Without moves", "One random start"]
    table("Within 1 nat of a fit from the true labels, 300 sets", header, (row(*case) for case in cases))


def _reached_by(algorithm: str, effect: float, seed: int) -> list[bool]:
    """CEM climbs another objective, so each fit is judged where VEM takes its labels."""
    n, m, g, d = np.random.default_rng([seed, 1]).integers([400, 40, 2, 6], [1001, 201, 5, 13]).tolist()
    data, truth = cx.simulate(n, m, g, d, random_state=seed, effect=effect)

    def reached(*labels: np.ndarray) -> float:
        return cx.CoLBM(g, d, init=labels, split_merge=False).fit(data).free_energy_

    model, goal = partial(cx.CoLBM, g, d, algorithm=algorithm), reached(truth.row_labels, truth.column_labels)
    fits = model().fit(data), model(init="random", n_init=1, split_merge=False).fit(data)
    return [reached(fit.row_labels_, fit.column_labels_) > goal - 1 for fit in fits]


def algorithms() -> None:
    def row(algorithm: str) -> list[str]:
        shares = [
            np.mean(over_seeds(partial(_reached_by, algorithm, effect), 100), axis=0) for effect in (1, 0.4)
        ]
        return [f"`{algorithm}`", *(f"{share:.0%}" for share in np.transpose(shares).ravel())]

    header = [f"{way}, β sd {effect}" for way in ("Default", "One random start") for effect in (1, 0.4)]
    table(
        "Within 1 nat of a fit from the true labels, 100 sets",
        ["Algorithm", *header],
        map(row, ("vem", "cem", "sem")),
    )


def _loss_to_a_trait(levels: list, beside: bool, seed: int) -> float:
    """How much row ARI falls when a trait that is unrelated to the matrix joins the fit."""
    rng = np.random.default_rng([seed, 3])
    n, m, g, d = rng.integers([300, 40, 2, 3], [801, 121, 5, 7]).tolist()
    data, truth = cx.simulate(n, m, g, d, 0, seed)
    shares = rng.dirichlet(np.full(len(levels), 8))
    y = pd.DataFrame({"trait": rng.choice(levels, n, p=shares), "age": rng.standard_normal(n)})
    fits = cx.CoLBM(g, d).fit(data), cx.CoLBM(g, d).fit(data.bits, y if beside else y[["trait"]])
    without, with_trait = (adjusted_rand_score(truth.row_labels, fit.row_labels_) for fit in fits)
    return without - with_trait


def discrete() -> None:
    def row(levels: list) -> list[str]:
        losses = (
            np.array(over_seeds(partial(_loss_to_a_trait, levels, beside), 100)) for beside in (False, True)
        )
        return [", ".join(map(str, levels)), *(f"{(own <= 0.1).mean():.0%}" for own in losses)]

    rows = map(row, ([0, 1], [0, 1, 2], ["a", "b", "c"]))
    table(
        "Row ARI within 0.1 of the fit without y, 100 sets",
        ["Unrelated y", "Alone", "Beside a numeric one"],
        rows,
    )


def _chosen(weight: float | str, seed: int) -> list[bool]:
    data = cx.simulate(885, 45, 2, 5, random_state=seed)[0]
    best = cx.select(data, covariate_weight=weight, progress=False).best
    return [(best.g, best.d) == (2, 5), best.g == 2, best.d < 5, best.d > 5]


def choice() -> None:
    rows = (
        [
            f"`{weight!r}`",
            *(f"{share:.0%}" for share in np.mean(over_seeds(partial(_chosen, weight), 100), 0)),
        ]
        for weight in WEIGHTS
    )
    header = ["Weight", "g and d right", "g right", "d too small", "d too large"]
    table("BIC on the 4 × 14 grid at 885 × 45, g = 2, d = 5, 100 sets", header, rows)


def _independent(rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    return rng.random((ROWS, COLUMNS)) < rng.uniform(0.1, 0.5, COLUMNS), rng.standard_normal(ROWS)


def _linked(rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Runs of five SNPs whose liabilities correlate at 0.8."""
    shared = np.repeat(rng.standard_normal((ROWS, COLUMNS // 5)), 5, axis=1)
    liability = np.sqrt(0.8) * shared + np.sqrt(0.2) * rng.standard_normal((ROWS, COLUMNS))
    return ndtr(liability) < rng.uniform(0.1, 0.5, COLUMNS), rng.standard_normal(ROWS)


def _structured(rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    return cx.simulate(ROWS, COLUMNS, 2, 5, 0, rng)[0].to_numpy(), rng.standard_normal(ROWS)


def _tested(study: Study, weight: float | str, seed: int) -> pd.DataFrame:
    data = cx.Dataset(*study(np.random.default_rng([seed, 2])))
    model = cx.CoLBM(2, 5, covariate_weight=weight).fit(data)
    return cx.associate(model, data, SHUFFLES, seed, progress=False) < 0.05


def calibration() -> None:
    def row(name: str, study: Study, weight: float | str) -> list[str]:
        hits = over_seeds(partial(_tested, study, weight), 100)
        shares, sets = pd.concat(hits).mean(), np.mean([own.iloc[:, 5:].any() for own in hits], axis=0)
        return [
            name,
            f"`{weight!r}`",
            *(f"{share:.1%}" for share in shares.iloc[2:5]),
            "{:.0%}, {:.0%}".format(*sets),
        ]

    studies = {"Independent": _independent, "Linked in fives": _linked, "Two populations": _structured}
    header = [
        "SNPs",
        "Weight",
        "Naive (invalid)",
        "`p_clustered`",
        "`p_evidence`",
        "Sets with a family-wise hit",
    ]
    rows = (row(*study, weight) for study, weight in product(studies.items(), WEIGHTS))
    table(f"Share of p < 0.05 when y is noise: 100 sets, {SHUFFLES} shuffles", header, rows)


def _planted(
    slopes: tuple[float, float], shift: float, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Two groups, which the last 20 SNPs mark; the first five carry the effect, and the rest nothing."""
    group = rng.integers(2, size=ROWS)
    y = rng.standard_normal(ROWS) + (group - 0.5) * bool(shift)
    eta = np.tile(logit(rng.uniform(0.2, 0.5, COLUMNS)), (ROWS, 1))
    eta[:, :5] += (np.take(slopes, group) * y + shift * (group - 0.5))[:, None]
    eta[:, -20:] += 2 * np.outer(group - 0.5, np.resize([1, -1], 20))
    return rng.logistic(size=eta.shape) < eta, y


def power() -> None:
    tests = ["p_quantitative", "p_binary", "p_clustered", "p_evidence"]

    def row(name: str, study: Study, weight: float | str) -> list[str]:
        hits = np.mean([own[tests] for own in over_seeds(partial(_tested, study, weight), 50)], axis=0)
        pairs = zip(hits[:5].mean(axis=0), hits[5:-20].mean(axis=0), strict=True)
        return [name, f"`{weight!r}`", *("{:.0%} ({:.0%})".format(*pair) for pair in pairs)]

    studies = {
        "The same slope, 0.25, in both groups": partial(_planted, (0.25, 0.25), 0),
        "Slopes 0.25 and −0.25": partial(_planted, (0.25, -0.25), 0),
        "Log odds 0.6 apart in groups whose y is 1 sd apart": partial(_planted, (0, 0), 0.6),
    }
    rows = (row(*study, weight) for study, weight in product(studies.items(), WEIGHTS))
    title = "Planted SNPs (and idle ones) with p < 0.05, 50 sets"
    table(title, ["Effect", "Weight", *(f"`{test}`" for test in tests)], rows)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    run_sections([optimum, algorithms, discrete, choice, calibration, power], sys.argv[1:])
