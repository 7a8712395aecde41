"""`python -m colbm_explore` is the `colbm-explore` command."""

import sys

from .cli import main

if __name__ == "__main__":
    sys.exit(main())
