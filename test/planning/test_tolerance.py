import numpy as np
import pytest

from mycobot_cgs_planner import InputError, Job, read_job
from support import oracle
from support.cases import planner_for, refusal
from support.cli import write
from support.jobs.drawings import recording, worst_miss

SQUARE = [(0.16, -0.03, 0.12), (0.21, -0.03, 0.12), (0.21, 0.03, 0.12), (0.16, 0.03, 0.12)]


@pytest.mark.parametrize("wrist", ["held", "free"])
@pytest.mark.parametrize("shape", ["uniform", "centripetal", "lines"])
def test_a_noisy_recording_takes_little_longer_than_a_clean_one(wrist, shape):
    planner, (clean, noisy) = planner_for(wrist=wrist), recording()
    plan = planner.plan(noisy, tolerance=0.001, shape=shape)
    assert plan.path.duration < 1.5 * planner.plan(clean).path.duration
    assert worst_miss(planner.arm, plan, noisy) <= 0.001


@pytest.mark.parametrize("seed", range(12))
def test_no_waypoint_is_missed_by_more_than_the_tolerance(mycobot, seed):
    random = np.random.default_rng(seed)
    step, tolerance = 10 ** random.uniform(-4, -2.5), 10 ** random.uniform(-3.7, -2.3)
    points = np.add((0.19, 0, 0.17), random.normal(0, step, (60, 3)).cumsum(axis=0))
    plan = mycobot.plan(points, tolerance=tolerance, shape=("uniform", "lines")[seed % 2])
    assert worst_miss(mycobot.arm, plan, points) <= tolerance


@pytest.mark.parametrize(("count", "smoothed"), [(3, False), (30, True)])
def test_only_waypoints_that_are_close_together_count_as_a_recording(mycobot, count, smoothed):
    points = np.linspace((0.16, -0.12, 0.15), (0.16, 0.12, 0.15), count)
    assert (len(mycobot.plan(points, tolerance=0.001).waypoints) < count) == smoothed


def test_corners_are_rounded_but_a_command_is_carried_out_exactly_there(mycobot):
    sharp, rounded = (mycobot.plan(SQUARE, shape="lines", tolerance=way) for way in (0, 0.002))
    assert rounded.path.velocities[1:-1].any(axis=1).all()
    assert rounded.path.duration < sharp.path.duration
    job = Job().ptp(SQUARE[0]).line(SQUARE[1]).wait(1).line(SQUARE[2]).line(SQUARE[3])
    plan = mycobot.plan(job, tolerance=0.002)
    rest = plan.path.positions[plan.actions[0].sample]
    assert oracle.tool_points(mycobot.arm, rest)[0] == pytest.approx(SQUARE[1])


def test_a_slow_stroke_keeps_its_feed_from_its_start(mycobot):
    job = Job().ptp((0.18, -0.1, 0.15)).line((0.18, 0, 0.15)).line((0.183, 0.06, 0.15), speed=0.005)
    path = mycobot.plan(job, tolerance=0.001).path
    times = np.linspace(0, path.duration, 3000)
    y = oracle.tool_points(mycobot.arm, path.at(times))[:, 1]
    assert (np.diff(y) / np.diff(times))[y[:-1] > 0].max() < 0.00505


def test_a_joint_target_on_a_line_keeps_its_posture(mycobot, tmp_path):
    elbows = oracle.Triangle(mycobot.arm).solutions(
        np.array([(0.2, y, 0.25) for y in (0, 0.01, 0.02)])
    )
    up, down = (branch for branch in elbows if abs(branch[0, 0]) < 1)
    rows = [",".join(map(str, angles)) + ",line" for angles in (up[0], down[1], up[2])]
    job = read_job(write(tmp_path / "a.csv", "\n".join(["j1,j2,j3,move", *rows])))
    assert "posture" in str(refusal(mycobot, job, tolerance=0.001))


def test_a_corner_is_kept_if_rounding_it_would_collide():
    inside = {"shape": "box", "center": [0.185, 0, 0.01], "size": [0.046, 0.056, 0.02]}
    planner = planner_for(
        wrist="free", tool={"offset": [0, 0, 0.08]}, collisions={"obstacles": [inside]}
    )
    points = np.array(SQUARE) * (1, 1, 0.15)
    plan = planner.plan(points, shape="lines", tolerance=0.02)
    tool = oracle.tool_points(planner.arm, plan.path.at(np.linspace(0, plan.path.duration, 2000)))
    assert oracle.signed_distance(planner.arm.scene.obstacles[0], tool).min() > 0


def test_a_point_is_brought_within_reach_only_if_it_is_that_near(mycobot):
    edge = np.array(refusal(mycobot, [(0.35, 0, 0.2)]).failures[0].nearest_reachable)
    beyond = edge + 0.002 * ((0.35, 0, 0.2) - edge) / np.linalg.norm((0.35, 0, 0.2) - edge)
    plan = mycobot.plan([beyond], tolerance=0.0025)
    assert 0.0019 < np.linalg.norm(plan.waypoints[0] - beyond) <= 0.0025
    assert "was moved by" in plan.warnings[0]
    assert refusal(mycobot, [beyond], tolerance=0.0015).failures[0].cause == "unreachable"


@pytest.mark.parametrize("tolerance", [-1e-3, 1, np.nan, "1 mm"])
def test_a_bad_tolerance_is_refused(mycobot, tolerance):
    with pytest.raises(InputError, match="tolerance must be"):
        mycobot.plan(SQUARE, tolerance=tolerance)


def test_a_finely_divided_curve_is_about_as_quick_in_lines_as_in_a_spline():
    t = np.linspace(0, 2 * np.pi, 300)
    x = 190 + 2 * (13 * np.cos(t) - 5 * np.cos(2 * t) - 2 * np.cos(3 * t) - np.cos(4 * t))
    heart = np.column_stack([x, -60 + 32 * np.sin(t) ** 3, np.full(300, 150)]) / 1000
    planner = planner_for(wrist="free", limits={"speed": 1})
    lines = planner.plan(heart, shape="lines", tolerance=0.0005, max_tool_speed=0.06)
    spline = planner.plan(heart, shape="centripetal", max_tool_speed=0.06)
    assert lines.path.duration < 1.05 * spline.path.duration
