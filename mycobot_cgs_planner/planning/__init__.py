"""From waypoints to a proved, timed trajectory."""
