"""``python -m pyomo_dea`` is the ``pyomo-dea`` command."""

import sys

from pyomo_dea.cli import main

if __name__ == "__main__":
    sys.exit(main())
