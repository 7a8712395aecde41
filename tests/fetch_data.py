"""Download the public test data that has a pinned source: `make data`."""

import sys

from colbm_explore import InputError
from colbm_explore.io.downloads import Source, download
from colbm_explore.io.examples import SOURCES
from tests.public_data import FETCHED

GITHUB = "https://raw.githubusercontent.com/"
FOR_TESTS = [
    *SOURCES.values(),
    Source(
        "maize_tassel",
        SOURCES["maize"].url,
        {
            "mdp_kinship.txt": "ce843bcf4469f280ba486dd59d63059fcc8081e4a160def33ae6c723eb5eee18",
            "mdp_phenotype.txt": "56998e692bd533c23c9a1e4d2fe6e8e204db92dc471beae71c59bcd703ccd54b",
        },
    ),
    Source(
        "other_fields/qtl",
        GITHUB + "kbroman/qtl/a28f386/inst/sampledata/",
        {
            "listeria.csv": "024931da3fc64d101f4cf3ac386e576661618bd74cd7b7341edc1af87cb5e749",
        },
    ),
    Source(
        "other_fields/pyseer",
        GITHUB + "mgalardini/pyseer/43cfb30/tests/",
        {
            "presence_absence.Rtab.gz": "f7d32baf00c5b481278f6e355e17f6c1a8e5fb3c23de8db073237d3921a9dbad",
            "subset.pheno": "ec27712d9549dd8a88d55adc5e1dc3070f4fc5c58c06846bbc88234e57fa3a6f",
        },
    ),
    Source(
        "other_fields/phyloseq",
        GITHUB + "joey711/phyloseq/8a6c235/inst/extdata/",
        {
            "GP_otu_table_rand_short.txt.gz": (
                "cba6e0f15bccb5d6d8f15f86334092c23122460d667b4dc53726b1fee359caa3"
            ),
            "rich_sparse_otu_table.biom": "d4a8d780ac2f3a93b1b3c344673330d42cc15cbdfbc60c03b53c6a1962067e31",
        },
    ),
    Source(
        "other_fields/dartr",
        GITHUB + "green-striped-gecko/dartR/569cf28/inst/extdata/",
        {
            "testset_SilicoDArT.csv": "a77894baa20bf5003a556dd7a0d4b0559c4fa3f472393ad1ec90660f3a68e3fd",
            "testset_metadata_silicodart.csv": (
                "8bfd5c4f32a0ea8ff892e00ed0f4f9508eb68eea90883ce7b282274533dc0924"
            ),
        },
    ),
    Source(
        "other_fields/adegenet",
        GITHUB + "thibautjombart/adegenet/9f24e97/inst/files/",
        {
            "nancycats.gen": "5e5fcad2310965f1fc59861ecd5e09bf4f91a0116d787e6c19e15dad3c14f9aa",
            "nancycats.str": "45bf84b1330fe196ffc3e9d0649f3f6d0334b3a40060413ce12d22ab55a58c9d",
        },
    ),
]


def fetch(sources, folder):
    """Get all that can be had, and return what could not."""
    failures = []
    for source in sources:
        try:
            download(source, folder)
        except InputError as error:
            failures.append(f"{source.folder}, from {source.url}: {error.__cause__}")
    return failures


if __name__ == "__main__":
    sys.exit("\n".join(fetch(FOR_TESTS, FETCHED)) or None)
