"""Small simulated studies for the explorer's tests."""

import numpy as np
import pandas as pd

import colbm_explore as cx
from tests.widgets import planted as dominant

AWKWARD_IDS = ["<img src=x>", "$x^$", "=1+1", 'a "b" & c']


def planted(covariate="height", coding=None, placed=True):
    """The planted study, in which each copy adds so much to the height that its SNP must lead."""
    data = dominant.planted(covariate, coding, placed)
    data.traits["height"] += data.dosages.to_numpy()[:, dominant.CAUSAL]
    return data.with_covariates([covariate])


def write_study(folder):
    """A table of 0/1 columns, some awkwardly named, and a table of traits. Both have gaps."""
    data, truth = cx.simulate(80, 24, 2, 3, missing=0.05, effect=1.5)
    ids = pd.Index([f"<b>{row}</b>" for row in range(80)], name="id")
    names = [*AWKWARD_IDS, *(f"snp{column}" for column in range(4, 24))]
    pd.DataFrame(data.to_numpy(), ids, names).astype("Int64").to_csv(folder / "markers.csv", na_rep="NA")
    weight = np.where(np.arange(80) < 6, np.nan, np.random.default_rng(0).normal(70, 9, 80))
    traits = {
        "height": data.y[:, 0],
        "weight": weight,
        "site": np.array(["north", "south"])[truth.row_labels],
    }
    pd.DataFrame(traits, ids).round(4).to_csv(folder / "traits.csv")
    return folder / "markers.csv", folder / "traits.csv"


def write_counts(folder, unanswered=0):
    """Counts of species in 40 plots, and the plots' traits, of which some are -999."""
    rng = np.random.default_rng(0)
    ids = pd.Index([f"plot{row}" for row in range(40)], name="id")
    counts = rng.poisson(3, (40, 30)) * (rng.random((40, 30)) < 0.5)
    pd.DataFrame(counts, ids, [f"species{column}" for column in range(30)]).to_csv(folder / "counts.csv")
    water = np.where(np.arange(40) < unanswered, -999, rng.uniform(100, 800, 40).round(1))
    pd.DataFrame({"water": water, "shrub": ["few", "some", "many", "few"] * 10}, ids).to_csv(
        folder / "plots.csv"
    )
    return counts, [folder / "plots.csv", folder / "counts.csv"]


def write_vcfs(folder):
    """The dosages of 30 lines, as a VCF for each of three chromosomes, and their heights."""
    rng = np.random.default_rng(0)
    dosages, ids = rng.binomial(2, 0.25, (30, 18)), [f"line{row}" for row in range(30)]
    files = [folder / "traits.csv"]
    pd.DataFrame({"id": ids, "height": rng.uniform(1, 3, 30).round(3)}).to_csv(files[0], index=False)
    for number, chromosome in enumerate((1, 2, 10)):
        lines = [
            "##fileformat=VCFv4.2",
            f"##contig=<ID={chromosome}>",
            '##FORMAT=<ID=GT,Number=1,Type=String,Description="Genotype">',
            "\t".join(["#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO", "FORMAT", *ids]),
        ]
        for column in range(6 * number, 6 * number + 6):
            calls = [("0/0", "0/1", "1/1")[dosage] for dosage in dosages[:, column]]
            lines.append(
                "\t".join([str(chromosome), str(100 + column), f"rs{column}", *"AT...", "GT", *calls])
            )
        files.append(folder / f"chr{chromosome}.vcf")
        files[-1].write_text("\n".join([*lines, ""]))
    return dosages, files
