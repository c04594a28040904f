"""Paths through places where a joint can turn without moving the tool."""

import numpy as np
import pytest

from support import dense_check, oracle
from support.cases import planner_for, refusal, stored_job


@pytest.fixture(scope="module")
def planner():
    return stored_job("axis")[0]


def followed(planner, points, **options):
    plan = planner.plan(points, **options)
    assert dense_check.faults(planner.arm, plan, plan.curve) == []
    return plan.angles


@pytest.mark.parametrize("timing", ["optimal", "quintic"])
@pytest.mark.parametrize(
    "points",
    [
        stored_job("axis")[1],
        [(0.07, 0.03, 0.36), (-0.14, -0.06, 0.38)],
        [(0.1, 0.05, 0.36), (0, 0, 0.36)],
        [(0, 0, 0.36), (0.1, 0.05, 0.36)],
        [(0.1, 0, 0.36), (0, 0, 0.38), (-0.1, 0, 0.36), (0.1, 0, 0.37)],
        [(0, 0, 0.34), (0, 0, 0.4)],
    ],
    ids=["across", "askew", "ending on it", "starting on it", "twice", "along it"],
)
def test_j1_stays_still_where_it_can(planner, points, timing):
    assert np.ptp(followed(planner, points, timing=timing)[:, 0]) < 1e-6


@pytest.mark.parametrize("rise", [0, 0.03], ids=["on the spot", "on the way up"])
def test_j1_turns_on_the_axis_to_leave_another_way(planner, rise):
    points = [(0.1, 0, 0.36), (0, 0, 0.36), (0, 0, 0.36 + rise), (0, 0.1, 0.36)]
    for path in (points, points[:2] + points[3:]):
        j1 = followed(planner, path, shape="lines")[:, 0]
        assert np.abs(np.diff(j1)).sum() == pytest.approx(np.pi / 2, abs=1e-6)


def test_a_waypoint_on_the_axis_leaves_j1_where_it_starts(planner):
    plan = planner.plan([(0, 0, 0.38)], start=[1.1, 0, 0])
    assert plan.trajectory.positions[:, 0] == pytest.approx(1.1)
    assert oracle.tool_points(planner.arm, plan.angles)[0] == pytest.approx([0, 0, 0.38], abs=1e-9)


def test_the_reach_ends_on_the_axis_where_it_does_elsewhere(planner):
    triangle = oracle.Triangle(planner.arm)
    top = triangle.height + triangle.first + triangle.second
    (failure,) = refusal(planner, [(0, 0, 0.35), (0, 0, 0.45)], shape="lines").failures
    assert (failure.cause, failure.s_start) == ("unreachable", pytest.approx((top - 0.35) / 0.1))


def test_the_other_joints_keep_their_limits_on_the_axis():
    planner = planner_for(tool={"offset": [-0.06462, 0, 0.05]})
    failures = refusal(planner, [(0, 0, 0.38), (0, 0, 0.23)], shape="lines").failures
    assert [failure.joint for failure in failures if failure.cause == "joint_limit"] == ["J2"]


def test_j2_stays_near_still_through_its_own_axis():
    lengths = {"upper_arm": 0.125, "forearm": 0.0625, "wrist": 0.0625, "flange": 0}
    planner = planner_for(model="paper", lengths=lengths | {"wrist_offset": 0})
    angles = followed(planner, [(0.02, 0, 0.13156), (-0.03, 0, 0.13156)])
    assert np.ptp(angles, axis=0).max() < 0.5
