from concurrent.futures import ThreadPoolExecutor
from itertools import count

import numpy as np
import pytest

from mycobot_cgs_planner import CancelledError, InputError
from support import dense_check
from support.cases import ARM_CASES, refusal

ARC = ARM_CASES["arc_in_front"]["points"]


@pytest.mark.parametrize(
    ("points", "named"),
    [
        ([], "empty"),
        (np.empty((0, 3)), "empty"),
        ([(0.2, 0, 0.2), (0.2, np.nan, 0.2)], "y of waypoint 2 is NaN"),
        ([(0.2, 0, -np.inf)], "z of waypoint 1 is infinite"),
        ([(200, 0, 200)], "millimetres"),
        ([0.2, 0, 0.2], "rows of x, y, z"),
        ([(0.2, 0, 0.2), (0.2, 0)], "regular array"),
        ([("a", 0, 0)], "real numbers"),
        (np.array([(0.2j, 0, 0)]), "complex"),
        (np.zeros((20_001, 3)), "limit is 20,000"),
    ],
)
def test_bad_waypoints_are_refused_by_name(mycobot, points, named):
    with pytest.raises(InputError, match=named):
        mycobot.plan(points)


@pytest.mark.parametrize(
    ("option", "values"),
    [
        ("speed_scale", [0, -0.5, 1.01, np.nan, np.inf, "1", None, 1e-300]),
        ("max_tool_speed", [0, -1, np.nan, np.inf, 1e-300]),
        ("steps", [0, -1, 2.5, True, 10_001]),
        ("timing", ["fast", None]),
        ("selection", ["best"]),
        ("shape", ["round"]),
        ("repair_budget", [0, np.nan]),
        ("start", [[0, 0], [0, np.nan, 0], [0, np.inf, 0], "up"]),
    ],
)
def test_bad_options_are_refused_by_name(mycobot, option, values):
    for value in values:
        with pytest.raises(InputError, match=option):
            mycobot.plan(ARC, **{option: value})


def test_too_many_samples_are_refused_before_any_proof(mycobot):
    stages = []
    with pytest.raises(InputError, match="limit is 1,000,000"):
        mycobot.plan(
            np.tile(ARC, (100, 1)),
            timing="quintic",
            steps=10_000,
            progress=lambda *a: stages.append(a),
        )
    assert stages == []


def test_cancelling_works_at_every_poll(mycobot):
    polls = count()
    mycobot.plan(ARC, start=[0, 0, 0], cancelled=lambda: next(polls) < 0)
    total = next(polls)
    assert total > 10
    for last in range(total):
        polls = count()
        with pytest.raises(CancelledError):
            mycobot.plan(ARC, start=[0, 0, 0], cancelled=lambda p=polls, n=last: next(p) >= n)


def test_a_long_path_reports_progress_and_holds_across_batches(mycobot):
    turn = np.linspace(0, 40 * np.pi, 1500)
    points = np.column_stack([0.2 + 0 * turn, 0.06 * np.cos(turn), 0.2 + 0.06 * np.sin(turn)])
    reports = []
    plan = mycobot.plan(points, progress=lambda *report: reports.append(report))
    assert {stage for stage, fraction in reports if 0 < fraction < 1} >= {"proof", "timing"}
    assert dense_check.faults(mycobot.arm, plan, finer=2) == []
    points[1400] = (0.2, 0, 0.01)
    assert any(f.s_start < 1400 < f.s_end for f in refusal(mycobot, points).failures)


def test_threads_share_a_planner_and_the_callers_array_is_left_alone(mycobot):
    paths = [ARC + 0.001 * shift for shift in range(8)]
    with ThreadPoolExecutor(4) as pool:
        plans = list(pool.map(mycobot.plan, paths))
    assert [plan.joint_motion for plan in plans] == [mycobot.plan(p).joint_motion for p in paths]
    paths[0][:] = 0
    assert plans[0].waypoints.tolist() == ARC.tolist()
