"""Speed and memory, as ratios within one run: python -m benchmarks.speed [SECTION ...]."""

import sys
import warnings

from threadpoolctl import threadpool_limits

import colbm_explore as cx

from .footprint import memory, startup
from .iterations import dosages, gaps, iteration, scaling
from .many_fits import grid, repeated, two_workers
from .measuring import run_sections
from .peers import planted_blocks
from .real_fits import fits

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    cx.CoLBM(2, 3).fit(cx.simulate(600, 3000, 2, 3, missing=0.01)[0])  # loads the kernels
    sections = [fits, planted_blocks, iteration, gaps, dosages, scaling, grid, repeated, two_workers]
    with threadpool_limits(1):
        run_sections([*sections, memory, startup], sys.argv[1:])
