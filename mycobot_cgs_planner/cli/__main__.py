"""Lets `python -m mycobot_cgs_planner.cli` stand for `mycobot-cgs`."""

import sys

from .main import main

sys.exit(main())
