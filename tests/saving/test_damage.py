"""Whatever is done to a model's file, only `InputError` comes out, and in little memory."""

import io
import json
import random
import tracemalloc
import warnings
import zipfile

import numpy as np
import pandas as pd
import pytest

import colbm_explore as cx
from colbm_explore.model.opening import model_bytes, read_model

DATA = cx.simulate(40, 8, 2, 2, p=3, levels=[2, 0, 3], coding="additive")[0]
ODD_VALUES = [
    *(None, True, 0, -1, 3, 10**30, 10**400, 0.5, 1e308, float("nan"), "", "x", "categorical"),
    *([], [[]], [None], ["a", "b"], [1, 2], [[0.5, 0.5]] * 2, {}, {"labels": [1]}, {"Generator": {}}),
]


@pytest.fixture(scope="module")
def members():
    known = pd.Series(pd.Categorical(["u"]), [str(DATA.y[:, 1].argmin())])
    options = {"init": (np.arange(40) % 2, None), "random_state": np.random.default_rng(0)}
    model = cx.CoLBM(column_offsets=True, known_rows=known, **options).refit(DATA).set_params(**options)
    with zipfile.ZipFile(io.BytesIO(model_bytes(model))) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def packed(members, how=zipfile.ZIP_STORED):
    with zipfile.ZipFile(content := io.BytesIO(), "w", how) as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()


def is_refused(content):
    """A file that opens must also give a model that works, or that refuses the data."""
    try:
        model = read_model(io.BytesIO(content), "the file")
    except cx.InputError:
        return True
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        assert len(model.rivals_)
        model_bytes(model)
        try:
            assert model.predict_proba(DATA).shape == (40, 2)
        except cx.InputError as error:
            assert "model" in str(error) or "new rows" in str(error)
    return False


def places(value):
    keys = value if isinstance(value, dict) else range(min(len(value), 3)) if isinstance(value, list) else ()
    for key in list(keys):
        yield value, key
        yield from places(value[key])


def test_any_value_in_the_header(members):
    rng, refused = random.Random(0), 0
    for _ in range(300):
        header = json.loads(members["model.json"])
        holder, key = rng.choice(list(places(header)))
        if rng.random() < 0.1:
            del holder[key]
        else:
            holder[key] = rng.choice(ODD_VALUES)
        refused += is_refused(packed(members | {"model.json": json.dumps(header)}))
    assert 150 < refused < 300


def test_any_bytes_in_a_member_or_in_the_zip(members):
    rng, refused, whole = random.Random(1), 0, packed(members, zipfile.ZIP_DEFLATED)

    def mangled(content):
        at = rng.randrange(len(content))
        piece = rng.choice([rng.randbytes(1), rng.randbytes(8), b"\xff" * 4, b"(", b"'", b"9"])
        return content[:at] + piece + content[at + len(piece) * (rng.random() < 0.8) :]

    for _ in range(120):
        name = rng.choice(list(members))
        refused += is_refused(packed(members | {name: mangled(members[name])})) + is_refused(mangled(whole))
    assert 120 < refused < 240


@pytest.mark.parametrize(
    ("name", "filler"),
    [
        ("model.json", b'{"x": [' + b"[]," * 5 * 10**6 + b"[]]}"),
        ("model.json", b'{"x": [' + b"{}," * 10**6 + b"{}]}"),
        ("model.json", b"[" * 10**5),
        ("coef.npy", None),
    ],
    ids=["many lists", "fewer dicts", "deep", "long array"],
)
def test_a_small_file_takes_little_memory(members, name, filler):
    content = packed(members | {name: filler or members[name] + bytes(3 * 10**7)}, zipfile.ZIP_DEFLATED)
    tracemalloc.start()
    try:
        assert is_refused(content)
        assert tracemalloc.get_traced_memory()[1] < 15e6
    finally:
        tracemalloc.stop()


def test_an_array_whose_header_is_left_open_is_refused(members):
    assert is_refused(packed(members | {"coef.npy": members["coef.npy"].replace(b"}", b" ", 1)}))


def test_names_full_of_punctuation_are_no_damage():
    names = [f"{at}" + "[,{" * 300 for at in range(400)]
    model = cx.CoLBM(1, 1).fit(cx.Dataset(np.eye(400), column_ids=names))
    assert read_model(io.BytesIO(model_bytes(model)), "the file").column_ids_ == names


def test_an_option_that_the_file_lacks_takes_its_default(members):
    header = json.loads(members["model.json"])
    del header["settings"]["tol"], header["settings"]["search"]
    header["settings"]["from_a_later_release"] = 1
    model = read_model(io.BytesIO(packed(members | {"model.json": json.dumps(header)})), "the file")
    assert (model.tol, model.search) == (1e-6, "quick")
