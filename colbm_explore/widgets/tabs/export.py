"""What the user takes away: the report, tables, the model, the session, and the code that repeats the fit."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import partial
from typing import Any

from ...analysis.export import to_csv
from ...analysis.results import Results
from ...model.saving.writer import model_bytes
from ..fitting.fits import Fit
from ..page import Shown
from ..part import Part
from ..sessions.file import SUFFIX
from ..sessions.state import saved
from ..study import covariate_names
from ..transport.wire import Payload

_FIT_TABLES = {"Rows": "row_labels", "Columns": "influence", "Coefficients": "coefficients"}


class ExportTab(Part):
    title = "Export"
    script = "tabs/export.js"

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
            if fit.data.coding != study.whole.coding:
                lines.append(f"data = data.with_coding({fit.data.coding!r})")
            if covariate_names(fit.data) != covariate_names(study.whole):
                lines.append(f"data = data.with_covariates({covariate_names(fit.data)!r})")
        lines += [fit.spec.code(), "scores = cx.influence(model, data)"]
        lines += [line for part in self.page.parts for line in part.python_lines(fit)]
        return "\n".join([*lines, ""])

    def ask_exports(self, fit: Fit) -> Payload | None:
        shown = self.page.shown()
        if not shown or shown.fit is not fit:
            return None
        return {"code": self.python_code(shown), "tables": list(self._tables(fit))}

    def ask_csv(self, fit: Fit, table: str) -> Payload:
        content = to_csv(self._tables(fit)[table]()).encode(errors="backslashreplace")
        name = _FIT_TABLES.get(table) or re.sub(r"\W+", "_", table.lower())
        return {"name": f"{fit.file_stem}_{name}.csv", "content": content}

    def ask_report(self, fit: Fit) -> Payload:
        from ...report.page import report_html  # it brings matplotlib and seaborn

        arguments = {
            name: value for part in self.page.parts for name, value in part.report_arguments(fit).items()
        }
        html = report_html(Results(fit.model, fit.data, fit.scores, **arguments))
        return {"name": f"{fit.file_stem}_report.html", "content": html.encode(errors="backslashreplace")}

    def ask_model_file(self, fit: Fit) -> Payload:
        return {"name": f"{fit.file_stem}.colbm", "content": model_bytes(fit.model)}

    def ask_session_file(self, fit: Fit) -> Payload:
        return {"name": f"{fit.file_stem}{SUFFIX}", "content": saved(self.page)}

    def _tables(self, fit: Fit) -> dict[str, Callable[[], Any]]:
        results = Results(fit.model, fit.data, fit.scores)
        own = {text: partial(results.table, name) for text, name in _FIT_TABLES.items()}
        others = {text: table for part in self.page.parts for text, table in part.tables(fit).items()}
        return own | others
