"""Threads take turns at the Python between two long kernels.

A small fit calls a kernel every few hundred microseconds. A thread that comes out of one and finds the GIL
taken goes to sleep, and waking it costs all that a second thread gains. So the kernel first waits a moment,
awake, for the other thread to enter its next one. This is only a courtesy: the GIL still keeps order.
"""

from typing import Any

import numpy as np

from .intrinsics import intrinsic
from .jit import as_written

TURN = np.zeros(1, np.int64)  # 1 while a thread that came out of a kernel is in Python
_LOOKS = 4_000_000  # a millisecond or two


@intrinsic
def _read(typing_context: Any, flag: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load_atomic(
            context.make_array(flag)(context, builder, arguments[0]).data, "monotonic", 8
        )

    return flag.dtype(flag), generate


@as_written
def take_turn(turn: np.ndarray) -> None:
    for _ in range(_LOOKS):
        if not _read(turn):
            break
    turn[0] = 1


@as_written
def give_turn(turn: np.ndarray) -> None:
    turn[0] = 0
