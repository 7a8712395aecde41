"""The package's one progress bar."""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import Any


def progress_bar(description: str, shown: bool, *, over: Iterable[Any] | None = None, **options: Any) -> Any:
    """A tqdm bar that leaves no trace, and that `TQDM_DISABLE` in the environment hides too.

    `over` is what to iterate over, if anything, and `options` go to tqdm: `total`, `unit` and so on.
    """
    from tqdm.auto import tqdm

    silenced = os.environ.get("TQDM_DISABLE", "").strip().lower() not in ("", "0", "false")
    return tqdm(over, desc=description, disable=silenced or not shown, **{"leave": False} | options)
