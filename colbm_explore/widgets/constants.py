"""What every view is told once, before it asks for anything."""

from .. import palette
from .controls import LOOK_TRAITS, SYNCED_FIT_TRAITS, TEST_TRAITS
from .sliders import SLIDERS
from .tabs.data.tab import EXAMPLE_CARDS, LOAD_FIELDS
from .tabs.data.uploads import LIMIT_BYTES, keeping_folder
from .tabs.model import MODEL_FIELDS
from .transport.wire import Payload

_PALETTE = {
    "groups": palette.GROUP_COLORS,
    "clusters": palette.CLUSTER_COLORS,
    "chromosomes": palette.CHROMOSOME_COLORS,
    "covariate": palette.COVARIATE_COLORS,
    "levels": palette.LEVEL_COLORS,
    "correlation": palette.CORRELATION_COLORS,
    "threshold": palette.THRESHOLD_COLOR,
    "zero": palette.ZERO_COLOR,
    "one": palette.ONE_COLOR,
    "missing": palette.MISSING_COLOR,
    "boundary": palette.BOUNDARY_COLOR,
}


def constants() -> Payload:
    return {
        "palette": _PALETTE,
        "fitTraits": SYNCED_FIT_TRAITS,
        "lookTraits": LOOK_TRAITS,
        "testTraits": TEST_TRAITS,
        "modelFields": MODEL_FIELDS,
        "loadFields": LOAD_FIELDS,
        "examples": EXAMPLE_CARDS,
        "sliders": SLIDERS,
        "uploadLimit": LIMIT_BYTES,
        "keepsWork": keeping_folder() is not None,
    }
