"""Kernels of the search: drafts and k-means."""
