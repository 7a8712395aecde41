"""Kernels on packed bits: products, counts and kinship."""
