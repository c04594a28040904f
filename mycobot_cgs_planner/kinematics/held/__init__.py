"""The kinematics with the wrist held: J1-J3 place the tool point, and J4-J6 keep fixed angles.

Read `planar` first, for the geometry. `derived` gets the Gröbner system and the walls from
`equations`, and `proof` decides a curve with them, helped by `exact_limits` and `free_joints`.
`inverse` is the closed form that samples a proved curve. `wrist` is what the planner sees.
"""
