"""With a tolerance, lines that begin or end on a singularity, or just out of reach."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from mycobot_cgs_planner import Job
from support import dense_check, oracle, pose_oracle, surfaces
from support.cases import planner_for, refusal

HOME = np.zeros(6)
# Targets of published programs, in mm and degrees.
UPRIGHT = (51.3, -63.3, 412.67, -91.75, -0.63, -89.98)
FAR_BIN = (238.8, -124.1, 204.3, -169.69, -5.52, -96.52)


def split(pose):
    return np.divide(pose[:3], 1000), Rotation.from_euler("xyz", pose[3:], degrees=True)


def pose_at(arm, angles):
    points, rotation = pose_oracle.poses_of(arm, np.array([angles]))
    return points[0], rotation[0]


def measure_need(arm, plan, first, last):
    """The least tolerance within which the plan keeps to the line between two poses, and ends."""
    ends = np.array([first[0], last[0]]), Rotation.concatenate([first[1], last[1]])
    line, turns = pose_oracle.pose_curve(*ends, "lines")(np.linspace(0, 1, 4001))
    points, rotation = pose_oracle.poses_of(
        arm, plan.path.at(np.linspace(0, plan.path.duration, 200))
    )
    distances = np.linalg.norm(points[:, None] - line, axis=2)
    cosines = np.minimum(np.abs(rotation.as_quat() @ turns.as_quat().T), 1)
    needs = np.maximum(distances, 0.1 * 2 * np.arccos(cosines))
    # The line's own samples are up to 0.1 mm apart.
    return max(needs.min(axis=1).max() - 5e-5, needs[0, 0], needs[-1, -1])


def assert_safe(arm, plan):
    angles = dense_check.poses_of(plan.trajectory, 1)
    assert oracle.limit_room(arm, angles).min() >= 0
    assert surfaces.least_gap(arm, angles[:: len(angles) // 40 + 1], 1e-6).min() >= -1e-8
    assert max(dense_check.rate_use(arm, plan.trajectory, 20)) <= 1.01


@pytest.mark.parametrize(("pose", "enough"), [(UPRIGHT, 0.003), (FAR_BIN, 0.0011)])
@pytest.mark.parametrize("by_line", [False, True])
def test_a_tolerance_reaches_the_nearest_pose_inside_the_limits(free, pose, enough, by_line):
    start = np.radians([0, -0.71, -54.49, -23.02, -0.79, -2.24])
    job = Job().joints(start).line(*split(pose)) if by_line else Job().ptp(*split(pose))
    plan = free.plan(job, start=start, tolerance=enough)
    first = pose_at(free.arm, start) if by_line else split(pose)
    assert measure_need(free.arm, plan, first, split(pose)) <= enough
    assert_safe(free.arm, plan)
    assert "mm and 0." in plan.warnings[0]
    assert refusal(free, job, start=start, tolerance=0.8 * enough).failures


@pytest.mark.parametrize(
    ("angles", "pose", "tolerance"),
    [
        (HOME, (45.6, -64.62, 350, -90, 0, -90), 1e-4),
        (HOME, (150, -100, 250, 180, 0, -90), 1e-4),
        (HOME, (100, -60, 380, -90, 0, -90), 3e-4),
        ((0, -60, 0, 0, 0, 0), (200, 0, 150, 180, 0, -90), 1e-4),
        ((0, -60, -30, 0, 90, 0), (200, 0, 150, 180, 0, -90), 1e-4),
    ],
)
def test_a_line_leaves_a_singular_joint_target(free, angles, pose, tolerance):
    start = np.radians(angles)
    plan = free.plan(Job().joints(start).line(*split(pose)), start=start, tolerance=tolerance)
    assert plan.trajectory.positions[0].tolist() == start.tolist()
    assert measure_need(free.arm, plan, pose_at(free.arm, start), split(pose)) <= tolerance
    assert_safe(free.arm, plan)


def test_a_line_through_the_core_needs_a_tolerance_as_deep_as_it_goes(free):
    target = split((160, 0, 200, 180, 0, -90))
    job = Job().joints(HOME).line(*target)
    assert refusal(free, job, tolerance=0.004).failures[0].cause == "unreachable"
    plan = free.plan(job, tolerance=0.008)
    need = measure_need(free.arm, plan, pose_at(free.arm, HOME), target)
    assert 0.004 < need <= 0.008
    said = float(plan.warnings[0].split("up to ")[1].split(" mm")[0])
    assert said == pytest.approx(1000 * need, abs=0.3)


@pytest.mark.parametrize("seed", range(10))
def test_a_line_between_a_straight_elbow_and_a_bent_one_passes(free, seed):
    random = np.random.default_rng(seed)
    straight = np.radians(random.uniform((-90, -60, 0, -40, -60, -90), (90, -20, 0, 40, 60, 90)))
    bent = straight + random.normal(0, 0.1, 6) + (0, 0.4, -1.0, 0.5, 0, 0)
    ends = [pose_at(free.arm, straight), pose_at(free.arm, bent)][:: 1 if seed % 2 else -1]
    job = Job().joints(straight if seed % 2 else bent).line(*ends[1])
    plan = free.plan(job, tolerance=2e-4)
    assert measure_need(free.arm, plan, *ends) <= 2e-4
    assert_safe(free.arm, plan)


def test_a_corridor_keeps_the_lines_speed_and_does_not_go_round_an_obstacle(free):
    target = split((150, -64.62, 300, -90, 0, -90))
    job = Job().joints(HOME).line(*target, speed=0.01)
    path = free.plan(job, tolerance=0.001).path
    times = np.linspace(0, path.duration, 2000)
    steps = np.linalg.norm(np.diff(oracle.tool_points(free.arm, path.at(times)), axis=0), axis=1)
    assert 0.009 < (steps / np.diff(times)).max() < 0.0102
    ball = {"shape": "sphere", "center": [0.105, -0.065, 0.375], "radius": 0.005}
    blocked = planner_for(wrist="free", collisions={"obstacles": [ball]})
    assert "collision" in {f.cause for f in refusal(blocked, job, tolerance=0.001).failures}


def test_the_rest_of_a_spline_stays_where_it_was(mycobot):
    stretched = (0, -1.0, 0)
    first = oracle.tool_points(mycobot.arm, stretched)[0]
    points = np.array([first, (0.24, -0.03, 0.23), (0.2, 0.05, 0.2), (0.15, 0.1, 0.22)])
    points[0] += 0.001 * np.array([0.8, -0.2, 0.5])
    points = np.vstack([points[0] + (0.0, 0.02, -0.001), points])
    plan = mycobot.plan(points, tolerance=0.005)
    curve = oracle.spline(points)(np.linspace(0, 4, 4001))
    tool = oracle.tool_points(mycobot.arm, plan.path.at(np.linspace(0, plan.path.duration, 300)))
    assert np.linalg.norm(tool[:, None] - curve, axis=2).min(axis=1).max() <= 0.005
    assert np.linalg.norm(tool[:, None] - points, axis=2).min(axis=0).max() <= 0.005


@pytest.mark.parametrize("joint", range(6))
@pytest.mark.parametrize("margin", [0, 3])
def test_a_joint_target_may_be_exactly_at_a_limit(joint, margin):
    limits = {"margin": float(np.radians(margin))}
    planner = planner_for(wrist="free", limits=limits, collisions={"table_height": None})
    limit = (168, -135, -150, 145, 160, 180)[joint]
    angles = np.array([0.0, 0, 30, 0, 0, 0]) + (joint == 2) * np.array([0, 60, 0, 90, 0, 0])
    angles[joint] = limit - np.sign(limit) * margin
    plan = planner.plan(Job().joints(np.radians(angles)).joints(HOME), start=HOME)
    assert np.degrees(plan.path.positions[0]) == pytest.approx(angles, abs=1e-7)
    angles[joint] += 0.001 * np.sign(limit)
    assert refusal(planner, Job().joints(np.radians(angles))).failures[0].joint == f"J{joint + 1}"
