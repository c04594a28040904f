"""How the live scene follows a run, with no node running."""

from contextlib import nullcontext

import numpy as np
import pytest

import support.ros  # noqa: F401

# isort: split
from mycobot_cgs_planner import InputError, Job, PathError, Planner
from mycobot_cgs_planner.common.monitor import Monitor
from mycobot_cgs_planner.config import parse_config
from mycobot_cgs_planner.robot.shapes import CUP_END
from mycobot_cgs_planner.ros.backend.advice import choose_start_scene, naming_set_parts
from mycobot_cgs_planner.ros.backend.errors import BlockedError
from mycobot_cgs_planner.ros.backend.live_scene import LiveScene
from mycobot_cgs_planner.ros.backend.obstruction import find_obstruction
from mycobot_cgs_planner.ros.backend.unseen_grips import require_grips_settled
from mycobot_cgs_planner.scene.bodies import Box
from mycobot_cgs_planner.scene.parts import Part

REST = [0, -0.2, -1.6, 0.23, 0, 0]
HERE, THERE, ASIDE = (0.19, -0.06, 0.015), (0.19, 0.0, 0.015), (0.05, -0.22, 0.015)
SIZE = (0.03, 0.03, 0.03)
TOOL = {"kind": "gripper", "offset": [0, 0.008, 0.11]}


def cube(name, center):
    return Part(Box(name, tuple(center), SIZE))


@pytest.fixture(scope="module")
def planned():
    """A planner, and a plan whose commands are: open, grip and let go."""
    red = {"name": "red", "shape": "box", "center": list(HERE), "size": list(SIZE)}
    planner = Planner(parse_config({"wrist": "free", "tool": TOOL, "parts": [red]}).arm)
    plan = planner.plan(Job().pick("red").place(THERE), start=REST)
    assert len(plan.actions) == 3
    return planner, plan


@pytest.fixture
def live(planned):
    planner, plan = planned
    live = LiveScene(planner)
    live.begin_run(plan, live.state)
    return live


def locate(live):
    return {part.name: np.round(part.body.center, 3).tolist() for part in live.arm.scene.parts}


@pytest.mark.parametrize(
    ("done", "possible", "stands_at", "is_opening_known", "is_in_doubt"),
    [
        (0, 0, HERE, False, False),
        (0, 1, HERE, False, False),
        (1, 1, HERE, True, False),
        (1, 2, None, False, True),
        (2, 2, None, True, False),
        (2, 3, None, False, True),
        (3, 3, THERE, True, False),
        (None, 3, None, False, True),
    ],
)
def test_a_run_may_end_anywhere(live, done, possible, stands_at, is_opening_known, is_in_doubt):
    live.end_run(done, possible)
    scene = live.arm.scene
    assert locate(live) == ({"red": list(stands_at)} if stands_at else {})
    assert len(scene.attached) == (stands_at is None)
    assert (scene.opening is not None, bool(live.state.doubt)) == (is_opening_known, is_in_doubt)


def test_a_part_in_doubt_needs_a_command_before_the_first_move(live):
    live.end_run(2, 3)
    choose_start_scene(Job().gripper("open").joints(REST), live.state)
    with pytest.raises(InputError, match=r"whether the tool holds the part 'red'.*set_parts"):
        choose_start_scene(Job().wait(1).joints(REST).gripper("open"), live.state)


def test_the_latest_word_on_each_part_counts(live):
    live.follow_run(1, 1)
    # The gripper hides the red one from the camera.
    live.change_parts(True, [], [cube("blue", ASIDE)])
    live.follow_run(3, 3)
    assert locate(live) == {"blue": list(ASIDE), "red": list(THERE)}
    live.change_parts(False, [], [cube("red", HERE)])
    live.end_run(3, 3)
    assert locate(live) == {"blue": list(ASIDE), "red": list(HERE)}


def test_a_part_that_is_taken_out_of_the_tool_is_not_set_down(live):
    live.follow_run(2, 2)
    live.change_parts(False, ["held"], [])
    live.end_run(3, 3)
    assert live.arm.scene.find_part("red") is None


def test_a_plan_that_relies_on_a_forgotten_opening_is_not_run(live):
    live.end_run(3, 3)
    state = live.state
    plan = live.planner.plan(Job().joints(REST), scene=state.arm.scene)
    live.forget_tool_state("the driver was restarted")
    with pytest.raises(BlockedError, match="tool's state changed"):
        live.begin_run(plan, state)


@pytest.mark.parametrize("has_begun", [False, True])
def test_a_plan_is_ended_if_another_node_reaches_the_tool_first(live, has_begun):
    if has_begun:
        live.follow_run(0, 0)
    live.forget_tool_state("another node sent the driver a gripper command")
    with nullcontext() if has_begun else pytest.raises(BlockedError, match="state changed"):
        live.require_not_overtaken()


