"""The model's options. They are traits, so the page needs nothing more from the kernel."""

from ..part import Part


class ModelTab(Part):
    title = "Model"
    script = "tabs/model.js"
