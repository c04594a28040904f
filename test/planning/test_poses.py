"""Paths of full poses, with the wrist free; and orientations given to a held one."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from mycobot_cgs_planner import InputError, PathError
from mycobot_cgs_planner.kinematics.free.conditions import FIRST_JOINT
from mycobot_cgs_planner.kinematics.free.exact import ExactStages
from support import dense_check, oracle, pose_oracle
from support.cases import POSE_CASES, planner_for, refusal
from support.jobs.poses import judge_pose_job


def euler(*angles):
    return Rotation.from_euler("xyz", angles, degrees=True)


DOWN = euler(180, 0, -90)


def plan_and_check(planner, points, rotation, shape="uniform", **options):
    """Plan a path of poses, and hold the plan against the independent oracle."""
    points = np.array(points, dtype=float)
    rotation = Rotation.from_quat(np.broadcast_to(rotation.as_quat(), (len(points), 4)).copy())
    plan = planner.plan(points, orientations=rotation, shape=shape, **options)
    assert (
        pose_oracle.faults(planner.arm, plan, pose_oracle.pose_curve(points, rotation, shape)) == []
    )
    return plan


def load_case(name):
    """Give a stored case's points (m), orientations and shape."""
    poses = np.array(POSE_CASES[name]["poses"], dtype=float)
    return poses[:, :3] / 1000, euler(*poses[:, 3:]), POSE_CASES[name]["shape"]


@pytest.mark.parametrize("name", POSE_CASES)
def test_stored_case_holds(free, name):
    (points, rotation, shape), case = load_case(name), POSE_CASES[name]
    if case["expect"] == "ok":
        plan_and_check(free, points, rotation, shape)
        return
    error = refusal(free, points, orientations=rotation, shape=shape)
    beyond = [(f.s_start, f.s_end) for f in error.failures if f.cause == "unreachable"]
    assert np.ravel(beyond) == pytest.approx(np.ravel(case["unreachable"]), abs=1e-6)
    if case["expect"] != "split":
        assert case["expect"] in {failure.cause for failure in error.failures}
        return
    assert "Split" in error.advice
    curve, ends = (
        pose_oracle.pose_curve(points, rotation, shape),
        [0, *error.splits, len(points) - 1],
    )
    for part in np.linspace(ends[:-1], ends[1:], 500, axis=1):
        assert pose_oracle.solutions(free.arm, *curve(part))[1].min(axis=1).max() > 0


def test_random_pose_paths_get_no_wrong_yes_and_no_needless_no():
    verdicts = {seed: judge_pose_job(seed) for seed in range(60)}
    assert {seed: found for seed, (_, _, found) in verdicts.items() if found} == {}
    assert {verdict for _, verdict, _ in verdicts.values()} >= {
        "accepted",
        "unreachable",
        "joint_limit",
    }


@pytest.mark.parametrize("boundary", ["core", "outer"])
@pytest.mark.parametrize("inside", [1e-9, -1e-9, 1e-15, -1e-15])
def test_a_nanometre_either_side_of_a_boundary_decides(boundary, inside):
    tool = {"offset": [0, 0, 0.1 if boundary == "outer" else 0]}
    planner = planner_for(wrist="free", collisions={"table_height": None}, tool=tool)
    if boundary == "core":
        points = [(0.03, -0.06462 - inside, 0.26), (-0.02, -0.06462 - inside, 0.26)]
    else:
        # Pointing down, the arm is at full stretch at this height; only the middle waypoint is.
        top = 0.13156 + 0.2064 - 0.1456 - inside
        points = [(0.1, -0.06462, top - 0.02), (0.07318, -0.06462, top), (0.1, -0.08, top - 0.02)]
    if inside > 0:
        assert plan_and_check(planner, points, DOWN, "lines").singularity_margin < 1e-4
    else:
        failures = refusal(planner, points, shape="lines").failures
        assert [f.boundary for f in failures if f.cause == "unreachable"] == [boundary]


def test_a_path_that_exactly_touches_the_core_changes_shoulder_there():
    lengths = {"wrist_offset": 1 / 16, "flange": 1 / 32, "wrist": 1 / 64}
    planner = planner_for(model="paper", wrist="free", lengths=lengths)
    points, down = [(1 / 16, -3 / 32, 0.2), (1 / 16, 7 / 64, 0.2)], Rotation.from_quat([1, 0, 0, 0])
    plan = planner.plan(points, orientations=down, shape="lines")
    assert np.ptp(plan.angles[:, 0]) < 1e-6


