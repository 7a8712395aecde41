"""Write the simulated models of this folder, and what they predict. Run it with commit 8b46793."""

import sys
from pathlib import Path

import numpy as np

import colbm_explore as cx

folder = Path(sys.argv[1])
for name, p, missing, options in (
    ("no_covariate", 0, 0, {}),
    ("two_covariates", 2, 0, {"covariate_weight": "paper"}),
    ("offsets", 1, 0, {"column_offsets": True}),
    ("missing_cells", 1, 0.1, {}),
    ("offsets_and_missing_cells", 0, 0.1, {"column_offsets": True}),
    ("two_valued_y", 1, 0, {}),
):
    data = cx.simulate(90, 14, 2, 3, p, missing=missing, effect=0.7, separation=1.0)[0]
    X, y = data.to_numpy(), (data.y > 0).astype(float) if name == "two_valued_y" else data.y
    own = cx.Dataset(X[:60], y[:60])
    model = cx.CoLBM(2, 3, **options).fit(own)
    model.save(folder / f"{name}.colbm")
    if name == "two_valued_y":
        y[-1] = 0.5  # a Gaussian takes any value
    np.savez_compressed(
        folder / f"{name}.npz",
        X=X,
        y=y,
        predict_proba=model.predict_proba(X, y),
        probabilities=model.probabilities(own, rows=range(5)),
        influence=cx.influence(model, own)[["influence", "evidence"]].to_numpy(),
        errors=cx.coefficients(model, own).se_given_labels.to_numpy(),
    )
