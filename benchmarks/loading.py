"""Time and peak memory of cx.load on simulated genotypes, against the plain reader of each format.

Run `python benchmarks/loading.py`, or with `--full` for a .bed of 20,000 × 50,000 (250 MB on disk).
Memory is the rise of the peak over that after the imports. The packed size is two bits for a cell.
"""

import argparse
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

MEASURE = """
import resource, sys, time
import bed_reader, cyvcf2, pandas
from colbm_explore import load
def peak():
    most = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return most / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
start, before = time.perf_counter(), peak()
{}
print(time.perf_counter() - start, peak() - before)
"""


def draws(count: int, length: int) -> Iterator[np.ndarray]:
    """Lines of 0, 1 or 2 copies, and 3 for the 1% that are missing."""
    rng = np.random.default_rng(0)
    pool = rng.choice(4, length + count, p=[0.49, 0.41, 0.09, 0.01]).astype(np.uint8)
    return (pool[start : start + length] for start in rng.permutation(count))


def write_bed(folder: Path, n: int, m: int) -> None:
    with (folder / "g.bed").open("wb") as file:
        file.write(b"\x6c\x1b\x01")
        for line in draws(m, n):
            fours = np.array([3, 2, 0, 1], np.uint8)[line].reshape(-1, 4)
            file.write((fours[:, 0] | fours[:, 1] << 2 | fours[:, 2] << 4 | fours[:, 3] << 6).tobytes())
    (folder / "g.bim").write_text("".join(f"1 rs{j} 0 {j + 1} G A\n" for j in range(m)))
    (folder / "g.fam").write_text("".join(f"0 s{i} 0 0 1 {i / 7}\n" for i in range(n)))
    (folder / "most.csv").write_text("id,y\n" + "".join(f"s{i},{i / 7}\n" for i in range(n) if i % 50))


def write_text(folder: Path, n: int, m: int) -> None:
    with (folder / "g.csv").open("w") as file:
        print("id", *(f"rs{j}" for j in range(m)), sep=",", file=file)
        for i, line in enumerate(draws(n, m)):
            print(f"s{i}", ",".join(np.array(["0", "1", "2", "NA"], object)[line]), sep=",", file=file)
    with (folder / "g.vcf").open("w") as file:
        fixed = ["#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO", "FORMAT"]
        print("##fileformat=VCFv4.2\n" + "\t".join([*fixed, *(f"s{i}" for i in range(n))]), file=file)
        for j, line in enumerate(draws(m, n)):
            calls = "\t".join(np.array(["0/0", "0/1", "1/1", "./."], object)[line])
            print(1, j + 1, f"rs{j}", "A", "G", ".", ".", ".", "GT", calls, sep="\t", file=file)


def measure(statement: str, folder: Path) -> tuple[float, float]:
    command = [sys.executable, "-c", MEASURE.format(statement)]
    seconds, megabytes = subprocess.run(command, cwd=folder, capture_output=True, check=True).stdout.split()
    return float(seconds), float(megabytes)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--full", action="store_true")
    bed, text = (
        ((20_000, 50_000), (5_000, 20_000)) if parser.parse_args().full else ((4_000, 10_000), (1_000, 5_000))
    )
    plain_bed = "bed_reader.open_bed('g.bed', num_threads=1).read(dtype='int8')"
    cases = [
        (".bed", bed, "load('g.bed', covariates='phenotype')", plain_bed),
        (".bed, 2% of rows dropped", bed, "load('g.bed', 'most.csv', 'y')", plain_bed),
        ("CSV", text, "load('g.csv')", "pandas.read_csv('g.csv')"),
        ("VCF", text, "load('g.vcf')", "[record.genotype.array() for record in cyvcf2.VCF('g.vcf')]"),
    ]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_bed(folder, *bed)
        write_text(folder, *text)
        print("| File | Size | Seconds | MB | Memory / packed | Time / plain | Memory / plain |")
        print("|---|---|---|---|---|---|---|")
        for title, (n, m), ours, plain in cases:
            (seconds, peak), (plain_seconds, plain_peak) = measure(ours, folder), measure(plain, folder)
            ratios = f"{peak / (n * m / 4e6):.2f} | {seconds / plain_seconds:.2f} | {peak / plain_peak:.2f}"
            print(f"| {title} | {n:,} × {m:,} | {seconds:.1f} | {peak:.0f} | {ratios} |", flush=True)


if __name__ == "__main__":
    main()
