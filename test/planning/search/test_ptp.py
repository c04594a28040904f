import numpy as np
import pytest

from mycobot_cgs_planner import CancelledError, Job
from mycobot_cgs_planner.common import monitor
from support import dense_check, oracle, surfaces
from support.cases import planner_for, refusal
from support.jobs.moves import CLUTTER, free_move, held_move, wall_config

MOVES = [(held_move, k) for k in range(0, len(CLUTTER), 8)] + [(free_move, k) for k in range(4)]


@pytest.mark.parametrize(("make", "index"), MOVES)
def test_a_way_is_found_that_the_dense_check_accepts(make, index):
    planner, start, job = make(index)
    plan = planner.plan(job, start=start, search_budget=100)
    arm, poses = planner.arm, dense_check.poses_of(plan.trajectory, 3)
    assert poses[0, : len(start)] == pytest.approx(start, abs=1e-6)
    assert oracle.tool_points(arm, poses[-1:]) == pytest.approx(job.points(arm), abs=1e-6)
    assert surfaces.least_gap(arm, poses, 1e-6).min() > -1e-8
    assert max(dense_check.rate_use(arm, plan.trajectory, 20)) <= 1.01


def test_a_route_is_the_same_each_time_and_rounds_its_corners():
    planner, start, job = free_move(1)
    first, second = (planner.plan(job, start=start).trajectory for _ in range(2))
    assert first.positions.tolist() == second.positions.tolist()
    assert first.velocities[1:-1].any(axis=1).all()


def test_a_goal_beside_an_obstacle_gets_a_short_way():
    job = Job().joints([0.8398, 1.1368, 0.7222])
    plan = held_move(6)[0].plan(job, start=[2.6509, -0.15, 0.1983])
    # J1 alone needs 4 s, and a way that wanders takes over 10.
    assert plan.trajectory.duration < 6.5


def test_running_out_of_time_is_reported_as_that():
    planner, start, job = free_move(1)
    job = Job().joints(start).joints(job.waypoints.joints[0])
    (failure,) = refusal(planner, job, search_budget=1e-9).failures
    assert (failure.cause, failure.step) == ("timeout", 2)
    assert "ran out of time" in failure.message


def test_a_search_can_be_cancelled():
    planner, start, job = free_move(1)
    polls = []
    planner.plan(job, start=start, cancelled=lambda: polls.append(0))
    left = iter(range(len(polls) // 2, -1, -1))
    with pytest.raises(CancelledError):
        planner.plan(job, start=start, cancelled=lambda: next(left) == 0)


def test_a_search_that_finds_nothing_does_not_claim_that_there_is_nothing():
    wall = {"shape": "box", "center": [0.3, 0, 0.25], "size": [0.36, 0.01, 0.5]}
    limits = {"lower": [-1.5, -1.2, -1], "upper": [2.4, -0.9, -0.5]}
    planner = planner_for(limits=limits, collisions={"obstacles": [wall]})
    job = Job().joints([-1.2, -1, -0.7]).joints([2, -1, -0.7])
    (failure,) = refusal(planner, job, search_budget=100).failures
    assert failure.cause == "collision"
    assert "may have missed one" in failure.message


@pytest.mark.parametrize("wrist", ["held", "free"])
def test_a_search_for_a_margin_that_no_way_has_leaves_time_to_find_any_way(wrist, monkeypatch):
    # The gap over the wall is wide enough for the arm, but not for such an error.
    config = wall_config(wrist)
    roof = {"shape": "box", "center": [0, 0, 0.47], "size": [0.8, 0.8, 0.01]}
    config["collisions"]["obstacles"].append(roof)
    planner = planner_for(tracking_error=0.2, **config)
    ends = planner.arm.with_wrist(np.array([[0.92, -0.79, -1.3], [-0.33, -0.51, -1.52]]))
    # The clock counts the polls for cancellation, so the machine's speed does not matter.
    polls = []
    monkeypatch.setattr(monitor, "monotonic", lambda: len(polls))
    job = Job().joints(ends[1])
    plan = planner.plan(job, start=ends[0], search_budget=300, cancelled=lambda: polls.append(0))
    assert plan.survivable_error < 0.1
    assert surfaces.least_gap(planner.arm, dense_check.poses_of(plan.trajectory, 3)).min() > 0
