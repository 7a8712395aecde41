from pathlib import Path

from colbm_explore.commands import notebooks

CHECKOUT = Path(__file__).resolve().parents[2] / "notebooks"


def test_every_notebook_is_copied_and_none_overwritten(command, tmp_path):
    originals = {path.name: path.read_bytes() for path in CHECKOUT.glob("*.ipynb")}
    folder, edited = tmp_path / "a" / "class", "03_choosing_g_and_d.ipynb"
    assert command("notebooks", str(folder)).status == 0
    assert {path.name: path.read_bytes() for path in folder.iterdir()} == originals

    (folder / edited).write_text("my answers")
    (folder / "02_how_it_works.ipynb").unlink()
    again = command("notebooks", str(folder))
    assert {path.name: path.read_bytes() for path in folder.iterdir()} == originals | {edited: b"my answers"}
    assert (again.status, again.out.count("Wrote"), again.out.count("Kept")) == (0, 1, len(originals) - 1)


def test_a_wheel_has_them_inside_the_package(command, tmp_path, monkeypatch):
    monkeypatch.setattr(notebooks, "_PACKAGE", tmp_path / "package")
    assert "holds no notebooks" in command("notebooks", str(tmp_path / "out")).err
    (tmp_path / "package" / "notebooks").mkdir(parents=True)
    (tmp_path / "package" / "notebooks" / "01_a.ipynb").write_text("{}")
    command("notebooks", str(tmp_path / "out"))
    assert (tmp_path / "out" / "01_a.ipynb").read_text() == "{}"
    assert "is not a folder" in command("notebooks", str(tmp_path / "out" / "01_a.ipynb")).err
