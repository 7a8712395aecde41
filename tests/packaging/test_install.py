"""Build the package, and use it in a new environment, away from the checkout and with no Node."""

import json
import os
import shutil
import subprocess
import sys
import tarfile
import venv
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
NOTEBOOKS = sorted(path.name for path in (ROOT / "notebooks").glob("*.ipynb"))

CONSTRAINTS = ROOT / "constraints.txt"

pytestmark = [pytest.mark.slow, pytest.mark.skipif(os.name == "nt", reason="needs bash and symbolic links")]


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, timeout=900, **options)
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-4000:]
    return done.stdout


class Environment:
    """A new virtual environment, whose PATH holds only itself, git and what binder/start needs."""

    def __init__(self, folder):
        self.folder, self.bin = folder, folder / "venv" / "bin"
        venv.create(folder / "venv", symlinks=True)
        for tool in filter(None, map(shutil.which, ("git", "bash", "grep", "dirname"))):
            (self.bin / Path(tool).name).symlink_to(tool)
        self.variables = {name: value for name, value in os.environ.items() if not name.startswith("PYTHON")}
        self.variables |= {"PATH": str(self.bin), "NUMBA_CACHE_DIR": str(folder / "numba")}

    def run(self, *command):
        return run(*command, cwd=self.folder, env=self.variables)

    def install(self, source):
        pip = sys.executable, "-m", "pip", "--python", self.bin / "python"
        self.run(*pip, "uninstall", "--yes", "colbm-explore")
        self.run(
            *pip, "install", "--no-compile", "-c", CONSTRAINTS, "--build-constraint", CONSTRAINTS, source
        )

    def as_on_binder(self, script):
        return self.run("bash", ROOT / "binder" / "start", "python", script)


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """The sdist, and the wheel that is built from it."""
    folder = tmp_path_factory.mktemp("dist")
    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, ROOT)
    return next(folder.glob("*.tar.gz")), next(folder.glob("*.whl"))


@pytest.fixture(scope="module")
def environment(tmp_path_factory):
    folder = tmp_path_factory.mktemp("user")
    yield Environment(folder)
    shutil.rmtree(folder)


def test_both_archives_carry_every_file_and_no_cache(built):
    sdist, wheel = built
    paths = (path for path in (ROOT / "colbm_explore").rglob("*") if "__pycache__" not in path.parts)
    package = {path.relative_to(ROOT).as_posix() for path in paths if path.is_file()}
    assert {"colbm_explore/py.typed", "colbm_explore/widgets/static/main.js"} <= package
    with zipfile.ZipFile(wheel) as archive:
        held = {name for name in archive.namelist() if ".dist-info/" not in name}
    assert held == package | {f"colbm_explore/notebooks/{name}" for name in NOTEBOOKS}
    with tarfile.open(sdist) as archive:
        held = {name.partition("/")[2] for name in archive.getnames()}
    assert held >= package | {"CITATION.cff", "LICENSE", *(f"notebooks/{name}" for name in NOTEBOOKS)}
    assert not [name for name in held if {".venv", "node_modules", "__pycache__"} & set(name.split("/"))]


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_install_fits_and_explores_from_the_cache_that_binder_warms(source, built, environment):
    if source == "git" and not ((ROOT / ".git").exists() and shutil.which("git")):
        pytest.skip("this is not a git checkout")
    environment.install(built[1] if source == "wheel" else f"git+{ROOT.as_uri()}")
    environment.as_on_binder(ROOT / "binder" / "warm.py")
    facts = json.loads(environment.as_on_binder(Path(__file__).with_name("use_installed.py")))

    assert Path(facts["home"]).is_relative_to(environment.folder)
    assert facts["node"] is None
    assert "chem_fp_0006" in facts["best"]
    assert facts["blocks"] == [3, 4]
    assert "Reordered matrix" in facts["script"]
    assert ".cx-root" in facts["style"]
    assert facts["compiled"] == []
    assert "data:image/" in (environment.folder / "report.html").read_text(encoding="utf-8")

    environment.run("colbm-explore", "notebooks", source)
    assert sorted(path.name for path in (environment.folder / source).iterdir()) == NOTEBOOKS
