"""Measurements for docs/performance.md. They share the tests' oracle and stored paths."""

import sys
from pathlib import Path

sys.path.append(str(Path(__file__).parents[1] / "test"))
