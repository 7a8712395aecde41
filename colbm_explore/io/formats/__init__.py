"""The list of formats."""

FORMATS = ("table",)
