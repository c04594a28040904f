"""Seeded random scenes, paths and start poses."""

from dataclasses import replace

import numpy as np

from mycobot_cgs_planner import PathError, Planner
from mycobot_cgs_planner.robot.tools import Tool
from mycobot_cgs_planner.scene.arm_model import preset
from mycobot_cgs_planner.scene.bodies import Box, Cylinder, Sphere
from mycobot_cgs_planner.scene.scene import Scene
from support import dense_check, oracle, surfaces

POSE_RANGE = np.array([2.8, 2.2, 2.5])


def random_arm(random):
    """The default arm, perhaps with a pen, among up to three obstacles, some of them thin."""
    obstacles = []
    for index in range(random.integers(4)):
        bearing, distance = random.uniform(-np.pi, np.pi), random.uniform(0.17, 0.32)
        center = (distance * np.cos(bearing), distance * np.sin(bearing), random.uniform(0, 0.35))
        sizes, name = np.exp(random.uniform(np.log(0.001), np.log(0.15), 3)), f"thing {index}"
        shapes = [
            Box(name, center, tuple(sizes), random.uniform(0, 3)),
            Sphere(name, center, sizes[0] / 2),
            Cylinder(name, center, sizes[0] / 2, sizes[1] * 2),
        ]
        obstacles.append(shapes[random.integers(3)])
    tool = Tool(offset=(0.0, 0.0, 0.08)) if random.random() < 0.3 else Tool()
    return replace(preset("mycobot280"), tool=tool, scene=Scene(obstacles=tuple(obstacles)))


def slow_path(count):
    """Scattered where either wrist can follow. Each piece is long, and needs exact arithmetic."""
    return np.random.default_rng(0).uniform((0.18, -0.08, 0.1), (0.2, 0.08, 0.13), (count, 3))


def free_poses(arm, random, wrist=0.0):
    """Some six-joint poses that keep 2 mm more than the clearance."""
    poses = random.uniform(-1, 1, (60, 6)) * np.append(POSE_RANGE, [wrist] * 3)
    return poses[surfaces.least_gap(arm, poses, 0.003) > 2e-3]


def judge_random_job(seed):
    """Plan a random job: "accepted" or the first cause, and the dense check's objections."""
    random = np.random.default_rng(seed)
    arm = random_arm(random)
    walk = random.normal(0, random.choice([0.2, 0.5, 0.9]), (random.integers(1, 5), 3))
    poses = free_poses(arm, random)[0, :3] + np.cumsum(np.vstack([[0, 0, 0], walk]), axis=0)
    points = oracle.tool_points(arm, poses)
    start = free_poses(arm, random, random.choice([0, 1.0]))[0] if random.random() < 0.7 else None
    try:
        plan = Planner(arm).plan(
            points, start=start, timing=random.choice(["optimal"] * 4 + ["quintic"])
        )
    except PathError as error:
        needless = dense_check.passes_with_room(arm, points, start)
        return error.failures[0].cause, ["refused with room to spare"] * needless
    return "accepted", dense_check.faults(arm, plan)


def repairable_job(seed):
    """A planner, a failing path whose waypoints one posture can be at, and the causes."""
    random = np.random.default_rng(seed)
    while True:
        arm = random_arm(random)
        triangle, poses = oracle.Triangle(arm), free_poses(arm, random)[:, :3]
        points = oracle.tool_points(arm, poses)
        branches = np.abs(oracle.wrapped(triangle.solutions(points) - poses)).sum(axis=2).argmin(0)
        points = points[branches == branches[0]][: random.integers(2, 6)]
        planner = Planner(arm)
        try:
            planner.plan(points)
        except PathError as error:
            return planner, points, {failure.cause for failure in error.failures}


def detour_ratio(points, plan):
    """The length of the repaired curve over that of the curve it replaces."""
    lengths = [
        np.linalg.norm(np.diff(oracle.spline(p)(np.linspace(0, len(p) - 1, 4000)), axis=0), axis=1)
        for p in (plan.waypoints, points)
    ]
    return lengths[0].sum() / lengths[1].sum()
