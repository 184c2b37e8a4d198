"""Runs the fdpc command, as python3 -m fdpc."""

import sys

from ._cli import main

sys.exit(main())
