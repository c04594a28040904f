"""The `cgs_planner` node: its entry point, and the actions `plan_path` and `plan_job`."""
