"""What the user takes away: tables, the model, and the code that repeats the fit."""

from __future__ import annotations

from collections.abc import Callable

import pandas as pd

from ...analysis.export import to_csv
from ...analysis.scores import row_table
from ...model.saving import model_bytes
from ..fitting.fits import Fit
from ..page import Shown
from ..part import Part
from ..transport.wire import Payload


class ExportTab(Part):
    title = "Export"
    script = "tabs/export.js"

    def tables(self, fit: Fit) -> dict[str, Callable[[], pd.DataFrame]]:
        return {"Rows": lambda: _row_table(fit), "Coefficients": lambda: fit.coefficients}

    def python_code(self, shown: Shown) -> str:
        """Code that leaves this very fit in `model`."""
        study, fit = shown
        lines = ["import colbm_explore as cx", ""]
        if study.is_uploaded:
            lines.append("# Run this in the folder that holds the files that you uploaded.")
        if fit.data.source:
            lines.append(f"data = {fit.data.source}")
        else:
            lines.append("# `data` must be the cx.Dataset that the explorer was given.")
            if fit.data is not study.whole:
                lines.append(f"data = data.with_covariates({fit.data.covariate_names!r})")
        lines += [fit.spec.code(), "scores = cx.influence(model, data)"]
        lines += [line for part in self.page.parts for line in part.python_lines(fit)]
        return "\n".join([*lines, ""])

    def ask_exports(self, fit: Fit) -> Payload | None:
        shown = self.page.shown()
        if not shown or shown.fit is not fit:
            return None
        return {"code": self.python_code(shown), "tables": list(self._all_tables(fit))}

    def ask_csv(self, fit: Fit, table: str) -> Payload:
        content = to_csv(self._all_tables(fit)[table]()).encode(errors="backslashreplace")
        return {"name": f"{fit.file_stem}_{table.lower().replace(' ', '_')}.csv", "content": content}

    def ask_model_file(self, fit: Fit) -> Payload:
        return {"name": f"{fit.file_stem}.colbm", "content": model_bytes(fit.model)}

    def _all_tables(self, fit: Fit) -> dict[str, Callable[[], pd.DataFrame]]:
        return {name: table for part in self.page.parts for name, table in part.tables(fit).items()}


def _row_table(fit: Fit) -> pd.DataFrame:
    labels = row_table(fit.model, fit.data)
    return pd.concat([labels, pd.DataFrame(fit.data.y, labels.index, fit.data.covariate_names)], axis=1)
