import pytest
from matplotlib import pyplot

import colbm_explore as cx


@pytest.fixture(autouse=True)
def closed_figures():
    yield
    pyplot.close("all")


@pytest.fixture(scope="package")
def data():
    drawn, _ = cx.simulate(120, 24, 2, 3, effect=1.5, missing=0.05)
    data = cx.Dataset(drawn.to_numpy(), drawn.y, column_ids=[f"s{j}" for j in range(24)])
    data.column_info["chromosome"] = ["chr10"] * 8 + ["chrX"] * 8 + ["chr2"] * 8
    data.column_info["position"] = [1_000_000 * (1 + j % 8) for j in range(24)]
    return data


@pytest.fixture(scope="package")
def model(data):
    return cx.CoLBM(2, 3).fit(data)


@pytest.fixture(scope="package")
def association(model, data):
    return cx.associate(model, data, 24, progress=False)
