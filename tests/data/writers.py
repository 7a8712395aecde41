"""Simulated genotypes, a writer for each format, and the coding rule in plain Python."""

import gzip
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pytest
from bed_reader import to_bed
from openpyxl import Workbook

import colbm_explore as cx

IUPAC = {"AG": "R", "CT": "Y", "CG": "S", "AT": "W", "GT": "K", "AC": "M"}
HAPMAP = "rs# alleles chrom pos strand assembly# center protLSID assayLSID panelLSID QCcode"


CASES = Path(__file__).parent / "cases"


def refusal(*arguments, **options):
    """The error that `load` raises."""
    with pytest.raises(cx.InputError) as caught:
        cx.load(*arguments, **options)
    return caught.value


def text(rows, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def cells(data):
    return data.bits.codes().tolist()


@dataclass
class Panel:
    copies: np.ndarray  # samples × markers: copies of alt, or -1
    alleles: list  # (ref, alt)

    @classmethod
    def simulate(cls, n=12, m=30, seed=0):
        rng = np.random.default_rng(seed)
        copies = rng.binomial(2, rng.uniform(0.05, 0.95, m), (n, m))
        copies[rng.random((n, m)) < 0.1] = -1
        copies[:, :6] = [-1, 0, 2, 1, 1, -1]  # wholly missing, two fixed, and three ties
        copies[:2, 5] = 0, 2
        return cls(copies, [tuple(rng.permutation(list("ACGT"))[:2]) for _ in range(m)])

    @cached_property
    def ids(self):
        return [f"{i:05}" for i in range(len(self.copies))]

    @property
    def markers(self):
        return [f"rs{j}" for j in range(len(self.alleles))]

    def spelled(self, spell, missing):
        """Samples × markers of `spell(copies, the call's letters)`."""
        return [
            [
                missing if k < 0 else spell(k, ref * (2 - k) + alt * k)
                for k, (ref, alt) in zip(row, self.alleles, strict=True)
            ]
            for row in self.copies.tolist()
        ]

    def by_sample(self, spell, missing):
        rows = zip(self.ids, self.spelled(spell, missing), strict=True)
        return [["id", *self.markers], *([name, *row] for name, row in rows)]

    def by_marker(self, header, describe, spell, missing):
        lines = zip(self.alleles, zip(*self.spelled(spell, missing), strict=True), strict=True)
        return [
            [*header.split(), *self.ids],
            *([*describe(f"rs{j}", 100 + j, *pair).split(), *calls] for j, (pair, calls) in enumerate(lines)),
        ]

    def expected(self, coding="dominant", counted_allele="minor"):
        columns = []
        for calls, (ref, _) in zip(zip(*self.spelled(letters, ""), strict=True), self.alleles, strict=True):
            counts = Counter("".join(calls))
            major = max(counts, key=lambda allele: (counts[allele], allele), default=None)
            base = ref if counted_allele == "alt" else major
            by_copies = {"dominant": (0, 1, 1), "recessive": (0, 0, 1), "additive": (0, 1, 2)}[coding]
            columns.append([by_copies[2 - call.count(base)] if call else -1 for call in calls])
        return np.transpose(columns).tolist()


def letters(_, call):
    return call


def number(copies, _):
    return copies


def indices(copies, _):
    return ["0/0", "1|0", "1/1"][copies]


def saved(path, rows, separator=",", first=""):
    path.write_text(first + text(rows, separator))
    return path


def workbook(path, **sheets):
    book = Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def gzipped(path):
    packed = path.with_name(path.name + ".gz")
    packed.write_bytes(gzip.compress(path.read_bytes()))
    return packed


def bed(panel, folder, major="SNP"):
    refs, alts = zip(*panel.alleles, strict=True)
    properties = {"iid": panel.ids, "sid": panel.markers, "allele_1": alts, "allele_2": refs}
    properties |= {"chromosome": ["1"] * len(refs), "bp_position": 100 + np.arange(len(refs))}
    copies = np.where(panel.copies < 0, -127, panel.copies).astype("int8")
    to_bed(folder / "g.bed", copies, properties, major=major)
    return folder / "g.bed"


def pgen(panel, folder):
    pgenlib = pytest.importorskip("pgenlib")
    n, m = panel.copies.shape
    with pgenlib.PgenWriter(bytes(folder / "g.pgen"), n, m, False) as writer:
        writer.append_biallelic_batch(np.where(panel.copies < 0, -9, panel.copies).T.astype("int8", "C"))
    rows = [[1, 100 + j, f"rs{j}", *pair] for j, pair in enumerate(panel.alleles)]
    saved(folder / "g.pvar", rows, "\t", "##source=a test\n#CHROM\tPOS\tID\tREF\tALT\n")
    saved(folder / "g.psam", [["#IID", "SEX"], *([name, "NA"] for name in panel.ids)], "\t")
    return folder / "g.pgen"


def ped(panel, folder, gap=" "):
    saved(folder / "g.map", [[1, name, 0, 100 + j] for j, name in enumerate(panel.markers)], "\t")
    rows = panel.by_sample(lambda _, call: gap.join(call), gap.join("00"))[1:]
    return saved(folder / "g.ped", [[0, name, 0, 0, 1, -9, *calls] for name, *calls in rows], " ")


def raw(panel, folder):
    names = [f"rs{j}_{alt}(/{ref})" for j, (ref, alt) in enumerate(panel.alleles)]
    rows = [[0, name, 0, 0, 1, -9, *calls] for name, *calls in panel.by_sample(number, "NA")[1:]]
    return saved(folder / "g.raw", [["FID IID PAT MAT SEX PHENOTYPE", *names], *rows], " ")


def vcf(panel, folder):
    header = "#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT"
    rows = panel.by_marker(header, "1 {1} {0} {2} {3} . . . GT".format, indices, "./.")
    first = '##fileformat=VCFv4.2\n##contig=<ID=1>\n##FORMAT=<ID=GT,Number=1,Type=String,Description="">\n'
    return saved(folder / "g.vcf", rows, "\t", first)


def htslib(panel, folder, name, mode):
    cyvcf2 = pytest.importorskip("cyvcf2")
    source = cyvcf2.VCF(str(vcf(panel, folder)))
    out = cyvcf2.Writer(str(folder / name), source, mode=mode)
    for record in source:
        out.write_record(record)
    out.close()
    return folder / name


def hapmap(panel, folder, spell=letters, missing="NN"):
    rows = panel.by_marker(HAPMAP, "{0} {2}/{3} 1 {1} + NA NA NA NA NA NA".format, spell, missing)
    return saved(folder / "g.hmp.txt", rows, "\t")


def two_columns(panel, folder):
    rows = panel.by_sample(lambda _, call: ",".join(call), "0,0")
    return saved(folder / "g.csv", [["id", *(f"{name}_1,{name}_2" for name in panel.markers)], *rows[1:]])


def marker_rows(header, describe, spell, missing):
    return lambda panel, folder: saved(
        folder / "g.txt", panel.by_marker(header, describe.format, spell, missing), "\t"
    )


# These name the reference allele.
WITH_REFERENCE = {
    "bed": bed,
    "bed by individual": lambda panel, folder: bed(panel, folder, "individual"),
    "pgen": pgen,
    "raw": raw,
    "traw": marker_rows("CHR SNP (C)M POS COUNTED ALT", "1 {0} 0 {1} {3} {2}", number, "NA"),
    "vcf": vcf,
    "vcf, gzip": lambda panel, folder: gzipped(vcf(panel, folder)),
    "vcf, bgzip": lambda panel, folder: htslib(panel, folder, "h.vcf.gz", "wz"),
    "bcf": lambda panel, folder: htslib(panel, folder, "g.bcf", "wb"),
    "hapmap": hapmap,
    "hapmap, one letter": lambda panel, folder: hapmap(
        panel, folder, lambda _, call: IUPAC.get("".join(sorted(call)), call[0]), "N"
    ),
    "rows of 0/1 calls": marker_rows("CHROM POS ID REF ALT", "1 {1} {0} {2} {3}", indices, "./1"),
    "rows of counts": marker_rows("snp ref alt", "{0} {2} {3}", number, "."),
}
WRITERS = WITH_REFERENCE | {
    "ped": ped,
    "ped, compound": lambda panel, folder: ped(panel, folder, ""),
    "csv": lambda panel, folder: saved(folder / "g.csv", panel.by_sample(letters, "--")),
    "tsv, gzip": lambda panel, folder: gzipped(
        saved(folder / "g.tsv", panel.by_sample(lambda _, call: "/".join(call), ""), "\t")
    ),
    "spaces, lower case": lambda panel, folder: saved(
        folder / "g.txt", panel.by_sample(lambda _, call: call.lower(), "00"), "  "
    ),
    "two columns": two_columns,
    "rows of letters": marker_rows("name", "{0}", letters, "NA"),
    "xlsx": lambda panel, folder: workbook(folder / "g.xlsx", calls=panel.by_sample(letters, None)),
}


def by_column(data):
    """Each column's cells as text, down its rows: {"rs1": "01-0"}, where "-" is missing."""
    columns = data.bits.codes().T.tolist()
    return {
        name: "".join("012-"[cell] for cell in column)
        for name, column in zip(data.column_ids, columns, strict=True)
    }
