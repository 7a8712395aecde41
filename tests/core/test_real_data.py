"""The known answers of public data sets."""

import numpy as np
import pandas as pd
import pytest

import colbm_explore as cx
from colbm_explore.analysis.scores import frequency_r2

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture(scope="module")
def sorghum(public_data):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("COLBM_EXPLORE_DATA", str(public_data / "sorghum"))
        return cx.example("sorghum")


def test_permeability_points_to_its_strongest_fingerprint():
    data = cx.example("permeability")
    assert cx.influence(cx.CoLBM(2, 8).fit(data), data).evidence_rank["chem_fp_0006"] <= 5


def test_asthma_has_no_signal_for_bmi(public_data):
    data = cx.load(next((public_data / "asthma").glob("*.csv")), covariates=["bmi"])
    models = (cx.CoLBM(2, 8, random_state=seed).fit(data) for seed in range(3))
    tables = [cx.associate(model, data, 99, n_jobs=2, progress=False) for model in models]
    # Each seed ends in another optimum, and two valid tests call up to one in ten of those significant.
    assert np.median([own[["p_clustered_fwer", "p_evidence_fwer"]].min(axis=None) for own in tables]) >= 0.05
    assert min((own.p_clustered_naive < 0.05).sum() for own in tables) > 5


def test_sorghum_height_peaks_on_chromosome_9(sorghum):
    top = cx.influence(cx.CoLBM(2, 8).fit(sorghum), sorghum).evidence.nlargest(3).index
    places = sorghum.column_info.loc[top]
    assert set(places.chromosome) == {"Chr09"} and places.position.between(60.8e6, 60.9e6).all()


@pytest.mark.parametrize(("g", "least"), [(1, 0.85), (2, 0.75)])
def test_offsets_make_sorghum_clusters_follow_height(sorghum, g, least):
    model = cx.CoLBM(g, 8, column_offsets=True).fit(sorghum)
    x = pd.DataFrame(sorghum.to_numpy())
    z = (x.loc[:, x.std() > 0].corrwith(pd.Series(sorghum.y[:, 0])) * np.sqrt(x.count())).dropna()
    assert z.groupby(model.column_labels_[z.index]).transform("mean").var() / z.var() > least
    assert frequency_r2(model, sorghum) < 0.25 < 0.9 < frequency_r2(cx.CoLBM(g, 8).fit(sorghum), sorghum)
