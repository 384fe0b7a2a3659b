"""`python -m zsolve` is the `zsolve` command."""

import sys

from zsolve.cli import main

if __name__ == "__main__":
    sys.exit(main())
