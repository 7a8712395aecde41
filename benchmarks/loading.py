"""CPU time and peak memory of cx.load on simulated genotypes, against the plain reader of each format.

Run `python -m benchmarks.loading`. `--full` takes a .bed of 20,000 × 50,000 (250 MB on disk). Memory is the
rise of the process's peak over the imports.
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
start, before = time.process_time(), peak()
{}
print(time.process_time() - start, peak() - before)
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


def write_csv(folder: Path, n: int, m: int) -> None:
    with (folder / "g.csv").open("w") as file:
        print("id", *(f"rs{j}" for j in range(m)), sep=",", file=file)
        for i, line in enumerate(draws(n, m)):
            print(f"s{i}", ",".join(np.array(["0", "1", "2", "NA"], object)[line]), sep=",", file=file)


def write_vcf(folder: Path, n: int, m: int) -> None:
    fixed = ["#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO", "FORMAT"]
    calls = np.array([b"\t0/0", b"\t0/1", b"\t1/1", b"\t./."])
    with (folder / "g.vcf").open("wb") as file:
        file.write(
            ("##fileformat=VCFv4.2\n" + "\t".join([*fixed, *(f"s{i}" for i in range(n))]) + "\n").encode()
        )
        for j, line in enumerate(draws(m, n)):
            file.write(b"1\t%d\trs%d\tA\tG\t.\t.\t.\tGT%s\n" % (j + 1, j, calls[line].tobytes()))


def write_triplets(folder: Path, n: int, m: int) -> None:
    with (folder / "long.csv").open("w") as file:
        for i, line in enumerate(draws(n, m)):
            file.writelines(f"{i},{j},{1 + j % 3}\n" for j in np.flatnonzero(line == 3))


def measure(statement: str, folder: Path) -> list[float]:
    """CPU seconds, and the rise of the peak in MB."""
    command = [sys.executable, "-c", MEASURE.format(statement)]
    return list(
        map(float, subprocess.run(command, cwd=folder, capture_output=True, check=True).stdout.split())
    )


def against_plain_readers(folder: Path, bed: tuple[int, int], text: tuple[int, int]) -> None:
    plain_bed = "bed_reader.open_bed('g.bed', num_threads=1).read(dtype='int8')"
    cases = [
        ("`.bed`, joined to traits", bed, "load('g.bed', 'most.csv', 'y')", plain_bed),
        ("CSV", text, "load('g.csv')", "pandas.read_csv('g.csv')"),
        ("VCF", text, "load('g.vcf')", "[record.genotype.array() for record in cyvcf2.VCF('g.vcf')]"),
        ("Triplets", text, "load('long.csv')", "pandas.read_csv('long.csv')"),
    ]
    write_bed(folder, *bed)
    write_csv(folder, *text)
    write_vcf(folder, *text)
    write_triplets(folder, *text)
    print("| File | Size | CPU time | Memory | Time / plain reader | Memory / plain reader |")
    print("|---|---|---|---|---|---|")
    for title, (n, m), ours, plain in cases:
        (seconds, rise), (plain_seconds, plain_rise) = measure(ours, folder), measure(plain, folder)
        ratios = f"{seconds / plain_seconds:.1f} | {rise / max(plain_rise, 1):.2f}"
        print(f"| {title} | {n:,} × {m:,} | {seconds:.1f} s | {rise:.0f} MB | {ratios} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--full", action="store_true")
    is_full = parser.parse_args().full
    sizes = [(20_000, 50_000), (5_000, 20_000)] if is_full else [(8_000, 25_000), (2_000, 10_000)]
    with tempfile.TemporaryDirectory() as name:
        against_plain_readers(Path(name), *sizes)


if __name__ == "__main__":
    main()