@pytest.mark.parametrize("timing", ["optimal", "quintic"])
@pytest.mark.parametrize("excess", [1e-6, -1e-6, 1e-8, -1e-8])
def test_a_wrist_limit_broken_by_a_microradian_between_two_samples_is_caught(free, excess, timing):
    # Pointing down, J4 peaks where the line is nearest the base.
    points = np.array([(0.2, -0.07, 0.1), (0.2, 0.11, 0.1)])
    found = pose_oracle.solutions(free.arm, np.array([(0.2, 0, 0.1)]), euler((180, 0, -90)))[0][
        :, 0
    ]
    peak = found[(np.abs(found[:, [0, 4]]).max(axis=1) < 1) & (found[:, 2] < 0)][0, 3]
    limits = {
        "lower": [-1, -2, -2.6, -2, -1, -3],
        "upper": [1.2, 2, 0, peak - excess, 1, 3],
        "margin": 0,
    }
    planner = planner_for(wrist="free", limits=limits)
    if excess > 0:
        (failure,) = refusal(planner, points, timing=timing, steps=3).failures
        assert (failure.cause, failure.joint) == ("joint_limit", "J4")
        assert 7 / 18 - 0.003 < failure.s_start < 7 / 18 < failure.s_end < 7 / 18 + 0.003
    else:
        plan = plan_and_check(planner, points, DOWN, timing=timing, steps=3)
        assert plan.limit_margin == pytest.approx(-excess, abs=3e-7)


@pytest.mark.parametrize("shape", ["uniform", "lines"])
@pytest.mark.parametrize("timing", ["optimal", "quintic"])
def test_a_turn_on_the_spot_is_a_motion_like_any_other(free, shape, timing):
    turning = euler((180, 0, -90), (180, 0, -10), (160, 0, -10))
    plan = plan_and_check(free, [(0.18, 0, 0.12)] * 3, turning, shape, timing=timing, start=[0] * 6)
    assert plan.joint_motion > np.radians(100)
    assert max(dense_check.rate_use(free.arm, plan.path)) > 0.99


def test_with_centripetal_knots_a_turn_on_the_spot_is_a_piece_of_its_own(free):
    points = [(0.18, -0.05, 0.12), (0.18, 0, 0.12), (0.18, 0, 0.12), (0.2, 0.05, 0.12)]
    turning = euler((180, 0, -90), (180, 0, -90), (180, 0, -30), (180, 0, -30))
    plan = free.plan(points, orientations=turning, shape="centripetal")
    assert plan.s[~plan.path.velocities.any(axis=1)].tolist() == [0, 1, 2, 3]


def test_centripetal_knots_add_no_wild_turn_between_waypoints_that_nearly_coincide(free):
    points = [(0.18, -0.05, 0.15), (0.18, 0, 0.15), (0.18, 1e-6, 0.15), (0.18, 0.05, 0.15)]
    turning = euler((180, 0, -90), (180, 0, -90), (180, 0, -60), (180, 0, -60))
    plan = plan_and_check(free, points, turning, "centripetal")
    tool = pose_oracle.poses_of(free.arm, plan.path.positions)[1]
    assert np.degrees((tool * euler(180, 0, -75).inv()).magnitude()).max() < 35


def test_a_slow_pass_through_the_wrists_singularity_is_smooth_too(free):
    angles = np.linspace((-5, -30, -60, 20, 89.9, 0), (5, -30, -60, 20, 90.1, 0), 21)
    plan = plan_and_check(free, *pose_oracle.poses_of(free.arm, np.radians(angles)))
    assert plan.joint_motion < 0.2


def test_a_pose_that_only_an_untried_singular_posture_reaches_is_singular(free):
    points, rotation = pose_oracle.poses_of(free.arm, np.radians([(0, -60, -30, 0, 90, 0)]))
    (failure,) = refusal(free, points, orientations=rotation).failures
    assert (failure.cause, failure.boundary) == ("singular", "wrist")


def test_a_failing_path_from_three_singularities_at_once_needs_no_limit_walls(free, monkeypatch):
    asked = []
    find = ExactStages.find_cut_polynomials
    monkeypatch.setattr(
        ExactStages, "find_cut_polynomials", lambda *a: asked.append(a[-1]) or find(*a)
    )
    angles = np.radians([(0, 0, 0, 0, 90, 45), (0, 0, 0, -45, 90, 45), (-45, 0, 0, 0, 90, 90)])
    points, rotation = pose_oracle.poses_of(free.arm, angles)
    assert refusal(free, points, orientations=rotation).failures
    assert 0 < max(asked) < FIRST_JOINT


@pytest.mark.parametrize(
    ("point", "turn"),
    [((-0.084, 0.27, 0.025), (-90, 0, -90)), ((0.019, -0.014, 0.386), (180, 0, -90))],
)
def test_a_position_that_some_orientation_reaches_is_not_blamed(free, point, turn):
    others = Rotation.random(3000, random_state=0)
    assert pose_oracle.solutions(free.arm, np.tile(point, (3000, 1)), others)[1].max() > 0
    (failure,) = refusal(free, [point], orientations=euler(*turn)).failures
    assert "mm out of reach" in failure.message
    assert "The orientation is the trouble" in failure.message


def make_poses_through_the_wrist(arm, phi, j5):
    """Give the poses with these values of J5 (degrees), all with J2 + J3 + J4 = `phi` (rad)."""
    angles = np.array([[0.2, -0.5, -1.0, 1.5 + phi, np.radians(angle), 0.3] for angle in j5])
    return pose_oracle.poses_of(arm, angles)


