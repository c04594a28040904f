import numpy as np
import pytest
from scipy.interpolate import CubicHermiteSpline, CubicSpline

from mycobot_cgs_planner import Trajectory
from support import dense_check, oracle
from support.cases import ARM_CASES, REACH_CASES, planner_for

ARC = ARM_CASES["arc_in_front"]["points"]
A, B, C = ARC[:3]
NANOMETRE = np.array([0, 1e-9, 0])
TIMINGS = pytest.mark.parametrize("timing", ["optimal", "quintic"])


def top_tool_speed(arm, trajectory):
    motion, times = dense_check.resampled(trajectory, 20)
    ahead, behind = (oracle.tool_points(arm, motion(times + h)) for h in (1e-6, -1e-6))
    return np.linalg.norm(ahead - behind, axis=1).max() / 2e-6


def near_the_outer_boundary(arm, gap):
    """A symmetric arch whose top, its middle waypoint, is `gap` inside."""
    triangle = oracle.Triangle(arm)
    outer = np.hypot(triangle.first + triangle.second, triangle.aside)
    height = triangle.height
    return np.array([(0.24, -0.1, height), (outer - gap, 0, height), (0.24, 0.1, height)])


@TIMINGS
@pytest.mark.parametrize("gap", [1e-2, 1e-4, 1e-9])
def test_limits_hold_between_samples_near_the_outer_boundary(mycobot, timing, gap):
    plan = mycobot.plan(near_the_outer_boundary(mycobot.arm, gap), timing=timing, start=[0, 0, 0])
    assert plan.singularity_margin == pytest.approx(gap, rel=1e-3)
    assert 0.99 < max(dense_check.rate_use(mycobot.arm, plan.trajectory, 100)) <= 1.01
    assert dense_check.faults(mycobot.arm, plan) == []


def test_optimal_timing_slows_only_where_a_path_grazes_the_core(paper):
    plan = paper.plan(REACH_CASES["hairline_outside"]["points"])
    assert dense_check.faults(paper.arm, plan) == []
    at_full_speed = np.abs(np.diff(plan.angles, axis=0)).max(axis=1).sum() / 0.5
    assert plan.path.duration < at_full_speed + 1.5


@pytest.mark.parametrize("name", ["arc_in_front", "closed_loop", "nearest_start_is_a_trap"])
def test_optimal_timing_is_close_to_toppras_and_never_stops(mycobot, name):
    toppra = pytest.importorskip("toppra")
    plan = mycobot.plan(ARM_CASES[name]["points"])
    constraints = [
        toppra.constraint.JointVelocityConstraint(np.full(3, 0.5)),
        toppra.constraint.JointAccelerationConstraint(np.full(3, 1.5)),
    ]
    path, grid = toppra.SplineInterpolator(plan.s, plan.angles), np.linspace(0, plan.s[-1], 2000)
    fastest = toppra.algorithm.TOPPRA(constraints, path, gridpoints=grid).compute_trajectory()
    assert plan.path.duration == pytest.approx(fastest.duration, rel=0.05)
    assert np.linalg.norm(plan.path.velocities[1:-1], axis=1).min() > 0.05


@pytest.mark.parametrize("steps", [1, 2, 10, 50])
def test_quintic_timing_has_the_papers_samples_and_rests_at_waypoints(mycobot, steps):
    plan = mycobot.plan(ARC, timing="quintic", steps=steps)
    u = np.arange(steps) / steps
    assert plan.s == pytest.approx(
        [*(np.arange(3)[:, None] + 6 * u**5 - 15 * u**4 + 10 * u**3).ravel(), 3]
    )
    assert np.ptp(np.diff(plan.time).reshape(3, steps), axis=1).max() < 1e-9
    assert not plan.path.velocities[np.isin(plan.path_s, range(4))].any()
    assert dense_check.faults(mycobot.arm, plan) == []


@TIMINGS
def test_speed_scale_stretches_the_whole_motion(mycobot, timing):
    full, slow = (
        mycobot.plan(ARC, timing=timing, start=[0, 0, 0], speed_scale=k).trajectory
        for k in (1, 0.25)
    )
    assert slow.times == pytest.approx(4 * full.times)
    assert slow.velocities == pytest.approx(full.velocities / 4)
    assert slow.accelerations == pytest.approx(full.accelerations / 16)


@TIMINGS
def test_the_tool_speed_cap_is_reached_and_kept_on_path_and_approach(mycobot, timing):
    plan = mycobot.plan(ARC, timing=timing, start=[0, 0, 0, 1, 0, 0], max_tool_speed=0.03)
    for trajectory in (plan.path, plan.trajectory):
        assert top_tool_speed(mycobot.arm, trajectory) == pytest.approx(0.03, rel=0.01)


@pytest.mark.parametrize("steps", [1, 3, 5])
def test_the_tool_speed_cap_holds_between_few_quintic_samples(mycobot, steps):
    points = [A, A + np.array([0, 3e-4, 0])]
    plan = mycobot.plan(points, timing="quintic", steps=steps, max_tool_speed=1e-3)
    assert top_tool_speed(mycobot.arm, plan.path) <= 1.01e-3


def test_each_joint_keeps_its_own_limits():
    planner = planner_for(limits={"speed": [2, 0.05, 1], "acceleration": [0.05, 3, 0.5]})
    assert dense_check.faults(planner.arm, planner.plan(ARC, start=[0, 0, 0, 0.5, 0, 0])) == []


