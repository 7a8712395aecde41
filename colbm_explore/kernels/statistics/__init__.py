"""Kernels of the tests: tail probabilities and trends."""
