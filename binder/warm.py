"""Call every compiled kernel once, so that numba's cache is full before the first visitor comes."""

import matplotlib.font_manager  # noqa: F401 (builds the font cache)

import colbm_explore as cx

data = cx.example("malaria_like")
model = cx.CoLBM(g=2, d=4).fit(data)
model.predict(data.to_numpy(), data.y)
cx.influence(model, data)
data.bits.binned([0], [0, 1], [0], [0, 1])
