"""The `cgs_planner` node."""
