"""`PlannerClient`, for users' nodes and scripts. Start at planner_client.py."""
