import numpy as np
import pytest

from mycobot_cgs_planner import InputError, Job, PathError
from mycobot_cgs_planner.common.monitor import Monitor
from mycobot_cgs_planner.config import parse_config
from mycobot_cgs_planner.job.options import MAX_PTP_MOVES, Options
from mycobot_cgs_planner.planning.problem import build_problem
from mycobot_cgs_planner.planning.solve import Refusal, solve
from support.cases import planner_for

TOOL = {"kind": "gripper", "offset": [0, 0.008, 0.11], "part": 0.025}
ARM = parse_config({"wrist": "free", "tool": TOOL}).arm


def test_a_job_is_cut_at_free_moves_and_commands_and_each_segment_has_its_scene():
    job = Job().wait(1).ptp([0.17, -0.09, 0.06]).gripper("open").line([0.17, -0.09, 0.018])
    job.gripper("close").wait(2).line([0.17, -0.09, 0.04]).line([0.17, -0.08, 0.06])
    job.ptp([0.17, 0.09, 0.06])
    problem = build_problem(job, ARM.robot, ARM.scene, Options())
    assert list(map(str, problem.first_commands)) == ["wait 1 s"]
    assert [
        (segment.is_free_move, len(segment.waypoints), list(map(str, segment.commands)))
        for segment in problem.segments
    ] == [
        (True, 1, ["gripper open"]),
        (False, 1, ["gripper close", "wait 2 s"]),
        (False, 2, []),
        (True, 1, []),
    ]
    assert [len(segment.scene.attached) for segment in problem.segments[1:]] == [0, 1, 1]
    assert [len(path) for path in problem.list_cartesian_paths()] == [4, 1]
    assert not hasattr(problem.robot, "scene")


def test_solve_returns_its_failures():
    problem = build_problem(Job().ptp([0.6, 0, 0.1]), ARM.robot, ARM.scene, Options())
    result = solve(problem, Monitor())
    assert isinstance(result, Refusal)
    assert [failure.cause for failure in result.failures] == ["unreachable"]


def test_messages_to_a_python_caller_name_arguments_and_no_flag(mycobot, free):
    down = [1, 0, 0, 0]
    job = Job().ptp([0.2, 0, 0.1], down).ptp([0.2, 0.02, 0.1], down)
    said = list(free.plan(job, orientations=down, shape="lines").warnings)
    with pytest.raises(InputError) as too_many:
        mycobot.plan(np.full((MAX_PTP_MOVES + 2, 3), 0.2), shape="ptp")
    wall = {"shape": "box", "center": [0.2, 0, 0.035], "size": [0.12, 0.02, 0.07]}
    with pytest.raises(PathError) as timeout:
        planner_for(wrist="free", tool=TOOL, collisions={"obstacles": [wall]}).plan(
            [[0.17, -0.09, 0.04], [0.17, 0.09, 0.04]], shape="ptp", search_budget=1e-9
        )
    text = " ".join([*said, str(too_many.value), str(timeout.value)])
    for words in ("orientations is", "shape='lines'", "with tolerance", "larger search_budget"):
        assert words in text
    assert "--" not in text
