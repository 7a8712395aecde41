"""Simulated genotypes with one known effect."""

import numpy as np
import pandas as pd
from scipy.special import expit

import colbm_explore as cx

CAUSAL = 70  # rs70, at chr10:31,000


def planted(covariate="height", coding=None, placed=True):
    """Simulated dosages, in which one SNP with two linked neighbours raises the height and the risk."""
    rng = np.random.default_rng(0)
    X = rng.binomial(2, 0.3, (300, 120))
    for neighbour in (CAUSAL - 1, CAUSAL + 1):
        X[:, neighbour] = np.where(rng.random(300) < 0.9, X[:, CAUSAL], X[:, neighbour])
    sex = rng.choice(["f", "m"], 300)
    traits = pd.DataFrame(
        {
            "height": 1.2 * (X[:, CAUSAL] > 0) + (sex == "m") + rng.normal(size=300),
            "status": np.where(rng.random(300) < expit(1.8 * X[:, CAUSAL] - 1.5), "case", "control"),
            "site": rng.choice(["east", "north", "south"], 300),
            "sex": sex,
        }
    )
    data = cx.Dataset(X, traits, column_ids=[f"rs{at}" for at in range(120)], coding=coding or "dominant")
    if placed:
        data.column_info["chromosome"] = np.repeat(["KI270728.1", "chr10", "chr2"], 40)
        data.column_info["position"] = np.tile(np.arange(1, 41) * 1000, 3)
        data.column_info["counted_allele"] = "G"
    return data.with_covariates([covariate])
