"""Seeded random paths of full poses: a third of them exactly vertical or exactly horizontal."""

from dataclasses import replace

import numpy as np

from mycobot_cgs_planner import PathError, Planner, UndecidedError
from mycobot_cgs_planner.robot.tools import Tool
from mycobot_cgs_planner.scene.arm_model import preset
from support import pose_oracle

KINDS = ("vertical", "horizontal", "constant", "turning", "turning", "turning")
TOOLS = (Tool(), Tool(), Tool(offset=(0.0, 0.0, 0.08)), Tool(offset=(0.01, -0.02, 0.05)))
FREE = replace(preset("mycobot280"), wrist="free")


def pose_job(seed):
    """Its kind, the arm, the waypoints, their Rotation and the shape."""
    random, kind = np.random.default_rng(seed), KINDS[seed % len(KINDS)]
    arm, count = replace(FREE, tool=TOOLS[random.integers(4)]), random.integers(2, 5)
    walk = random.normal(0, random.choice([0.15, 0.4]), (count, 6)).cumsum(axis=0)
    angles = random.uniform(-1, 1, 6) * (2.4, 1.2, 2, 2, 2.2, 2.4) + walk
    if kind == "vertical":
        angles[:, 1:3] = np.array([-0.5, -1.4]) + walk[:, 1:3]
        angles[:, 3], angles[:, 4] = -np.pi / 2 - angles[:, 1] - angles[:, 2], 0
    if kind == "horizontal":
        angles[:, 3] = -angles[:, 1] - angles[:, 2]
        # Half of them are near the wrist's singularity, and many of those pass through it.
        angles[:, 4] = np.pi / 2 + walk[:, 4] if seed % 12 == 1 else angles[:, 4]
        angles[:, 5] = angles[0, 5]
    points, rotation = pose_oracle.poses_of(arm, angles)
    if kind == "constant":
        rotation = rotation[[0] * count]
    return kind, arm, points, rotation, str(random.choice(["uniform", "centripetal", "lines"]))


def judge_pose_job(seed):
    """Its kind, "accepted", "undecided" or the first cause, and the dense check's objections."""
    kind, arm, points, rotation, shape = pose_job(seed)
    curve = pose_oracle.pose_curve(points, rotation, shape)
    try:
        plan = Planner(arm).plan(points, orientations=rotation, shape=shape)
    except UndecidedError:
        return kind, "undecided", []
    except PathError as error:
        return (
            kind,
            error.failures[0].cause,
            pose_oracle.objections(arm, error, curve, len(points) - 1),
        )
    return kind, "accepted", pose_oracle.faults(arm, plan, curve)
