"""Whole jobs: postures across steps, commands at rest, tools and their parts."""

import traceback

import numpy as np
import pytest

from mycobot_cgs_planner import InputError, Job
from support import dense_check, oracle, pose_oracle, surfaces
from support.cases import planner_for, refusal

A, B, C = (0.18, -0.08, 0.12), (0.18, 0.08, 0.12), (0.2, 0.08, 0.16)


def assert_sound(arm, plan):
    poses = dense_check.poses_of(plan.trajectory, 3)
    assert oracle.limit_room(arm, poses).min() >= 0
    assert surfaces.least_gap(arm, poses, 1e-6).min() > -1e-8
    assert max(dense_check.rate_use(arm, plan.trajectory, 20)) <= 1.01


@pytest.mark.parametrize("wrist", ["held", "free"])
@pytest.mark.parametrize("timing", ["optimal", "quintic"])
def test_every_kind_of_step_is_carried_out_in_order(wrist, timing):
    planner = planner_for(wrist=wrist, tool={"kind": "pump"})
    job = Job().pump("off").ptp(A).pump("on").line(B, speed=0.05).wait(2).spline([C, A])
    plan = planner.plan(job.joints([0.3, -0.2, -0.5]).pump(False), start=[0, 0, 0], timing=timing)
    assert_sound(planner.arm, plan)
    assert [(str(a), a.step) for a in plan.actions] == [
        ("pump off", 1),
        ("pump on", 3),
        ("wait 2 s", 5),
        ("pump off", 8),
    ]
    first, picked, waited, last = (action.sample for action in plan.actions)
    tool = oracle.tool_points(planner.arm, plan.path.positions)
    assert first is None
    assert tool[[picked, waited]] == pytest.approx(np.array([A, B]))
    assert tool[picked:waited, ::2] == pytest.approx(np.tile(A[::2], (waited - picked, 1)))
    assert plan.path.times[waited] - plan.path.times[picked] > 0.16 / 0.05
    assert not plan.path.velocities[[picked, waited, last]].any()
    assert plan.path.positions[last] == pytest.approx([0.3, -0.2, -0.5, 0, 0, 0])


def test_a_posture_is_chosen_for_the_line_that_follows_it(mycobot):
    # The nearest posture at the first point runs into J1's limit on the line.
    first, second, start = (-0.1, 0.17, 0.25), (-0.2, 0.04, 0.25), [2.4, -0.3, -0.8]
    alone = mycobot.plan(Job().ptp(first), start=start)
    whole = mycobot.plan(Job().joints(start).ptp(first).line(second))
    arrival = whole.path.positions[whole.path_s.searchsorted(1)]
    assert abs(alone.angles[0, 0] - arrival[0]) > 1
    assert_sound(mycobot.arm, whole)


@pytest.mark.parametrize(
    ("last", "cause"),
    [
        (lambda job: job.line((0.4, 0, 0.1)), "unreachable"),
        (lambda job: job.ptp((0.18, 0, -0.01)), "collision"),
        (lambda job: job.joints([0, 2.5, 0]), "joint_limit"),
        (lambda job: job.joints([0, -2, -1]), "collision"),
    ],
)
def test_a_failure_names_its_step(mycobot, last, cause):
    (failure,) = refusal(mycobot, last(Job().ptp(A).wait(1).line(B))).failures
    assert (failure.cause, failure.step) == (cause, 4)


def test_a_free_wrist_reaches_all_six_angles_of_a_target_and_a_held_one_warns(free, mycobot):
    job = Job().joints([0.2, -0.3, -0.9, 0.4, 0.3, 1.0])
    assert free.plan(job).path.positions[-1] == pytest.approx(job.waypoints.joints[0])
    assert "57.3° from what was asked" in mycobot.plan(job).warnings[0]


