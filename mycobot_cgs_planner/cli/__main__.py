"""`python -m mycobot_cgs_planner.cli`."""

import sys

from .main import main

sys.exit(main())
