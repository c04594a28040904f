"""`pick` and `place` steps: choose a grasp, and turn each step into plain moves and commands."""
