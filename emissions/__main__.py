"""`python -m emissions` is the `greenfreight` command."""

import sys

from emissions.cli import main

if __name__ == "__main__":
    sys.exit(main())
