"""What the fitting loop asks of the missing cells. gap_steps.py does it, and is compiled on first need."""

from .jit import as_written
from .references import call_at
from .state import FixedArrays, Scratch, State

COUNT = 0  # bring `state.absent` up to date
EXPAND = 1  # a group's absent trials in so many terms of the basis, into `scratch.expansion`
CHARGE = 2  # begin a side's E step, which may be rough, and say whether anything is estimated
REFUND_ROWS = 3  # in a group, from so many terms of the softplus η in `scratch.expansion`
KEEP_TERMS = 4  # the same terms, for the columns' refund
KEEP_BATCH = 5  # or softplus η itself, at so many rows of the batch
REFUND_COLUMNS = 6


@as_written
def on_gaps(fixed: FixedArrays, state: State, scratch: Scratch, task: int, which: int, count: int) -> int:
    return call_at(scratch.gap_step, (fixed, state, scratch, task, which, count)) if scratch.gap_step else 0
