import copy
import io
import json
import os
import pickle
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import colbm_explore as cx

VERSION_1 = Path(__file__).parent / "simulated_v1.colbm"


@pytest.fixture(scope="module")
def data():
    return cx.simulate(80, 20, 2, 3, missing=0.05)[0]


@pytest.fixture(scope="module")
def model(data):
    return cx.CoLBM(2, 3).fit(data)


def reloaded(model, folder):
    model.save(folder / "fit.colbm")
    return cx.load_model(folder / "fit.colbm")


def fitted(model):
    return {name: value for name, value in vars(model).items() if name.endswith("_")}


def edited(model, folder, change):
    """A valid zip, whose header and arrays have been through `change`."""
    model.save(path := folder / "edited.colbm")
    with np.load(path) as archive:
        parts = dict(archive)
    header = json.loads(parts.pop("model.json"))
    change(header, parts)
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("model.json", json.dumps(header))
        for name, values in parts.items():
            np.save(content := io.BytesIO(), values)
            archive.writestr(f"{name}.npy", values if isinstance(values, bytes) else content.getvalue())
    return path


@pytest.mark.filterwarnings("ignore::colbm_explore.errors.EmptyClusterWarning")
@pytest.mark.parametrize("p", [0, 1, 2])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"column_offsets": True},
        {"covariate_weight": "paper"},
        {"g": 1, "d": 1},
        {"g": 6, "d": 12},
        {"groups_from": "matrix"},
    ],
)
def test_round_trip_is_exact(p, options, tmp_path):
    data = cx.simulate(80, 20, 2, 3, p, missing=0.05)[0]
    model = cx.CoLBM(**({"g": 2, "d": 3} | options)).fit(data)
    loaded = reloaded(model, tmp_path)
    assert loaded.get_params() == model.get_params()
    np.testing.assert_equal(fitted(loaded), fitted(model))
    np.testing.assert_array_equal(loaded.predict_proba(data), model.predict_proba(data))
    for table in (cx.influence, cx.coefficients):
        pd.testing.assert_frame_equal(table(loaded, data), table(model, data), check_exact=True)


def test_every_setting_is_saved(model, tmp_path):
    model.save(tmp_path / "fit")
    assert set(json.loads(np.load(tmp_path / "fit")["model.json"])["settings"]) == set(model.get_params())


def test_names_survive_as_typed(data, tmp_path):
    ids = ["00417", "=A1", "é\n\"'", "nul\0", "\udcff", "", *map("c{}".format, range(14))]
    odd = cx.Dataset(data.to_numpy(), data.y, column_ids=ids, covariate_names=["身長"])
    model = cx.CoLBM(2, 3).fit(odd)
    model.counted_alleles_ = list("AC" * 10)
    loaded = reloaded(model, tmp_path)
    assert (loaded.column_ids_, loaded.covariate_names_) == (ids, ["身長"])
    assert loaded.counted_alleles_ == list("AC" * 10)


def test_numpy_scalars_and_starting_labels(data, tmp_path):
    rows = np.arange(80) % 2
    options = {"covariate_weight": np.float32(0.1), "column_offsets": np.True_, "random_state": np.uint8(3)}
    model = cx.CoLBM(np.int64(2), np.int32(3), init=(pd.Series(rows), None), **options).fit(data)
    loaded = reloaded(model, tmp_path)
    np.testing.assert_equal(loaded.init, (rows, None))
    assert {name: getattr(loaded, name) for name in options} == options
    assert loaded.fit(data).bic_ == model.bic_


@pytest.mark.parametrize("bits", ["PCG64", "PCG64DXSM", "MT19937", "Philox", "SFC64"])
@pytest.mark.parametrize("kind", [np.random.Generator, np.random.RandomState])
def test_a_generator_keeps_its_state(model, kind, bits, tmp_path):
    generator = kind(getattr(np.random, bits)(5))
    untouched = copy.deepcopy(generator)
    loaded = reloaded(copy.copy(model).set_params(random_state=generator), tmp_path)
    assert type(loaded.random_state) is kind
    assert loaded.random_state.random() == generator.random() == untouched.random()


