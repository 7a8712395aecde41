"""Speed and memory, for docs/performance.md: python -m benchmarks.speed [SECTION ...]."""

import sys
import warnings

from threadpoolctl import threadpool_limits

import colbm_explore as cx

from .footprint import memory, startup
from .iterations import iteration
from .many_fits import many
from .measuring import run_sections
from .real_fits import fits

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    cx.CoLBM(3, 5, column_offsets=True).fit(cx.simulate(300, 60, 2, 3, missing=0.01)[0])  # loads the kernels
    with threadpool_limits(1):
        run_sections([fits, iteration, memory, startup, many], sys.argv[1:])
