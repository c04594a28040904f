"""Run pymycobot programs with each move proved first. Start at `cobot.py`."""