def test_no_seed(model, tmp_path):
    assert reloaded(copy.copy(model).set_params(random_state=None), tmp_path).random_state is None


def test_version_1_still_opens():
    model = cx.load_model(VERSION_1)
    assert (model.g, model.d, model.column_offsets, model.random_state) == (2, 2, True, 7)
    assert model.row_ids_[:2] == ["001", "002"]
    assert (model.column_ids_, model.covariate_names_) == (list("abcdef"), ["simulated score"])
    assert "".join(map(str, model.row_labels_)) == "101111111110011010001101"
    assert model.column_labels_.tolist() == [1, 0, 1, 1, 0, 1]
    assert (model.n_iter_, model.converged_) == (12, True)
    for values, expected in (
        (model.coef_.ravel(), [3.4499, 2.7761, -0.2883, -0.6321, -1.6558, -0.3531, -1.314, 0.8911]),
        (model.column_offsets_, [1.2657, -1.2657, 1.5163, -1.8153, -1.046, 1.046]),
        (model.means_.ravel(), [-0.5592, 1.6163]),
        (model.covariances_.ravel(), [0.3743, 0.9267]),
        ([model.bic_, model.free_energy_], [276.7794, -101.7243]),
        (model.predict_proba([[1, 0, 1, 0, 1, 0]], [0.0])[0], [0.7797, 0.2203]),
    ):
        np.testing.assert_allclose(values, expected, atol=1e-4)


def test_the_same_model_gives_the_same_bytes(model, tmp_path):
    reloaded(model, tmp_path).save(tmp_path / "again")
    assert (tmp_path / "again").read_bytes() == (tmp_path / "fit.colbm").read_bytes()


def test_a_cut_or_corrupted_file_is_refused_or_reads_the_same(tmp_path):
    content, expected = VERSION_1.read_bytes(), fitted(cx.load_model(VERSION_1))
    path, refused = tmp_path / "damaged.colbm", 0
    for at in range(0, len(content), 7):
        path.write_bytes(content[:at])
        with pytest.raises(cx.InputError, match=r"damaged\.colbm"):
            cx.load_model(path)
        path.write_bytes(content[:at] + bytes([content[at] ^ (1 << at % 8)]) + content[at + 1 :])
        try:
            np.testing.assert_equal(fitted(cx.load_model(path)), expected)
        except cx.InputError:
            refused += 1
    assert refused > len(content) / 14


def huge_array():
    np.lib.format.write_array_header_1_0(
        content := io.BytesIO(), {"descr": "<f8", "fortran_order": False, "shape": (10**12,)}
    )
    return content.getvalue()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda header, arrays: header.update(version=4), "version 4 .* newer.* Upgrade"),
        (lambda header, arrays: header.update(version="1"), "its version is '1'"),
        (lambda header, arrays: header.update(format="other"), "not a saved"),
        (lambda header, arrays: header.update(fitted=[]), "damaged"),
        (lambda header, arrays: header["fitted"].pop("bic"), "lacks 'bic'"),
        (lambda header, arrays: header["fitted"].update(bic="low"), "bic is 'low'"),
        (lambda header, arrays: header["fitted"].update(n_groups=1), "row_labels disagree"),
        (lambda header, arrays: header["fitted"].update(row_ids=[1] * 80), "row_ids is not a list of text"),
        (lambda header, arrays: header["fitted"]["column_ids"].pop(), "column_labels has shape"),
        (lambda header, arrays: header["settings"].update(g=3), "row_probabilities has shape"),
        (lambda header, arrays: header["settings"].update(init="best"), "damaged.*init must be"),
        (lambda header, arrays: arrays.pop("coef"), "lacks coef.npy"),
        (lambda header, arrays: arrays.update(coef=np.array([{}])), "coef holds object"),
        (lambda header, arrays: arrays.update(coef=huge_array()), "damaged"),
        (lambda header, arrays: arrays["coef"].fill(np.nan), "coef is not all finite"),
        (lambda header, arrays: arrays["row_labels"].fill(2), "out of range"),
        (lambda header, arrays: arrays.update(row_labels=1 - arrays["row_labels"]), "their probabilities"),
        (lambda header, arrays: arrays["row_proportions"].fill(2), "not shares of 1"),
        (lambda header, arrays: arrays["covariances"].fill(-1), "positive definite"),
        (lambda header, arrays: arrays["column_offsets"].fill(1), "column_offsets is off"),
    ],
)
def test_an_inconsistent_file_is_refused(model, change, message, tmp_path):
    with pytest.raises(cx.InputError, match=message):
        cx.load_model(edited(model, tmp_path, change))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            lambda header, arrays: header["settings"].update(groups_from="joint"),
            "not the one that was fitted",
        ),
        (lambda header, arrays: header["fitted"].update(has_grouping_frequencies=False), "not the one"),
        (lambda header, arrays: header["fitted"].update(n_grouping_columns=3), "grouping_columns has shape"),
        (lambda header, arrays: header["fitted"].update(grouping_dispersion=0), "dispersion is amiss"),
        (lambda header, arrays: header["fitted"].update(grouping_note=1), "note is not text"),
        (lambda header, arrays: arrays["grouping_columns"].put(-1, 20), "columns are out of range"),
        (lambda header, arrays: arrays["grouping_frequencies"].put(0, 1), "frequencies are out of range"),
    ],
)
def test_inconsistent_groups_from_the_matrix_are_refused(data, change, message, tmp_path):
    model = cx.CoLBM(2, 3, groups_from="matrix").fit(data)
    with pytest.raises(cx.InputError, match=message):
        cx.load_model(edited(model, tmp_path, change))


