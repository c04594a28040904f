"""What the planner node's two front ends, its actions and RViz, share: running a request."""
