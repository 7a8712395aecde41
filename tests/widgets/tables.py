"""Small simulated studies for the explorer's tests."""

import numpy as np
import pandas as pd

import colbm_explore as cx

AWKWARD_IDS = ["<img src=x>", "$x^$", "=1+1", 'a "b" & c']


def write_study(folder):
    """A table of 0/1 columns, some awkwardly named, and a table of traits. Both have gaps."""
    data, truth = cx.simulate(80, 24, 2, 3, missing=0.05, effect=1.5)
    ids = pd.Index([f"<b>{row}</b>" for row in range(80)], name="id")
    names = [*AWKWARD_IDS, *(f"snp{column}" for column in range(4, 24))]
    pd.DataFrame(data.to_numpy(), ids, names).astype("Int64").to_csv(folder / "markers.csv", na_rep="NA")
    weight = np.where(np.arange(80) < 6, np.nan, np.random.default_rng(0).normal(70, 9, 80))
    traits = {
        "height": data.y[:, 0],
        "weight": weight,
        "site": np.array(["north", "south"])[truth.row_labels],
    }
    pd.DataFrame(traits, ids).round(4).to_csv(folder / "traits.csv")
    return folder / "markers.csv", folder / "traits.csv"
