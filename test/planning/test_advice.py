"""A refusal leads with the smallest cause, and whatever it advises gives a plan when followed."""

import re
from collections import Counter

import numpy as np
import pytest
import yaml
from scipy.spatial.transform import Rotation

from mycobot_cgs_planner import Job, PathError
from mycobot_cgs_planner.planning import advice
from support import oracle, pose_oracle, surfaces
from support.cases import planner_for, refusal

HOME = np.zeros(6)
LOW_LINE = [(0.17, 0, 0.01), (0.17, 0.03, 0.01)]
PEN = {"offset": [0, 0, 0.08]}


def split(pose):
    """A pose in mm and degrees, as a job takes it."""
    return np.divide(pose[:3], 1000), Rotation.from_euler("xyz", pose[3:], degrees=True)


def pose_at(arm, degrees):
    points, rotation = pose_oracle.poses_of(arm, np.radians([degrees]))
    return points[0], rotation[0]


def read_advice(error):
    """Read the settings off a refusal as a user would: {name: value}, in the order given."""
    found = re.findall(r"'([\w.]+): (\S+)' in the configuration|(tolerance)=(\S+)", error.advice)
    return {key or name: yaml.safe_load(value or number) for key, value, name, number in found}


def follow(config, job, setting, value, **options):
    """Plan with one setting changed. Returns the arm and the plan."""
    if setting == "tolerance":
        options["tolerance"] = value
    else:
        section, _, key = setting.rpartition(".")
        config = config | ({section: {key: value}} if section else {key: value})
    planner = planner_for(**config)
    return planner.arm, planner.plan(job, **options)


def test_a_pose_just_out_of_reach_is_told_by_position_and_orientation_together(free):
    error = refusal(free, Job().ptp(*split((51.3, -63.3, 412.67, -91.75, -0.63, -89.98))))
    assert "2.9 mm and 0.3° from the nearest pose" in str(error)
    assert read_advice(error) == {"tolerance": 0.003}


@pytest.mark.parametrize("from_joints", [False, True])
def test_a_line_to_a_target_just_out_of_reach_is_not_blamed_on_a_far_posture(free, from_joints):
    angles = (25.0, -0.71, -54.49, -23.02, -0.79, -2.24)
    job = Job().joints(np.radians(angles)) if from_joints else Job().ptp(*pose_at(free.arm, angles))
    error = refusal(free, job.line(*split((238.8, -124.1, 204.3, -169.69, -5.52, -96.52))))
    (failure,) = error.failures
    assert (failure.cause, "0.9 mm out of reach" in failure.message) == ("unreachable", True)
    assert read_advice(error) == {"tolerance": 0.0011}


def test_a_posture_just_inside_the_margin_is_blamed_before_one_deep_in_the_table(free):
    pose = pose_at(free.arm, (17, -80, -40, -99, 158, -24))
    error = refusal(free, Job().ptp(*pose))
    assert [failure.cause for failure in error.failures] == ["joint_limit"]
    assert "limits.margin" in read_advice(error)


def test_a_line_from_a_joint_target_is_judged_in_that_targets_posture(free):
    start = np.radians([40, -70, -20, -30, 0, -140])
    point, rotation = pose_at(free.arm, np.degrees(start))
    error = refusal(free, Job().joints(start).line(point - (0, 0, 0.1), rotation))
    # Another posture reaches farther, but only with J1 and J5 past their limits.
    assert [failure.cause for failure in error.failures] == ["collision", "unreachable"]
    assert error.failures[0].angles[0] == pytest.approx(start[0])


@pytest.mark.parametrize(("j6", "margin"), [(180, 0), (-180, 0), (179, 0.015), (-177.5, 0.04)])
def test_a_target_in_the_margin_is_told_the_widest_margin_that_passes(free, j6, margin):
    angles = (20, -30, -60, 10, 20, j6)
    for job in (Job().joints(np.radians(angles)), Job().ptp(*pose_at(free.arm, angles))):
        assert read_advice(refusal(free, job, start=HOME))["limits.margin"] == margin


def test_a_target_past_the_limit_itself_is_told_no_margin(free):
    assert refusal(free, Job().joints(np.radians([0, 0, 0, 0, 161, 0]))).advice == ""


@pytest.mark.parametrize("j6", [180, -180])
@pytest.mark.parametrize("first_five", [(0, -30, -60, 0, 0), (20, -30, -60, 10, 20)])
def test_with_no_margin_a_line_keeps_j6_at_half_a_turn(first_five, j6):
    planner = planner_for(wrist="free", limits={"margin": 0})
    point, rotation = pose_at(planner.arm, (*first_five, j6))
    job = Job().joints(np.radians((*first_five, j6))).line(point - (0, 0, 0.02), rotation)
    plan = planner.plan(job, tolerance=1e-4)
    assert np.degrees(plan.path.positions[:, 5]) == pytest.approx(j6, abs=0.06)
    assert np.abs(plan.path.positions[:, 5]).max() <= np.pi


