"""Runs the fdpc command, as python3 -m gnuradio.fdpc."""

import sys

from ._cli import main

sys.exit(main())
