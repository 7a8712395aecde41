"""The model's options, the coding of the cells, and the groups that the user knows."""

from __future__ import annotations

from ...data.codings import Coding
from ...errors import InputError
from ...model.known import known_rows
from ..controls import MODEL_TRAITS
from ..fitting.fits import Fit
from ..forms import field_of, parsed
from ..part import Part
from ..transport.wire import Payload

_ELSEWHERE = ("g", "d", "column_offsets", "covariate_weight", "groups_from")  # these have their own controls
_MORE_CHOICES = {"init": ("structured", "random")}  # the explorer takes no starting labels
MODEL_FIELDS = [
    field_of(option, _MORE_CHOICES.get(name, ()))
    for name, option in MODEL_TRAITS.items()
    if name not in _ELSEWHERE
]


class ModelTab(Part):
    title = "Model"
    script = "tabs/model.js"

    def on_fit(self, fit: Fit) -> None:
        self.page.mark("known")

    def topic_known(self) -> Payload:
        known = self.page.controls.known_rows
        is_trait = isinstance(known, str)
        return {"trait": known if is_trait else None, "pinned": 0 if is_trait else len(known or {})}

    def do_set_option(self, name: str, text: str) -> None:
        setattr(self.page.controls, name, parsed(MODEL_TRAITS[name], text))

    def load_coding(self, coding: Coding) -> None:
        if study := self.page.study:
            study.coded(coding)  # which may read the files, so it holds no lock
            self.page.controls.coding = coding

    def do_groups_from(self, trait: str | None, source: str | None = None) -> None:
        """Take a group for each level of a trait, or with None leave them to the `source`: `groups_from`."""
        page = self.page
        with page.holding():
            page.controls.known_rows = trait
            page.controls.groups_from = source or page.controls.groups_from
            if data := page.data:
                page.go_to(page.spec_of(data, 1 if trait else page.controls.g, page.controls.d))

    def do_pin(self, group: int) -> None:
        """Hold the selected rows in a group, beside those that are known already."""
        page = self.page
        with page.lock:
            if not (page.fit and page.controls.selected_rows):
                raise InputError("Select the rows to pin first.")
            data = page.fit.data
            labels = known_rows(page.fit.spec.arguments().get("known_rows"), data).labels
            pairs = () if labels is None else zip(data.row_ids, labels.tolist(), strict=True)
            kept = {name: label for name, label in pairs if label >= 0}
            page.controls.known_rows = kept | dict.fromkeys(page.controls.selected_rows, group)
