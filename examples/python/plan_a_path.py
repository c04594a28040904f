"""Prove a path through three points, and read the motion and its margins. Nothing moves."""

import numpy as np

from mycobot_cgs_planner import Planner

planner = Planner.from_preset("mycobot280")
points = [[0.18, -0.12, 0.18], [0.22, -0.03, 0.23], [0.2, 0.06, 0.2]]  # metres
plan = planner.plan(points, start=[0, 0, 0], speed_scale=0.5)

motion = plan.trajectory
for time in np.linspace(0, motion.duration, 5):
    print(f"{time:5.2f} s:", *(f"{angle:7.1f}" for angle in np.degrees(motion.at(time))))
print(f"Least gap: {plan.least_gap * 1000:.1f} mm")
print(f"Survives a joint error of {np.degrees(plan.survivable_error):.1f} degrees")
