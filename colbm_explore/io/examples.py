"""Datasets to try the package on."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from ..errors import InputError
from .downloads import Source, files_of

# The command line and the page list the examples, so nothing heavy is imported until one is loaded.
if TYPE_CHECKING:
    from ..data.codings import Coding
    from ..data.dataset import Dataset

_EMBEDDED = Path(__file__).parent / "embedded"
SOURCES = {
    "sorghum": Source(
        "sorghum",
        "https://raw.githubusercontent.com/jschnable/PANICLE/da717f977f6e1b262e1cd1a53188190f70fee3d9/examples/",
        {
            "example_genotypes.vcf.gz": "633b676c119dc6c06e1d619912c8634dedf01cb171f1a726b895dbd2de6d1767",
            "example_phenotypes.csv": "15a11d2023629210db0311c14b7e4d9a6812f9fa8e968f746027d697019fd172",
        },
    ),
    "maize": Source(
        "maize_tassel",
        "https://raw.githubusercontent.com/maize-genetics/rTASSEL/e7e876944dd8003c30414c7f6026c8f3a381d482/"
        "inst/extdata/",
        {
            "mdp_genotype.hmp.txt": "e9715509e8270b6ada876d2252a337f392fbc31e005b124d858af8c14e79fdeb",
            "mdp_traits.txt": "f1da902d01be33d77da213d5394377ed192499c254562344f24e31dff52dbef0",
            "mdp_population_structure.txt": (
                "7730515ebdfd6c48e4a8d8552b44f50365432f3026df1dc107e8117fa3ddaee5"
            ),
        },
    ),
}


class Example(NamedTuple):
    name: str
    title: str
    description: str
    g: int  # a good first choice
    d: int
    build: Callable[[Coding], Dataset]


class ExampleCall(NamedTuple):
    """The `origin` of an example, so that `reread` can give it under another coding."""

    name: str
    coding: Coding
    covariates: Any = None

    def changed(self, **arguments: Any) -> ExampleCall:
        if others := arguments.keys() - {"coding", "covariates"}:
            raise InputError(f"An example is read in its own way, so {min(others)} cannot be changed.")
        return self._replace(**arguments)

    def run(self, progress: bool = False) -> Dataset:
        data = example(self.name, coding=self.coding)
        return data if self.covariates is None else data.with_covariates(self.covariates)


def example(name: str = "permeability", *, coding: Coding = "dominant") -> Dataset:
    """Load an example. Its `report` gives its origin and licence.

    Parameters
    ----------
    name : str
        "permeability": 165 compounds × 1,107 chemical fingerprints, with log permeability.
        "zoo": 101 animals × 15 features, with no covariate. The trait "type" is each animal's class.
        "malaria_like": simulated, 885 × 45, with one risk score.
        "sorghum": 726 lines × 6,533 SNPs, with plant height.
        "maize": 279 lines × 3,093 SNPs, with ear height. The trait "subpopulation" is the published one.
        The files of the last two (1 and 3 MB) are downloaded once, or are taken from the folder that the
        environment variable COLBM_EXPLORE_DATA names.
    coding : "dominant", "recessive" or "additive"
        As in `load`. Only "sorghum" and "maize" hold genotypes; the others are 0 and 1 already.

    Returns
    -------
    Dataset

    Examples
    --------
    >>> cx.example("permeability").shape
    (165, 1107)
    """
    if not isinstance(name, str) or name not in EXAMPLES:
        raise InputError(f"There is no example {name!r}. Choose from {', '.join(map(repr, EXAMPLES))}.")
    data = EXAMPLES[name].build(coding)
    if coding not in ("dominant", data.coding):
        raise InputError(f"The example {name!r} cannot be coded as {coding!r}. Leave the coding out.")
    data.origin = ExampleCall(name, coding)
    data.source = f'cx.example("{name}"' + (")" if coding == "dominant" else f', coding="{coding}")')
    return data


def _permeability(coding: Coding) -> Dataset:
    from .loading import load

    data = load(_EMBEDDED / "permeability_qsar.csv.gz", covariates="permeability", transform="log")
    data.name = "permeability"
    data.notes = [
        "Chemical fingerprints of compounds, from Kuhn and Johnson, Applied Predictive Modeling (2013), "
        "by way of the R package modeldata (MIT licence, © modeldata authors)."
    ]
    return data


def _zoo(coding: Coding) -> Dataset:
    from .loading import load

    data = load(_EMBEDDED / "zoo.csv", covariates=[], trait_columns=["type", "legs"])
    data.name = "zoo"
    data.notes = [
        "Animals and their features, from Richard Forsyth's Zoo (1990) in the UCI Machine Learning "
        "Repository (CC BY 4.0), by way of the Python package Orange3."
    ]
    return data


def _malaria_like(coding: Coding) -> Dataset:
    from ..data.simulation import malaria_like

    return malaria_like()[0]


def _sorghum(coding: Coding) -> Dataset:
    from .loading import load

    genotypes, traits = files_of(SOURCES["sorghum"])
    data = load(genotypes, traits, "PlantHeight", coding=coding, progress=False)
    data.name = "sorghum"
    data.notes.append(
        "From Mangal et al. 2025, by way of github.com/jschnable/PANICLE (MIT licence), "
        "where the SNPs were enriched for association with height."
    )
    return data


def _maize(coding: Coding) -> Dataset:
    import pandas as pd

    from .loading import load

    genotypes, traits, structure = files_of(SOURCES["maize"])
    data = load(genotypes, traits, "EarHT", coding=coding, progress=False)
    shares = pd.read_csv(structure, sep="\t", skiprows=1, dtype={"<Trait>": str}).set_index("<Trait>")
    names = {"Q1": "stiff stalk", "Q2": "non-stiff stalk", "Q3": "tropical"}
    data.traits = data.traits.assign(subpopulation=shares[list(names)].idxmax(axis=1).map(names))
    data.name = "maize"
    data.notes.append(
        "From the Panzea project, by way of github.com/maize-genetics/rTASSEL (Apache licence 2.0). "
        "'subpopulation' is the one in which a line has its largest published share; 14 lines have none."
    )
    return data


_EXAMPLES = (
    Example(
        "permeability", "Permeability", "165 compounds × 1,107 chemical fingerprints", 2, 8, _permeability
    ),
    Example("zoo", "Zoo", "101 animals × 15 features, such as hair and eggs", 4, 4, _zoo),
    Example(
        "malaria_like",
        "Malaria-like (simulated)",
        "885 × 45, with a risk score: the shape of the paper's study",
        2,
        11,
        _malaria_like,
    ),
    Example("sorghum", "Sorghum", "726 lines × 6,533 SNPs, with height; downloads 1 MB", 2, 8, _sorghum),
    Example("maize", "Maize", "279 lines × 3,093 SNPs, with ear height; downloads 3 MB", 3, 8, _maize),
)
EXAMPLES = {entry.name: entry for entry in _EXAMPLES}
