"""``python -m wavestat``."""

import sys

from wavestat.cli import main

if __name__ == "__main__":
    sys.exit(main())
