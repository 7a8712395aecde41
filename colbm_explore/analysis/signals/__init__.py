"""The independent signals of a trait: the mixed model of `effects`, each tested given the others."""

from .genes import genes_of, with_genes
from .table import signals
from .views import across_traits, column_scan
from .wording import findings, signal_sentence

__all__ = ["across_traits", "column_scan", "findings", "genes_of", "signal_sentence", "signals", "with_genes"]
