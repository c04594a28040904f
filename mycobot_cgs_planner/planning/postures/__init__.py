"""Prove where each IK branch can follow a Cartesian path, and choose among the branches.

A *branch* is one solution of the inverse kinematics (IK), such as "shoulder forward, elbow up". A
*posture* is a choice of branch at each place along a path. It may pass from one branch to another
only where the two meet, so on most paths it is a single branch.
"""
