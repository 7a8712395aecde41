"""A fitted model in, tables out."""
