"""Prove where each IK branch can follow a Cartesian path, and choose among the branches."""
