import numpy as np
import pytest

from mycobot_cgs_planner import InputError
from support import dense_check, oracle, surfaces
from support.cases import ARM_CASES, REACH_CASES, planner_for, refusal
from support.jobs.paths import judge_random_job

ARC = ARM_CASES["arc_in_front"]["points"]
PEN = {"tool": {"offset": [0, 0, 0.08]}}
SQUARE = np.array([(0.2, -0.03, 0), (0.2, 0.03, 0), (0.24, 0.03, 0), (0.24, -0.03, 0)])


@pytest.mark.parametrize("start", [None, np.zeros(3)], ids=["no start", "from zero"])
@pytest.mark.parametrize("name", ARM_CASES)
def test_stored_case_holds(mycobot, name, start):
    case = ARM_CASES[name]
    if case["expect"] == "ok":
        assert dense_check.faults(mycobot.arm, mycobot.plan(case["points"], start=start)) == []
    else:
        failures = refusal(mycobot, case["points"], start=start).failures
        assert case["expect"] in {failure.cause for failure in failures}


def test_random_jobs_get_no_wrong_yes_and_no_needless_no():
    verdicts = {seed: judge_random_job(seed) for seed in range(90, 170)}
    assert {seed: faults for seed, (_, faults) in verdicts.items() if faults} == {}
    outcomes = {outcome for outcome, _ in verdicts.values()}
    assert outcomes == {"accepted", "unreachable", "joint_limit", "collision"}


@pytest.mark.parametrize("timing", ["optimal", "quintic"])
@pytest.mark.parametrize("excess", [1e-6, -1e-6, -1e-8])
def test_a_microradian_between_two_samples_decides(excess, timing):
    # The limits leave one branch; its J3 peaks between the waypoints, where the line is nearest.
    points = np.array([(0.2, -0.07, 0.2), (0.2, 0.11, 0.2)])
    nearest = oracle.Triangle(planner_for().arm).solutions([(0.2, 0, 0.2)])[:, 0]
    lowest = nearest[(np.abs(nearest[:, 0]) < 1) & (nearest[:, 2] < 0)][0, 2]
    planner = planner_for(
        limits={"lower": [-1, -2, lowest + excess], "upper": [1.2, 2, 0], "margin": 0}
    )
    if excess > 0:
        (failure,) = refusal(planner, points, timing=timing, steps=3).failures
        assert (failure.cause, failure.joint) == ("joint_limit", "J3")
        assert 7 / 18 - 0.002 < failure.s_start < 7 / 18 < failure.s_end < 7 / 18 + 0.002
    else:
        plan = planner.plan(points, timing=timing, steps=3)
        motion, times = dense_check.resampled(plan.path, 100)
        assert oracle.limit_room(planner.arm, motion(times)).min() >= 0
        assert plan.limit_margin == pytest.approx(-excess, abs=3e-7)


@pytest.mark.parametrize("timing", ["optimal", "quintic"])
@pytest.mark.parametrize("shape", ["box", "sphere", "cylinder"])
def test_a_thin_obstacle_between_two_samples_is_caught(shape, timing):
    line = SQUARE[:2] + np.array([0, 0, 0.02])
    free = planner_for(**PEN).plan(line, timing=timing)
    sample = np.searchsorted(free.path_s, 0.4)
    s = free.path_s[sample : sample + 2].mean()
    # A speck that only the pen's bare tip meets, and at no sample.
    pose = free.path.at(np.interp(s, free.path_s, free.path.times))
    tip = oracle.tool_points(planner_for(tool={"offset": [0, 0, 0.079]}).arm, pose)[0]
    sizes = {"box": {"size": [1e-4] * 3}, "sphere": {"radius": 5e-5}}.get(
        shape, {"radius": 5e-5, "height": 1e-4}
    )
    speck = {"shape": shape, "name": "speck", "center": tip.tolist(), **sizes}
    limits = {"lower": [-1, -2.3, -2.6], "upper": [1, 2.3, 0]}
    planner = planner_for(**PEN, collisions={"obstacles": [speck]}, limits=limits)
    assert surfaces.least_gap(planner.arm, free.path.positions).min() > 0
    (failure,) = refusal(planner, line, timing=timing).failures
    assert (failure.cause, failure.bodies) == ("collision", ("tool tip", "speck"))
    assert free.path_s[sample] < failure.s_start < s < failure.s_end < free.path_s[sample + 1]


