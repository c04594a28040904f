import numpy as np
import pytest

from mycobot_cgs_planner import InputError, Job, read_job
from mycobot_cgs_planner.common.monitor import Monitor
from mycobot_cgs_planner.files.waypoints.writer import format_table
from mycobot_cgs_planner.job.options import Options
from mycobot_cgs_planner.planning.problem import build_problem
from mycobot_cgs_planner.planning.solve import solve
from support import oracle
from support.cases import planner_for, refusal
from support.cli import cli, write

COUNT = 2 * np.pi / 4096


def swing(t):
    """Out from the upright pose, where the arm and the wrist are singular, and back, in 4 s."""
    return np.outer(1 - np.cos(t * np.pi / 2), [0.25, -0.2, -0.25, 0.1, 0, 0.2])


def encode(angles):
    return np.round(angles / COUNT) * COUNT


def count_rests(plan):
    return np.count_nonzero(~plan.path.velocities.any(axis=1))


def measure_miss(plan, rows):
    """The farthest, in degrees, that any joint passes from a row."""
    passed = plan.path.at(np.linspace(0, plan.path.duration, 5000))
    return np.degrees(max(np.abs(passed - row).max(axis=1).min() for row in rows))


def save_log(path, rows, times=None):
    header = "j1,j2,j3,j4,j5,j6" + ("" if times is None else ",t")
    table = rows if times is None else np.column_stack([rows, times])
    np.savetxt(path, table, delimiter=",", header=header, comments="")
    return path