@pytest.mark.parametrize("kind", ["gripper", "pump"])
def test_a_tool_has_a_shape_and_its_part_counts_only_while_it_is_held(kind):
    length, (grip, release) = {"gripper": (0.11, ("close", "open")), "pump": (0.09, (1, 0))}[kind]
    post = {"shape": "box", "name": "post", "center": [0.19, 0, 0.02], "size": [0.02, 0.02, 0.04]}
    tool = {"kind": kind, "offset": [0, 0, length], "part": [0.02, 0.02, 0.08]}
    planner = planner_for(wrist="free", tool=tool, collisions={"obstacles": [post]})
    left, right = (0.19, -0.08, 0.07), (0.19, 0.08, 0.07)
    if kind == "pump":
        left, right = (0.19, -0.08, 0.09), (0.19, 0.08, 0.09)

    def across(state, move):
        job = getattr(Job().ptp(left), kind)(state)
        return getattr(job, move)(right)

    assert planner.plan(getattr(Job(), kind)(release).ptp(left).line(right)).least_gap > 0.002
    assert refusal(planner, across(grip, "line")).failures[0].bodies == ("part", "post")
    carried = planner.plan(across(grip, "ptp"))
    points, turns = pose_oracle.poses_of(planner.arm, dense_check.poses_of(carried.path))
    depths = np.linspace(-0.039, 0.039, 9) + 0.04 * (kind == "pump")
    for offset in [(x, y, z) for x in (-9e-3, 9e-3) for y in (-9e-3, 9e-3) for z in depths]:
        box = planner.arm.scene.obstacles[0]
        assert oracle.signed_distance(box, points + turns.apply(offset)).min() > 0


@pytest.mark.parametrize(("kind", "grip", "low"), [("pump", 1, 0.1), ("gripper", 0, 0.13)])
def test_a_part_hangs_from_the_tool_though_the_tool_point_is_the_flange(kind, grip, low):
    planner = planner_for(wrist="free", tool={"kind": kind, "part": [0.03, 0.03, 0.05]})
    job = getattr(Job().ptp((0.19, 0, 0.15)), kind)(grip).line((0.19, 0, low))
    assert refusal(planner, job).failures[0].bodies == ("part", "table")


def test_a_single_pose_is_replayed_with_the_load_that_it_was_planned_with():
    planner = planner_for(wrist="free", tool={"kind": "pump", "part": [0.03, 0.03, 0.05]})
    plan = planner.plan(Job().pump("off").ptp((0.19, 0, 0.1)))
    assert planner.replay(plan.path, actions=plan.actions).duration == 0


def test_a_grippers_fingers_hit_what_a_bare_rod_clears():
    post = {"shape": "cylinder", "center": [0.19, 0.04, 0.04], "radius": 0.005, "height": 0.08}
    setting = {"wrist": "free", "collisions": {"obstacles": [post]}}
    tool = {"offset": [0, 0, 0.11]}
    assert planner_for(**setting, tool=tool).plan([(0.19, 0, 0.03)]).least_gap > 0.02
    gripper = planner_for(**setting, tool=tool | {"kind": "gripper"})
    assert refusal(gripper, [(0.19, 0, 0.03)]).failures[0].bodies[0] == "gripper"


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Job().gripper(True), "gripper is True"),
        (lambda: Job().gripper(101), "from 0 to 100"),
        (lambda: Job().pump(0.5), "on or off"),
        (lambda: Job().wait(np.nan), "seconds"),
        (lambda: Job().line(A, speed=0), "speed"),
        (lambda: Job().joints([0, 0]), "3 or 6"),
        (lambda: Job().wait(1), "no move"),
    ],
)
def test_a_bad_step_is_refused_by_name(mycobot, make, cause):
    with pytest.raises(InputError, match=cause):
        mycobot.plan(make())


@pytest.mark.parametrize("stage", ["trace_actions", "find_command_failures"])
def test_a_cancel_is_heard_between_any_two_tool_commands(stage):
    planner = planner_for(wrist="free", tool={"kind": "gripper", "offset": [0, 0.008, 0.11]})
    job = Job().ptp([0.17, 0.07, 0.06])
    for opening in (0, 100) * 5:
        job.gripper(opening)
    polls = []
    planner.plan(job, cancelled=lambda: polls.append([f.name for f in traceback.extract_stack()]))
    assert sum(stage in callers for callers in polls) >= 10
