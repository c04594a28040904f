"""The robot alone: lengths, limits, link and tool shapes, and forward kinematics."""
