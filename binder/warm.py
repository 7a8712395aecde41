"""Call every compiled kernel once, so that numba's cache is full before the first visitor comes."""

import importlib
import pkgutil

import matplotlib.font_manager  # noqa: F401 (builds the font cache)
import numpy as np

import colbm_explore as cx
from colbm_explore import kernels

data, _ = cx.simulate(600, 400, g=2, d=4, missing=0.01)
model = cx.CoLBM(g=2, d=4).fit(data)
cx.CoLBM(g=3, d=8, column_offsets=True, groups_from="matrix").fit(data)
cx.CoLBM(g=3, d=8, column_offsets=True).fit(data)
model.predict(data.to_numpy(), data.y)
cx.influence(model, data)
cx.effects(model, data, progress=False)
cx.signals(model, data, progress=False)
data.bits.binned([0], [0, 1], [0], [0, 1])

cases = cx.Dataset(data.bits, data.y > np.quantile(data.y, 0.9))
of_cases = cx.CoLBM(g=2, d=4).fit(cases)
cx.effects(of_cases, cases, progress=False)
cx.signals(of_cases, cases, progress=False)

cold = {
    name
    for module in pkgutil.walk_packages(kernels.__path__, f"{kernels.__name__}.")
    for name, kernel in vars(importlib.import_module(module.name)).items()
    if getattr(kernel, "signatures", None) == [] and kernel.stats.cache_path
}
if cold:
    raise SystemExit(f"binder/warm.py calls nothing that reaches these kernels: {sorted(cold)}")