def test_unknown_keys_are_ignored(model, tmp_path):
    path = edited(model, tmp_path, lambda header, arrays: header.update(comment="mine"))
    assert cx.load_model(path).bic_ == model.bic_


def test_other_files_are_refused(model, tmp_path):
    (tmp_path / "pickled").write_bytes(pickle.dumps(model))
    np.savez(tmp_path / "arrays.npz", a=[1])
    for name in ("pickled", "arrays.npz"):
        with pytest.raises(cx.InputError, match="not a saved colbm-explore model"):
            cx.load_model(tmp_path / name)
    for path in (tmp_path / "absent", tmp_path):
        with pytest.raises(cx.InputError, match="could not be opened"):
            cx.load_model(path)


def test_what_could_not_be_loaded_is_not_saved(model, tmp_path):
    with pytest.raises(cx.InputError, match="not fitted"):
        cx.CoLBM().save(tmp_path / "fit")
    with pytest.raises(cx.InputError, match="changed after its fit"):
        copy.copy(model).set_params(d=4).save(tmp_path / "fit")
    assert not list(tmp_path.iterdir())


def fail(*_):
    raise OSError(28, "No space left on device")


@pytest.mark.parametrize("links", [True, False])
def test_overwriting_can_be_refused(model, links, tmp_path, monkeypatch):
    if not links:
        monkeypatch.setattr(os, "link", fail)
    (tmp_path / "old").write_text("mine")
    with pytest.raises(cx.InputError, match="exists already"):
        model.save(tmp_path / "old", overwrite=False)
    model.save(tmp_path / "new", overwrite=False)
    assert (tmp_path / "old").read_text() == "mine"
    assert sorted(os.listdir(tmp_path)) == ["new", "old"]


def test_a_failed_write_leaves_the_old_file(model, tmp_path, monkeypatch):
    (tmp_path / "old").write_text("mine")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(cx.InputError, match="No space left"):
        model.save(tmp_path / "old")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_overwriting_follows_a_link_and_keeps_permissions(model, tmp_path):
    (tmp_path / "private").touch(0o600)
    (tmp_path / "link").symlink_to("private")
    model.save(tmp_path / "link")
    assert cx.load_model(tmp_path / "private").bic_ == model.bic_
    assert (tmp_path / "private").stat().st_mode & 0o777 == 0o600


def test_a_bad_place_is_named(model, tmp_path):
    with pytest.raises(cx.InputError, match="Make the folder"):
        model.save(tmp_path / "absent" / "fit")
    with pytest.raises(cx.InputError, match="is a folder"):
        model.save(tmp_path)
