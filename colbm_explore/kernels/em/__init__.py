"""Kernels of block EM: the blocks' regressions, the labels and the missing cells."""
