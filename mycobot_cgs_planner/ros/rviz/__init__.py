"""What RViz draws and sends, for the planner node."""
