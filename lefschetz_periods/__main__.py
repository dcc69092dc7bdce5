"""Run the command line, as ``python -m lefschetz_periods``."""

import sys

from lefschetz_periods.cli import main

if __name__ == "__main__":
    sys.exit(main())
