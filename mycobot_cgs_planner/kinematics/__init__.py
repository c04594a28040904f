"""Inverse kinematics, and the proof that a curve is within reach and inside the joint limits.

`shared.interface` defines the words and what the planner may ask. `held` answers for a robot whose
wrist is held, and `free` for one whose six joints all move. `kinds` chooses between the two.
"""
