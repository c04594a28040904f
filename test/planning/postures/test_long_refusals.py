"""A long curve that fails again and again is refused by its beginning, and says so."""

import numpy as np
import pytest

from mycobot_cgs_planner import Job
from support import oracle
from support.cases import planner_for, refusal

WAYPOINTS = 600


def scattered(low, high):
    return np.random.default_rng(0).uniform(low, high, (WAYPOINTS, 3))


def test_every_gap_in_the_reach_is_still_listed(mycobot):
    points = scattered((-0.3, -0.3, 0), (0.3, 0.3, 0.4))
    error = refusal(mycobot, points)
    assert error.advice.endswith("only its reach was examined after waypoint 65.")
    gaps = [failure for failure in error.failures if failure.cause == "unreachable"]
    starts, ends = np.array([(gap.s_start, gap.s_end) for gap in gaps]).T
    s = np.linspace(0, WAYPOINTS - 1, 200_000)
    room = oracle.Triangle(mycobot.arm).room(oracle.spline(points)(s))
    listed = starts.searchsorted(s, "right") > ends.searchsorted(s)
    assert (listed == (room < 0))[np.abs(room) > 1e-9].all()
    at_crossings = oracle.Triangle(mycobot.arm).room(oracle.spline(points)(ends[:-1]))
    assert np.abs(at_crossings).max() < 1e-9
    nearest = [gap.nearest_reachable for gap in gaps[-20:] if gap.nearest_reachable]
    assert oracle.Triangle(mycobot.arm).room(np.array(nearest)) == pytest.approx(1e-5, abs=1e-6)


def test_a_free_wrist_stops_looking_and_counts_waypoints_through_the_job(free):
    job = Job().ptp((0.2, 0, 0.1)).ptp((0.2, 0, 0.12))
    error = refusal(free, job.spline(scattered((0.1, -0.3, 0), (0.35, 0.3, 0.3))))
    assert error.advice.endswith("nothing was examined after waypoint 66.")
    assert len(error.failures) >= 20
    assert error.failures[-1].s_end <= 65


def test_a_long_curve_with_few_faults_gets_them_all(mycobot):
    turn = np.linspace(0, 20 * np.pi, WAYPOINTS)
    points = np.column_stack([0.2 + 0 * turn, 0.06 * np.cos(turn), 0.2 + 0.06 * np.sin(turn)])
    points[[10, 590]] = 0.2, 0, 0.01
    error = refusal(mycobot, points)
    assert [round((f.s_start + f.s_end) / 2) for f in error.failures] == [10, 590]
    assert "examined" not in error.advice


def test_repair_names_an_unreachable_waypoint_that_lies_beyond_the_beginning(mycobot):
    points = np.tile([(0.2, 0, 0.15), (0.2, 0.05, 0.001)], (WAYPOINTS // 2, 1))
    points[300] = 0.5, 0, 0.2
    advice = refusal(mycobot, points, repair=True).advice
    assert "after waypoint 65" in advice
    assert "waypoint 301 is unreachable" in advice


def test_a_beginning_on_the_base_axis_is_not_judged_without_its_way_on():
    balls = [{"shape": "sphere", "center": [x, 0, 0.184], "radius": 0.005} for x in (-0.119, 0.119)]
    planner = planner_for(tool={"offset": [-0.06462, 0, 0]}, collisions={"obstacles": balls})
    on_the_axis = [(0, 0, (0.39, 0.33)[k % 2]) for k in range(71)]
    onward = np.linspace((0, 0.001, 0.39), (0, 0.05, 0.38), WAYPOINTS)
    plan = planner.plan(np.vstack([on_the_axis, onward]), shape="lines")
    assert np.abs(plan.angles[:, 0]) == pytest.approx(np.pi / 2, abs=1e-6)
