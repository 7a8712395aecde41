"""Datasets to try the package on."""

from __future__ import annotations

import os
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from ..errors import InputError

# The command line and the page list the examples, so nothing heavy is imported until one is loaded.
if TYPE_CHECKING:
    from ..data.codings import Coding
    from ..data.dataset import Dataset

_FOLDER_VARIABLE = "COLBM_EXPLORE_DATA"
_SORGHUM_URL = (
    "https://raw.githubusercontent.com/jschnable/PANICLE/da717f977f6e1b262e1cd1a53188190f70fee3d9/examples/"
)
_SORGHUM_SHA256 = {
    "example_genotypes.vcf.gz": "633b676c119dc6c06e1d619912c8634dedf01cb171f1a726b895dbd2de6d1767",
    "example_phenotypes.csv": "15a11d2023629210db0311c14b7e4d9a6812f9fa8e968f746027d697019fd172",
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
        "malaria_like": simulated, 885 × 45, with one risk score.
        "sorghum": 726 lines × 6,533 SNPs, with plant height. Its two files (1 MB) are downloaded once, or
        are taken from the folder that the environment variable COLBM_EXPLORE_DATA names.
    coding : "dominant", "recessive" or "additive"
        As in `load`. Only "sorghum" holds genotypes; the others are 0 and 1 already.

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

    path = Path(__file__).parent / "embedded" / "permeability_qsar.csv.gz"
    data = load(path, covariates="permeability", transform="log")
    data.name = "permeability"
    data.notes = [
        "Chemical fingerprints of compounds, from Kuhn and Johnson, Applied Predictive Modeling (2013), "
        "by way of the R package modeldata (MIT licence, © modeldata authors)."
    ]
    return data


def _malaria_like(coding: Coding) -> Dataset:
    from ..data.simulation import malaria_like

    return malaria_like()[0]


def _sorghum(coding: Coding) -> Dataset:
    from .loading import load

    folder = os.environ.get(_FOLDER_VARIABLE)
    genotypes, traits = (_find(Path(folder), name) if folder else _download(name) for name in _SORGHUM_SHA256)
    data = load(genotypes, traits, "PlantHeight", coding=coding)
    data.name = "sorghum"
    data.notes.append(
        "From Mangal et al. 2025, by way of github.com/jschnable/PANICLE (MIT licence), "
        "where the SNPs were enriched for association with height."
    )
    return data


def _find(folder: Path, name: str) -> Path:
    from pooch import file_hash

    for path in (folder.expanduser() / name, folder.expanduser() / "sorghum" / name):
        if path.is_file():
            if file_hash(str(path)) != _SORGHUM_SHA256[name]:
                raise InputError(f"{path} fails its checksum. Copy it again from {_SORGHUM_URL}{name}")
            return path
    raise InputError(
        f"{_FOLDER_VARIABLE} names {folder}, which does not hold {name}. Put it there, "
        "or unset the variable to have it downloaded."
    )


def _download(name: str) -> Path:
    import pooch

    cache = pooch.os_cache("colbm-explore")
    try:
        return Path(pooch.retrieve(_SORGHUM_URL + name, _SORGHUM_SHA256[name], name, cache))
    except ValueError as error:
        cause = "What arrived fails its checksum."
        failure: Exception = error
    except OSError as error:
        # Network errors are OSErrors too, but only the file system's have a file name.
        cause = (
            f"{cache} is not writable."
            if error.filename
            else "You seem to be offline, or the server is down."
        )
        failure = error
    raise InputError(
        f"The sorghum example could not be downloaded. {cause} Try again, or copy "
        f"{' and '.join(_SORGHUM_SHA256)} from {_SORGHUM_URL} into a folder and name it in the "
        f"environment variable {_FOLDER_VARIABLE}."
    ) from failure


_EXAMPLES = (
    Example(
        "permeability", "Permeability", "165 compounds × 1,107 chemical fingerprints", 2, 8, _permeability
    ),
    Example(
        "malaria_like",
        "Malaria-like (simulated)",
        "885 × 45, with a risk score: the shape of the paper's study",
        2,
        11,
        _malaria_like,
    ),
    Example("sorghum", "Sorghum", "726 lines × 6,533 SNPs, with height; downloads 1 MB", 2, 8, _sorghum),
)
EXAMPLES = {entry.name: entry for entry in _EXAMPLES}
