"""`python -m verifier` is `verify`."""

import os
import sys

if __name__ == "__main__":
    # `-m` puts the current folder first, where a user's `random.py` would hide the standard one.
    sys.path[:] = [entry for entry in sys.path if entry != os.getcwd()]
    from verifier.cli import main

    main()
