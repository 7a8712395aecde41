"""A fitted model as the bytes of its file."""

from __future__ import annotations

import io
import json
import zipfile
from typing import Any

import numpy as np

from ...errors import InputError
from ...version import __version__
from ..attributes import ModelAttributes
from ..procedure import arguments_of
from . import layout
from .checks import check_arrays, check_header
from .settings import written_settings


def model_bytes(model: ModelAttributes) -> bytes:
    """The content of a model's file. The same model gives the same bytes."""
    if not hasattr(model, "coef_"):
        raise InputError("The model is not fitted, so there is nothing to save. Call fit(data) first.")
    try:
        check_header(model)
        check_arrays(model)
    except layout.InconsistentModel as fault:
        raise InputError(f"The model was changed after its fit: {fault}. Fit it again, then save.") from None
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr(_entry(layout.HEADER), json.dumps(_header(model), indent=1))
        for name, array in (layout.ARRAYS | layout.OPTIONAL_ARRAYS).items():
            if (values := getattr(model, f"{name}_")) is not None:
                dtype = next(
                    (each for each in array.dtypes if np.can_cast(values.dtype, each)), array.dtypes[-1]
                )
                with archive.open(_entry(f"{name}.npy"), "w", force_zip64=True) as member:
                    np.lib.format.write_array(member, np.ascontiguousarray(values, dtype), (1, 0), False)
    return content.getvalue()


def _header(model: ModelAttributes) -> dict[str, Any]:
    fitted = {name: kind(getattr(model, f"{name}_")) for name, kind in layout.SCALARS.items()}
    fitted |= layout.counts_of(model)
    fitted |= {f"has_{name}": getattr(model, f"{name}_") is not None for name in layout.OPTIONAL_ARRAYS}
    fitted["covariates"] = [
        {"name": each.name, "kind": each.kind}
        | (
            {"levels": each.levels, "probabilities": model.level_probabilities_[each.name].tolist()}
            if each.is_discrete
            else {}
        )
        for each in model.covariates_
    ]
    fitted |= {
        name: getattr(model, f"{name}_")
        for name in (*layout.WORDS, *layout.NAMES, *layout.OPTIONAL_NAMES, *layout.GROUPING)
    }
    return {
        "format": layout.FORMAT,
        "version": layout.VERSION,
        "written_by": __version__,
        "settings": written_settings(arguments_of(model)),
        "fitted": fitted,
    }


def _entry(name: str) -> zipfile.ZipInfo:
    entry = zipfile.ZipInfo(name)  # its date is fixed
    entry.compress_type, entry.external_attr = zipfile.ZIP_DEFLATED, 0o644 << 16
    return entry
