"""The project's commands, for any system: `python tasks.py lab`. The Makefile only calls this file.

It runs before anything is installed, so it uses the standard library alone. It also runs under a Python that
is too old for the package, so that it can say so.
"""

from __future__ import annotations

import hashlib
import os
import platform
import shlex
import shutil
import signal
import subprocess
import sys
import venv
from pathlib import Path

from tests.public_data import data_folder

ROOT = Path(__file__).resolve().parent
VENV = ROOT / os.environ.get("VENV", ".venv")
IS_WINDOWS = os.name == "nt"
IS_ROOT = hasattr(os, "geteuid") and os.geteuid() == 0
BIN = VENV / ("Scripts" if IS_WINDOWS else "bin")
DEVELOPMENT = ("lab", "dask", "docs", "dev")
PYTEST = ("pytest", "-n", "2", "--dist", "loadfile")
BENCHMARKS = ("speed", "effects_speed", "loading", "browser")
EXPERIMENTS = ("signals", "groups", "optima", "targets", "replication", "effects_level", "paper", "real_data")


def call(*command: str | Path, text: str | None = None, **variables: str) -> None:
    """Run a command with the environment's programs first on the path. Its failure ends the task."""
    print(" ".join(map(str, command)).replace(f"{ROOT}{os.sep}", ""), flush=True)
    variables["PATH"] = os.pathsep.join([str(BIN), os.environ.get("PATH", "")])
    variables["COLBM_EXPLORE_TEST_DATA"] = str(data_folder())
    done = subprocess.run(command, cwd=ROOT, env={**os.environ, **variables}, input=text, text=True)
    if done.returncode:
        sys.exit(done.returncode)


def run(program: str, *arguments: str | Path, text: str | None = None, **variables: str) -> None:
    """Run a program of the environment, by its path."""
    call(shutil.which(program, path=str(BIN)) or BIN / program, *arguments, text=text, **variables)


def python_problem(version: tuple[int, ...], system: str, machine: str) -> str | None:
    name = ".".join(map(str, version))
    if version < (3, 11):
        return f"colbm-explore needs Python 3.11 or later, but this is Python {name}."
    if version >= (3, 14) and (system, machine) == ("Darwin", "x86_64"):
        return f"On an Intel Mac numba needs Python 3.11 to 3.13, but this is Python {name}."
    return None


def environment_works() -> bool:
    """One that a failed attempt left behind may lack pip, or hold an unfit Python."""
    check = "import pip, tasks; raise SystemExit(tasks.own_python_problem())"
    python = shutil.which("python", path=str(BIN))
    return (
        bool(python) and not subprocess.run([python, "-c", check], cwd=ROOT, capture_output=True).returncode
    )


def own_python_problem() -> str | None:
    return python_problem(sys.version_info[:3], platform.system(), platform.machine())


def create_environment() -> None:
    if problem := own_python_problem():
        again = "py -3.13 tasks.py lab" if IS_WINDOWS else "make lab PYTHON=python3.13"
        sys.exit(f"{problem} Install one that fits, and name it, as in: {again}")
    if VENV.exists() and any(VENV.iterdir()) and not (VENV / "pyvenv.cfg").exists():
        sys.exit(f"{VENV} is not a virtual environment. Move it away, or name another folder in VENV.")
    venv.create(VENV, clear=True, with_pip=True, symlinks=not IS_WINDOWS)


def fingerprint(*names: str) -> str:
    return hashlib.sha256(b"".join((ROOT / name).read_bytes() for name in names)).hexdigest()


def is_current(stamp: Path, expected: str) -> bool:
    return stamp.exists() and stamp.read_text() == expected


def install(*extras: str) -> None:
    """The package with these extras, in the tested versions. It does nothing if they are there already."""
    if not environment_works():
        create_environment()
    stamps, pins = (
        [VENV / f".installed-{extra}" for extra in extras],
        fingerprint("pyproject.toml", "constraints.txt"),
    )
    if all(is_current(stamp, pins) for stamp in stamps):
        return
    pip = ("python", "-m", "pip", "install", "--quiet", "--constraint", "constraints.txt")
    run(*pip, "--upgrade", "pip")
    run(*pip, "--build-constraint", "constraints.txt", "--editable", f".[{','.join(extras)}]")
    for stamp in stamps:
        stamp.write_text(pins)