@pytest.mark.parametrize("surface", [0.0, 0.03], ids=["table", "box"])
def test_a_pen_may_touch_a_surface_but_not_enter_it(surface):
    board = {"shape": "box", "name": "board", "center": [0.22, 0, 0.015], "size": [0.1, 0.1, 0.03]}
    planner = planner_for(**PEN, collisions={"obstacles": [board] if surface else []})
    plan = planner.plan(SQUARE + np.array([0, 0, surface]), shape="lines", start=[0, 0, 0])
    assert dense_check.faults(planner.arm, plan, plan.curve) == []
    error = refusal(planner, SQUARE + np.array([0, 0, surface - 3e-4]), shape="lines")
    assert [f.bodies for f in error.failures] == [("tool tip", "board" if surface else "table")]


def test_a_wide_clearance_spares_the_rigid_wrist_and_a_rigid_overlap_is_bad_input():
    planner = planner_for(collisions={"clearance": 0.02})
    assert dense_check.faults(planner.arm, planner.plan(ARC)) == []
    with pytest.raises(InputError, match="wherever the arm goes"):
        planner_for(tool={"offset": [0, 0.1, -0.06]})


def test_one_waypoint_past_a_limit_fails_at_that_waypoint(mycobot):
    failures = refusal(mycobot, [(0, -0.07, 0.2)]).failures
    assert ("joint_limit", 0, 0) in [(f.cause, f.s_start, f.s_end) for f in failures]
    assert all(failure.message.startswith("At waypoint 1 ") for failure in failures)


def test_the_margins_are_those_of_the_motion(mycobot):
    plan = mycobot.plan(ARC)
    motion, times = dense_check.resampled(plan.path, 20)
    assert plan.limit_margin == pytest.approx(
        oracle.limit_room(mycobot.arm, motion(times)).min(), abs=1e-6
    )
    points = oracle.spline(ARC)(np.linspace(0, 3, 3000))
    assert plan.singularity_margin == pytest.approx(
        oracle.Triangle(mycobot.arm).room(points).min(), abs=1e-4
    )


def test_an_unreachable_waypoint_comes_with_a_point_that_works(paper):
    (failure,) = refusal(paper, REACH_CASES["paper_test_6"]["points"]).failures
    assert (failure.boundary, failure.waypoints) == ("inner", (0, 3))
    assert "Waypoint 2 is unreachable" in failure.message
    assert "Waypoint 3 is unreachable" in failure.message
    assert failure.position == pytest.approx(
        oracle.spline(REACH_CASES["paper_test_6"]["points"])(0.90236276)
    )
    assert len(paper.solve_point(np.round(failure.nearest_reachable, 6))) == 4


@pytest.mark.parametrize(("name", "boundary"), [("bulge", "outer"), ("hairline_inside", "core")])
def test_a_failure_names_the_boundary_crossed(paper, name, boundary):
    (failure,) = refusal(paper, REACH_CASES[name]["points"]).failures
    assert (failure.boundary, failure.nearest_reachable) == (boundary, None)
    assert boundary in failure.message


def test_every_cause_along_a_path_is_reported_in_order(mycobot):
    points = [
        (0.2, -0.1, 0.1),
        (0.2, 0, -0.01),
        (0.2, 0.1, 0.15),
        (0.2, 0.3, 0.2),
        (0.1, 0.15, 0.25),
    ]
    failures = refusal(mycobot, points).failures
    assert [failure.cause for failure in failures] == ["collision", "unreachable"]
    assert failures[0].bodies[1] == "table"
    assert "Between waypoints 1 and 3" in failures[0].message


def test_a_collision_interval_matches_the_oracle(mycobot):
    points = ARM_CASES["into_table"]["points"]
    (failure,) = refusal(mycobot, points).failures
    s = np.linspace(0, 2, 2001)
    intervals = [
        s[surfaces.least_gap(mycobot.arm, angles) < 0][[0, -1]]
        for angles in oracle.Triangle(mycobot.arm).solutions(oracle.spline(points)(s))
        if oracle.limit_room(mycobot.arm, angles).min() > 0
    ]
    assert [failure.s_start, failure.s_end] == pytest.approx(min(intervals, key=np.ptp), abs=2e-3)


def test_the_parts_of_a_split_path_can_each_be_followed(mycobot):
    error = refusal(mycobot, ARM_CASES["full_circle"]["points"])
    assert error.failures[0].joint == "J1"
    assert "could be followed in 2 parts" in str(error)
    (split,) = error.splits
    for start, end in ((0, split), (split, 4)):
        assert mycobot.plan(error.curve(np.linspace(start, end, 30))).limit_margin > 0
    assert refusal(mycobot, ARM_CASES["into_table"]["points"]).splits == ()
