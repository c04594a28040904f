from itertools import count

import numpy as np
import pytest

from mycobot_cgs_planner import CancelledError
from support import dense_check
from support.cases import ARM_CASES, REACH_CASES, planner_for, refusal
from support.jobs.paths import detour_ratio, repairable_job

CORE = ARM_CASES["through_core"]["points"]
POST = {"shape": "cylinder", "center": [0.22, 0, 0.07], "radius": 0.02, "height": 0.14}
JOBS = {
    "core": ({}, CORE, "unreachable"),
    "outer": ({}, ARM_CASES["bulge"]["points"], "unreachable"),
    "table": (
        {},
        [(0.2, -0.15, 0.25), (0.22, -0.03, 0.04), (0.22, 0.03, 0.04), (0.2, 0.15, 0.25)],
        "collision",
    ),
    "obstacle": (
        {"collisions": {"obstacles": [POST]}},
        [(0.18, -0.13, 0.1), (0.18, 0.15, 0.1)],
        "collision",
    ),
    "paper": ({"model": "paper"}, REACH_CASES["through_core"]["points"], "unreachable"),
}


def check_repair(planner, points, plan):
    assert plan.via_points
    assert np.delete(plan.waypoints, plan.via_points, axis=0).tolist() == np.array(points).tolist()
    assert dense_check.faults(planner.arm, plan, plan.curve) == []


@pytest.mark.parametrize("name", JOBS)
def test_repair_keeps_the_waypoints_takes_a_small_detour_and_repeats(name):
    config, points, cause = JOBS[name]
    planner = planner_for(**config)
    assert {failure.cause for failure in refusal(planner, points).failures} == {cause}
    plan = planner.plan(points, repair=True, repair_budget=100)
    check_repair(planner, points, plan)
    assert detour_ratio(points, plan) < 1.35
    assert (
        planner.plan(points, repair=True, repair_budget=100).waypoints.tolist()
        == plan.waypoints.tolist()
    )
    assert planner.plan(plan.waypoints).joint_motion == plan.joint_motion


@pytest.mark.parametrize("shape", ["centripetal", "lines"])
def test_repair_serves_the_other_shapes_and_a_start_configuration(mycobot, shape):
    options = {"shape": shape, "start": [0, 0, 0], "timing": "quintic", "repair_budget": 100}
    check_repair(mycobot, CORE, mycobot.plan(CORE, repair=True, **options))


@pytest.mark.parametrize("seed", range(8))
def test_random_failing_paths_are_repaired(seed):
    planner, points, _ = repairable_job(seed)
    check_repair(planner, points, planner.plan(points, repair=True, repair_budget=100))


def test_a_good_path_is_left_alone(mycobot):
    points = ARM_CASES["arc_in_front"]["points"]
    assert mycobot.plan(points, repair=True).waypoints.tolist() == points.tolist()


def test_repair_never_moves_a_waypoint(paper, mycobot):
    error = refusal(paper, REACH_CASES["paper_test_6"]["points"], repair=True)
    assert "waypoint 2 is unreachable" in error.advice
    assert error.failures == refusal(paper, REACH_CASES["paper_test_6"]["points"]).failures
    assert (
        "at waypoint 2" in refusal(mycobot, ARM_CASES["into_table"]["points"], repair=True).advice
    )


def test_a_spent_budget_gives_the_original_failure(mycobot):
    error = refusal(mycobot, CORE, repair=True, repair_budget=1e-9)
    assert "time budget" in error.advice
    assert error.failures == refusal(mycobot, CORE).failures


def test_repair_can_be_cancelled_midway(mycobot):
    stages, polls = [], count()
    with pytest.raises(CancelledError):
        mycobot.plan(
            CORE,
            repair=True,
            progress=lambda stage, _: stages.append(stage),
            cancelled=lambda: "repair" in stages and next(polls) > 20,
        )
    assert stages[-1] == "repair"


@pytest.mark.parametrize("degrees", [1, 2])
def test_a_repaired_path_survives_the_tracking_error(degrees):
    config, points, _ = JOBS["obstacle"]
    planner = planner_for(**config, tracking_error=np.radians(degrees))
    assert planner.plan(points, repair=True, repair_budget=100).survivable_error >= np.radians(
        degrees
    )
