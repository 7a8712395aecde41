from types import SimpleNamespace

import pandas as pd
import pytest

import colbm_explore as cx
from colbm_explore.cli import main
from colbm_explore.report import page


@pytest.fixture
def no_plots(monkeypatch):
    """Drawing takes most of a run's time, and has its own tests."""
    monkeypatch.setattr(page, "_picture", lambda *_, **__: "")


@pytest.fixture
def study(tmp_path, monkeypatch):
    """geno.csv and traits.csv in the current folder, the second in another order; and the data in them."""
    monkeypatch.chdir(tmp_path)
    data, _ = cx.simulate(90, 18, 2, 3, effect=1.5)
    ids = pd.Index([f"p{i}" for i in range(90)], name="id")
    pd.DataFrame(data.to_numpy().astype(int), ids, [f"s{j}" for j in range(18)]).to_csv("geno.csv")
    pd.DataFrame({"height": data.y[:, 0], "age": range(20, 110)}, ids)[::-1].to_csv("traits.csv")
    return cx.load("geno.csv", "traits.csv", "height")


@pytest.fixture
def command(capsys):
    """Run the command in this process."""

    def run(line, *more):
        try:
            status = main([*line.split(), *more])
        except SystemExit as end:
            status = end.code
        out, err = capsys.readouterr()
        return SimpleNamespace(status=status, out=out, err=err)

    return run
