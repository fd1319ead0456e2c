"""`python -m ouprecise`."""

import sys

from ouprecise.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