@pytest.mark.parametrize(
    ("phi", "j5", "shape"),
    [
        (0, (70, 115), "lines"),
        (0, (70, 90, 115), "uniform"),
        (0, (90, 115), "lines"),
        (-0.6, (80, 90, 100), "uniform"),
        (-0.6, (90, 115), "lines"),
    ],
)
def test_the_wrists_singularity_is_passed_smoothly(free, phi, j5, shape):
    points, rotation = make_poses_through_the_wrist(free.arm, phi, j5)
    plan = plan_and_check(free, points, rotation, shape, start=[0.2, -0.5, -1, 1.5 + phi, 1.2, 0.3])
    assert np.degrees(plan.wrist[[0, -1], 1]) == pytest.approx([j5[0], j5[-1]], abs=1e-3)
    assert np.ptp(plan.wrist[:, [0, 2]], axis=0).max() < 0.3


def test_a_corner_at_the_wrists_singularity_is_singular():
    limits = {"lower": [-1, -2, -2.6], "upper": [1, 2, 0]}
    planner = planner_for(wrist="free", limits=limits)
    points, rotation = make_poses_through_the_wrist(planner.arm, 0, (70, 90, 90))
    leaving = Rotation.from_rotvec(0.3 * np.array([np.cos(0.2), np.sin(0.2), 0])) * rotation[2]
    rotation = Rotation.concatenate([rotation[:2], leaving])
    failures = refusal(planner, points, orientations=rotation, shape="lines").failures
    assert [(f.cause, f.boundary, round(f.s_start, 4)) for f in failures] == [
        ("singular", "wrist", 1)
    ]


@pytest.mark.parametrize(
    ("point", "trouble"),
    [((0.18, 0, 0.33), "orientation"), ((0.4, 0, 0.1), "position")],
)
def test_a_refusal_says_what_is_the_trouble_and_how_far_it_is(free, point, trouble):
    (failure,) = refusal(free, [point]).failures
    # Pointing down, J4's axis is 73.18 mm in from the wrist centre, and within 206.4 mm of J2's.
    radial = np.linspace(0.06462, 0.3, 200_001)
    heights = 0.08596 + np.sqrt(
        np.maximum(0.2064**2 - (np.sqrt(radial**2 - 0.06462**2) - 0.07318) ** 2, 0)
    )
    edge = heights > 0.08596
    distance = np.hypot(radial[edge] - point[0], heights[edge] - point[2]).min()
    assert f"The {trouble} is the trouble" in failure.message
    assert f"{1000 * distance:.1f} mm out of reach" in failure.message
    assert len(free.solve_point(failure.nearest_reachable))


def test_repair_takes_an_upright_tool_round_a_post_and_keeps_it_upright():
    post = {"shape": "cylinder", "center": [0.2, 0, 0.05], "radius": 0.015, "height": 0.1}
    planner, points = (
        planner_for(wrist="free", collisions={"obstacles": [post]}),
        [(0.17, -0.1, 0.08), (0.17, 0.12, 0.08)],
    )
    assert refusal(planner, points).failures[0].cause == "collision"
    plan = planner.plan(points, repair=True, repair_budget=100, start=[0, 0, 0])
    assert plan.via_points
    plan_and_check(planner, plan.waypoints, DOWN)
    tool = pose_oracle.poses_of(planner.arm, plan.path.positions)[1]
    assert (tool * DOWN.inv()).magnitude().max() < 1e-9


def test_a_held_wrist_plans_as_before_and_warns_of_the_worst_angle(mycobot):
    points, rotation, shape = load_case("vertical_lift")
    plan = mycobot.plan(points, orientations=rotation, shape=shape)
    assert plan.angles.tolist() == mycobot.plan(points, shape=shape).angles.tolist()
    actual = pose_oracle.poses_of(mycobot.arm, oracle.six(mycobot.arm, plan.angles[[0, -1]]))[1]
    (warning,) = plan.warnings
    assert f"{np.degrees((actual * rotation.inv()).magnitude().max()):.1f}°" in warning
    assert "wrist: free" in warning
    assert mycobot.plan(points, orientations=actual, shape=shape).warnings == ()


@pytest.mark.parametrize(("height", "cured"), [(0.01, True), (-0.01, False)])
def test_a_refusal_that_a_free_wrist_would_cure_says_so(mycobot, height, cured):
    with pytest.raises(PathError) as caught:
        mycobot.plan([(0.2, 0, height), (0.2, 0.05, height)])
    assert ("wrist: free" in str(caught.value)) == cured


@pytest.mark.parametrize(
    "orientations", [np.eye(4)[:3], [0, 0, 0, 0], [np.nan] * 4, "down", [180, 0, 0]]
)
def test_bad_orientations_are_refused_by_name(free, orientations):
    with pytest.raises(InputError, match="orientations"):
        free.plan([(0.18, 0, 0.12), (0.2, 0, 0.12)], orientations=orientations)
