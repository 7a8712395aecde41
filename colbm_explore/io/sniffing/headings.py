"""What the heading of a column says about it. These signs count only where IDs and cells cannot tell."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence

from ...data.keys import is_id, is_surely_id, plain

__all__ = ["is_id", "is_surely_id", "plain"]

_ROW_NUMBER = re.compile(r"|unnamed0|x|x1|1|v1|index|row|rownames?|no")
_TRAIT = re.compile(
    r"sex|gender|(fe)?male|age|race|ethnicity|population|pop|group|batch|cohort|cent(er|re)|country|state|region"
    r"|(is)?(case|control|casecontrol|affected|affection|disease|outcome)(status)?|status|class|label"
    r"|treat(ment|ed)?|(ever|current)?smok(e|er|es|ing)(status)?|pheno(type)?\d*|trait\d*"
    r"|(in)?active|activity|stage|grade|response|resistant|survived|died|pat|mat|father|mother|fid|family|total"
)
_MARKER_TITLE = re.compile(r"(rs|snp|marker|variant|locus|probe|probeset|otu)s?(id|name|number)?|cladename")
_MARKER_NAME = re.compile(
    r"(rs|ss|snp|marker|ax|chr|z?otu|asv)[\W_]?\d+.*|(chr)?(\d+|[xy]):\d+.*|s\d+_\d{4,}|[dkpcofgs]__.*",
    re.IGNORECASE,
)
_SAMPLE_NAME = re.compile(r"(sample|subject|ind|indiv|individual|patient|person|accession)\d+")
_FEATURE_TITLE = re.compile(r"(gene|feature|asv|zotu|orthogroup|kmer|unitig)s?(id|name|family)?")
_ROLES = {
    "chromosome": "chr|chrom|chromosome",
    "position": "pos|position|bp|posbp|positionbp|physicalposition|basepair",
    "cM": "(map|pos(ition)?|genetic|dist(ance)?)*(cm|centimorgans?)(pos(ition)?)?|genetic(pos(ition)?|map)",
    "alleles": "alleles?",
    "ref": "ref|reference|refallele",
    "alt": "alt|alternate|altallele",
    "counted": "counted",
    # The cells of these look like calls or counts.
    "lookalike": "allele[012ab]|major|minor|lg|format|total",
}


def is_family(name: str) -> bool:
    return plain(name) in ("fid", "famid", "familyid", "family")


def is_row_number(name: str) -> bool:
    """Whether this is what R, pandas or a person calls a column that merely counts the rows."""
    return bool(_ROW_NUMBER.fullmatch(plain(name)))


def is_trait(name: str) -> bool:
    return bool(_TRAIT.fullmatch(plain(name)))


def is_marker_title(name: str) -> bool:
    # TASSEL's <Marker> names the row it starts, not the column under it.
    return not name.startswith("<") and bool(_MARKER_TITLE.fullmatch(plain(name)))


def is_feature_title(name: str) -> bool:
    """Whether a first column so headed lists what is present or absent. Further on it may be a trait."""
    return bool(_FEATURE_TITLE.fullmatch(plain(name)))


def is_dart_snp(name: str) -> bool:
    return bool(re.match(r"[0-9]+\|F\|[0-9]", name))


def pattern(name: str) -> str:
    """What the names of one series share: "a_9" for both sample_7 and Strain_12, and "Aa" for Ann and Bob."""
    if not re.search(r"\d", name):
        return re.sub("[A-Z]+", "A", re.sub(r"[^\W_A-Z]+", "a", name))
    return re.sub(r"\d+", "9", re.sub(r"[^\W\d_]+", "a", name))


def are_markers(names: Sequence[str]) -> bool:
    return sum(bool(_MARKER_NAME.fullmatch(name)) for name in names[:200]) > len(names[:200]) / 2


def are_samples(names: Sequence[str]) -> bool:
    """Whether the names run as sample1, sample2, … do."""
    return sum(bool(_SAMPLE_NAME.fullmatch(plain(name))) for name in names[:200]) > len(names[:200]) / 2


def role(name: str) -> str | None:
    """What a column says about the markers, in a table that has one in each row."""
    name = plain(name)
    return next((kind for kind, names in _ROLES.items() if re.fullmatch(names, name)), None)


def stem(name: str) -> str | None:
    """What comes before the first digit, as "rs" in rs123; None if there is no digit."""
    found = re.match(r"(\D*)\d", name)
    return found[1].casefold() if found else None


def common_stem(names: Sequence[str], share: float) -> str | None:
    """The stem that this share of the names have; half will do for one as telling as "rs"."""
    stems = Counter(found for name in names if (found := stem(name)) is not None)
    top, count = stems.most_common(1)[0] if stems else (None, 0)
    share = 0.5 if _MARKER_NAME.fullmatch(f"{top}1") else share
    return top if count >= max(2, share * len(names)) else None
