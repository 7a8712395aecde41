"""The two commands on other people's laptops: wheels for every system, and a Python that does not fit."""

import os
import shutil
import subprocess
import sys
import venv
from pathlib import Path

import pytest

import tasks

ROOT = Path(__file__).resolve().parents[2]
NEWEST_PYTHON = {
    "x86_64-manylinux_2_28": "3.15",
    "aarch64-manylinux_2_28": "3.15",
    "x86_64-pc-windows-msvc": "3.15",
    "aarch64-apple-darwin": "3.15",
    "x86_64-apple-darwin": "3.13",
}


def resolved(platform, python):
    """What `.[lab]` installs there under the constraints, with nothing built from source."""
    command = [
        sys.executable,
        "-m",
        "uv",
        "pip",
        "compile",
        "pyproject.toml",
        "--extra",
        "lab",
        "--no-config",
    ]
    command += ["--constraint", "constraints.txt", "--only-binary", ":all:", "--no-header", "--no-annotate"]
    command += ["--python-platform", platform, "--python-version", python, "--python", sys.executable]
    command += ["--system-certs"]
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=600)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("platform", "python"),
    [(platform, python) for platform, newest in NEWEST_PYTHON.items() for python in ("3.11", newest)],
)
def test_lab_resolves_to_pinned_wheels(platform, python):
    done = resolved(platform, python)
    assert done.returncode == 0, done.stderr
    pins = {line.partition(" ;")[0] for line in (ROOT / "constraints.txt").read_text().splitlines()}
    chosen = set(done.stdout.split())
    assert any(pin.startswith("jupyterlab==") for pin in chosen)
    assert chosen <= pins


@pytest.mark.slow
def test_the_python_that_is_refused_on_an_intel_mac_has_no_wheels():
    assert "numba" in resolved("x86_64-apple-darwin", "3.14").stderr
    assert "Python 3.14.0" in tasks.python_problem((3, 14, 0), "Darwin", "x86_64")
    assert tasks.python_problem((3, 13, 9), "Darwin", "x86_64") is None
    assert tasks.python_problem((3, 15, 0), "Darwin", "arm64") is None


@pytest.fixture
def environment(monkeypatch, tmp_path):
    folder = tmp_path / "environment"
    monkeypatch.setattr(tasks, "BIN", folder / tasks.BIN.name)
    monkeypatch.setattr(tasks, "VENV", folder)
    return folder


def test_an_old_python_is_named_before_anything_is_made(environment, monkeypatch):
    monkeypatch.setattr(tasks.sys, "version_info", (3, 9, 18, "final", 0))
    with pytest.raises(SystemExit, match=r"3\.11 or later, but this is Python 3\.9\.18"):
        tasks.install("lab")
    assert not environment.exists()


@pytest.mark.slow
def test_a_broken_environment_is_made_again(environment):
    venv.create(environment, with_pip=False, symlinks=os.name != "nt")
    assert not tasks.environment_works()
    tasks.create_environment()
    assert tasks.environment_works()


def test_a_folder_that_is_no_environment_is_left_alone(environment):
    environment.mkdir()
    (environment / "thesis.txt").write_text("mine")
    with pytest.raises(SystemExit, match="not a virtual environment"):
        tasks.install("lab")
    assert (environment / "thesis.txt").read_text() == "mine"


@pytest.mark.skipif(not shutil.which("make"), reason="make is not installed")
def test_make_offers_every_task():
    done = subprocess.run(["make", "--dry-run", *tasks.TASKS], cwd=ROOT, capture_output=True, text=True)
    assert [line.split()[-1] for line in done.stdout.splitlines() if "tasks.py" in line] == list(tasks.TASKS)
