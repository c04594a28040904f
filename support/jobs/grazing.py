"""Seeded jobs whose obstacles just touch or just miss the real arm, judged by the meshes."""

from dataclasses import replace

import numpy as np

from mycobot_cgs_planner import PathError, Planner
from mycobot_cgs_planner.collision.checker import checker_for
from mycobot_cgs_planner.config import parse_config
from mycobot_cgs_planner.scene.bodies import Box, Cylinder, Sphere
from mycobot_cgs_planner.scene.scene import Scene
from support import dense_check, oracle, surfaces
from support.jobs.paths import POSE_RANGE

VARIANTS = ("m5", "pi", "jetson", "arduino")


def bare_arm(seed, random):
    tool = {"offset": [0, 0, 0.08]} if random.random() < 0.3 else {}
    return parse_config({"variant": VARIANTS[seed % 4], "tool": tool}).arm


def among(arm, *obstacles):
    return replace(arm, scene=replace(arm.scene, obstacles=obstacles))


def roomy_poses(arm, random, room):
    poses = oracle.six(arm, random.uniform(-1, 1, (30, 3)) * POSE_RANGE)
    return poses[surfaces.mesh_gap(arm, poses, room) >= room]


def grazing(arm, pose, gap, random):
    """An obstacle whose real gap from the arm is `gap`, beside a random place on a link."""
    link = random.integers(2, 7)
    rotation, position = (part[0] for part in oracle.link_frames(arm, pose)[link])
    points = [
        cloud @ turn[0].T + origin[0]
        for cloud, (turn, origin) in zip(
            surfaces.mesh_points(arm.variant)[1:], oracle.link_frames(arm, pose)[1:], strict=True
        )
    ]
    points = np.vstack([*(cloud[::2] for cloud in points), oracle.tool_points(arm, pose)])
    aim = rotation @ random.choice(surfaces.mesh_points(arm.variant)[link]) + position
    way, sizes = random.normal(size=3), np.exp(random.uniform(np.log(0.004), np.log(0.1), 3))
    shape = [
        Box("thing", (0, 0, 0), tuple(sizes), random.uniform(0, 3)),
        Sphere("thing", (0, 0, 0), sizes[0] / 2),
        Cylinder("thing", (0, 0, 0), sizes[0] / 2, sizes[1] * 2),
    ][random.integers(3)]
    # It comes in from afar, never by more than its gap allows, so it cannot end up inside a link.
    way, distance = way / np.linalg.norm(way), 0.4
    for _ in range(60):
        shape = replace(shape, center=tuple(aim + distance * way))
        distances = oracle.signed_distance(shape, points)
        if (spare := distances.min() - gap) < 2e-5:
            return shape
        distance -= spare
        if spare < 0.01:
            points = points[distances < 0.08]
        if distance < -0.4:
            break
    return grazing(arm, pose, gap, random)


def judge_grazing_job(seed):
    """Its kind, "accepted" or the first cause, and what the meshes have against it."""
    random = np.random.default_rng(seed)
    arm = bare_arm(seed, random)
    first, start = roomy_poses(arm, random, 0.005)[:2]
    walk = np.vstack([[0, 0, 0], random.normal(0, 0.25, (random.integers(1, 3), 3))])
    poses = oracle.six(arm, first[:3] + walk.cumsum(axis=0))
    kind = ("grazed path", "near start", "near start")[seed // 4 % 3]
    if kind == "near start":
        arm = among(arm, grazing(arm, start, random.uniform(0.0002, 0.004), random))
    else:
        arm = among(arm, grazing(arm, random.choice(poses), random.uniform(0.001, 0.012), random))
    # A start that really touches can only be left; that has tests of its own.
    if surfaces.mesh_gap(arm, start)[0] <= 0:
        start = None
    try:
        plan = Planner(arm).plan(oracle.tool_points(arm, poses), start=start)
    except PathError as error:
        at_start = "In the start pose" in error.failures[0].message
        return kind, "cannot leave the start" if at_start else error.failures[0].cause, []
    return kind, "accepted", objections(arm, plan, random)


def objections(arm, plan, random):
    """Whether the meshes touch, as planned or with the error that the plan says it survives."""
    motion, times = dense_check.resampled(plan.trajectory, 4)
    poses = motion(times)
    gaps = surfaces.mesh_gap(arm, poses, 0.01)
    nearest = np.repeat(poses[gaps.argsort()[:3]], 20, axis=0)
    erring = nearest + plan.survivable_error * random.choice([-1, 1], nearest.shape)
    found = {
        "touches": gaps.min() < 0,
        "gap overstated": gaps.min() < min(plan.least_gap - surfaces.CROSSING, 0.01),
        "error overstated": surfaces.mesh_gap(arm, erring, 1e-6).min() < -surfaces.CROSSING,
    }
    return [name for name, wrong in found.items() if wrong]


def refused_with_room(seed, low, high):
    """Whether a pose is refused whose least real room, from an obstacle, is in this range."""
    random = np.random.default_rng(seed)
    arm, gap = bare_arm(seed, random), random.uniform(low, high)
    while True:
        pose = roomy_poses(arm, random, gap)[0]
        near = among(arm, grazing(arm, pose, gap, random))
        if surfaces.mesh_gap(near, pose, gap)[0] > low - 2e-4:
            return bool(
                checker_for(near.robot, near.scene).measure_spare_distance(pose[None], 1e-4)[0] <= 0
            )


def refused_in_free_space(variant, count, low, high):
    """For those of `count` random poses whose real room is in this range: whether it is refused."""
    arm = replace(parse_config({"variant": variant}).arm, scene=Scene())
    poses = np.random.default_rng(0).uniform(*arm.limits.hard_range(), (count, 6))
    gaps = surfaces.mesh_gap(arm, poses, high)
    chosen = poses[(low <= gaps) & (gaps < high)]
    return checker_for(arm.robot, arm.scene).measure_spare_distance(chosen, 1e-4) <= 0
