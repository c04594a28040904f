"""What surrounds the robot, and what its tool holds."""
