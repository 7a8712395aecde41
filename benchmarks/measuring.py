"""What the benchmarks share: clocks and Markdown tables."""

import os
import platform
import time
import warnings
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import joblib
import numpy as np

ROOT = Path(__file__).resolve().parents[1]


def timed(
    work: Callable[[], Any], repeats: int = 3, clock: Callable[[], float] = time.process_time
) -> tuple[float, Any]:
    """The least time of several runs (CPU seconds, unless another clock is given), and the last result."""
    times = []
    for _ in range(repeats):
        began = clock()
        result = work()
        times.append(clock() - began)
    return min(times), result


def over_seeds(work: Callable[[int], Any], count: int) -> list[Any]:
    """`work(seed)` for seeds from 0, on every CPU."""
    return joblib.Parallel(-1)(joblib.delayed(_quietly)(work, seed) for seed in range(count))


def _quietly(work: Callable[[int], Any], seed: int) -> Any:
    with warnings.catch_warnings(action="ignore"):
        return work(seed)


def public_data(name: str) -> Path | None:
    """The folder of a public data set, where the tests would find it."""
    folder = Path(os.environ.get("COLBM_EXPLORE_TEST_DATA", ROOT.parent / "shared" / "data"), name)
    if not folder.is_dir():
        print(f"\nLeft out: {name}. Set COLBM_EXPLORE_TEST_DATA to the folder that holds it.")
    return folder if folder.is_dir() else None


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    print(f"\n## {title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def hardware() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    name = next(
        (line.split(": ")[1] for line in lines if line.startswith("model name")), platform.processor()
    )
    return f"{name}, {joblib.cpu_count()} CPUs, Python {platform.python_version()}, NumPy {np.__version__}"


def run_sections(sections: Sequence[Callable[[], None]], wanted: Sequence[str]) -> None:
    """Run the sections named on the command line, or all of them."""
    by_name = {section.__name__: section for section in sections}
    if unknown := set(wanted) - set(by_name):
        raise SystemExit(f"No section {sorted(unknown)}. Choose from: {', '.join(by_name)}.")
    print(hardware())
    for name in wanted or by_name:
        by_name[name]()