def install_browser() -> None:
    """The Chromium on the path, or else Debian's (as root), or else Playwright's own."""
    if any(map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))):
        return
    if IS_ROOT and shutil.which("apt-get"):
        call("apt-get", "update", "-qq")
        call("apt-get", "install", "-y", "-qq", "chromium")
    else:
        run("playwright", "install", "chromium")


def lab() -> None:
    """Install, and open the quickstart in JupyterLab."""
    install("lab")
    options = ["--allow-root"] * IS_ROOT + shlex.split(os.environ.get("LAB_OPTIONS", ""))
    quickstart = "--LabApp.default_url=/lab/tree/notebooks/01_quickstart.ipynb"
    run("jupyter", "lab", "--ip=127.0.0.1", *options, "--ServerApp.root_dir=.", quickstart)


def test() -> None:
    """Everything: lint, types, the manual, tests, browser tests and notebooks."""
    lint()
    docs()
    install_browser()
    run(*PYTEST)
    run(*PYTEST, "--nbval", "--nbval-current-env", "notebooks")


def check() -> None:
    """The everyday check: lint, types and the quick tests."""
    lint()
    run(*PYTEST, "-m", "not browser and not slow")


def lint() -> None:
    """ruff, mypy, import-linter, Biome and tsc."""
    install(*DEVELOPMENT)
    stamp, pins = ROOT / "node_modules" / ".installed", fingerprint("package.json")
    if not is_current(stamp, pins):
        run("npm", "install", "--no-audit", "--no-fund", "--no-package-lock")
        stamp.write_text(pins)
    run("ruff", "check", ".")
    run("ruff", "format", "--check", ".")
    run("mypy")
    run("lint-imports", "--no-cache")
    run("npm", "run", "--silent", "lint")


def docs() -> None:
    """Build the manual into build/manual."""
    install(*DEVELOPMENT)
    strictly = ("--quiet", "--fail-on-warning", "--fresh-env")
    run("sphinx-build", *strictly, "--doctree-dir", "build/doctrees", "docs", "build/manual")


def data() -> None:
    """Download the public test data that has a pinned source."""
    install("lab")
    run("python", "-m", "tests.fetch_data")


def gallery() -> None:
    """Redraw the manual's gallery."""
    install(*DEVELOPMENT)
    run("python", "docs/draw_gallery.py", data_folder())


def notebooks() -> None:
    """Save new outputs in the notebooks, which the tests compare with."""
    install(*DEVELOPMENT)
    run("python", "-m", "notebooks.refresh", COLBM_EXPLORE_DATA=str(data_folder()))


def bench() -> None:
    """Measure speed and memory."""
    install(*DEVELOPMENT)
    install_browser()
    for name in BENCHMARKS:
        run("python", "-m", f"benchmarks.{name}")


def experiments() -> None:
    """Measure the accuracy that the manual reports."""
    install("lab")
    for name in EXPERIMENTS:
        run("python", "-m", f"benchmarks.{name}")


def constraints() -> None:
    """Move constraints.txt to the newest versions that fit together, on every system."""
    install(*DEVELOPMENT)
    # The two that may be built from source serve extras only.
    wheels = ("--only-binary", ":all:", "--no-binary", "h5py,pgenlib")
    options = ("--upgrade", "--universal", "--all-extras", "--python-version", "3.11", *wheels)
    output = ("--quiet", "--no-header", "--no-annotate", "-o", "constraints.txt")
    # pandas is named because anndata would otherwise hold it back.
    tools = "editables\npip\npandas>=3\n"
    run("uv", "pip", "compile", "pyproject.toml", "-", *options, *output, text=tools)


TASKS = {
    task.__name__: task
    for task in (lab, test, check, lint, docs, data, gallery, notebooks, bench, experiments, constraints)
}

if __name__ == "__main__":
    if len(sys.argv) != 2 or sys.argv[1] not in TASKS:
        sys.exit(
            "\n".join(["Name one task:", *(f"  {name:12} {task.__doc__}" for name, task in TASKS.items())])
        )
    # Ctrl-C is for the running program to answer: JupyterLab asks before it shuts down.
    signal.signal(signal.SIGINT, lambda *_: None)
    TASKS[sys.argv[1]]()
