"""What the fitting loop asks of the missing cells. gap_steps.py does it, and is compiled on first need."""

from .jit import as_written
from .references import call_at
from .state import FixedArrays, Scratch, State

COUNT = 0  # bring `state.absent` up to date
WEIGH = 1  # take a group's absent trials from the weights of a rule's points
CHARGE = 2  # begin a side's E step, which may be rough, and say whether anything is estimated
REFUND_ROWS = 3  # in a group, from softplus η at a rule's points
KEEP_TERMS = 4  # the same softplus η, for the columns' refund
KEEP_BATCH = 5  # or that at so many rows of the batch
REFUND_COLUMNS = 6


@as_written
def on_gaps(fixed: FixedArrays, state: State, scratch: Scratch, task: int, which: int, detail: int) -> int:
    """`which` is a group or a side. `detail` is a rule, a number of rows, or whether a step is rough."""
    return call_at(scratch.gap_step, (fixed, state, scratch, task, which, detail)) if scratch.gap_step else 0
