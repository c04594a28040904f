"""The kinematics with a free wrist: six joints set the tool's position and orientation.

Read `stages` first, for the closed form and its walls. `agreement` proves that those walls are the
ones that the Gröbner systems of `equations` give. `proof` then decides a curve, from the cells that
`cells` cuts with `enclosure` (in bounded floats) and `exact`. `wrist` is what the planner sees.
"""
