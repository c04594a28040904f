"""PlanPath goals to a planner that has no driver."""

import numpy as np
import pytest

from support.ros import Graph

# isort: split
from action_msgs.msg import GoalStatus

from mycobot_cgs_planner import Planner
from mycobot_cgs_planner.action import PlanPath
from mycobot_cgs_planner.job.options import MAX_WAYPOINTS
from mycobot_cgs_planner.robot.model import JOINT_NAMES
from mycobot_cgs_planner.ros.conversions import point_array, trajectory_from_message
from mycobot_cgs_planner.ros.planner.actions import MAX_GOALS
from support.cases import ARM_CASES
from support.jobs.paths import slow_path
from support.ros_planner import Markers, send_path, wait_for_stage
from support.waiting import wait_until

Result = PlanPath.Result


def path(name):
    return ARM_CASES[name]["points"].copy()


@pytest.fixture(scope="module")
def graph():
    with Graph() as graph:
        graph.start_node("cgs_planner").wait_for_log("Ready")
        yield graph


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"timing": "quintic", "steps": 12, "selection": "greedy"},
        {"shape": "centripetal", "speed_scale": 0.5},
        {"shape": "lines", "max_tool_speed": 0.02},
    ],
    ids=str,
)
def test_a_goal_gives_the_library_s_plan(graph, options):
    goal = send_path(graph, path("arc_in_front"), **options)
    plan = Planner.from_preset("mycobot280").plan(path("arc_in_front"), **options)

    result = goal.result
    assert (goal.status, result.error_code) == (GoalStatus.STATUS_SUCCEEDED, Result.SUCCESS)
    assert result.trajectory.joint_names == list(JOINT_NAMES)
    assert result.trajectory.header.frame_id == "g_base"
    received = trajectory_from_message(result.trajectory)
    for part in ("times", "positions", "velocities", "accelerations"):
        assert getattr(received, part) == pytest.approx(getattr(plan.trajectory, part), abs=1e-9)
    assert point_array(result.waypoints) == pytest.approx(path("arc_in_front"))
    for name in ("joint_motion", "limit_margin", "singularity_margin"):
        assert getattr(result, name) == pytest.approx(getattr(plan, name))
    assert result.planning_time > 0
    assert "no approach" in result.message


@pytest.mark.parametrize("name", ["full_circle", "into_table", "through_core"])
def test_a_path_that_fails_is_aborted_with_its_failures(graph, name):
    goal = send_path(graph, path(name))

    assert (goal.status, goal.result.error_code) == (GoalStatus.STATUS_ABORTED, Result.PATH_FAILED)
    assert not goal.result.trajectory.points
    failure = next(f for f in goal.result.failures if f.cause == ARM_CASES[name]["expect"])
    assert 0 <= failure.s_start <= failure.s_end <= len(path(name)) - 1
    assert failure.message in goal.result.message
    detail = {
        failure.JOINT_LIMIT: failure.joint == "J1",
        failure.COLLISION: any("table" in body for body in failure.bodies),
        failure.UNREACHABLE: failure.boundary == "core",
    }
    assert detail[failure.cause]


def test_an_unreachable_waypoint_comes_with_the_nearest_reachable_point(graph):
    [failure] = send_path(graph, [0.5, 0.0, 0.13156]).result.failures
    [nearest] = point_array(failure.nearest_reachable)
    assert nearest == pytest.approx([0.2929, 0.0, 0.13156], abs=1e-3)


def test_repair_returns_and_draws_its_via_points(graph):
    markers = Markers(graph, "plan")
    result = send_path(graph, path("through_core"), repair=True).result

    assert result.error_code == Result.SUCCESS
    used = point_array(result.waypoints)
    assert used[[0, -1]] == pytest.approx(path("through_core"))
    wait_until(lambda: markers.named("via points"), "the via points")
    assert markers.points("via points") == pytest.approx(used[1:-1])
    assert markers.text("numbers") == "1 2"


@pytest.mark.parametrize("execute", [False, True])
@pytest.mark.parametrize(
    ("points", "options", "named"),
    [
        ([], {}, "waypoint"),
        ([0.2, np.nan, 0.2], {}, "finite"),
        ([0.2, 0.0, np.inf], {}, "finite"),
        ([200.0, 0.0, 200.0], {}, "millimetres"),
        ([[0.2, 0.0, 0.2]] * (MAX_WAYPOINTS + 1), {}, f"{MAX_WAYPOINTS:,}"),
        ([0.2, 0.0, 0.2], {"speed_scale": 0.0}, "speed_scale"),
        ([0.2, 0.0, 0.2], {"speed_scale": np.nan}, "speed_scale"),
        ([0.2, 0.0, 0.2], {"max_tool_speed": -1.0}, "max_tool_speed"),
        ([0.2, 0.0, 0.2], {"timing": "fast"}, "quintic"),
        ([0.2, 0.0, 0.2], {"timing": "quintic", "steps": 2**31 - 1}, "steps"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_input_gets_a_named_error(graph, points, options, named, execute):
    goal = send_path(graph, points, execute=execute, **options)
    assert (goal.status, goal.result.error_code) == (GoalStatus.STATUS_ABORTED, Result.INVALID_GOAL)
    assert named in goal.result.message


@pytest.mark.parametrize("frame", ["g_base", "/g_base"])
def test_the_base_frame_may_be_named(graph, frame):
    assert send_path(graph, path("arc_in_front"), frame=frame).result.error_code == Result.SUCCESS


def test_an_unknown_frame_is_named(graph):
    result = send_path(graph, path("arc_in_front"), frame="camera").result
    assert result.error_code == Result.UNKNOWN_FRAME
    assert "'camera'" in result.message


def test_executing_without_a_driver_fails_while_other_goals_are_served(graph):
    waiting = send_path(graph, path("arc_in_front"), execute=True)
    assert send_path(graph, path("closed_loop")).result.error_code == Result.SUCCESS
    assert waiting.result.error_code == Result.NO_ARM
    assert "mycobot_driver" in waiting.result.message


def test_a_goal_beyond_the_most_at_once_is_told_busy(graph):
    goals = [send_path(graph, slow_path(3000)) for _ in range(MAX_GOALS + 1)]
    assert goals[-1].result.error_code == Result.BUSY
    for goal in goals[:-1]:
        goal.cancel()
    assert {goal.result.error_code for goal in goals[:-1]} == {Result.CANCELED}


def test_cancel_while_planning(graph):
    goal = send_path(graph, slow_path(5000))
    wait_for_stage(goal, "planning")
    goal.cancel()

    assert (goal.status, goal.result.error_code) == (GoalStatus.STATUS_CANCELED, Result.CANCELED)
    assert send_path(graph, path("arc_in_front")).result.error_code == Result.SUCCESS


def test_a_result_that_nobody_filled_in_is_no_success():
    assert Result().error_code == Result.NO_RESULT


def test_the_paper_model_plans_but_may_not_drive(graph, tmp_path):
    config = tmp_path / "paper: #1.yaml"
    config.write_text("model: paper")
    graph.start_node("cgs_planner", f"{graph.namespace}/paper", config=str(config))
    points = [[0.0, 0.2, 0.0], [0.1, 0.15, -0.05]]

    planned = send_path(graph, points, "paper/plan_path").result
    assert (planned.error_code, planned.trajectory.header.frame_id) == (0, "paper_base")
    refused = send_path(graph, points, "paper/plan_path", execute=True).result
    assert refused.error_code == Result.INVALID_GOAL
    assert "may not drive" in refused.message