@TIMINGS
@pytest.mark.parametrize("shape", ["uniform", "centripetal", "lines"])
@pytest.mark.parametrize(
    "points",
    [
        (A, A, B),
        (A, B, B),
        (A, A),
        (A, A + NANOMETRE),
        (A, B, B + NANOMETRE, C),
        (A, B, A),
        (A, B, B, B, A),
    ],
    ids=["AAB", "ABB", "AA", "1 nm", "1 nm midway", "ABA", "ABBBA"],
)
def test_degenerate_waypoints_plan(mycobot, points, shape, timing):
    plan = mycobot.plan(points, shape=shape, timing=timing)
    assert dense_check.faults(mycobot.arm, plan, plan.curve) == []
    at_waypoints = plan.angles[np.searchsorted(plan.s, range(len(points)))]
    assert oracle.tool_points(mycobot.arm, at_waypoints) == pytest.approx(
        np.array(points), abs=1e-12
    )
    assert plan.path.duration < 15


@TIMINGS
def test_one_waypoint_means_go_there_and_being_there_means_no_approach(mycobot, timing):
    plan = mycobot.plan([B], timing=timing, start=[0, 0, 0])
    assert plan.s.tolist() == plan.time.tolist() == [0]
    there = plan.trajectory.positions[-1]
    assert oracle.tool_points(mycobot.arm, there)[0] == pytest.approx(B)
    stay = mycobot.plan([B], timing=timing, start=there).trajectory
    assert stay.times.tolist() == [0]
    assert stay.at(1.0) == pytest.approx(there)
    for offset in (0, 1e-8, 1e-5):
        onward = mycobot.plan([B, C], timing=timing, start=there + offset)
        assert onward.trajectory.duration - onward.path.duration < 0.02
        assert dense_check.faults(mycobot.arm, onward) == []


def test_centripetal_knots_give_the_natural_spline_and_do_not_run_backwards(mycobot):
    points = ARM_CASES["uneven_spacing"]["points"]
    s = np.linspace(0, 2, 201)
    assert np.diff(mycobot.plan(points).curve(s)[:, 1]).min() < 0
    assert np.diff(mycobot.plan(points, shape="centripetal").curve(s)[:, 1]).min() > 0
    knots = np.append(0, np.cumsum(np.linalg.norm(np.diff(ARC, axis=0), axis=1) ** 0.5))
    expected = CubicSpline(knots, ARC, bc_type="natural")(np.interp(s, range(4), knots))
    assert mycobot.plan(ARC, shape="centripetal").curve(s) == pytest.approx(expected, abs=1e-14)


def test_lines_are_straight_and_stop_at_corners_only(mycobot):
    points = np.array([A, (2 * A + B) / 3, B, C])
    plan = mycobot.plan(points, shape="lines")

    def straight(s):
        return np.stack([np.interp(s, range(4), axis) for axis in points.T], axis=-1)

    assert dense_check.faults(mycobot.arm, plan, straight) == []
    assert plan.s[~plan.path.velocities.any(axis=1)].tolist() == [0, 2, 3]


def test_trajectory_bounds_match_scipys_hermite_spline():
    random = np.random.default_rng(0)
    times = np.cumsum(random.uniform(0.1, 1, 40))
    trajectory = Trajectory(times, *random.normal(size=(2, 40, 6)))
    spline = CubicHermiteSpline(times, trajectory.positions, trajectory.velocities)
    fine = times[:-1, None] + np.diff(times)[:, None] * np.linspace(1e-9, 1 - 1e-9, 2001)
    assert np.abs(trajectory.at(fine) - spline(fine)).max() < 1e-12
    least, most = trajectory.position_range()
    assert least == pytest.approx(spline(fine).min(axis=1), abs=1e-5)
    assert most == pytest.approx(spline(fine).max(axis=1), abs=1e-5)
    assert trajectory.peak_speeds() == pytest.approx(np.abs(spline(fine, 1)).max(axis=1), rel=1e-5)
    assert trajectory.peak_accelerations() == pytest.approx(np.abs(spline(fine, 2)).max(axis=1))
    straight = Trajectory(times, trajectory.positions).at(fine)
    assert (np.abs(spline(fine) - straight).max(axis=1) <= trajectory.chord_deviation()).all()


def test_accelerations_of_a_long_motion_are_those_of_its_cubics(mycobot):
    path = mycobot.plan([A, B, C], timing="quintic", steps=4096).path
    bend = CubicHermiteSpline(path.times, path.positions, path.velocities).derivative(2)
    leaving, arriving = bend.c[1], bend.c[1] + bend.c[0] * np.diff(path.times)[:, None]
    assert path.accelerations[1:-1] == pytest.approx((leaving[1:] + arriving[:-1]) / 2, abs=1e-6)
    assert path.accelerations[[0, -1]] == pytest.approx(
        np.array([leaving[0], arriving[-1]]), abs=1e-6
    )


def test_a_long_quintic_motion_winds_on_smoothly(paper):
    turns = 0.3 * np.arange(200)
    circles = 0.15 * np.column_stack([np.cos(turns), np.sin(turns), np.ones(200)])
    plan = paper.plan(circles, timing="quintic")
    path = plan.path
    assert path.positions[-1, 0] - path.positions[0, 0] == pytest.approx(turns[-1])
    rates = np.gradient(path.positions[:, 0], path.times) * (plan.path_s % 1 > 0)
    assert path.velocities[:, 0] == pytest.approx(rates, abs=1e-3 * rates.max())