@pytest.mark.parametrize("rate", [5, 20, 100, 500])
@pytest.mark.parametrize("flaw", ["counts", "noise", "jitter", "repeats"])
def test_a_flawed_recording_plays_in_its_time_without_a_stop(free, rate, flaw):
    rng = np.random.default_rng(rate)
    times = np.arange(4 * rate + 1) / rate
    read_at = {
        "jitter": times + rng.uniform(-1, 1, len(times)) * min(0.3 / rate, 0.02),
        "repeats": np.floor(times * 10 + 1e-6) / 10,
    }.get(flaw, times)
    rows = encode(swing(read_at) + (flaw == "noise") * rng.normal(0, COUNT / 2, (len(times), 6)))
    plan = free.plan(Job().follow(rows, times), start=[0] * 6)
    assert 4 <= plan.path.duration < 4.4
    assert count_rests(plan) == 2
    assert measure_miss(plan, rows[:: max(rate // 20, 1)]) < 0.21
    assert plan.path.positions[[0, -1]].tolist() == rows[[0, -1]].tolist()
    assert not plan.omissions


def test_a_recording_that_is_too_fast_keeps_the_limits_and_says_so(free):
    times = np.linspace(0, 4, 81)
    plan = free.plan(Job().follow(encode(swing(times)), times / 4))
    step = 1e-3
    angles = plan.path.at(np.arange(0, plan.path.duration, step))
    assert 0.45 < np.abs(np.diff(angles, axis=0)).max() / step < 0.501
    assert np.abs(np.diff(angles, 2, axis=0)).max() / step**2 < 1.502
    assert "recorded in 1.0 s" in plan.omissions[0]


def test_a_cap_on_joint_speed_holds(free):
    job = Job().follow(swing(np.linspace(0, 2, 21)))
    problem = build_problem(job, free.arm.robot, free.arm.scene, Options(max_joint_speed=0.2))
    path = solve(problem, Monitor()).trajectory
    angles = path.at(np.arange(0, path.duration, 1e-3))
    assert 0.19 < np.abs(np.diff(angles, axis=0)).max() / 1e-3 < 0.2005


def test_a_pause_is_kept(free):
    times = np.linspace(0, 7, 141)
    rows = encode(swing(np.minimum(times, 2) + np.maximum(times - 5, 0)))
    path = free.plan(Job().follow(rows, times)).path
    assert path.duration == pytest.approx(7, abs=0.2)
    assert path.at([2.5, 3.5, 4.8]) == pytest.approx(swing(np.full(3, 2)), abs=0.003)


def test_a_tolerance_smooths_a_noisy_recording_and_holds_for_the_tool(free):
    times = np.linspace(0, 4, 81)
    rows = swing(times) + np.random.default_rng(0).normal(0, 0.005, (81, 6))
    job = Job().follow(rows, times)
    assert "tolerance" in free.plan(job).omissions[0]
    plan = free.plan(job, tolerance=0.015)
    assert plan.path.duration < 4.5
    misses = plan.waypoints - oracle.tool_points(free.arm, rows)
    assert np.linalg.norm(misses, axis=1).max() < 0.015


def test_rows_up_to_a_limit_are_not_overshot(free):
    limit = free.arm.planning_range()[1][0]
    rows = np.zeros((12, 6))
    rows[:, 0] = limit - 1e-4 - np.array([4, 2, 1, 0, 0, 0, 0, 0, 1, 2, 4, 5]) * 0.05
    plan = free.plan(Job().follow(rows, np.arange(12) * 0.2))
    assert plan.path.at(np.linspace(0, plan.path.duration, 5000))[:, 0].max() < limit
    rows[5, 0] += 0.01
    (failure,) = refusal(free, Job().follow(rows)).failures
    assert (failure.cause, failure.s_start) == ("joint_limit", 5)


def test_a_collision_between_two_clear_rows_is_found():
    rows = np.array([[angle, -0.5, -1, 0, 0, 0] for angle in (-1.2, -0.6, 0.6, 1.2)])
    center = oracle.tool_points(planner_for().arm, rows[1:3].mean(axis=0)[None])[0]
    ball = {"name": "ball", "shape": "sphere", "center": center.tolist(), "radius": 0.005}
    planner = planner_for(collisions={"obstacles": [ball]})
    planner.plan(Job().joints(rows[1]).joints(rows[2]))
    (failure,) = refusal(planner, Job().follow(rows), repair=True, tolerance=0.005).failures
    assert (failure.bodies[1], failure.waypoints) == ("ball", (1, 2))


def test_a_joint_path_goes_with_commands_lines_and_a_speed_cap(mycobot):
    rows = swing(np.linspace(0, 2, 21))[:, :3] + [0, -0.2, -0.8]
    job = Job().ptp([0.2, 0, 0.2]).line([0.2, 0.02, 0.2]).follow(rows[:10]).wait(1)
    plan = mycobot.plan(job.follow(rows[10:]).line([0.2, 0, 0.15]), max_tool_speed=0.05)
    sample = plan.actions[0].sample
    assert plan.angles[sample].tolist() == rows[9].tolist()
    assert not plan.path.velocities[sample].any()
    times = np.linspace(0, plan.path.duration, 2000)
    tool = oracle.tool_points(mycobot.arm, plan.path.at(times))
    assert np.linalg.norm(np.diff(tool, axis=0), axis=1).max() / times[1] < 0.0505
    assert tool[-1] == pytest.approx([0.2, 0, 0.15])


def test_only_close_rows_of_a_file_are_a_recording(free, tmp_path):
    times = np.linspace(0, 4, 41)
    rows = swing(times) + np.array([0, -0.2, -0.8, 0, 0, 0])
    timed = read_job(save_log(tmp_path / "a.csv", rows, times))
    assert count_rests(free.plan(timed)) == 2
    assert count_rests(free.plan(timed, shape="ptp")) == 41
    assert count_rests(free.plan(timed, timing="quintic")) == 41
    assert "times" in free.plan(timed, shape="uniform").omissions[0]
    assert count_rests(free.plan(read_job(save_log(tmp_path / "b.csv", rows)))) == 2
    sparse = free.plan(read_job(save_log(tmp_path / "c.csv", rows[::10], 9 * times[::10])))
    assert count_rests(sparse) == 5
    assert sparse.path.duration < 5
    copy = read_job(write(tmp_path / "d.csv", format_table(timed)))
    assert copy.waypoints.durations == pytest.approx(timed.waypoints.durations)


def test_a_recording_is_saved_replayed_and_run(tmp_path):
    times = np.linspace(0, 1, 21)
    log = save_log(tmp_path / "a.csv", encode(swing(4 * times) / 8), times)
    assert cli("plan", log, "--wrist", "free", "--output", tmp_path / "a.json").status == 0
    result = cli("run", tmp_path / "a.json", "--wrist", "free", "--emulate", "--json").json
    assert np.abs(result["execution"]["final_error"]).max() < 0.02


@pytest.mark.parametrize(
    ("angles", "times", "cause"),
    [
        ([0, 0, 0], None, "rows of 3 or 6"),
        ([[0, 0, np.nan]], None, "row 1"),
        ([[0, 0, 0]] * 2, [0], "2 finite numbers"),
        ([[0, 0, 0]] * 2, [1, 0], "must not fall"),
        ([[0, 0, 0]] * 2, [0, 1e9], "limit"),
    ],
)
def test_bad_rows_and_times_are_refused(angles, times, cause):
    with pytest.raises(InputError, match=cause):
        Job().follow(angles, times)
