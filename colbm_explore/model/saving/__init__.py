"""A fitted model as one file: a zip of JSON and NumPy arrays, described in docs/saved-files.md."""
