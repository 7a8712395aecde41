"""Models that commit 8b46793 saved open whole, and predict as they did there."""

import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import colbm_explore as cx

FILES = sorted((Path(__file__).parent / "version_1").glob("*.colbm"))
each_file = pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)


@each_file
def test_everything_in_the_file_is_in_the_model(path):
    model = cx.load_model(path)
    parts = dict(np.load(path))
    header = json.loads(parts.pop("model.json"))
    assert header["version"] == 1
    for name, value in (parts | header["fitted"]).items():
        assert_array_equal(getattr(model, f"{name}_"), value)
    assert model.get_params() == cx.CoLBM(**header["settings"]).get_params()
    assert model.rivals_.to_numpy().tolist() == [[model.free_energy_, 1, 1]]
    assert (model.coding_, model.rows_.shape, model.n_features_in_) == (None, (6, 60), 14)


@each_file
def test_it_predicts_as_it_did_and_still_does_once_saved_again(path, tmp_path):
    then = np.load(path.with_suffix(".npz"))
    own = cx.Dataset(then["X"][:60], then["y"][:60])
    cx.load_model(path).save(tmp_path / "again")
    for model in map(cx.load_model, (path, tmp_path / "again")):
        assert_allclose(model.predict_proba(then["X"], then["y"]), then["predict_proba"], atol=1e-10)
        assert_allclose(model.predict_proba(own), then["predict_proba"][:60], atol=1e-10)
        assert_allclose(model.probabilities(own, rows=range(5)), then["probabilities"], atol=1e-12)
        assert_allclose(cx.influence(model, own)[["influence", "evidence"]], then["influence"], atol=1e-6)
        assert_allclose(cx.coefficients(model, own).se_given_labels, then["errors"], rtol=5e-3)


def test_a_two_valued_y_stays_gaussian():
    model = cx.load_model(FILES[0].with_stem("two_valued_y"))
    assert [covariate.kind for covariate in model.covariates_] == ["numeric"]