@pytest.mark.parametrize("tool", [TOOL, {"kind": "pump", "offset": [0, 0, CUP_END]}])
@pytest.mark.parametrize("grips", [True, False])
def test_a_part_that_another_node_may_have_taken_is_settled_by_a_first_command(tool, grips):
    red = {"name": "red", "shape": "box", "center": list(HERE), "size": list(SIZE)}
    live = LiveScene(Planner(parse_config({"wrist": "free", "tool": tool, "parts": [red]}).arm))
    pick = live.planner.plan(Job().pick("red"), start=REST)
    at_part, before = pick.path.positions[pick.actions[-1].sample], live.state
    live.doubt_parts_at(np.array(REST), "it was worked")
    assert not live.state.maybe_taken
    live.doubt_parts_at(at_part, "it was worked")
    with pytest.raises(BlockedError, match="state changed"):
        live.begin_run(pick, before)

    is_pump = tool["kind"] == "pump"
    job = Job().pump(grips) if is_pump else Job().gripper("close" if grips else "open")
    job.joints(REST)
    for refused, start in ((Job().joints(REST), at_part), (job, np.array(REST)), (job, None)):
        with pytest.raises(InputError, match="has taken the part 'red', since it was worked"):
            require_grips_settled(refused, live.arm, live.state.maybe_taken, start)
    require_grips_settled(job, live.arm, live.state.maybe_taken, at_part)
    live.begin_run(live.planner.plan(job, start=at_part, scene=live.arm.scene), live.state)
    live.end_run(1, 1)
    assert (len(live.arm.scene.attached), live.state.maybe_taken) == (grips, {})


@pytest.mark.parametrize(("shift", "stops"), [(0.004, False), (0.008, True)])
@pytest.mark.parametrize("name", ["red", "renamed"])
def test_a_part_may_be_seen_a_little_off(planned, live, name, shift, stops):
    checked = live.arm.scene
    live.change_parts(True, [], [cube(name, np.add(HERE, np.array([0.6, 0.8, 0]) * shift))])
    assert bool(find_obstruction(planned[1], checked, live.state, 0.0, Monitor())) == stops


def test_a_tool_part_stays_where_it_is_set_down_and_a_refusal_names_the_service():
    planner = Planner(parse_config({"wrist": "free", "tool": TOOL | {"part": list(SIZE)}}).arm)
    live = LiveScene(planner)

    def run(job):
        with naming_set_parts(live.arm.scene):
            plan = planner.plan(job, start=REST, scene=live.arm.scene)
        live.begin_run(plan, live.state)
        live.end_run(len(plan.actions), len(plan.actions))

    # This is checked as if the tool might hold one, which must not become a fact.
    run(Job().joints(REST))
    assert live.arm.scene == planner.arm.scene
    run(Job().pick(HERE).place(THERE))
    assert locate(live) == {"part": list(THERE)}
    with pytest.raises(PathError, match="remove it with set_parts"):
        run(Job().pick(HERE).place(THERE))


@pytest.mark.parametrize(
    ("is_obstacle", "clear", "remove", "shift", "stops"),
    [
        (False, False, [], 0.003, False),
        (False, False, [], 0.02, True),
        (False, False, [], 0.1, True),
        (False, False, ["plinth"], None, True),
        # The arm may hide it from the camera.
        (False, True, [], None, False),
        (True, False, [], 0.003, False),
        (True, False, [], 0.1, True),
        (True, True, [], None, True),
    ],
)
def test_a_part_is_not_set_on_a_support_that_has_gone(
    planned, is_obstacle, clear, remove, shift, stops
):
    live = LiveScene(planned[0])

    def change(clear, remove, shift):
        parts = [] if shift is None else [cube("plinth", np.add(THERE, (0, shift, 0)))]
        if is_obstacle:
            live.change_obstacles(clear, remove, [part.body for part in parts])
        else:
            live.change_parts(clear, remove, parts)

    change(False, [], 0.0)
    job = Job().pick("red").place(np.add(THERE, (0, 0, 0.03)))
    plan = live.planner.plan(job, start=REST, scene=live.arm.scene)
    live.begin_run(plan, live.state)
    live.follow_run(2, 2)
    checked = live.arm.scene
    change(clear, remove, shift)
    reason = find_obstruction(plan, checked, live.state, 0.0, Monitor())
    assert ("'plinth' is no longer where" in (reason or ""), bool(reason)) == (stops, stops)


def test_a_plan_whose_part_went_during_planning_is_not_run(planned):
    planner, plan = planned
    live = LiveScene(planner)
    state = live.state
    live.change_parts(True, [], [])
    with pytest.raises(BlockedError, match="'red', which the job needs"):
        live.begin_run(plan, state)


def test_a_tool_part_in_doubt_does_not_lock_out_a_client_that_knows_no_parts():
    config = {"wrist": "free", "tool": TOOL | {"part": list(SIZE)}, "parts_taken_away": True}
    live = LiveScene(Planner(parse_config(config).arm))
    up, place = np.array([0, 0, 0.055]), (0.19, 0.06, 0.015)
    cycle = Job().ptp(HERE + up).gripper("open").line(HERE).gripper("close").line(HERE + up)
    cycle.ptp(place + up).line(place).gripper("open").line(place + up)

    def run(job, start, done, possible):
        scene, warning = choose_start_scene(job, live.state)
        plan = live.planner.plan(job, start=start, scene=scene)
        live.begin_run(plan, live.state)
        live.end_run(done, possible)
        return plan, warning

    # It is cancelled during the release.
    plan, _ = run(cycle, REST, 2, 3)
    stopped_at = plan.path.positions[plan.actions[2].sample]
    for job, start, count in ((Job().joints(REST), stopped_at, 0), (cycle, REST, 3)):
        assert "not known whether the tool holds the part" in run(job, start, count, count)[1]
    assert run(cycle, REST, 3, 3)[1] == ""
    assert list(locate(live).values()) == [list(place)]
