import hashlib
import socket
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import numpy as np
import pooch
import pytest

import colbm_explore as cx
from colbm_explore.io import examples
from tests.fetch_data import FOR_TESTS, fetch

from .writers import Panel, cells, gzipped, saved, vcf


def change_sorghum(monkeypatch, **changes):
    monkeypatch.setitem(examples.SOURCES, "sorghum", examples.SOURCES["sorghum"]._replace(**changes))


@pytest.fixture(autouse=True)
def offline(monkeypatch, tmp_path):
    """Point the download at a loopback port that refuses, and the cache at the test's folder."""
    monkeypatch.delenv("COLBM_EXPLORE_DATA", raising=False)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(pooch, "os_cache", lambda name: tmp_path / "cache" / name)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{unused.getsockname()[1]}/"
        for name, source in examples.SOURCES.items():
            monkeypatch.setitem(examples.SOURCES, name, source._replace(url=url))
        yield


@pytest.fixture
def stand_in(monkeypatch, tmp_path):
    """Simulated files under the names of the real ones, with their checksums."""
    panel, folder = Panel.simulate(), tmp_path / "upstream"
    folder.mkdir()
    rows = [["ID", "PlantHeight"], *([name, int(name)] for name in panel.ids)]
    paths = [
        gzipped(vcf(panel, folder)).rename(folder / "example_genotypes.vcf.gz"),
        saved(folder / "example_phenotypes.csv", rows),
    ]
    checksums = {path.name: hashlib.sha256(path.read_bytes()).hexdigest() for path in paths}
    change_sorghum(monkeypatch, sha256=checksums)
    return panel, folder


@pytest.fixture
def server(monkeypatch, stand_in):
    with HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=stand_in[1])) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        change_sorghum(monkeypatch, url=f"http://127.0.0.1:{server.server_port}/")
        yield
        server.shutdown()


def test_permeability():
    data = cx.example("permeability")
    x = data.to_numpy()
    assert data.shape == (165, 1107)
    assert ((x.std(axis=0) == 0).sum(), np.unique(x, axis=1).shape[1]) == (38, 327)
    assert np.corrcoef(x[:, data.column_ids.index("chem_fp_0006")], data.y[:, 0])[0, 1] == pytest.approx(
        0.6, abs=0.01
    )
    assert "Kuhn and Johnson" in data.report
    assert data.source == 'cx.example("permeability")'


def test_zoo():
    data = cx.example("zoo")
    assert (data.shape, data.covariate_names, data.warnings) == ((101, 15), [], [])
    has_milk = data.to_numpy()[:, data.column_ids.index("milk")] == 1
    assert has_milk.sum() == 41
    assert (has_milk == (data.traits["type"] == "mammal")).all()
    assert data.traits.loc["octopus", "legs"] == 8
    assert "Forsyth" in data.report


def test_malaria_like_says_that_it_is_simulated():
    data = cx.example("malaria_like")
    assert (data.shape, data.y.shape) == ((885, 45), (885, 1))
    assert "simulated" in data.name
    assert "simulated" in data.report


def test_an_unknown_example_lists_the_others():
    with pytest.raises(cx.InputError, match="'permeability', 'zoo', 'malaria_like', 'sorghum', 'maize'"):
        cx.example("iris")


def test_sorghum_downloads_once(stand_in, server):
    panel, folder = stand_in
    assert cells(cx.example("sorghum")) == panel.expected()
    (folder / "example_phenotypes.csv").unlink()
    assert cx.example("sorghum").covariate_names == ["PlantHeight"]


def test_sorghum_is_checked(stand_in, server, monkeypatch):
    (stand_in[1] / "example_phenotypes.csv").write_text("ID,PlantHeight\n")
    with pytest.raises(cx.InputError, match=r"could not be downloaded.*checksum"):
        cx.example("sorghum")
    monkeypatch.setenv("COLBM_EXPLORE_DATA", str(stand_in[1]))
    with pytest.raises(cx.InputError, match=r"example_phenotypes.csv fails its checksum"):
        cx.example("sorghum")


def test_sorghum_offline(stand_in, monkeypatch, tmp_path):
    with pytest.raises(cx.InputError, match=r"offline.*COLBM_EXPLORE_DATA"):
        cx.example("sorghum")
    monkeypatch.setenv("COLBM_EXPLORE_DATA", str(tmp_path))
    with pytest.raises(cx.InputError, match="does not hold"):
        cx.example("sorghum")
    monkeypatch.setenv("COLBM_EXPLORE_DATA", str(stand_in[1]))
    assert cells(cx.example("sorghum")) == stand_in[0].expected()


def test_the_real_sorghum(public_data, monkeypatch):
    monkeypatch.setenv("COLBM_EXPLORE_DATA", str(public_data))
    data = cx.example("sorghum")
    assert data.shape == (726, 6533)
    x = data.to_numpy()
    strength = np.abs((data.y[:, 0] - data.y.mean()) @ x) / np.maximum(x.std(axis=0), 1e-9)
    top = data.column_info.iloc[np.argsort(-strength)[:3]]
    assert set(top["chromosome"]) == {"Chr09"}
    assert top["position"].between(60.7e6, 61e6).all()


def test_the_real_maize(public_data, monkeypatch):
    monkeypatch.setenv("COLBM_EXPLORE_DATA", str(public_data))
    data = cx.example("maize", coding="additive")
    assert (data.shape, data.covariate_names, data.coding) == ((279, 3093), ["EarHT"], "additive")
    known = {"B73": "stiff stalk", "MO17": "non-stiff stalk", "CML247": "tropical"}
    assert data.traits.subpopulation[list(known)].to_dict() == known
    assert data.traits.subpopulation.count() == 265


def test_fetching_the_test_data_goes_on_past_a_failure(stand_in, server, tmp_path):
    source = examples.SOURCES["sorghum"]
    gone = source._replace(folder="gone", sha256={"moved.csv": "0" * 64})
    (failure,) = fetch([gone, source], tmp_path / "data")
    assert failure.startswith("gone, from http://127.0.0.1")
    assert sorted(path.name for path in (tmp_path / "data" / "sorghum").iterdir()) == list(source.sha256)


def test_the_checksums_of_the_test_data_are_those_of_the_real_files(public_data):
    for source in FOR_TESTS:
        folder = public_data / source.folder
        assert {name: pooch.file_hash(str(folder / name)) for name in source.sha256} == source.sha256