@pytest.mark.parametrize("depth", [0.0005, 0.0123, 0.0605])
def test_a_pen_under_the_table_is_told_the_highest_table_that_passes(depth):
    planner = planner_for(wrist="free", tool=PEN)
    error = refusal(planner, [(0.17, 0, 0.03), (0.17, 0.03, -depth)], start=HOME, shape="lines")
    assert read_advice(error) == {"collisions.table_height": -np.ceil(1000 * depth) / 1000}


def test_a_target_in_the_table_is_not_blamed_on_a_posture_that_just_fails_to_reach_it(free):
    error = refusal(free, Job().ptp(*split((-54.31, -161.09, -17.01, 157.18, 21.73, 33.76))))
    assert error.failures[0].bodies[1] == "table"
    assert "collisions.table_height" in read_advice(error)


def test_a_table_that_is_not_the_only_trouble_is_named_with_no_promise(free):
    error = refusal(free, [(0.17, 0, -0.01), (0.17, 0.03, 0.05), (0.4, 0, 0.1)], shape="lines")
    assert error.advice == "The table is taken to be at z = 0 m (collisions.table_height)."


def test_a_free_wrist_is_advised_only_from_a_start_at_which_it_works(mycobot):
    assert read_advice(refusal(mycobot, LOW_LINE, start=[0, 0, 0]))["wrist"] == "free"
    start = [0, -2.2, -0.8]
    ((setting, height),) = read_advice(refusal(mycobot, LOW_LINE, start=start)).items()
    assert setting == "collisions.table_height"
    # The arm itself stands that low.
    arm, _ = follow({}, LOW_LINE, setting, height, start=start)
    assert 0 <= surfaces.least_gap(arm, start, clearance=0.0)[0] < 0.0011


def test_a_trial_that_takes_too_long_gives_no_advice(mycobot, monkeypatch):
    monkeypatch.setattr(advice, "_TRIAL_SECONDS", -1.0)
    assert read_advice(refusal(mycobot, LOW_LINE)) == {}


def make_near_miss(random):
    """Make a configuration, a job and options, with a target near an edge, a limit or the table."""
    config = {"wrist": str(random.choice(["free", "held"]))}
    if random.random() < 0.3:
        config["tool"] = PEN
    arm = planner_for(**config).arm
    is_free = config["wrist"] == "free"
    angles = random.uniform((-150, -70, -110, -50, -50, -150), (150, -10, -30, 50, 50, 150))
    angles[3:] *= is_free
    # Each margin of a held wrist would need its own algebra.
    trouble = random.choice(["edge", "table", "limit"][: 2 + is_free])
    target = angles + random.normal(0, 8, 6) * (np.arange(6) < arm.joints)
    if trouble == "edge":
        target[2] = 0
    if trouble == "limit":
        target[5] = np.copysign(random.uniform(176.5, 180), angles[5])
    point, rotation = pose_at(arm, target)
    if trouble == "edge":
        point = point + random.uniform(0, 0.03) * (point - (0, 0, 0.13))
    if trouble == "table":
        # A held hand, which is not upright, hits the table while its tool point is still above it.
        height = random.uniform(-0.03 if is_free else 0.004, 0.015)
        point = np.array([*point[:2] * 0.17 / np.hypot(*point[:2]), height])
    move = Job().joints(np.radians(angles)).line if random.random() < 0.5 else Job().ptp
    job = move(point, rotation if is_free else None)
    starts = [None, HOME, np.radians(angles), np.array([0, -1.75, -0.6, 0, 0, 0])]
    return config, job, {"start": starts[random.integers(4)]}


def test_every_piece_of_advice_gives_a_safe_plan_when_it_is_followed():
    random = np.random.default_rng(0)
    followed = Counter()
    for _ in range(60):
        config, job, options = make_near_miss(random)
        try:
            planner_for(**config).plan(job, **options)
        except PathError as error:
            for setting, value in read_advice(error).items():
                arm, plan = follow(config, job, setting, value, **options)
                angles = plan.path.positions
                assert oracle.limit_room(arm, angles).min() >= -1e-9
                assert surfaces.least_gap(arm, angles[[0, -1]], 1e-6).min() >= -1e-8
                followed[setting] += 1
    assert set(followed) == {"tolerance", "limits.margin", "collisions.table_height", "wrist"}
    assert min(followed.values()) >= 2
