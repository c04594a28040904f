"""Ways that the planner chooses itself: the approach, and repair."""
