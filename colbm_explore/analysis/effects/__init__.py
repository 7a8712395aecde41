"""Each column's effect on a trait, by a mixed model: overall, and inside each row group."""

from .checks import calibration
from .groups import groups_without_y
from .table import effects, overall_effects
from .views import group_effects, tested_data, trait_by_genotype, trait_values
from .wording import Findings, effect_label, effect_sentence, findings

__all__ = [
    "Findings",
    "calibration",
    "effect_label",
    "effect_sentence",
    "effects",
    "findings",
    "group_effects",
    "groups_without_y",
    "overall_effects",
    "tested_data",
    "trait_by_genotype",
    "trait_values",
]
