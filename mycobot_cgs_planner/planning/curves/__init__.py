"""The Cartesian path of the tool: its waypoints, the curve through them, and its smoothing."""
