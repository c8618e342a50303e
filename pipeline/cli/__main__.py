"""`python -m multibribery.pipeline.cli`, for where the script is not on the PATH."""

import sys

from multibribery.pipeline.cli import main

if __name__ == "__main__":
    sys.exit(main())
