"""Giving freed memory back to the system, where the C library is glibc.

It keeps what a thread frees for that thread alone, so the peaks of all the workers would add up.
"""

import ctypes
import sys

_LIBRARY = ctypes.CDLL(None) if sys.platform == "linux" else None
_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3  # the numbers of mallopt's settings
_LARGE_CELLS = 200_000_000
_LARGE_ARRAY = 1 << 21  # bytes


def trim_heap() -> None:
    if trim := getattr(_LIBRARY, "malloc_trim", None):
        trim(0)


def be_frugal_with(shape: tuple[int, int]) -> None:
    """From the first large matrix on, a large array goes back as soon as it is freed.

    That holds for the whole process, and makes such arrays a little slower to make.
    """
    if shape[0] * shape[1] >= _LARGE_CELLS and (set_option := getattr(_LIBRARY, "mallopt", None)):
        set_option(_MMAP_THRESHOLD, _LARGE_ARRAY)
        set_option(_TRIM_THRESHOLD, 2 * _LARGE_ARRAY)
        trim_heap()
